"""Slots: the parts of a component that move with one profile of the medium each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hypq.methods.media.materials import moving_components
from hypq.methods.walk.walls import reflection_of, walls_of
from hypq.model.algebra import ONE
from hypq.model.formula import Array, Formula
from hypq.model.media.factors import Factors, combined
from hypq.model.media.samples import Samples
from hypq.model.system import Model

_NOISE = 1e-10


class Slot(NamedTuple):
    """Holds profile·ψ[component], which is what the derivatives along `axes` act on."""

    component: int
    profile: Formula
    axes: tuple[int, ...]


def slots_of(model: Model) -> list[Slot]:
    """Slot k is component k's. One whose profile differs between axes has more, at the end."""
    moving = np.array([moving_components(matrix) for matrix in model.system.matrices])
    profiles = _aligned_profiles(model, moving)
    first, further = [], []
    for k in range(model.system.components):
        along: dict[Formula, tuple[int, ...]] = {}
        for axis in np.flatnonzero(moving[:, k]).tolist():
            profile = profiles[axis][k] if profiles[axis][k].axes else ONE
            along[profile] = (*along.get(profile, ()), axis)
        own = [Slot(k, *each) for each in along.items()] or [Slot(k, ONE, ())]
        first += own[:1]
        further += own[1:]
    return first + further


def slot_matrix(slots: list[Slot], axis: int, components: int) -> Array:
    """The matrix that puts each component in the slot that it moves in along the axis."""
    rows = [np.eye(components)[slot.component] * (axis in slot.axes) for slot in slots]
    return np.array(rows)


def _aligned_profiles(model: Model, moving: Array) -> list[list[Formula]]:
    """The medium's profiles, each the same on all axes where that can be.

    A factor that is constant along an axis passes through its derivative. There it may go from the
    components on one side of the matrix to those on the other.
    """
    if model.system.medium is None:
        return list(map(list, model.medium.profiles))
    factors = Factors(Samples(model.axes, [d for own in model.medium.profiles for d in own]))
    powers = [[factors.powers(factors.shared(d)) for d in own] for own in model.medium.profiles]
    freedoms = [_freedom(model, axis) for axis in range(len(model.axes))]
    exponents = {}
    for factor in dict.fromkeys(f for own in powers for each in own for f in each):
        table = np.array([[each.get(factor, 0.0) for each in own] for own in powers])
        wanted = np.full(model.system.components, np.nan)
        for axis in sorted(range(len(table)), key=lambda axis: axis not in factor.axes):
            known, free = moving[axis] & ~np.isnan(wanted), freedoms[axis]
            if axis not in factor.axes and known.any():
                misfit = (wanted - table[axis])[known]
                table[axis] += free @ np.linalg.pinv(free[known], rcond=_NOISE) @ misfit
            wanted = np.where(moving[axis] & ~known, table[axis], wanted)
        exponents[factor] = table

    def profile(axis: int, k: int) -> Formula:
        return factors.formula(combined(({f: 1.0}, t[axis, k]) for f, t in exponents.items()))

    return [[profile(axis, k) for k in range(len(own))] for axis, own in enumerate(powers)]


def _freedom(model: Model, axis: int) -> Array:
    """The projector on the changes of exponents that keep the axis's matrix and its walls."""
    unit = np.eye(model.system.components)
    joined = [(model.system.matrices[axis], 1)]
    joined += [(reflection_of(wall), -1) for wall in walls_of(model, axis)]
    rows = [
        unit[k] + sign * unit[other]
        for matrix, sign in joined
        for k, other in np.argwhere(np.abs(matrix) > _NOISE * np.abs(matrix).max())
    ]
    kept = np.array([*rows, 0 * unit[0]])
    projector = unit - np.linalg.pinv(kept, rcond=_NOISE) @ kept
    return np.asarray(projector * (np.abs(projector) > _NOISE))
