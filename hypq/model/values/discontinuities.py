"""Finds where a function jumps: there its change is not the integral of its slope."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hypq.model.formula import Apply, Array, Constant, Formula, evaluate, is_switch, nodes
from hypq.model.system import Axis

_LINES, _STEPS, _HALVINGS = 128, 256, 40
_MOST_SUSPECTS = 4096
# A change that is below this share of the function's range is not followed up.
_SMALLEST = 1e-6


class Jumps(NamedTuple):
    """The size of each jump found and a point beside it; and the function on the lines searched.

    Points are one array an axis.
    """

    sizes: Array
    places: list[Array]
    values: Array
    points: list[Array]


def find_jumps(formula: Formula, slope: Formula, axis: int, axes: Sequence[Axis]) -> Jumps | None:
    """The jumps along an axis, by bisection of the steps where the trapezoidal rule fails."""
    if not any(axis in node.axes and _may_jump(node) for node in nodes(formula)):
        return None
    lines = _LINES if len(formula.axes) > 1 else 1
    steps = _STEPS if lines > 1 else _STEPS * 16
    random = np.random.default_rng(0)
    # Uneven steps, since a jump on a sample would be undefined there.
    along = np.r_[1e-9, (np.arange(steps) + random.uniform(0.25, 0.75, steps)) / steps, 1 - 1e-9]
    fractions = [(random.permutation(lines)[:, None] + random.random()) / lines for _ in axes]
    fractions[axis] = along[None]
    spread = (
        float(a.low) + float(a.high - a.low) * f for a, f in zip(axes, fractions, strict=True)
    )
    points = list(np.broadcast_arrays(*spread))

    def sampled(at: Sequence[Array]) -> Array:
        return np.stack(np.broadcast_arrays(at[axis], evaluate(formula, at), evaluate(slope, at)))

    with np.errstate(all="ignore"):
        grid = sampled(points)
        finite = grid[1][np.isfinite(grid[1])]
        if not finite.size:
            return None
        least = _SMALLEST * abs(finite - finite[0]).max() + 1e-13 * abs(finite).max()
        low, high = grid[..., :-1].reshape(3, -1), grid[..., 1:].reshape(3, -1)
        places = [each[:, :-1].ravel() for each in points]
        for _ in range(_HALVINGS):
            defects = _defect(low, high)
            kept = np.argsort(-defects)[: min(_MOST_SUSPECTS, int((defects > least).sum()))]
            if not len(kept):
                return None
            low, high, places = low[:, kept], high[:, kept], [each[kept] for each in places]
            places[axis] = (low[0] + high[0]).real / 2
            middle = sampled(places)
            # A midpoint may fall on the jump itself, where the function need not be defined.
            middle = np.where(np.isfinite(middle).all(axis=0), middle, low)
            first = _defect(low, middle) > _defect(middle, high)
            low, high = np.where(first, low, middle), np.where(first, middle, high)
        sizes = np.nan_to_num(abs(high[1] - low[1]))
    places[axis] = low[0].real
    return Jumps(sizes, places, grid[1], points) if sizes.max() > least else None


def _defect(low: Array, high: Array) -> Array:
    """How far a step's change is from the trapezoidal rule. Rows are position, value and slope."""
    rule = (high[0] - low[0]) * (low[2] + high[2]) / 2
    return np.asarray(np.nan_to_num(abs(high[1] - low[1] - rule)))


def _may_jump(node: Formula) -> bool:
    """Whether the node is a switch, or has a branch cut or a pole."""
    match node:
        case Apply("div", (_, divisor)):
            return bool(divisor.axes)
        case Apply("pow", (base, Constant(power))):
            return power.real < 0 or (not node.is_real and bool(power.imag or power.real % 1))
        case Apply("pow", (base, _)):
            return bool(base.axes)
        case Apply("sqrt", _):
            return not node.is_real
        case Apply("atan2" | "tan" | "log", _):
            return True
    return is_switch(node)
