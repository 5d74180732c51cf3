"""What the walk's own operations do to the amplitudes."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hypq.ir.operations import Bounce, RegionPhases
from hypq.model.formula import Array


def region_phases(op: RegionPhases) -> Callable[[Array], Array]:
    """The action on a state indexed [label, position on each axis…], which it overwrites."""
    periods = enumerate(op.regions[0].periods)
    positions = np.ix_(*(np.arange(n if axis in op.varies_along else 1) for axis, n in periods))
    numbers = sum(number * region.at(positions) for number, region in enumerate(op.regions))
    turned = np.flatnonzero(op.angles.any(axis=0))
    phases = np.exp(1j * op.angles.T[turned])[:, numbers]

    def act(state: Array) -> Array:
        state = state.astype(complex, copy=False)
        for label, own in zip(turned, phases, strict=True):
            state[label] *= own
        return state

    return act


def bounce(op: Bounce) -> Callable[[Array], Array]:
    """The action on a state indexed [label, position on each axis…], which it overwrites."""

    def act(state: Array) -> Array:
        for pair in op.pairs:
            up, down = (state[2 * pair + side].swapaxes(0, op.axis) for side in (0, 1))
            turning = up[-1:].copy()
            up[1:], up[:1] = up[:-1], down[:1]
            down[:-1], down[-1:] = down[1:], turning
        return state

    return act
