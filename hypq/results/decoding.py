"""From amplitudes or counts back to fields and observables, with the header alone."""

from __future__ import annotations

import cmath
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import TypeVar

import numpy as np

from hypq.backends.outcomes import Counts
from hypq.diagnostics import Diagnostic, HypqError, warning_about
from hypq.measurement.circuits import Measurement
from hypq.model.formula import Array
from hypq.model.system import Mean, Share
from hypq.observables.values import GridState
from hypq.observables.weights import energy_form, is_mixed
from hypq.qasm.header import Header
from hypq.results import observables
from hypq.results.background import BACKGROUND_NOTE, whole_snapshot, whole_values
from hypq.results.float_range import check_range, within_range
from hypq.results.observables import Estimate
from hypq.results.shots import sort_shots
from hypq.results.snapshot import (
    Snapshot,
    declared_fields,
    energy_density,
    histogram,
    outside_obstacles,
)

# Less probability than this is rounding, or the error allowed in the preparation.
_NOTABLE = 1e-5
# More of real fields than this in the imaginary part is no error of the scheme.
_STRAY_PHASE = 0.1
_NO_MEAN = (
    "a state does not hold the mean of a displacement that no wall fixes, so that is left out"
)


@dataclass(frozen=True, eq=False, repr=False)
class Decoded:
    """What a circuit's outcome says about the model. `hypq.Result` documents the members."""

    observables: dict[str, Estimate]
    shots: int | None
    escaped: float
    dropped: float
    notes: tuple[str, ...]
    _end: Snapshot
    warnings: tuple[Diagnostic, ...] = ()


_Outcome = TypeVar("_Outcome", bound=Decoded)


def with_warnings(decoded: _Outcome, messages: Iterable[str]) -> _Outcome:
    """Adds doubts about the run to those of the model."""
    added = (warning_about(decoded._end.header.name, each) for each in dict.fromkeys(messages))
    return replace(decoded, warnings=(*decoded.warnings, *added))


def decode_state(header: Header, amplitudes: Array) -> Decoded:
    """Decodes a unit state's amplitudes with the work qubits at 0, a dimension a register."""
    with within_range(header):
        return _from_state(header, amplitudes)


def decode_counts(
    header: Header, counts: Sequence[Counts], measurements: Sequence[Measurement] = ()
) -> Decoded:
    """Decodes the counts of the model's circuit, followed by each measurement circuit's."""
    with within_range(header):
        return _from_counts(header, counts, measurements)


def _from_state(header: Header, amplitudes: Array) -> Decoded:
    encoding = header.encoding
    domain = amplitudes[tuple(map(slice, encoding.shape))]
    state = outside_obstacles(domain, header)
    used = (slice(None if mesh.open else mesh.cells) for mesh in encoding.meshes)
    escaped = _probability(amplitudes[(*used, slice(encoding.components))]) - _probability(domain)
    escaped = max(0.0, escaped)
    dropped = max(0.0, 1 - escaped - _probability(state))
    notes = []
    if dropped > _NOTABLE:
        notes.append(
            f"{dropped:.3g} of the probability {_leaked(header)}, and is missing from the fields"
            if header.leaks
            else f"dropped {dropped:.3g} of the probability, on work qubits or unused states"
        )
    if header.norm is None:
        notes.append("the circuit prepares no state, so the fields are those of an input of norm 1")
        notes += [_NO_MEAN] * bool(header.recovery)
    fields = encoding.fields_of(state)
    if header.real:
        stray = _probability(fields.imag) > _STRAY_PHASE**2 * _probability(fields)
        if stray and _probability(state) > _NOTABLE:
            notes.append(
                "the fields should be real, and a large imaginary part was left out; "
                "the statevector may have lost its global phase"
            )
    grid = GridState(encoding, state, header.norm or 1.0, header.gain, header.real)
    grid = grid.recovered(header.readout, amplitudes)
    declared = declared_fields(grid.fields, grid.displacements, header)
    density = energy_density(state, encoding) * header.gain**2
    check_range(*declared.values(), density)
    end = Snapshot(header, encoding.meshes, declared, density)
    if header.background is not None:
        end = whole_snapshot(end, header.background, grid, escaped)
    values = {each.name: Estimate(grid.value(each)) for each in header.observables}
    return _decoded(end, values, None, escaped, dropped, notes)


def _from_counts(
    header: Header, counts: Sequence[Counts], measurements: Sequence[Measurement]
) -> Decoded:
    if len(counts) != 1 + sum(measurement.runs for measurement in measurements):
        raise HypqError(f"the results of {len(counts)} circuits do not fit the model's observables")
    shots, total = sort_shots(counts[0], header), sum(counts[0].values())
    if not shots.counted:
        raise HypqError(f"all {total} shots set a work qubit or landed on an unused state")
    rest = iter(counts[1:])
    measured = {
        each.observable: observables.measured(each, header, list(islice(rest, each.runs)))
        for each in measurements
    }
    end = histogram(header, shots)
    check_range(end.density)
    notes = ["shots give the energy density; signs are not measured, so there are no fields"]
    if end.binned:
        bins = " x ".join(str(mesh.cells) for mesh in end.meshes)
        notes.append(f"the energy density is gathered into {bins} bins")
    if shots.dropped and header.leaks:
        notes.append(f"{shots.dropped:,} of {total:,} shots {_leaked(header)}, and score 0")
    elif shots.dropped:
        notes.append(
            f"dropped {shots.dropped:,} of {total:,} shots, "
            "which set a work qubit or landed on an unused state"
        )
    values = {}
    for each in header.observables:
        if each in measured:
            values[each.name] = measured[each]
        elif isinstance(each, Mean):
            values[each.name] = observables.sampled_mean(each, header, shots)
        elif isinstance(each, Share) and not is_mixed(each, header.encoding):
            energies = np.diag(energy_form(each, header.encoding)).real.round(12)
            values[each.name] = observables.sampled_share(each, header, shots, energies)
    if header.background is not None:
        notes.append("that density is the wave's alone, without the steady background")
    return _decoded(end, values, total, shots.escaped / shots.counted, shots.dropped / total, notes)


def _decoded(
    end: Snapshot,
    values: dict[str, Estimate],
    shots: int | None,
    escaped: float,
    dropped: float,
    notes: list[str],
) -> Decoded:
    """Adds the predicted errors and any background to what was read of the wave."""
    header, background = end.header, end.header.background
    errors, names = header.observable_errors, [each.name for each in header.observables]
    values = {
        name: replace(each, predicted_error=errors.get(name)) for name, each in values.items()
    }
    if background is not None:
        values, names = whole_values(header, background, values, escaped), list(background.offsets)
        escaped *= background.wave_energy
        notes.append(BACKGROUND_NOTE)
    notes += _escape_notes(escaped)
    notes += [
        f"`{name}` is left out: these counts do not hold it; a statevector does"
        for name in names
        if name not in values
    ]
    notes += _undefined_notes(values)
    warnings = (*header.warnings, *observables.drowned_probes(header, values, shots))
    return Decoded(values, shots, escaped, dropped, tuple(notes), end, warnings)


def _leaked(header: Header) -> str:
    places = ["onto work qubits"] * bool(header.ancillas)
    return f"leaked {' or '.join(places + ['into obstacles'] * (header.solid is not None))}"


def _probability(amplitudes: Array) -> float:
    return float(np.linalg.norm(amplitudes)) ** 2


def _escape_notes(escaped: float) -> list[str]:
    return [f"{escaped:.4g} of the energy has left through open ends"] if escaped > 1e-12 else []


def _undefined_notes(values: dict[str, Estimate]) -> list[str]:
    return [
        f"`{name}` is undefined: no energy is left in the domain, or its formula is not finite"
        for name, estimate in values.items()
        if not cmath.isfinite(estimate.value)
    ]
