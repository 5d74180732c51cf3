"""Putting a steady background back into what was decoded from the wave alone."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from hypq.background.split import Background, cross_name
from hypq.model.averages import cell_averages
from hypq.model.formula import Array, Formula
from hypq.model.system import Integral, Mean
from hypq.observables.values import GridState
from hypq.qasm.header import Header
from hypq.results.observables import Estimate
from hypq.results.snapshot import Snapshot, declared_fields, energy_density, outside_obstacles

# That of the quadrature which found the offsets.
_PRECISION = 1e-12
BACKGROUND_NOTE = (
    "a steady background is kept out of the circuit, and added when decoding; "
    "the predicted error is relative to what moves"
)


def whole_snapshot(
    wave: Snapshot, background: Background, grid: GridState, escaped: float
) -> Snapshot:
    """`grid` holds the wave, of whose energy the share `escaped` has left."""
    header, encoding = wave.header, wave.header.encoding

    def steady(formulas: Sequence[Formula]) -> Array:
        values = cell_averages(formulas, [mesh.edges for mesh in encoding.meshes])
        return header.gain * outside_obstacles(values.real if header.real else values, header)

    fields, moved = grid.fields + steady(background.fields), grid.displacements
    if header.recovery is not None and moved is not None:
        moved = moved + header.time * steady(header.recovery.rates(background.fields))
    state = encoding.state_of(fields) / ((header.norm or 1.0) * header.gain)
    # Energy is conserved, so this is the initial energy on these cells.
    initial = float(np.linalg.norm(state)) ** 2 + escaped
    density = energy_density(state, encoding) * (header.gain**2 / initial)
    return Snapshot(header, encoding.meshes, declared_fields(fields, moved, header), density, wave)


def whole_values(
    header: Header, background: Background, values: Mapping[str, Estimate], escaped: float
) -> dict[str, Estimate]:
    """The user's observables, from the wave's. One is left out if any of its terms is."""
    restored = {}
    for each in header.observables:
        own, offset = values.get(each.name), background.offsets.get(each.name)
        if own is None or offset is None:
            continue
        if isinstance(each, Integral):
            value = own.value + (offset if isinstance(own.value, complex) else offset.real)
            error = (
                None
                if own.predicted_error is None
                else own.predicted_error + _PRECISION * abs(offset)
            )
            restored[each.name] = replace(own, value=value, predicted_error=error)
        elif cross := values.get(cross_name(each.name)):
            # A mean is over what is left in the domain; a wave that has gone has none.
            gone = escaped if isinstance(each, Mean) else 0.0
            share, remaining = background.wave_energy, 1 - background.wave_energy * gone
            terms = [(1.0, cross), *[(share * (1 - gone), own)] * cmath.isfinite(own.value)]
            restored[each.name] = _sum(
                offset.real / remaining, [(f / remaining, t) for f, t in terms]
            )
    return restored


def _sum(constant: float, terms: Sequence[tuple[float, Estimate]]) -> Estimate:
    """The constant plus multiples of the real parts of estimates, each from its own shots."""
    spreads = [f * each.stderr for f, each in terms if each.stderr is not None]
    errors = [f * each.predicted_error for f, each in terms if each.predicted_error is not None]
    return Estimate(
        constant + sum(factor * each.value.real for factor, each in terms),
        math.hypot(*spreads) if spreads else None,
        sum(errors) + _PRECISION * abs(constant) if len(errors) == len(terms) else None,
    )
