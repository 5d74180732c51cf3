"""A plan that is ready to be built."""

from __future__ import annotations

from dataclasses import dataclass

from hypq.ir.plan import Plan
from hypq.model.formula import Array
from hypq.selection.norms import Estimate


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan and its estimate. One on bands comes with the `modes` to load, and its `last` ones.

    `uncertainty` is the error of a true solution that was not exact. An estimate that is
    extrapolated has the cells of the finest grid that it was `measured_on`.
    """

    plan: Plan
    estimate: Estimate | None
    uncertainty: float = 0.0
    modes: Array | None = None
    last: Array | None = None
    measured_on: tuple[int, ...] | None = None

    @property
    def error(self) -> float | None:
        return None if self.estimate is None else self.estimate.error
