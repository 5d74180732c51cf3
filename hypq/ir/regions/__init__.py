"""Sets of positions on a periodic grid, held symbolically so that their size costs nothing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hypq.ir.regions import shapes
from hypq.ir.regions.shapes import Shape
from hypq.ir.regions.tiles import Leg, slab
from hypq.model.formula import Array


@dataclass(frozen=True)
class Region:
    """A set of positions, with 0 ≤ position < periods[a] along each axis a.

    Regions of one grid combine by `&`, `|`, `^`, `-` and `~`. Equal regions are the same set. The
    same set gives equal regions if it is made of boxes and masks alone.
    """

    periods: tuple[int, ...]
    shape: Shape

    @staticmethod
    def box(periods: Sequence[int], sides: Mapping[int, range]) -> Region:
        """The positions in `sides[a]` along each axis a that is named."""
        slabs = (slab(len(periods), a, (s.start, s.stop), periods[a]) for a, s in sides.items())
        return Region(tuple(periods), all(sides.values()) and shapes.intersection(slabs))

    @property
    def axes(self) -> frozenset[int]:
        """The axes that it may vary along."""
        return frozenset(shapes.axes_of(self.shape))

    @property
    def is_empty(self) -> bool:
        """Whether it is known to be empty. Only quadrics that all but touch leave a doubt."""
        return shapes.misses(self.shape, tuple(map(range, self.periods)))

    def at(self, positions: Sequence[Array]) -> Array:
        """Whether each position is inside, for one array an axis. The arrays broadcast."""
        return np.broadcast_to(shapes.holds(self.shape, positions), np.broadcast(*positions).shape)

    def mask(self) -> Array:
        """Whether each position of the whole grid is inside."""
        return self.at(np.ix_(*map(np.arange, self.periods)))

    def shifted(self, axis: int, cells: int) -> Region:
        """The region moved up the axis, and round its end."""
        period = self.periods[axis]
        cut = cells % period
        legs = Leg(range(cut), period - cut, 1), Leg(range(cut, period), -cut, 1)
        return self.pulled_back(axis, legs) if cut else self

    def pulled_back(self, axis: int, legs: Sequence[Leg]) -> Region:
        """The positions that the legs map into the region. In order, they span the new axis."""
        periods = (*self.periods[:axis], legs[-1].positions.stop, *self.periods[axis + 1 :])
        return Region(periods, shapes.pulled_back(self.shape, axis, legs, periods))

    def __invert__(self) -> Region:
        return Region(self.periods, shapes.complement(self.shape))

    def __and__(self, other: Region) -> Region:
        if self.periods != other.periods:
            raise ValueError(f"regions of {self.periods} and {other.periods} cells do not combine")
        return Region(self.periods, shapes.intersection([self.shape, other.shape]))

    def __or__(self, other: Region) -> Region:
        return ~(~self & ~other)

    def __sub__(self, other: Region) -> Region:
        return self & ~other

    def __xor__(self, other: Region) -> Region:
        return (self - other) | (other - self)
