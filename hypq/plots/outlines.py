"""Finding where a formula jumps on a line or a plane, for drawing interfaces and obstacles."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from hypq.model.formula import Array

# Maps points, with a column for each axis that is shown, to values.
Function = Callable[[Array], Array]

_LINE_SAMPLES, _PLANE_SAMPLES = 4096, 300
_HALVINGS = 14
# Of a formula's range: a smaller step is no interface.
_LEAST_JUMP = 1e-2
# Samples stay off the ends, where a coefficient may be undefined.
_INSET = 1e-7


def jump_points(function: Function, low: float, high: float) -> Array:
    """The positions on a line at which the function jumps."""
    [crossings] = _crossings(function, _samples([(low, high)], _LINE_SAMPLES))
    return np.asarray(crossings[np.isfinite(crossings)])


def jump_segments(function: Function, limits: Sequence[tuple[float, float]]) -> Array:
    """Short segments along which the function jumps on a plane, indexed [segment, end, axis].

    In each square of a lattice, the crossings of its sides are joined through their mean.
    """
    across, up = _crossings(function, _samples(limits, _PLANE_SAMPLES))
    sides = np.stack([across[:, :-1], across[:, 1:], up[:-1], up[1:]], axis=2).reshape(-1, 4, 2)
    sides = sides[np.isfinite(sides[..., 0]).sum(axis=1) > 1]
    means = np.broadcast_to(np.nanmean(sides, axis=1, keepdims=True), sides.shape)
    return np.asarray(np.stack([sides, means], axis=2)[np.isfinite(sides[..., 0])])


def _samples(limits: Sequence[tuple[float, float]], count: int) -> Array:
    fractions = np.linspace(_INSET, 1 - _INSET, count)
    lines = (low + (high - low) * fractions for low, high in limits)
    return np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)


def _crossings(function: Function, points: Array) -> list[Array]:
    """For each axis, where the function jumps between neighbours along it; NaN where it does not.

    A gap is halved again and again, keeping the half that changes more. Only a jump survives that.
    """
    values = np.nan_to_num(function(points), posinf=0, neginf=0)
    least = max(_LEAST_JUMP * abs(values - values.flat[0]).max(), 1e-9 * abs(values).max())
    found = []
    for axis in range(values.ndim):
        steps = abs(np.diff(values, axis=axis))
        at = np.nonzero(steps > least)
        after = tuple(index + (a == axis) for a, index in enumerate(at))
        near, far, first, last = points[at], points[after], values[at], values[after]
        for _ in range(_HALVINGS):
            middle = (near + far) / 2
            value = function(middle)
            is_nearer = abs(value - first) > abs(last - value)
            near, far = np.where(is_nearer[:, None], [near, middle], [middle, far])
            first, last = np.where(is_nearer, [first, value], [value, last])
        crossings = np.full((*steps.shape, values.ndim), np.nan)
        crossings[at] = np.where(abs(last - first)[:, None] > least, (near + far) / 2, np.nan)
        found.append(crossings)
    return found
