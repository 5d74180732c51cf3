"""What every route may spend, and the answer that it gives."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hypq.model.formula import Array

# Work is in products of a matrix entry and an amplitude, which take about a nanosecond. More than
# the least refinement is taken only within the usual work.
USUAL_WORK, QUICK_WORK, MOST_WORK = 4e8, 1e9, 6e9
MOST_VALUES = 1 << 24


class Answer(NamedTuple):
    """The final fields without uniform growth, and a way to estimate the norm of their error."""

    fields: Array
    miss: Callable[[], float]


def compared(fields: Array, *coarser: Callable[[], Array | None]) -> Answer:
    """The answer whose error is estimated as its furthest distance from coarser solutions."""

    def miss() -> float:
        others = (solve() for solve in coarser)
        return max(math.inf if x is None else float(np.linalg.norm(fields - x)) for x in others)

    return Answer(fields, miss)


def rebinned(fields: Array, axis: int, fine: Array, coarse: Array) -> Array:
    """Averages between the coarse edges, of a function that is constant between the fine ones."""
    fields = np.moveaxis(fields, axis, -1)
    cuts = np.union1d(fine, coarse)
    cells = np.searchsorted(fine[1:-1], cuts[:-1], "right")
    sums = np.add.reduceat(fields[..., cells] * np.diff(cuts), cuts.searchsorted(coarse[:-1]), -1)
    return np.moveaxis(sums / np.diff(coarse), -1, axis)
