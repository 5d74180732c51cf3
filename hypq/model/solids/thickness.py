"""Where a region, or a gap in it, is thinner than a cell."""

from __future__ import annotations

import numpy as np

from hypq.model.formula import Array
from hypq.model.solids.survey import Frame, Survey

_MOST_POINTS = 1024
# A chord is followed for this many cells each way, in so many steps a cell.
_REACH, _STEPS = 2, 16
_ROUNDS = 3


def thin_place(found: Survey, solid: bool) -> Array | None:
    """A point where the region (or if not `solid`, the rest) can pass between cells' centres.

    Each point of the rim first moves to the middle of its chord along each axis in turn. That takes
    it out of a corner or a rounded edge, and leaves it in a thin sheet.
    """
    frame, used = found.frame, sorted(found.frame.region.axes)
    points = found.rim[frame.holds(found.rim) == solid]
    if not len(points):
        return None
    points = points[np.random.default_rng(0).permutation(len(points))[:_MOST_POINTS]]
    for axis in used * _ROUNDS:
        back, forth = _chords(frame, points, axis, solid)
        points[:, axis] = np.clip(points[:, axis] + (forth - back) / 2, 0, frame.cells[axis])
    lengths = np.min([_chords(frame, points, axis, solid).sum(axis=0) for axis in used], axis=0)
    # The samples stop short of each end by up to a step.
    return points[np.argmin(lengths)] if lengths.min() + 2 / _STEPS < 1 else None


def _chords(frame: Frame, points: Array, axis: int, solid: bool) -> Array:
    """How far each point can go back and forth, in cells. At the axis's end it goes on."""
    steps = np.arange(1, _REACH * _STEPS + 1) / _STEPS
    moved = np.tile(points[:, None], (2, 1, len(steps), 1))
    moved[..., axis] += np.stack([-steps, steps])[:, None]
    moved[..., axis] = np.clip(moved[..., axis], 1e-6, frame.cells[axis] - 1e-6)
    return np.asarray(np.cumprod(frame.holds(moved) == solid, axis=-1).sum(axis=-1) / _STEPS)
