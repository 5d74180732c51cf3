"""Averages over boxes that a jump or a kink crosses.

The integral is taken an axis at a time, and each line is split where the formula changes branch on
the box's faces, so that every Gauss rule sees a smooth integrand (Saye, SIAM J. Sci. Comput. 37).
"""

from __future__ import annotations

import math
from itertools import product

import numpy as np
from numpy.polynomial.legendre import leggauss

from hypq.model.formula import Apply, Array, Constant, Formula, evaluate, is_switch, nodes

_MOST_CROSSINGS = 6
_POINTS_AT_ONCE = 1 << 17


class Branches:
    """Tells which smooth branch of a formula holds at a point.

    Points have one column for each of the formula's axes. A crossing within `grain` of a box's
    side is taken to lie on it, so that rounding leaves no sliver of a step in the next cell.
    """

    def __init__(self, formula: Formula, grain: Array, precision: float) -> None:
        self._formula = formula
        self._axes = sorted(formula.axes)
        self._grain = grain
        self._halvings = 60 if len(self._axes) == 1 else round(-math.log2(precision))
        self._label = _branch_label(formula)

    def values(self, points: Array) -> Array:
        return self._at(self._formula, points)

    def crossed_edges(self, low: Array, high: Array) -> Array:
        """For each box and axis, how many of the edges along that axis change branch."""
        count, dimensions = low.shape
        low, high = self._inset(low, high)
        corners = np.array(list(product((False, True), repeat=dimensions)))
        labels = self._labels(np.where(corners, high[:, None], low[:, None]))
        labels = labels.reshape(count, *[2] * dimensions)
        changes = [np.diff(labels, axis=1 + axis) != 0 for axis in range(dimensions)]
        return np.stack([each.reshape(count, -1).sum(axis=1) for each in changes], axis=1)

    def averages(self, low: Array, high: Array, points: int) -> Array:
        # The innermost axis is the one that crosses the surface most squarely.
        orders = np.argsort(self.crossed_edges(low, high), axis=1, kind="stable")
        step = max(1, _POINTS_AT_ONCE // points ** low.shape[1])
        found, places = [], []
        for order in np.unique(orders, axis=0):
            alike = np.flatnonzero((orders == order).all(axis=1))
            for start in range(0, len(alike), step):
                boxes = alike[start : start + step]
                found.append(self._iterated(low[boxes], high[boxes], list(order), points))
                places.append(boxes)
        return np.asarray(np.concatenate(found)[np.argsort(np.concatenate(places))])

    def _iterated(self, low: Array, high: Array, order: list[int], points: int) -> Array:
        if not order:
            return self.values(low)
        axis, inner = order[0], order[1:]
        cuts = [low[:, axis], high[:, axis]]
        near, far = self._inset(low, high)
        for corner in product((False, True), repeat=len(inner)):
            start = near.copy()
            start[:, inner] = np.where(corner, far[:, inner], near[:, inner])
            cuts += self._crossings(start, axis, far[:, axis], low[:, axis])
        ends = np.sort(np.stack(cuts, axis=1), axis=1)
        box, piece = np.nonzero(np.diff(ends, axis=1) > 0)
        first, length = ends[box, piece], ends[box, piece + 1] - ends[box, piece]
        abscissae, weights = leggauss(points)
        line_low, line_high = (np.repeat(side[box], points, axis=0) for side in (low, high))
        places = first[:, None] + length[:, None] * (abscissae + 1) / 2
        line_low[:, axis] = line_high[:, axis] = places.ravel()
        values = self._iterated(line_low, line_high, inner, points).reshape(-1, points)
        total = np.zeros(len(low), values.dtype)
        np.add.at(total, box, values @ weights / 2 * length / (high - low)[box, axis])
        return total

    def _crossings(self, start: Array, axis: int, end: Array, absent: Array) -> list[Array]:
        """Where each line from `start` to `end` changes branch, by bisection; else `absent`."""
        point = start.copy()
        point[:, axis] = end
        final = self._labels(point)
        point[:, axis] = start[:, axis]
        found = []
        for _ in range(_MOST_CROSSINGS):
            label = self._labels(point)
            lines = np.flatnonzero(label != final)
            if not len(lines):
                break
            probe, label = point[lines], label[lines]
            before, after = probe[:, axis].copy(), end[lines]
            halvings = math.log2(32 * (after - before).max() / self._grain[axis] + 1)
            for _ in range(min(math.ceil(halvings), self._halvings)):
                probe[:, axis] = middle = (before + after) / 2
                same = self._labels(probe) == label
                before, after = np.where(same, middle, before), np.where(same, after, middle)
            point[lines, axis] = after
            found.append(absent.copy())
            found[-1][lines] = (before + after) / 2
        return found

    def _inset(self, low: Array, high: Array) -> tuple[Array, Array]:
        margin = np.minimum(self._grain, (high - low) / 2)
        return low + margin, high - margin

    def _labels(self, points: Array) -> Array:
        return np.asarray(np.nan_to_num(self._at(self._label, points)))

    def _at(self, formula: Formula, points: Array) -> Array:
        columns = dict(zip(self._axes, np.moveaxis(points, -1, 0), strict=True))
        coordinates = [columns.get(axis, 0.0) for axis in range(self._axes[-1] + 1)]
        return np.broadcast_to(evaluate(formula, coordinates), points.shape[:-1])


def kink_test(node: Formula) -> Formula | None:
    """The test that changes where a node other than a switch goes over to another branch."""
    match node:
        case Apply("min" | "max", operands):
            return Apply("lt", operands)
        case Apply("abs" | "atan2", operands):
            return Apply("lt", (Apply("real", operands[:1]), Constant(0.0)))
    return None


def _branch_label(formula: Formula) -> Formula:
    """A number that changes wherever one of the formula's switches does."""
    tests = (node if is_switch(node) else kink_test(node) for node in nodes(formula))
    switches = [test for test in tests if test is not None]
    label: Formula = Constant(0.0)
    weights = np.random.default_rng(0).uniform(1, 2, len(switches))
    for weight, switch in zip(weights, switches, strict=True):
        label = Apply("add", (label, Apply("mul", (Constant(float(weight)), switch))))
    return label
