"""Breakpoint samples: points beside each place where a coefficient may change abruptly.

A thin region lies against one of the formula's jumps, and a narrow bump on the zero of a difference
such as x - a. Evenly spaced samples would miss both.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from hypq.model.formula import (
    Apply,
    Array,
    Constant,
    Coordinate,
    Formula,
    evaluate,
    has_coordinates,
    is_switch,
    nodes,
)

# Places closer than this share of an axis differ by rounding alone.
_MARGIN = 1e-12
_HALVINGS = 42
# How many crossings of one test are taken along an axis: of a point, and of a curve or surface.
_POINT_CROSSINGS, _SURFACE_CROSSINGS = 64, 4
_MOST_POINTS = 1 << 22
_HAVE_ZEROS = ("add", "sub", "sin", "cos", "tan", "log", "atan2")


def with_breakpoint_samples(
    formulas: Sequence[Formula], points: Sequence[Array]
) -> list[Array] | None:
    """The tensor grid of `points`, made finer; None if that would be too large."""
    tests = [node for node in nodes(*formulas) if is_switch(node)]
    tests += [
        Apply("lt", (Apply("real", (node,)), Constant(0.0)))
        for node in nodes(*formulas)
        if isinstance(node, Coordinate)
        or (isinstance(node, Apply) and node.operation in _HAVE_ZEROS)
    ]
    points = list(points)
    # Surfaces come second, and so are also met inside the thin regions that points bound.
    for surfaces in (False, True):
        found = [[along] for along in points]
        for test in tests:
            if surfaces == (len(test.axes) > 1) and has_coordinates(test):
                for axis in test.axes:
                    found[axis].append(_beside_crossings(test, axis, points))
        points = [np.unique(np.concatenate(parts)) for parts in found]
        if math.prod(map(len, points)) > max(_MOST_POINTS, 4 * math.prod(len(f[0]) for f in found)):
            return None
    return points


def _beside_crossings(test: Formula, axis: int, points: Sequence[Array]) -> Array:
    """Both sides of some of the places at which the test changes along the axis."""
    values = evaluate(test, np.ix_(*points))
    crossings = np.argwhere(np.diff(np.nan_to_num(values), axis=axis))
    if not len(crossings):
        return np.zeros(0)
    most = _SURFACE_CROSSINGS if len(test.axes) > 1 else _POINT_CROSSINGS
    chosen = np.unique(((np.arange(most) + 0.5) * len(crossings) / most).astype(int))
    index, along = crossings[chosen].T, points[axis]
    place = [each[j] for each, j in zip(points, index, strict=True)]
    before, after, start = along[index[axis]], along[index[axis] + 1], values[tuple(index)]
    for _ in range(_HALVINGS):
        place[axis] = middle = (before + after) / 2
        same = evaluate(test, place) == start
        before, after = np.where(same, middle, before), np.where(same, after, middle)
    margin = _MARGIN * (along[-1] - along[0])
    return np.asarray(np.clip([*(before - margin), *(after + margin)], along[0], along[-1]))
