"""Where along an axis a piecewise-constant formula may change, without visiting every cell."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hypq.model.formula import Array, Formula
from hypq.model.intervals import enclose

_BRANCHES = 16


def constant_runs(
    switch: Formula, edge: Callable[[Array], Array], cells: range, most: int
) -> Array | None:
    """The first cell of each run, in order; or None if over `most` runs are in doubt at once.

    Runs are divided until interval bounds show each to be constant, or it is one cell.
    """
    low, high = np.full(1, cells.start), np.full(1, cells.stop)
    settled = []
    while len(low):
        if len(low) > most * _BRANCHES:
            return None
        spread = enclose(switch, edge(low)[:, None], edge(high)[:, None]).spread
        done = (spread == 0) | (high - low == 1)
        settled.append(low[done])
        low, high = low[~done, None], high[~done, None]
        cuts = low + (high - low) * np.arange(_BRANCHES + 1) // _BRANCHES
        filled = np.diff(cuts) > 0
        low, high = cuts[:, :-1][filled], cuts[:, 1:][filled]
    return np.sort(np.concatenate(settled))
