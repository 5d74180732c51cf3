"""Quick looks at formulas, for values that are undefined and for data that is all zero."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hypq.model.faults import Fault
from hypq.model.formula import Array, Formula, evaluate, is_zero, nodes
from hypq.model.statements.scope import Scope
from hypq.model.system import Axis

_SAMPLES = 512
_BOXES = 256
_INSET = 1e-6
_END_SAMPLES, _END_INSET = 64, 1e-13
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53)


def check_finite(scope: Scope, formulas: Sequence[Formula], role: str) -> None:
    """Raises Fault with a position at which a formula is NaN or infinite."""
    axes = scope.grid
    points = sample_points(axes)
    for formula in dict.fromkeys(formula for formula in formulas if formula.axes):
        scope.arithmetic.spend(2 * len(nodes(formula)))
        values = evaluate(formula, points)
        if not np.isfinite(values).all():
            k = int(np.argmin(np.isfinite(values)))
            where = ", ".join(f"{axes[a].name} = {points[a][k]:.4g}" for a in sorted(formula.axes))
            raise Fault(
                f"{role} is {'undefined' if np.isnan(values[k]) else 'infinite'} at {where}",
                "look for a root or logarithm of a negative number, a division by zero or an "
                "overflow; guard it with `if C then A else B`",
            )


def looks_like_condition(formula: Formula, axes: Sequence[Axis]) -> bool:
    return bool(np.isin(evaluate(formula, sample_points(axes)), (0, 1)).all())


def is_zero_throughout(formula: Formula, axes: Sequence[Axis]) -> bool:
    """True only where bounds prove it, since samples would miss a narrow pulse."""
    if not formula.axes:
        return is_zero(formula)
    if evaluate(formula, sample_points(axes)).any():
        return False
    from hypq.model.intervals import enclose

    used = [axes[a] for a in sorted(formula.axes)]
    steps = int(_BOXES ** (1 / len(used)))
    corners = np.indices((steps,) * len(used)).reshape(len(used), -1).T
    low = np.array([float(axis.low) for axis in used])
    width = np.array([float(axis.high - axis.low) for axis in used]) / steps
    bounds = enclose(formula, low + corners * width, low + (corners + 1) * width)
    return not bounds.middle.any() and not bounds.spread.any()


def end_points(axes: Sequence[Axis], axis: int, outward: int) -> list[Array]:
    """Points just inside the low end of an axis, or the high end if `outward` is positive."""
    points = [along[: _END_SAMPLES if len(axes) > 1 else 1] for along in sample_points(axes)]
    low, high = float(axes[axis].low), float(axes[axis].high)
    end = high if outward > 0 else low
    points[axis] = np.full(len(points[axis]), end - outward * _END_INSET * (high - low))
    return points


def sample_points(axes: Sequence[Axis]) -> list[Array]:
    """Irrational fractions of the axes, so that `sin(x)/x` passes, and one near each end."""
    steps = np.arange(1, _SAMPLES + 1)
    fractions = (np.append(steps * np.sqrt(prime) % 1, [_INSET, 1 - _INSET]) for prime in _PRIMES)
    return [
        float(axis.low) + float(axis.high - axis.low) * fraction
        for axis, fraction in zip(axes, fractions, strict=False)
    ]
