"""A medium along one axis: its averages, its interfaces and its travel times."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hypq.model.algebra import ONE
from hypq.model.averages import cell_averages
from hypq.model.formula import Apply, Array, Formula, evaluate
from hypq.model.media.factors import product
from hypq.model.media.samples import Samples
from hypq.model.system import Model

# A coefficient that changes by more than this between two knots gets another between them.
_STEEP = 0.01
_HALVINGS, _MOST_KNOTS = 24, 1 << 17
_ITERATIONS, _PRECISION = 4, 1e-9


def coupled(matrix: Array) -> Array:
    """Which entries of the matrix are more than rounding."""
    return np.asarray(abs(matrix) > 1e-12 * abs(matrix).max())


def moving_by_profile(model: Model) -> dict[Formula, list[int]]:
    """The components that move along the axis, grouped by their profile."""
    groups: dict[Formula, list[int]] = {}
    for k in np.flatnonzero(coupled(model.system.matrices[0]).any(axis=0)).tolist():
        groups.setdefault(model.medium.profiles[0][k], []).append(k)
    return groups


def mean_reciprocal(factors: Sequence[Formula], edges: Sequence[Array]) -> Array:
    """The cell averages of one over a product."""
    return cell_averages([Apply("div", (ONE, product(factors)))], edges)[..., 0].real


class TravelTime:
    """∫dx/speed, for a speed that is the product of two profiles.

    `knots` span the axis, and close in on both sides of every jump of either profile.
    """

    def __init__(self, model: Model, profiles: Sequence[Formula]) -> None:
        self._profiles, [axis] = profiles, model.axes
        [knots] = Samples(model.axes, profiles).points
        for _ in range(_HALVINGS):
            values = (evaluate(d, [knots]).real for d in profiles if d.axes)
            steep = np.flatnonzero(sum(abs(np.diff(np.log(each))) for each in values) > _STEEP)
            if not len(steep) or len(knots) > _MOST_KNOTS:
                break
            knots = np.union1d(knots, (knots[steep] + knots[steep + 1]) / 2)
        self.knots = np.union1d([float(axis.low), float(axis.high)], knots[1:-1])
        self._times = self._integral(self.knots)
        self.total = float(self._times[-1])

    def edges(self, cells: int) -> Array:
        """The edges of cells that all take the same time to cross, by the secant method."""
        wanted = np.linspace(0, 1, cells + 1)
        edges = np.interp(wanted, self._times / self.total, self.knots)
        for _ in range(_ITERATIONS):
            knots = np.union1d(self.knots, edges)
            times = self._integral(knots)
            times /= times[-1]
            late = np.interp(edges, knots, times) - wanted
            if not abs(late).max() > _PRECISION / cells:
                break
            edges = np.interp(wanted, times, knots)
        return np.asarray(edges)

    def _integral(self, knots: Array) -> Array:
        slowness = mean_reciprocal(self._profiles, [knots])
        return np.append(0, np.cumsum(slowness * np.diff(knots)))
