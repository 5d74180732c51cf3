"""Choosing a route to the true solution, and saying how good its answer is."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hypq.model.averages import cell_averages
from hypq.model.formula import Array
from hypq.model.quadrature import UnresolvedError
from hypq.model.system import Model
from hypq.reference.characteristics import by_characteristics, reflects_nothing
from hypq.reference.differences import by_differences
from hypq.reference.elements import by_elements, has_strong_contrast
from hypq.reference.fourier import by_modes, has_independent_modes
from hypq.reference.route import MOST_VALUES, MOST_WORK, QUICK_WORK, Pieces

# Once nearly all has left through open ends, errors count against this much of the initial norm.
_SMALLEST_NORM = 0.01
# The precision of cell averages, which no estimate can see.
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Solution:
    """The final cell averages in physical units, indexed [j_x, j_y, …, component]."""

    fields: Array
    _estimate: Callable[[], float] = field(repr=False)
    _pieces: Pieces | None = field(default=None, repr=False)

    def refined(self, edges: Sequence[Array]) -> Array | None:
        """The averages over finer cells, if the solve that gave `fields` already resolved them."""
        return (
            self._pieces.averages(edges) if self._pieces and self._pieces.resolve(edges) else None
        )

    @cached_property
    def error(self) -> float:
        """An estimate of the fields' relative L2 error, or infinity. It costs another solve."""
        try:
            with np.errstate(all="ignore"):
                error = self._estimate()
        except UnresolvedError:
            return math.inf
        return max(error, _ROUNDING) if math.isfinite(error) else math.inf


@dataclass(frozen=True)
class Unsolved:
    """Why there is no solution, as a clause that can follow "not checked: "."""

    reason: str


def solve(model: Model, edges: Sequence[Array], quick: bool = False) -> Solution | Unsolved:
    """The solution's averages between `edges`, which span each axis. `quick` allows less work."""
    if (initial := model.initial) is None:
        return Unsolved("the model has no initial data")
    if model.system.flows or model.has_surfaces:
        return Unsolved("no classical solver takes flows, obstacles or walls that are no mirror")
    cells = [len(each) - 1 for each in edges]
    shape = " x ".join(map(str, cells))
    too_large = Unsolved(f"a solution fine enough for these {shape} cells would take too long")
    if math.prod(cells) * model.system.components > MOST_VALUES:
        return too_large
    with np.errstate(all="ignore"):
        if has_independent_modes(model):
            route = by_modes
        elif reflects_nothing(model):
            route = by_characteristics
        else:
            route = by_elements if has_strong_contrast(model) else by_differences
        try:
            answer = route(model, initial, edges, QUICK_WORK if quick else MOST_WORK)
        except UnresolvedError:
            return Unsolved("the data varies too finely inside its cells to be averaged")
        if answer is None:
            return too_large
        steady, miss, pieces = answer
        if not np.isfinite(steady).all():
            return Unsolved("the initial data or a coefficient is not finite everywhere")
        fields = steady * model.gain
    if not np.isfinite(fields).all():
        return Unsolved("the fields grow beyond the range of a float")

    def estimate() -> float:
        least = _SMALLEST_NORM * np.linalg.norm(cell_averages(initial, edges))
        return float(miss() / max(np.linalg.norm(steady), least, np.finfo(float).tiny))

    return Solution(fields, estimate, pieces and Pieces(pieces.fields * model.gain, pieces.edges))
