"""From schemes to candidates: the bands, the steps and the Walsh terms that the budget asks for."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import chain

from hypq.ir.layout import Layout
from hypq.ir.operations import Tabulated
from hypq.ir.plan import Plan
from hypq.methods.scheme import Scheme, Steps
from hypq.model.formula import Array
from hypq.selection.bands import modes_in, narrowest_bands
from hypq.selection.budget import NEAR_LEAST, ErrorBudget
from hypq.selection.estimate import ErrorEstimator
from hypq.selection.norms import Estimate
from hypq.selection.steps import fewest_steps
from hypq.selection.truncation import truncated

# Dropping the Walsh terms whose uses add up to less than an angle errs by about this many times
# that angle on two axes, and by less on one.
_TRUNCATION_GAIN = 10
_MOST_HALVINGS = 10

_Bands = tuple[int, ...] | None


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan and its estimate. One on bands comes with the `modes` to load."""

    plan: Plan
    estimate: Estimate | None
    modes: Array | None = None

    @property
    def error(self) -> float | None:
        return None if self.estimate is None else self.estimate.error


def tune(
    offers: Iterable[Sequence[Scheme]], estimator: ErrorEstimator, budget: ErrorBudget
) -> list[Candidate]:
    tuner = _Tuner(estimator, budget)
    for scheme in chain.from_iterable(offers):
        errors = (estimator.error(plan) or 0 for plan in tuner.plans)
        if not scheme.fallback or all(error > budget.for_plan() for error in errors):
            tuner.add(scheme)
    return [tuner.candidate(plan) for plan in tuner.plans]


class _Tuner:
    def __init__(self, estimator: ErrorEstimator, budget: ErrorBudget) -> None:
        self._estimator, self._budget = estimator, budget
        self.plans: list[Plan] = []
        # For each layout, the plan whose steps were last searched for.
        self._searched: dict[Layout, Plan] = {}

    def add(self, scheme: Scheme) -> None:
        grid = self._estimator(scheme.limit) if scheme.limit else None
        floor = None if grid is None else grid.error
        plan = cache(scheme.plan)
        choices: list[_Bands] = [] if scheme.bands == "must" else [None]
        if scheme.bands != "never" and scheme.limit and grid and self._budget.options.init:
            choices += self._bands(scheme.limit.layout, grid)
        if scheme.steps is None:
            self.plans += map(plan(1).on_bands, choices)
        elif self._budget.options.tolerance is None:
            count = scheme.steps.usual
            if scheme.aim is not None:
                target = (floor or 0) + scheme.aim
                count = fewest_steps(lambda n: self._estimator.error(plan(n)), scheme.steps, target)
            self.plans += map(plan(count).on_bands, choices)
        else:
            for bands in choices:
                banded = cache(partial(_on_bands, plan, bands))
                self._search(banded, scheme.steps, self._budget.for_plan(floor))

    def candidate(self, plan: Plan) -> Candidate:
        plan, bands = self._truncated(plan), plan.layout.bands
        spectrum = self._estimator.spectrum(plan.layout) if bands else None
        modes = modes_in(spectrum, bands) if spectrum and bands else None
        return Candidate(plan, self._estimator(plan), modes)

    def _bands(self, layout: Layout, grid: Estimate) -> list[_Bands]:
        spectrum = self._estimator.spectrum(layout)
        if spectrum is None:
            return []
        losses = self._budget.for_bands(*grid)
        return list(filter(None, dict.fromkeys(narrowest_bands(spectrum, each) for each in losses)))

    def _search(self, plan: Callable[[int], Plan], steps: Steps, target: float) -> None:
        """Adds the plan of fewest steps, unless it cannot match a rival of another order."""

        def error(count: int) -> float | None:
            return self._estimator.error(plan(count))

        usual = plan(steps.usual)
        if rival := self._searched.get(usual.layout):
            reached = self._estimator.error(rival)
            affordable = math.ceil(steps.usual * rival.length / max(1, usual.length))
            if reached is None or affordable < steps.fewest:
                return
            matched = error(affordable)
            if matched is None or matched > (target if reached <= target else NEAR_LEAST * reached):
                return
        found = plan(fewest_steps(error, steps, target))
        if rival and found.length < rival.length and (self._estimator.error(found) or 0) <= target:
            self.plans.remove(rival)
        self.plans.append(found)
        self._searched[found.layout] = found

    def _truncated(self, plan: Plan) -> Plan:
        """The plan with as few Walsh terms in its tables as the budget allows."""
        tables = [uses for op, uses in plan.uses.items() if isinstance(op, Tabulated)]
        if not tables:
            return plan
        steps = plan.steps or max(tables)
        error = self._estimator.error(plan) if self._budget.options.init else None
        target = self._budget.for_truncation(error)
        if error is None:
            return truncated(plan, target / _TRUNCATION_GAIN / steps)
        for halvings in range(_MOST_HALVINGS):
            shorter = truncated(plan, target / steps / 2**halvings)
            found = self._estimator.error(shorter)
            if shorter is plan or (found is not None and found <= target):
                return shorter
        return plan


def _on_bands(plan: Callable[[int], Plan], bands: _Bands, steps: int) -> Plan:
    return plan(steps).on_bands(bands)
