"""Choosing a route to the true solution, and saying how good its answer is."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hypq.model.averages import cell_averages
from hypq.model.formula import Array, Formula
from hypq.model.quadrature import UnresolvedError
from hypq.model.system import Model
from hypq.reference.characteristics import by_characteristics, reflects_nothing
from hypq.reference.elements import by_elements, has_one_speed, has_strong_contrast
from hypq.reference.fourier import by_modes, has_independent_modes
from hypq.reference.plane_waves.refinement import by_plane_waves
from hypq.reference.route import MOST_VALUES, MOST_WORK, QUICK_WORK, SMALLEST_NORM, Answer, Effort

# The precision of cell averages, which no estimate can see.
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Solution:
    """The final cell averages in physical units, indexed [j_x, j_y, …, component]."""

    fields: Array
    _estimate: Callable[[], float] = field(repr=False)
    _refined: Callable[[Sequence[Array]], Array | None] = field(
        default=lambda edges: None, repr=False
    )

    def refined(self, edges: Sequence[Array]) -> Array | None:
        """The averages over finer cells, if the solve that gave `fields` already resolved them."""
        with np.errstate(all="ignore"):
            return self._refined(edges)

    def on(self, edges: Sequence[Array]) -> Solution | None:
        """The same solution between other edges, if its solve resolved them."""
        fields = self.refined(edges)
        return None if fields is None else Solution(fields, lambda: self.error, self.refined)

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


def solve(
    model: Model, edges: Sequence[Array], quick: bool = False, aim: float | None = None
) -> Solution | Unsolved:
    """The solution's averages between `edges`, which span each axis.

    `quick` allows less work. `aim` is a relative error that is worth the work, and small enough.
    """
    if (initial := model.initial) is None:
        return Unsolved("the model has no initial data")
    cells = [len(each) - 1 for each in edges]
    shape = " x ".join(map(str, cells))
    too_large = Unsolved(f"a solution fine enough for these {shape} cells would take too long")
    if math.prod(cells) * model.system.components > MOST_VALUES:
        return too_large
    effort = Effort(QUICK_WORK if quick else MOST_WORK, aim)
    with np.errstate(all="ignore"):
        try:
            answer = _answer(model, initial, edges, effort)
        except UnresolvedError:
            return Unsolved("the data varies too finely inside its cells to be averaged")
        if answer is None:
            return too_large
        steady, miss, refined, data = answer
        if not np.isfinite(steady).all():
            return Unsolved("the initial data or a coefficient is not finite everywhere")
        fields = steady * model.gain
    if not np.isfinite(fields).all():
        return Unsolved("the fields grow beyond the range of a float")

    def estimate() -> float:
        start = cell_averages(initial, edges) if data is None else data
        least = SMALLEST_NORM * np.linalg.norm(start)
        return float(miss() / max(np.linalg.norm(steady), least, np.finfo(float).tiny))

    def finer(edges: Sequence[Array]) -> Array | None:
        return None if (found := refined(edges)) is None else found * model.gain

    return Solution(fields, estimate, finer)


def _answer(
    model: Model, initial: Sequence[Formula], edges: Sequence[Array], effort: Effort
) -> Answer | None:
    problem, system = (model, initial, edges, effort), model.system
    if has_independent_modes(model):
        return by_modes(*problem)
    if system.dispersion:
        return by_plane_waves(*problem)
    more = system.couplings or system.flows or model.has_surfaces or model.medium.poles
    is_line = len(model.axes) == 1 and not more
    if is_line and reflects_nothing(model):
        return by_characteristics(*problem)
    from hypq.reference.galerkin.refinement import by_galerkin

    if not (is_line and has_one_speed(model)):
        return by_galerkin(*problem)
    if has_strong_contrast(model):
        return by_elements(*problem)
    # Linear elements need not end at interfaces, so a thin film does not shorten their steps.
    return by_galerkin(*problem) or by_elements(*problem)
