"""Speeds that no energy survives: those with a pole, and those that jump along their direction."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from hypq.diagnostics import refusal
from hypq.model.algebra import apply
from hypq.model.faults import Fault
from hypq.model.formula import Apply, Array, Formula, Table, evaluate, is_switch, nodes
from hypq.model.media.samples import Samples, position
from hypq.model.system import Axis, Term
from hypq.model.values.discontinuities import find_jumps
from hypq.model.values.slopes import slope

SKEW_FORM = "the skew form `(a*dx(u) + dx(a*u))/2` for each axis"
# Shares of an axis: how far beside a jump its sides are read, and beside a peak its foot.
_BESIDE_JUMP, _BESIDE_PEAK = 1e-10, (1e-8, 1e-4)
_POLE_RATIO = 10
_NEGLIGIBLE = 1e-6


def check_bounded(
    speed: Formula, term: Term, samples: Samples, axes: Sequence[Axis], names: Sequence[str]
) -> None:
    """Refuses a speed that grows many times over at each step towards its peak."""
    sizes = np.nan_to_num(abs(samples.values(speed)))
    index = np.unravel_index(np.argmax(sizes), sizes.shape)
    peak = [along[j] for along, j in zip(samples.points, index, strict=True)]

    def beside(share: float) -> float:
        around = [
            x + share * _length(a) * np.array([-1, 0.7]) for x, a in zip(peak, axes, strict=True)
        ]
        inside = [x[(a.low < x) & (x < a.high)] for x, a in zip(around, axes, strict=True)]
        return float(abs(evaluate(speed, np.ix_(*inside))).max())

    near, far = map(beside, _BESIDE_PEAK)
    if sizes[index] > _POLE_RATIO * near > _POLE_RATIO**2 * far > 0:
        raise refusal(
            term.span,
            f"this speed of `{names[term.component]}` is unbounded at "
            f"{position(axes, {a: peak[a] for a in sorted(speed.axes)})}",
            "end the axis before that point, or give the flow a core, as in `1/(r^2 + 0.01)`",
        )


def check_flux(flux: Sequence[Formula], samples: Samples, axes: Sequence[Axis]) -> None:
    """Raises Fault if the vector field jumps other than along the surface of the jump."""
    for axis, entry in enumerate(flux):
        if any(isinstance(node, Table) and axis in node.axes for node in nodes(entry)):
            raise Fault(
                f"the speed in {{it}} is a table, which jumps from cell to cell along "
                f"`{axes[axis].name}`, so hypq cannot tell that it keeps the energy",
                f"write {SKEW_FORM}, which is the same equation if the flow has no divergence",
            )
    for axis, entry in enumerate(flux):
        for sizes, places in _jumps(entry, axis, samples, axes):
            faulty = sizes > _NEGLIGIBLE * np.nanmax(abs(samples.values(entry)))
            if not faulty.any() or not (faulty := faulty & ~_slips(flux, axis, places, axes)).any():
                continue
            worst = np.argmax(sizes * faulty)
            place = position(axes, {a: places[a][worst] for a in sorted(entry.axes)})
            raise Fault(
                f"this flow jumps along its own direction at {place}: hypq takes no such loss or "
                "gain of energy",
                f"make the speed continuous along the flow, or write {SKEW_FORM}",
            )


def _jumps(
    formula: Formula, axis: int, samples: Samples, axes: Sequence[Axis]
) -> Iterator[tuple[Array, list[Array]]]:
    """Sizes and places of jumps: between breakpoint samples, which thin regions have; then any."""
    if axis not in formula.axes:
        return
    values = samples.values(formula)
    close = np.flatnonzero(np.diff(samples.points[axis]) < _BESIDE_JUMP * _length(axes[axis]) / 4)
    steps = np.nan_to_num(abs(values.take(close + 1, axis) - values.take(close, axis)))
    index = [j.ravel() for j in np.indices(steps.shape)]
    index[axis] = close[index[axis]]
    yield steps.ravel(), [along[j] for along, j in zip(samples.points, index, strict=True)]
    if found := find_jumps(formula, slope(formula, axis, piecewise=True), axis, axes):
        yield found.sizes, found.places


def _slips(
    flux: Sequence[Formula], axis: int, places: Sequence[Array], axes: Sequence[Axis]
) -> Array:
    """Whether each jump, met along `axis`, is tangent to the surface where a comparison turns."""
    step = _BESIDE_JUMP * _length(axes[axis])
    before, after = (
        [along + side * step * (a == axis) for a, along in enumerate(places)] for side in (-1, 1)
    )
    changes = [evaluate(entry, after) - evaluate(entry, before) for entry in flux]
    sizes = [
        np.nanmax(abs(evaluate(entry, after)) + abs(evaluate(entry, before))) for entry in flux
    ]
    found = np.zeros(len(places[axis]), bool)
    for switch in filter(is_switch, nodes(flux[axis])):
        assert isinstance(switch, Apply)
        level = switch.operands[0]
        level = level if switch.operation == "floor" else apply("sub", *switch.operands)
        normal = [evaluate(slope(level, a, piecewise=True), after) for a in range(len(axes))]
        through = sum(n * change for n, change in zip(normal, changes, strict=True))
        allowed = _NEGLIGIBLE * sum(abs(n) * size for n, size in zip(normal, sizes, strict=True))
        found |= (evaluate(switch, before) != evaluate(switch, after)) & (abs(through) <= allowed)
    return found


def _length(axis: Axis) -> float:
    return float(axis.high - axis.low)
