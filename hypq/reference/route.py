"""What every route may spend, and the answer that it gives."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hypq.model.formula import Array

# Work is in products of a matrix entry and an amplitude, which take about a nanosecond.
QUICK_WORK, MOST_WORK = 1e9, 6e9
MOST_VALUES = 1 << 24
# Once nearly all has left through open ends, errors count against this much of the initial norm.
SMALLEST_NORM = 0.01


class Effort(NamedTuple):
    """The most work, and the relative error that would be small enough, if that is known."""

    work: float
    aim: float | None = None


class Pieces(NamedTuple):
    """Fields that are constant between the edges of a route's own fine cells."""

    fields: Array
    edges: Sequence[Array]

    def averages(self, edges: Sequence[Array]) -> Array:
        fields = self.fields
        for axis, (fine, coarse) in enumerate(zip(self.edges, edges, strict=True)):
            cuts = np.union1d(fine, coarse)
            cells = np.searchsorted(fine[1:-1], cuts[:-1], "right")
            amounts = np.moveaxis(fields, axis, -1)[..., cells] * np.diff(cuts)
            sums = np.add.reduceat(amounts, cuts.searchsorted(coarse[:-1]), -1)
            fields = np.moveaxis(sums / np.diff(coarse), -1, axis)
        return fields

    def refined(self, edges: Sequence[Array]) -> Array | None:
        """The averages, if each cell has four pieces, or exactly two, over which ripples cancel."""
        resolved = all(
            len(fine) - 1 >= 4 * (len(coarse) - 1)
            or (
                len(fine) == 2 * len(coarse) - 1
                and np.allclose(np.diff(fine[::2]), np.diff(coarse), atol=0)
            )
            for fine, coarse in zip(self.edges, edges, strict=True)
        )
        return self.averages(edges) if resolved else None


class Answer(NamedTuple):
    """The final fields without uniform growth, and a way to estimate the norm of their error.

    `refined` gives the averages between other edges, if the route has already resolved them.
    `data` is the initial fields' averages, if it has those.
    """

    fields: Array
    miss: Callable[[], float]
    refined: Callable[[Sequence[Array]], Array | None] = lambda edges: None
    data: Array | None = None


def compared(
    edges: Sequence[Array], pieces: Pieces, *coarser: Callable[[], Pieces | None]
) -> Answer:
    """The answer whose error is estimated as its furthest distance from coarser solutions."""
    fields = pieces.averages(edges)

    def miss() -> float:
        others = (solve() for solve in coarser)
        return max(
            math.inf if x is None else float(np.linalg.norm(fields - x.averages(edges)))
            for x in others
        )

    return Answer(fields, miss, pieces.refined)
