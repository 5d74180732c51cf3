"""Ends at which a medium is singular though its speeds are not, as r = 0 is on a radial axis.

Such equations are analysed on a domain that stops just short of the end. The formulas found there
hold up to it, where each goes as a power of the distance.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np

from hypq.diagnostics import Span, refusal
from hypq.model.algebra import apply
from hypq.model.flows.splitting import advective
from hypq.model.formula import Array, Constant, Coordinate, Formula, evaluate
from hypq.model.media.samples import position
from hypq.model.system import Axis, End, Medium, Pole, System, Term, Wall

# Shares of an axis: what the analysis leaves out, and where a power of the distance is measured.
_LEFT_OUT = Fraction(1, 1 << 13)
_PROBES = 2.0 ** -np.array([22, 24, 26])
_POWER_DIGITS = 4


def singular_ends(terms: Sequence[Term], axes: Sequence[Axis]) -> list[tuple[int, int]]:
    """The axis and `outward` of each end where a material vanishes, or a coefficient blows up."""
    may_vanish = {*advective(terms), *(term for term in terms if term.derivative is None)}

    def is_singular(axis: int, outward: int) -> bool:
        powers = ((t, power_at(f, axes, axis, outward)) for t in terms for f in (t.outer, t.inner))
        return any(power < 0 or (power > 0 and t not in may_vanish) for t, power in powers)

    return [end for end in product(range(len(axes)), (-1, 1)) if is_singular(*end)]


def short_of(ends: Sequence[tuple[int, int]], axes: Sequence[Axis]) -> list[Axis]:
    """The axes without a sliver at each of these ends."""
    return [
        replace(
            axis,
            low=axis.low + (axis.high - axis.low) * _LEFT_OUT * ((number, -1) in ends),
            high=axis.high - (axis.high - axis.low) * _LEFT_OUT * ((number, 1) in ends),
        )
        for number, axis in enumerate(axes)
    ]


def with_poles(
    system: System, ends: Sequence[tuple[int, int]], axes: Sequence[Axis]
) -> System | None:
    """The system of `short_of`, for the whole domain; None unless each of the ends is a pole."""
    if system.medium is None:
        return None
    poles = []
    for axis, outward in ends:
        powers = np.array([power_at(d, axes, axis, outward) for d in system.medium.profiles[axis]])
        rows, columns = np.nonzero(system.matrices[axis])
        largest = abs(powers[rows]).max(initial=0)
        if not largest or (powers[rows] * powers[columns] != -(largest**2)).any():
            return None
        odd = frozenset(rows[powers[rows] > 0].tolist())
        poles.append(Pole(axis, outward, 2 * float(largest), odd))
    return replace(system, medium=replace(system.medium, poles=tuple(poles)))


def check_pole(
    pole: Pole,
    end: End | None,
    system: System,
    axes: Sequence[Axis],
    names: Sequence[str],
    span: Span,
) -> None:
    """Refuses any end but the mirror that keeps the fields finite at the pole."""
    if isinstance(end, Wall) and all(end.signs[k] < 0 for k in pole.odd):
        return
    axis = axes[pole.axis]
    unit = abs(system.to_state) / abs(system.to_state).max(axis=0)
    fields = sorted({int(np.argmax(unit[k])) for k in pole.odd})
    conditions = ", ".join(f"{names[k]} = 0" for k in fields)
    raise refusal(
        span,
        f"the cross-section vanishes at {position(axes, {pole.axis: _place(axis, pole.outward)})}, "
        "as at the centre of a radius, so nothing can flow through that end",
        f"write `boundary {axis.name}.{'high' if pole.outward > 0 else 'low'}: {conditions}`",
    )


def distance(pole: Pole, axes: Sequence[Axis]) -> Formula:
    """The distance from the pole, as a share of its axis."""
    axis = axes[pole.axis]
    offset = apply(
        "sub", Coordinate(pole.axis), Constant(axis.high if pole.outward > 0 else axis.low)
    )
    return apply("div", offset, Constant(pole.outward * (axis.low - axis.high)))


def without_poles(medium: Medium, axes: Sequence[Axis]) -> Medium:
    """The medium without the powers of the distance that it has at its poles."""
    regular = cache(lambda formula: regular_part(formula, medium.poles, axes))
    profiles = tuple(tuple(map(regular, each)) for each in medium.profiles)
    return Medium(tuple(map(regular, medium.scales)), profiles, medium.span)


def regular_part(formula: Formula, poles: Sequence[Pole], axes: Sequence[Axis]) -> Formula:
    for pole in poles:
        if power := power_at(formula, axes, pole.axis, pole.outward):
            formula = apply("div", formula, apply("pow", distance(pole, axes), Constant(power)))
    return formula


def power_at(formula: Formula, axes: Sequence[Axis], axis: int, outward: int) -> float:
    """The power of the distance as which the formula goes at an end; 0 if there is none."""
    if axis not in formula.axes:
        return 0.0
    # Any place across the end will do that is unlikely to be special.
    point: list[float | Array] = [float(a.low) + float(a.high - a.low) / math.e for a in axes]
    own = axes[axis]
    point[axis] = _place(own, outward) - outward * float(own.high - own.low) * _PROBES
    with np.errstate(all="ignore"):
        far, near = np.diff(np.log(abs(evaluate(formula, point)))) / np.diff(np.log(_PROBES))
    if not abs(far - near) < 10**-_POWER_DIGITS:
        return 0.0
    return round(float(near), _POWER_DIGITS) + 0.0 if abs(near) > 0.01 else 0.0


def _place(axis: Axis, outward: int) -> float:
    return float(axis.high if outward > 0 else axis.low)
