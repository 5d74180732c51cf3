"""From schemes to candidates: the bands, the steps and the Walsh terms that the budget asks for."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from operator import ge

from hypq.ir.layout import Layout
from hypq.ir.plan import Plan
from hypq.methods.scheme import Scheme, Steps
from hypq.selection.bands import MAX_BAND_QUBITS, modes_in, narrowest_bands
from hypq.selection.budget import NEAR_LEAST, ErrorBudget
from hypq.selection.candidate import Candidate
from hypq.selection.estimate import ErrorEstimator
from hypq.selection.norms import Estimate
from hypq.selection.series import shortened
from hypq.selection.steps import fewest_steps
from hypq.selection.truncation import with_short_tables
from hypq.selection.working_grid import Bands, rough_cx, spanning_bands, steps_on, widened

# What steps over every cell cannot match a working grid that has this many times fewer points.
_COARSE = 16
_MORE_STEPS = 1.15
_WORTH_BUILDING = 1.2

_Family = Callable[[int], Plan]


def tune(
    offers: Iterable[Sequence[Scheme]], estimator: ErrorEstimator, budget: ErrorBudget
) -> list[Candidate]:
    tuner = Tuner(estimator, budget)
    for schemes in offers:
        for scheme in schemes:
            if not scheme.fallback or all(map(tuner.misses, tuner.plans)):
                (tuner.add_if_it_meets if scheme.refines else tuner.add)(scheme)
        if tuner.has_working_grid(_COARSE):
            break
    found = [candidate for plan in tuner.plans for candidate in tuner.candidates(plan)]
    rough = {
        c: rough_cx(c.plan) for c in found if _mixes_modes(c.plan) and not tuner.misses(c.plan)
    }
    return [c for c in found if rough.get(c, 0) <= _WORTH_BUILDING * min(rough.values(), default=0)]


class Tuner:
    """Gathers the `plans` of each scheme that is added."""

    def __init__(self, estimator: ErrorEstimator, budget: ErrorBudget) -> None:
        self._estimator, self._budget = estimator, budget
        self.plans: list[Plan] = []
        # For each layout, the plan whose steps were last searched for.
        self._searched: dict[Layout, Plan] = {}
        # For each plan that was searched for, those with other numbers of steps.
        self._families: dict[Plan, _Family] = {}
        self._working_grids: dict[Layout, list[Bands]] = {}

    def add(self, scheme: Scheme) -> None:
        grid = self._estimator(scheme.limit) if scheme.limit else None
        floor = None if grid is None else grid.error
        plan = cache(scheme.plan)
        choices: list[Bands | None] = [] if scheme.bands == "must" else [None]
        if scheme.bands != "never" and self._budget.options.init:
            if scheme.limit and grid:
                layout = scheme.limit.layout
                if scheme.bands == "must" or all(axis.fills_register for axis in layout.axes):
                    choices += self._bands(layout, grid)
            elif not scheme.limit and self._budget.options.tolerance:
                self._add_on_working_grids(plan, scheme.steps)
                if scheme.steps and (self.has_working_grid(2) or self._has_stalled()):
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
                self._search(cache(partial(_on_bands, plan, bands)), scheme.steps, floor)

    def add_if_it_meets(self, scheme: Scheme) -> None:
        known = len(self.plans)
        self.add(scheme)
        self.plans[known:] = filter(self._meets, self.plans[known:])

    def misses(self, plan: Plan) -> bool:
        """Whether the plan is known to leave no room for the rest of the circuit."""
        return (self._estimator.error(plan) or 0) > self.target(plan)

    def has_working_grid(self, ratio: int) -> bool:
        """Whether a working grid with that many times fewer points meets the tolerance."""
        return any(
            _mixes_modes(plan)
            and plan.layout.working_size * ratio <= plan.layout.size
            and self._meets(plan)
            for plan in self.plans
        )

    def candidates(self, plan: Plan) -> Iterator[Candidate]:
        estimator, bands = self._estimator, plan.layout.bands
        # With no time to run, a plan is empty, though its model's modes mix.
        if bands and (_mixes_modes(plan) or estimator.spectrum(plan.layout) is None):
            working = estimator.working_modes(plan.layout)
            assert working is not None
            modes = modes_in(working.initial, bands)
            for each in (plan, *self._longer(plan)) if estimator(plan) else ():
                target = self._budget.for_truncation(estimator.error(each), self._doubt(each))
                short = shortened(each, estimator.error, target)
                last = working.evolved(short)
                yield Candidate(short, estimator(short), self._doubt(short), modes, last)
            return
        plan = with_short_tables(plan, estimator.error, self._budget, self._doubt(plan))
        spectrum = estimator.spectrum(plan.layout) if bands else None
        loaded = modes_in(spectrum, bands) if spectrum and bands else None
        yield Candidate(plan, estimator(plan), self._doubt(plan), loaded, loaded)

    def _doubt(self, plan: Plan) -> float:
        return 0.0 if plan.translation_invariant else self._estimator.uncertainty(plan)

    def target(self, plan: Plan, floor: float | None = None) -> float:
        return self._budget.for_plan(floor, self._doubt(plan))

    def _meets(self, plan: Plan) -> bool:
        return self._estimator(plan) is not None and not self.misses(plan)

    def _has_stalled(self) -> bool:
        """Whether working grids miss the tolerance, though they could have had every point."""
        tried = [plan for plan in self.plans if _mixes_modes(plan) and self._estimator(plan)]
        small = all(plan.layout.size <= 1 << MAX_BAND_QUBITS for plan in tried)
        return bool(tried) and small and all(map(self.misses, tried))

    def _longer(self, plan: Plan) -> list[Plan]:
        """The plan with some more steps, whose smaller error may pay for shorter series."""
        if plan not in self._families or not plan.steps or self.misses(plan):
            return []
        longer = self._families[plan](math.ceil(plan.steps * _MORE_STEPS))
        return [longer] if self._meets(longer) else []

    def _bands(self, layout: Layout, grid: Estimate) -> list[Bands]:
        spectrum = self._estimator.spectrum(layout)
        widest = [axis.widest_band for axis in layout.axes]
        if spectrum is None or not all(widest):
            return []
        losses = self._budget.for_bands(grid.error, grid.sensitivity * grid.damping)
        found = (narrowest_bands(spectrum, each) for each in losses)
        return list(dict.fromkeys(tuple(map(min, bands, widest)) for bands in found if bands))

    def _add_on_working_grids(self, plan: _Family, steps: Steps | None) -> None:
        """The first scheme on a layout widens the grid until it suffices. The others follow it."""

        def add(bands: Bands) -> Plan:
            banded = cache(partial(_on_bands, plan, bands))
            if steps is None:
                self.plans.append(banded(1))
                return banded(1)
            self._search(banded, steps_on(banded(steps.first), steps))
            return self._searched[banded(steps.first).layout]

        def error(count: int, bands: Bands) -> float | None:
            counts = {count}
            if steps and steps.stiff:
                # A wider grid may show its worth only with more steps.
                counts.add(max(count, steps_on(plan(steps.first).on_bands(bands), steps).settled))
            errors = (self._estimator.error(plan(n).on_bands(bands)) for n in counts)
            return min((each for each in errors if each is not None), default=None)

        layout = plan(1 if steps is None else steps.first).layout
        if layout in self._working_grids:
            for known in self._working_grids[layout]:
                add(known)
            return
        grids = self._working_grids[layout] = []
        if (modes := self._estimator.working_modes(layout)) is None:
            return
        for loss in self._budget.for_bands(0.0, modes.measure.sensitivity * modes.measure.damping):
            bands = spanning_bands(modes, loss)
            if bands is None or any(all(map(ge, known, bands)) for known in grids):
                continue
            while not self._meets(found := add(bands)):
                wider = widened(modes, bands, cache(partial(error, found.steps or 1)))
                if wider is None or wider in grids:
                    break
                self.plans.remove(found)
                self._searched.pop(found.layout, None)
                bands = wider
            grids.append(bands)
            if not self._meets(found):
                break

    def _search(self, plan: _Family, steps: Steps, floor: float | None = None) -> None:
        """Adds the plan of fewest steps, unless it cannot match a rival of another scheme."""

        def error(count: int) -> float | None:
            return self._estimator.error(plan(count))

        usual = plan(steps.usual)
        rival = self._searched.get(usual.layout)
        target = self.target(rival or plan(steps.first), floor)
        if rival:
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
        elif rival and _mixes_modes(rival) and self.misses(found):
            # Both have stalled at the grid's own error, so only the shorter is worth shortening.
            if found.length >= rival.length:
                return
            self.plans.remove(rival)
        self.plans.append(found)
        self._searched[found.layout], self._families[found] = found, plan


def _mixes_modes(plan: Plan) -> bool:
    return plan.layout.bands is not None and not plan.translation_invariant


def _on_bands(plan: _Family, bands: Bands | None, steps: int) -> Plan:
    return plan(steps).on_bands(bands)
