"""The value of each observable from shots, with its standard error."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hypq.backends.outcomes import Counts
from hypq.diagnostics import Diagnostic, warning_about
from hypq.measurement.circuits import BasisChange, Measurement, OverlapTest
from hypq.model.formula import Array
from hypq.model.system import Mean, Share
from hypq.observables.integrals import constant_part
from hypq.observables.weights import indicator, on_cells
from hypq.qasm.header import Header
from hypq.results.shots import Shots, sort_shots

# A probe's error bar, as a share of its field's peak: one that is of no use, and one that is.
_DROWNED, _USEFUL = 0.25, 0.1


@dataclass(frozen=True)
class Estimate:
    """An observable's value. `stderr` is its standard error from shots, and None without shots.

    `predicted_error` is how far the circuit's own value should be from that of the continuous
    problem, in the same units, or None if unknown. It leaves out shots and a device's noise.
    """

    value: float | complex
    stderr: float | None = None
    predicted_error: float | None = field(default=None, compare=False)


def sampled_share(share: Share, header: Header, shots: Shots, energies: Array) -> Estimate:
    """Estimates a share: a shot on component k scores `energies[k]` × its cell's part inside."""
    inside = on_cells(indicator(share), header.encoding.meshes, shots.cells)
    scores = energies * header.gain**2
    values = np.append(inside * scores[shots.components], 0.0)
    elsewhere = shots.counted - int(shots.numbers.sum())
    return average(values, np.append(shots.numbers, elsewhere), (0.0, scores.max()))


def sampled_mean(mean: Mean, header: Header, shots: Shots) -> Estimate:
    return average(on_cells(mean.quantity, header.encoding.meshes, shots.cells), shots.numbers)


def measured(measurement: Measurement, header: Header, counts: Sequence[Counts]) -> Estimate:
    """An observable's value from the counts of its own measurement circuits."""
    if isinstance(measurement, BasisChange):
        shots = sort_shots(counts[0], header)
        return sampled_share(measurement.observable, header, shots, measurement.energies)
    found, integral = _overlap(measurement, header, counts), measurement.observable
    if not integral.recovered or header.readout is None:
        return found
    constant = constant_part(integral, header.readout)
    return replace(
        found, value=found.value + (constant.real if integral.is_real and header.real else constant)
    )


def _overlap(measurement: OverlapTest, header: Header, counts: Sequence[Counts]) -> Estimate:
    parts, signs = [], (measurement.scale, -measurement.scale)
    for each in counts:
        agree, differ = each.get(0, 0), each.get(1 << header.encoding.data_qubits, 0)
        numbers = np.array([agree, differ, sum(each.values()) - agree - differ])
        parts.append(average(np.array([*signs, 0.0]), numbers, signs))
    if len(parts) < 2:
        return parts[0] if parts else Estimate(0.0, 0.0)
    spread = math.hypot(*(part.stderr or 0.0 for part in parts))
    return Estimate(parts[0].value + 1j * parts[1].value, spread)


def drowned_probes(
    header: Header, values: Mapping[str, Estimate], shots: int | None
) -> Iterator[Diagnostic]:
    """Warns of each probe whose error bar is too wide to tell its field from nothing."""
    for name, peak in header.probe_peaks.items():
        stderr = values[name].stderr if name in values else None
        if shots and stderr and stderr > _DROWNED * peak > 0:
            needed = shots * (stderr / (_USEFUL * peak)) ** 2
            yield warning_about(
                header.name,
                f"the error bar of `{name}` is {stderr:.2g}, and its field peaks at {peak:.2g}: "
                "a probe sees few of the cells",
                f"take about {needed:.0e} shots for a tenth of that, use fewer cells, "
                "or observe an `integral` over a wider window",
            )


def average(values: Array, numbers: Array, extremes: Sequence[float] = ()) -> Estimate:
    """The mean of values that were each seen some number of times.

    The spread counts one more shot at each of the `extremes`, as Agresti and Coull's interval
    does, so that an outcome too rare to be seen does not give an error of zero.
    """
    total = int(numbers.sum())
    if not total:
        return Estimate(math.nan, math.nan)
    mean = np.sum(values * (numbers / total)).item()
    freedom = total + len(extremes) - 1
    deviations = np.abs(np.append(values, extremes) - mean)
    # Squares in the model's units might underflow.
    unit = float(deviations.max()) or 1.0
    squares = np.append(numbers, np.ones(len(extremes))) @ (deviations / unit) ** 2
    return Estimate(mean, unit * math.sqrt(squares / freedom / total) if freedom else math.nan)
