"""Sets of positions that are unions of boxes, as tables of runs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hypq.model.formula import Array

Box = tuple[range, ...]


class Leg(NamedTuple):
    """Part of a map of one axis: j ↦ origin + slope·j on `positions`, with a slope of 0 or ±1."""

    positions: range
    origin: int
    slope: int


@dataclass(frozen=True, eq=False)
class Tiles:
    """Run i of axis a begins at `starts[a][i]`, and the last has no end.

    `inside` is indexed [run along x, run along y, …]. `tiles` builds one in as few runs as
    possible, so that equal sets are equal.
    """

    starts: tuple[Array, ...]
    inside: Array = field(repr=False)

    @cached_property
    def _key(self) -> tuple[bytes, ...]:
        return (np.packbits(self.inside).tobytes(), *(each.tobytes() for each in self.starts))

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tiles) and self._key == other._key

    @property
    def axes(self) -> frozenset[int]:
        return frozenset(axis for axis, starts in enumerate(self.starts) if len(starts) > 1)

    @property
    def corners(self) -> int:
        """The number of sets {x ≥ a, y ≥ b, …} whose sum it is, modulo 2: a measure of detail."""
        changes = self.inside
        for axis in self.axes:
            changes = np.diff(changes, axis=axis, prepend=False)
        return int(np.count_nonzero(changes))

    def at(self, positions: Sequence[Array]) -> Array:
        runs = tuple(
            np.searchsorted(starts, along, "right") - 1 if len(starts) > 1 else 0
            for starts, along in zip(self.starts, positions, strict=True)
        )
        return np.asarray(self.inside[runs])

    def within(self, box: Box) -> Tiles | bool:
        """The set inside the box, with the runs at the box's ends continued beyond it."""
        runs = [
            slice(np.searchsorted(starts, side.start, "right") - 1, starts.searchsorted(side.stop))
            for starts, side in zip(self.starts, box, strict=True)
        ]
        kept = [
            np.append(0, starts[run][1:]) for starts, run in zip(self.starts, runs, strict=True)
        ]
        return tiles(kept, self.inside[tuple(runs)])

    def pulled_back(self, axis: int, legs: Sequence[Leg]) -> Tiles | bool:
        """The positions that the legs map into the set."""
        starts, images = [], []
        for positions, origin, slope in legs:
            cuts = slope * (self.starts[axis] - origin) + (slope < 0)
            cuts = cuts[(cuts > positions.start) & (cuts < positions.stop) & bool(slope)]
            starts.append(np.append(positions.start, np.sort(cuts)))
            images.append(origin + slope * starts[-1])
        runs = np.searchsorted(self.starts[axis], np.concatenate(images), "right") - 1
        moved = (*self.starts[:axis], np.concatenate(starts), *self.starts[axis + 1 :])
        return tiles(moved, self.inside.take(runs, axis))


def tiles(starts: Sequence[Array], inside: Array) -> Tiles | bool:
    """The set with equal neighbouring runs merged, or a bool if it is everything or nothing."""
    inside = np.broadcast_to(inside, tuple(map(len, starts))).astype(bool)
    merged = []
    for axis, along in enumerate(starts):
        others = tuple(other for other in range(inside.ndim) if other != axis)
        kept = np.append(True, np.diff(inside, axis=axis).any(others))
        merged.append(np.asarray(along, np.int64)[kept])
        inside = inside.compress(kept, axis)
    return Tiles(tuple(merged), inside) if inside.size > 1 else bool(inside.item())


def slab(dimensions: int, axis: int, cuts: Sequence[int], period: int) -> Tiles | bool:
    """The positions that have reached an odd number of the `cuts` along one axis."""
    along = np.unique([0, *(cut for cut in cuts if 0 < cut < period)])
    inside = np.searchsorted(sorted(cuts), along, "right") % 2
    starts = [along if other == axis else along[:1] for other in range(dimensions)]
    return tiles(starts, inside.reshape([len(each) for each in starts]))


def overlap(one: Tiles, other: Tiles, most: int) -> Tiles | bool | None:
    """The intersection, or None if its table could have over `most` entries."""
    starts = [np.union1d(a, b) for a, b in zip(one.starts, other.starts, strict=True)]
    if math.prod(map(len, starts)) > most:
        return None
    corners = np.ix_(*starts)
    return tiles(starts, one.at(corners) & other.at(corners))
