"""Writes a piecewise function as Σ [x ≥ corner on every axis]·f_corner(x), with each f smooth.

A step has one corner besides the origin, and a box in the plane has four.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from hypq.model.formula import Apply, Array, Constant, Formula, nodes
from hypq.synthesis.profile.algebra import Algebra, difference, summands
from hypq.synthesis.profile.cuts import changing, cuts_of, switch_of
from hypq.synthesis.profile.lines import Line, sampled

# One index a line, where 0 sets no condition.
Corner = tuple[int, ...]
Pieces = dict[Corner, list[Formula]]

_MOST_REGIONS = 2048
_MOST_CORNERS = 4096


def branches(formula: Formula, lines: Sequence[Line], confined: bool = False) -> Pieces | None:
    """Splits a formula where its tests on single axes change. None if none do, or too many.

    A branch goes on beyond its region by its own formula, where a later corner cancels it. If it is
    `confined`, it keeps its value at the region's edge instead, so that it stays finite.
    """
    algebra = Algebra()
    cuts, switches = [{line.start} for line in lines], {}
    for node in nodes(formula):
        switch = switch_of(node, algebra)
        if switch is None:
            continue
        found = [cuts_of(switch, line) if line.axis in switch.axes else [] for line in lines]
        if None not in found:
            switches[node] = switch
            for along, more in zip(cuts, found, strict=True):
                along.update(more or ())
    if not switches or math.prod(map(len, cuts)) > _MOST_REGIONS:
        return None
    firsts = [sorted(along) for along in cuts]
    points = [line.centre(np.array(along)) for line, along in zip(lines, firsts, strict=True)]
    states = {node: sampled(switch, lines, points) for node, switch in switches.items()}
    regions = list(product(*(range(len(along)) for along in firsts)))
    sums = {}
    for region in regions:
        branch = _branch(formula, states, region, algebra)
        if confined:
            for line, starts, k in zip(lines, firsts, region, strict=True):
                branch = _confined(branch, line, starts[k], [*starts, line.stop][k + 1], algebra)
        sums[region] = summands(branch)
    for axis in range(len(lines)):
        for region in reversed(regions):
            if region[axis]:
                below = (*region[:axis], region[axis] - 1, *region[axis + 1 :])
                sums[region] = difference(sums[region], sums[below])
    return {_corner(r, firsts): algebra.by_axes(terms) for r, terms in sums.items() if terms}


def _branch(
    formula: Formula, states: dict[Formula, Array], region: tuple[int, ...], algebra: Algebra
) -> Formula:
    """What the formula comes to in one region, where its switches are known."""

    def settle(node: Formula, operands: list[Formula]) -> Formula | None:
        if node not in states:
            return None
        state = float(states[node][region])
        match node.operation if isinstance(node, Apply) else None:
            case "if":
                return operands[2 if state else 1]
            case "abs":
                return algebra.apply("neg", operands[0]) if state else operands[0]
            case "min":
                return operands[0 if state else 1]
            case "max":
                return operands[1 if state else 0]
        return algebra.constant(state)

    return algebra.rewrite(formula, settle)


def _confined(formula: Formula, line: Line, start: int, stop: int, algebra: Algebra) -> Formula:
    low, high = map(algebra.constant, line.centre(np.array([start, stop - 1])))
    free = algebra.coordinate(line.axis)
    held = algebra.apply("min", algebra.apply("max", free, low), high) if line.uniform else free
    return algebra.rewrite(formula, lambda node, _: held if node is free else None)


def plateaus(values: Array, lines: Sequence[Line]) -> Pieces | None:
    """Splits a table of every cell's value into constant pieces. None if there are too many."""
    kept = [np.flatnonzero(np.r_[True, changing(values, axis)]) for axis in range(values.ndim)]
    jumps = values[np.ix_(*kept)]
    for axis in range(values.ndim):
        jumps = np.diff(jumps, axis=axis, prepend=0)
    regions = np.argwhere(abs(jumps) > 2.0**-50 * abs(values).max())
    if len(regions) > min(_MOST_CORNERS, 4 + values.size // 8):
        return None
    firsts = [line.start + along for line, along in zip(lines, kept, strict=True)]
    return {_corner(r, firsts): [Constant(float(jumps[r]))] for r in map(tuple, regions)}


def _corner(region: Sequence[int], firsts: Sequence[Sequence[int] | Array]) -> Corner:
    return tuple(int(along[k]) if k else 0 for k, along in zip(region, firsts, strict=True))
