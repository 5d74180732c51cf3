"""Slots: the parts of a component that move with one profile of the medium each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hypq.methods.media.materials import moving_components
from hypq.model.algebra import ONE
from hypq.model.formula import Array, Formula
from hypq.model.system import Model


class Slot(NamedTuple):
    """Holds profile·ψ[component], which is what the derivatives along `axes` act on."""

    component: int
    profile: Formula
    axes: tuple[int, ...]


def slots_of(model: Model) -> list[Slot]:
    """Slot k is component k's. One whose profile differs between axes has more, at the end."""
    moving = [moving_components(matrix) for matrix in model.system.matrices]
    first, further = [], []
    for k in range(model.system.components):
        along: dict[Formula, tuple[int, ...]] = {}
        for axis, profiles in enumerate(model.medium.profiles):
            if moving[axis][k]:
                profile = profiles[k] if profiles[k].axes else ONE
                along[profile] = (*along.get(profile, ()), axis)
        own = [Slot(k, *each) for each in along.items()] or [Slot(k, ONE, ())]
        first += own[:1]
        further += own[1:]
    return first + further


def slot_matrix(slots: list[Slot], axis: int, components: int) -> Array:
    """The matrix that puts each component in the slot that it moves in along the axis."""
    rows = [np.eye(components)[slot.component] * (axis in slot.axes) for slot in slots]
    return np.array(rows)
