"""The value of each observable: exact from a state, or with its standard error from shots."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hypq.backends.outcomes import Counts
from hypq.measurement.circuits import BasisChange, Measurement
from hypq.measurement.operators import averages, component_mask, is_real, on_cells, on_grid
from hypq.model.formula import TRUTH_VALUED, Apply, Array, Formula, is_zero
from hypq.model.system import Integral, Mean, Observable, Share
from hypq.qasm.header import Header
from hypq.results.shots import Shots, sort_shots
from hypq.results.snapshot import volumes


@dataclass(frozen=True)
class Estimate:
    """An observable's value. `stderr` is its standard error from shots, and None if exact."""

    value: float | complex
    stderr: float | None = None


def exact(observable: Observable, header: Header, state: Array, fields: Array) -> Estimate:
    """An observable's value from the amplitudes inside the domain, and the fields they encode."""
    encoding = header.encoding
    meshes = encoding.meshes
    if isinstance(observable, Integral):
        total = sum(
            np.sum(averages(weight, meshes) * volumes(meshes) * fields[..., k])
            for k, weight in enumerate(observable.weights)
            if not is_zero(weight)
        )
        return Estimate(complex(total).real if is_real(observable, header) else complex(total))
    if isinstance(observable, Mean):
        energy = np.sum(np.abs(state) ** 2, axis=-1)
        total = np.sum(energy * on_grid(observable.quantity, meshes)).item()
        # Below this, what is left is rounding error.
        return Estimate(total / float(energy.sum()) if energy.sum() > 1e-20 else math.nan)
    if observable.components is not None:
        state = encoding.state_of(encoding.fields_of(state) * component_mask(observable, encoding))
    energy = np.sum(np.abs(state) ** 2, axis=-1)
    return Estimate(
        float(np.sum(energy * on_grid(_indicator(observable), meshes))) * header.gain**2
    )


def sampled_share(share: Share, header: Header, shots: Shots, energies: Array) -> Estimate:
    """Estimates a share: a shot on component k scores `energies[k]` × its cell's part inside."""
    inside = on_cells(_indicator(share), header.encoding.meshes, shots.cells)
    scores = energies * header.gain**2
    values = np.append(inside * scores[shots.components], 0.0)
    return average(values, np.append(shots.numbers, shots.escaped), (0.0, scores.max()))


def sampled_mean(mean: Mean, header: Header, shots: Shots) -> Estimate:
    return average(on_cells(mean.quantity, header.encoding.meshes, shots.cells), shots.numbers)


def measured(measurement: Measurement, header: Header, counts: Sequence[Counts]) -> Estimate:
    """An observable's value from the counts of its own measurement circuits."""
    if isinstance(measurement, BasisChange):
        shots = sort_shots(counts[0], header.encoding)
        return sampled_share(measurement.observable, header, shots, measurement.energies)
    parts, signs = [], (measurement.scale, -measurement.scale)
    for each in counts:
        agree, differ = each.get(0, 0), each.get(1 << header.encoding.data_qubits, 0)
        numbers = np.array([agree, differ, sum(each.values()) - agree - differ])
        parts.append(average(np.array([*signs, 0.0]), numbers, signs))
    if len(parts) < 2:
        return parts[0] if parts else Estimate(0.0, 0.0)
    spread = math.hypot(*(part.stderr or 0.0 for part in parts))
    return Estimate(parts[0].value + 1j * parts[1].value, spread)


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


def _indicator(share: Share) -> Formula:
    condition = share.condition
    if isinstance(condition, Apply) and condition.operation in TRUTH_VALUED:
        return condition
    return Apply("not", (Apply("not", (condition,)),))
