"""The elements along each axis: they end at flat interfaces, and are shorter in slow material."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hypq.model.formula import Array
from hypq.model.media.samples import Samples
from hypq.model.system import Axis, Model
from hypq.reference.galerkin.interfaces import breaks, margin_of

_MOST_GRADING = 16
_POLAR_CAP = 0.05
# Beyond an open end, elements are twice as long after this share of the axis.
_DOUBLING = 1 / 8


@dataclass(frozen=True, eq=False)
class Line:
    """The elements between `edges`, of `order` nodes each. Those in `inside` span the axis."""

    axis: Axis
    edges: Array
    inside: slice
    order: int
    # The most elements that a wave could cross in the model's time.
    crossings: float

    @property
    def widths(self) -> Array:
        return np.diff(self.edges)

    @property
    def domain(self) -> Array:
        """The edges from the axis's low end to its high end."""
        return self.edges[self.inside.start : self.inside.stop + 1]

    @property
    def nodes(self) -> int:
        """How many lie in the domain."""
        return (len(self.domain) - 1) * self.order

    def points(self, elements: Array, parts: Array) -> Array:
        """Where to read a coefficient at these parts of the elements: [element, part].

        Each point is moved just inside its element, and inside the domain.
        """
        low, high = self.domain[[0, -1]]
        margin = margin_of(self.axis) / 4
        starts, stops = self.edges[elements, None], self.edges[elements + 1, None]
        # Off centre, since a formula may be 0/0 at the centre of a vortex.
        points = starts + (stops - starts) * parts + margin / np.pi
        points = np.clip(points, starts + margin, stops - margin)
        return np.asarray(np.clip(points, low + margin, high - margin))


class Grading:
    """How one axis is divided, at any resolution."""

    def __init__(self, model: Model, number: int, samples: Samples) -> None:
        self._axis = model.axes[number]
        points, self._time = samples.points[number], float(model.time)
        self._breaks = breaks(model, number, samples)
        waves, flows = _speeds(model, number, samples)
        self._points, self._speeds = points, waves + flows
        slowness = 1 / np.clip(waves / (waves.max() or 1), 1 / _MOST_GRADING, 1)
        self._knots = np.concatenate([self._breaks[:1], points[1:-1], self._breaks[-1:]])
        if len(points) == 1:
            slowness = np.ones(2)
        lengths = np.cumsum(np.diff(self._knots) * (slowness[1:] + slowness[:-1]))
        self._shares = np.append(0, lengths / lengths[-1])

    @property
    def spans(self) -> int:
        """The fewest elements that the interfaces allow."""
        return len(self._breaks) - 1

    def line(self, count: float, most_order: int) -> Line:
        """About `count` nodes in the domain, and at least two an element."""
        order = min(most_order, max(2, round(count / self.spans)))
        marks = np.interp(self._breaks, self._knots, self._shares)
        counts = np.ceil(np.diff(marks) * count / order - 0.25).clip(1).astype(int)
        firsts = np.append(0, np.cumsum(counts))
        shares = np.interp(np.arange(firsts[-1] + 1), firsts, marks)
        edges = np.interp(shares, self._shares, self._knots)
        edges[firsts] = self._breaks
        owners = np.searchsorted(edges[1:-1], self._points)
        rate = (self._speeds / np.diff(edges)[owners]).max()
        low, high = (self._padding(end, order / count) for end in (0, -1))
        edges = np.concatenate([edges[0] - low[::-1], edges, edges[-1] + high])
        inside = slice(len(low), len(low) + firsts[-1])
        return Line(self._axis, edges, inside, order, float(rate * self._time))

    def _padding(self, end: int, share: float) -> Array:
        """The distances of the edges beyond an open end, so far that no echo returns in time."""
        if self._axis.ends is None or self._axis.ends[end] != "open":
            return np.zeros(0)
        length = float(self._axis.high - self._axis.low)
        first = abs(
            np.interp(abs(end + min(share, 1)), self._shares, self._knots) - self._knots[end]
        )
        growth = min(first / (_DOUBLING * length), 1)
        reach = min(0.55 * self._speeds[end] * self._time, 1e30 * length)
        count = math.ceil(math.log1p(growth * reach / first) / math.log1p(growth)) + 1
        return np.cumsum(first * (1 + growth) ** np.arange(count))


def off_poles(model: Model, number: int, samples: Samples) -> Array:
    """Which of an axis's samples are clear of its poles, where a coefficient may be infinite."""
    axis, points = model.axes[number], samples.points[number]
    clear = np.ones(len(points), bool)
    for pole in model.medium.poles:
        if pole.axis == number:
            end = float(axis.high if pole.outward > 0 else axis.low)
            clear &= abs(points - end) > _POLAR_CAP * float(axis.high - axis.low)
    return clear


def _speeds(model: Model, number: int, samples: Samples) -> tuple[Array, Array]:
    """At each sample along the axis, bounds on the speed of the waves, and on that of the flows."""
    matrix, profiles = model.system.matrices[number], model.medium.profiles[number]

    def peak(values: Array) -> Array:
        values = np.nan_to_num(abs(values), posinf=0)
        for pole in model.medium.poles:
            if pole.axis != number and values.shape[pole.axis] > 1:
                values = values.compress(off_poles(model, pole.axis, samples), pole.axis)
        others = tuple(a for a in range(values.ndim) if a != number)
        return np.broadcast_to(values.max(axis=others), len(samples.points[number]))

    pairs = {(profiles[k], profiles[j]) for k, j in np.argwhere(matrix)}
    peaks = {(d, e): peak(samples.values(d) * samples.values(e)) for d, e in pairs}
    bounds = np.zeros((len(samples.points[number]), *matrix.shape))
    for k, j in np.argwhere(matrix):
        bounds[:, k, j] = abs(matrix[k, j]) * peaks[profiles[k], profiles[j]]
    flows = np.zeros(len(bounds))
    for flow in model.system.flows:
        if flow.axis == number:
            flows += np.linalg.norm(flow.matrix, 2) * peak(samples.values(flow.speed))
    return np.linalg.eigvalsh(bounds)[:, -1], flows
