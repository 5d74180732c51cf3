"""From schemes to candidates: the bands, the steps and the Walsh terms that the budget asks for."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from operator import ge

from hypq.ir.layout import Layout
from hypq.ir.operations import Tabulated
from hypq.ir.plan import Plan
from hypq.methods.scheme import Scheme, Steps
from hypq.model.formula import Array
from hypq.selection.bands import modes_in, narrowest_bands
from hypq.selection.budget import NEAR_LEAST, ErrorBudget
from hypq.selection.estimate import ErrorEstimator
from hypq.selection.norms import Estimate
from hypq.selection.series import shortened
from hypq.selection.steps import fewest_steps
from hypq.selection.truncation import truncated
from hypq.selection.working_grid import Bands, spanning_bands, steps_on, widened

# Dropping the Walsh terms whose uses add up to less than an angle errs by about this many times
# that angle on two axes, and by less on one.
_TRUNCATION_GAIN = 10
_MOST_HALVINGS = 10
# What steps over every cell cannot match a working grid that has this many times fewer points.
_COARSE = 16
_MORE_STEPS = 1.15

_Bands = Bands | None


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan and its estimate. One on bands comes with the `modes` to load, and its `last` ones."""

    plan: Plan
    estimate: Estimate | None
    modes: Array | None = None
    last: Array | None = None

    @property
    def error(self) -> float | None:
        return None if self.estimate is None else self.estimate.error


def tune(
    offers: Iterable[Sequence[Scheme]], estimator: ErrorEstimator, budget: ErrorBudget
) -> list[Candidate]:
    tuner = _Tuner(estimator, budget)
    for schemes in offers:
        for scheme in schemes:
            errors = (estimator.error(plan) or 0 for plan in tuner.plans)
            if not scheme.fallback or all(error > budget.for_plan() for error in errors):
                tuner.add(scheme)
        if tuner.has_coarse_plan():
            break
    return [candidate for plan in tuner.plans for candidate in tuner.candidates(plan)]


class _Tuner:
    def __init__(self, estimator: ErrorEstimator, budget: ErrorBudget) -> None:
        self._estimator, self._budget = estimator, budget
        self.plans: list[Plan] = []
        # For each layout, the plan whose steps were last searched for.
        self._searched: dict[Layout, Plan] = {}
        self._grids: dict[Layout, list[Bands]] = {}
        # For each plan that was searched for, those with other numbers of steps.
        self._families: dict[Plan, Callable[[int], Plan]] = {}

    def add(self, scheme: Scheme) -> None:
        grid = self._estimator(scheme.limit) if scheme.limit else None
        floor = None if grid is None else grid.error
        plan = cache(scheme.plan)
        choices: list[_Bands] = [] if scheme.bands == "must" else [None]
        if scheme.bands != "never" and self._budget.options.init:
            if scheme.limit and grid:
                choices += self._bands(scheme.limit.layout, grid)
            elif not scheme.limit and self._budget.options.tolerance:
                self._add_on_working_grids(plan, scheme.steps)
                if scheme.steps and self.has_coarse_plan(1):
                    return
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

    def has_coarse_plan(self, ratio: int = _COARSE) -> bool:
        """Whether a working grid with that many times fewer points meets the tolerance."""
        return any(
            _mixes_modes(plan)
            and plan.layout.working_size * ratio <= plan.layout.size
            and self._meets(plan)
            for plan in self.plans
        )

    def candidates(self, plan: Plan) -> Iterator[Candidate]:
        bands = plan.layout.bands
        if bands and _mixes_modes(plan):
            working = self._estimator.working_modes(plan.layout)
            assert working is not None
            for each in map(self._shortened, [plan, *self._longer(plan)]):
                loaded = modes_in(working.initial, bands)
                yield Candidate(each, self._estimator(each), loaded, working.evolved(each))
            return
        plan = self._truncated(plan)
        spectrum = self._estimator.spectrum(plan.layout) if bands else None
        modes = modes_in(spectrum, bands) if spectrum and bands else None
        yield Candidate(plan, self._estimator(plan), modes, modes)

    def _meets(self, plan: Plan) -> bool:
        error = self._estimator.error(plan)
        return error is not None and error <= self._budget.for_plan()

    def _add_on_working_grids(self, plan: Callable[[int], Plan], steps: Steps | None) -> None:
        """The first scheme on a layout widens the grid until it suffices. The others follow it."""

        def add(bands: Bands) -> Plan:
            banded = cache(partial(_on_bands, plan, bands))
            if steps is None:
                self.plans.append(banded(1))
                return banded(1)
            self._search(banded, steps_on(banded(steps.first), steps), self._budget.for_plan())
            return self._searched[banded(steps.first).layout]

        def error(steps: int, bands: Bands) -> float | None:
            return self._estimator.error(plan(steps).on_bands(bands))

        layout = plan(1 if steps is None else steps.first).layout
        if layout in self._grids:
            for known in self._grids[layout]:
                add(known)
            return
        grids = self._grids[layout] = []
        if (modes := self._estimator.working_modes(layout)) is None:
            return
        for loss in self._budget.for_bands(0.0, modes.measure.sensitivity):
            bands = spanning_bands(modes, loss)
            if bands is None or any(all(map(ge, known, bands)) for known in grids):
                continue
            while not self._meets(found := add(bands)):
                wider = widened(modes, bands, cache(partial(error, found.steps or 1)))
                if wider is None or wider in grids:
                    break
                self.plans.remove(found)
                bands = wider
            grids.append(bands)

    def _longer(self, plan: Plan) -> list[Plan]:
        """The plan with some more steps, whose smaller error may pay for shorter series."""
        if plan not in self._families or not plan.steps or not self._meets(plan):
            return []
        return [self._families[plan](math.ceil(plan.steps * _MORE_STEPS))]

    def _shortened(self, plan: Plan) -> Plan:
        error = self._estimator.error
        return shortened(plan, error, self._budget.for_truncation(error(plan)))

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
        self._searched[found.layout], self._families[found] = found, plan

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


def _mixes_modes(plan: Plan) -> bool:
    return plan.layout.bands is not None and not plan.translation_invariant


def _on_bands(plan: Callable[[int], Plan], bands: _Bands, steps: int) -> Plan:
    return plan(steps).on_bands(bands)
