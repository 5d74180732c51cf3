"""What a region covers, found by dividing boxes, so that the work hardly grows with the cells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hypq.model.formula import Array, Formula, evaluate
from hypq.model.intervals import enclose
from hypq.model.solids.cells import holds
from hypq.model.system import Axis

# The boxes that are followed at once, and those once they are within a cell.
_MOST_BOXES, _MOST_FINE_BOXES = 1024, 256
_PARTS = 4
# The narrowest part of a cell that is searched for a piece of the region.
_FINEST = 2.0**-12


@dataclass(frozen=True, eq=False)
class Frame:
    """A region as a test of points that are measured in cells, with a column for each axis."""

    region: Formula
    axes: Sequence[Axis]

    @property
    def cells(self) -> Array:
        return np.array([float(axis.cells) for axis in self.axes])

    def positions(self, points: Array) -> Array:
        low = np.array([float(axis.low) for axis in self.axes])
        lengths = np.array([float(axis.high - axis.low) for axis in self.axes])
        return np.asarray(low + lengths * (points / self.cells))

    def holds(self, points: Array) -> Array:
        return holds(self.region, list(np.moveaxis(self.positions(points), -1, 0)))

    def verdicts(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Which boxes are proved to lie inside the region, and which outside."""
        least, most = self.magnitudes(self.region, low, high)
        return least > 0, most == 0

    def magnitudes(self, formula: Formula, low: Array, high: Array) -> tuple[Array, Array]:
        """Lower and upper bounds on a formula's magnitude in each box."""
        used = sorted(formula.axes)
        if not used:
            size = np.full(len(low), abs(evaluate(formula, ())))
            return size, size
        bounds = enclose(formula, self.positions(low)[:, used], self.positions(high)[:, used])
        return bounds.least, np.nan_to_num(abs(bounds.middle) + bounds.spread, nan=np.inf)


@dataclass(frozen=True, eq=False)
class Survey:
    """`rim` has points within a cell of the surface, on both sides of it.

    `is_complete` is false if there were too many boxes to follow all of them down to the cells.
    """

    frame: Frame
    has_solid_cell: bool
    has_free_cell: bool
    is_empty: bool
    is_complete: bool
    rim: Array

    def distance(self, point: Array) -> float:
        """About how many cells the point is from the region."""
        gaps = abs(self.rim - point)[:, sorted(self.frame.region.axes)]
        return 0.0 if self.frame.holds(point) else float(gaps.sum(axis=1).min(initial=np.inf))

    def beside(self, count: int) -> list[Array]:
        """Positions just outside the surface, or anywhere if none was found: an array an axis."""
        frame, random = self.frame, np.random.default_rng(0)
        points = random.random((count, len(frame.axes))) * frame.cells
        outside, used = self.rim[~frame.holds(self.rim)], sorted(frame.region.axes)
        if len(outside):
            points[:, used] = random.choice(outside, count)[:, used]
        return list(frame.positions(points).T)


def survey(region: Formula, axes: Sequence[Axis]) -> Survey:
    frame = Frame(region, axes)
    used = np.array([a in region.axes for a in range(len(axes))])
    low, high = np.zeros((1, len(axes))), frame.cells[None]
    random = np.random.default_rng(0)
    seen: set[bool] = set()
    rim = [low[:0]]
    is_empty = is_complete = True
    while len(low):
        # A surface that runs between two boxes must be followed too.
        margin = np.minimum(high - low, 1) / 8
        inside, outside = frame.verdicts(
            np.maximum(low - margin, 0), np.minimum(high + margin, frame.cells)
        )
        is_empty &= not inside.any()
        middles = (low + high) / 2
        seen.update(np.unique(frame.holds(np.floor(middles) + 0.5)).tolist())
        widths = (high - low) * used
        is_fine = widths.max(axis=1) <= 1
        rim.append(middles[is_fine])
        undecided = ~(inside | outside)
        kept = np.flatnonzero(undecided & (widths.max(axis=1) > _FINEST))
        most = _MOST_FINE_BOXES if is_fine.all() else _MOST_BOXES
        if len(kept) > most:
            is_complete &= bool(is_fine.all())
            kept = random.choice(kept, most, replace=False)
        is_empty &= len(kept) == undecided.sum()
        low, high = divided(low[kept], high[kept], np.argmax(widths[kept], axis=1))
    return Survey(frame, True in seen, False in seen, is_empty, is_complete, np.concatenate(rim))


def divided(low: Array, high: Array, along: Array) -> tuple[Array, Array]:
    """The parts of each box along one of its axes: whole cells, while it holds several."""
    boxes = np.arange(len(low))
    start, width = low[boxes, along, None], (high - low)[boxes, along, None]
    steps = width * np.arange(_PARTS + 1) / _PARTS
    cuts = start + np.where(width > 1, np.floor(steps), steps)
    # Rounding can leave a box whole, far along a fine axis.
    box, part = np.nonzero((np.diff(cuts) > 0) & (np.diff(cuts) < width))
    low, high, parts = low[box], high[box], np.arange(len(box))
    low[parts, along[box]], high[parts, along[box]] = cuts[box, part], cuts[box, part + 1]
    return low, high
