"""Warns of a derivative that is taken across a branch cut, or another jump."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from hypq.diagnostics import Diagnostic, Span
from hypq.model.algebra import ONE, ZERO, Sharing
from hypq.model.formula import Apply, Formula, evaluate, nodes
from hypq.model.media.samples import position
from hypq.model.system import Axis
from hypq.model.values.calculus import Slope
from hypq.model.values.discontinuities import Jumps, find_jumps
from hypq.syntax.tree import quote


def missed_jumps(
    slopes: Sequence[Slope], used: Sequence[Formula], axes: Sequence[Axis], negligible: float
) -> Iterator[Diagnostic]:
    """`used` has the model's formulas: a jump counts as far as it reaches one of them."""
    warned: set[Span] = set()
    for taken in slopes:
        if taken.span in warned:
            continue
        jumps = find_jumps(taken.function, taken.slope, taken.axis, axes)
        if jumps is None:
            continue
        for factor in _factors(taken.slope, [*used, *(other.function for other in slopes)]):
            worst = _worst(jumps, factor, negligible)
            if worst is not None:
                place = {a: jumps.places[a][worst] for a in sorted(taken.function.axes)}
                warned.add(taken.span)
                yield Diagnostic(
                    taken.span,
                    f"{quote(taken.span)} differentiates a function that jumps at "
                    f"{position(axes, place)}, and leaves the jump out",
                    "make the function continuous there; if the jump is not wanted, write the "
                    "derivative out, as `[-y, x]/(x^2 + y^2)` for `grad(atan2(y, x))`",
                    "warning",
                )
                break


def _factors(slope: Formula, used: Sequence[Formula]) -> Iterator[Formula]:
    """What multiplies the slope, in each formula that holds it."""
    if not slope.axes:
        yield ONE
        return
    slope, *roots = Sharing().all([slope, *used])
    for root in dict.fromkeys(roots):
        if slope in nodes(root):
            yield Apply("sub", (_replaced(root, slope, ONE), _replaced(root, slope, ZERO)))


def _replaced(root: Formula, old: Formula, new: Formula) -> Formula:
    found = {old: new}
    for node in nodes(root):
        if isinstance(node, Apply) and node is not old:
            found[node] = Apply(node.operation, tuple(found.get(x, x) for x in node.operands))
    return found.get(root, root)


def _worst(jumps: Jumps, factor: Formula, negligible: float) -> int | None:
    """The number of the largest jump times the factor, unless it is small beside the function."""
    with np.errstate(all="ignore"):
        varying = jumps.values - np.nanmedian(jumps.values.real)
        scale = np.nan_to_num(abs(varying * evaluate(factor, jumps.points)), posinf=0).max()
        sizes = np.nan_to_num(jumps.sizes * abs(evaluate(factor, jumps.places)), nan=np.inf)
    return int(np.argmax(sizes)) if sizes.max() > negligible * scale else None
