"""Finds the cells along one axis at which a formula passes from one branch to another."""

from __future__ import annotations

import numpy as np

from hypq.model.formula import TRUTH_VALUED, Apply, Array, Formula, Table
from hypq.model.switches import constant_runs
from hypq.synthesis.profile.algebra import Algebra
from hypq.synthesis.profile.lines import Line, sampled

_MOST_CUTS = 256
_MOST_LISTED = 1 << 14
_STEPWISE = TRUTH_VALUED | {"floor"}


def switch_of(node: Formula, algebra: Algebra) -> Formula | None:
    """The piecewise-constant formula that says which branch of the node applies, if it has any."""
    if isinstance(node, Table):
        return node if node.is_real else None
    if not isinstance(node, Apply):
        return None
    if node.operation in _STEPWISE:
        return node
    if node.operation == "if":
        return algebra.apply("not", node.operands[0])
    if node.operation in ("min", "max"):
        return algebra.apply("lt", *node.operands)
    if node.operation == "abs" and node.operands[0].is_real:
        return algebra.apply("lt", node.operands[0], algebra.constant(0))
    return None


def cuts_of(switch: Formula, line: Line) -> list[int] | None:
    """The indices at which a switch changes along the line. None if they are many, or oblique."""
    if isinstance(switch, Table):
        along = switch.along.index(line.axis)
        runs = np.cumsum(np.r_[0, changing(switch.values, along)], dtype=float)
        switch = Table(runs, (line.axis,), (switch.edges[along],))
    if len(switch.axes) > 1:
        return None
    indices: Array | None
    if line.uniform and line.extension.length > _MOST_LISTED:
        indices = constant_runs(switch, line.edge, range(line.start, line.stop), 4 * _MOST_CUTS)
    else:
        indices = np.arange(line.start, line.stop)
    if indices is None:
        return None
    cuts = indices[1:][changing(sampled(switch, [line], [line.centre(indices)]), 0)]
    return cuts.tolist() if len(cuts) <= _MOST_CUTS else None


def changing(values: Array, axis: int) -> Array:
    """Whether each slice across the axis, but the first, differs from the one before it."""
    slices = np.moveaxis(values, axis, 0).reshape(values.shape[axis], -1)
    return np.asarray((slices[1:] != slices[:-1]).any(axis=1))
