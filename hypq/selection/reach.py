"""The error that some method reaches on a grid, from estimates alone."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from hypq.ir.plan import Plan
from hypq.methods.registry import offers
from hypq.methods.scheme import Scheme
from hypq.model.system import Model
from hypq.options import Options
from hypq.selection.budget import ErrorBudget
from hypq.selection.estimate import ErrorEstimator
from hypq.selection.steps import fewest_steps
from hypq.selection.tuning import searched

# The shares of a tolerance that a plan may take, and the grid itself, before any steps or bands.
_PLAN_SHARE, _GRID_SHARE = 0.8, 0.5


def reach(model: Model, options: Options, estimator: ErrorEstimator) -> tuple[float, Plan] | None:
    """The first plan that leaves room within the tolerance, or else the best; None if unknown.

    It comes with the least tolerance that it is good for. Raises ModelError if no method applies.
    """
    assert options.tolerance is not None
    found: list[tuple[float, Plan]] = []
    for plan, share in _plans(model, options, estimator, _PLAN_SHARE * options.tolerance):
        if (error := estimator.error(plan)) is not None:
            # The true solution's own error takes another solve, so it waits until it matters.
            matters = error <= share * options.tolerance and not plan.translation_invariant
            found.append((error / share + (estimator.uncertainty(plan) if matters else 0), plan))
            if found[-1][0] <= options.tolerance:
                break
    return min(found, key=lambda each: each[0], default=None)


def _plans(
    model: Model, options: Options, estimator: ErrorEstimator, target: float
) -> Iterator[tuple[Plan, float]]:
    """The best plan of each scheme that keeps the model's cells, and its share of a tolerance."""
    cells = [axis.cells for axis in model.axes]

    def best(scheme: Scheme) -> tuple[Plan, float]:
        if scheme.limit and not options.steps:
            return scheme.limit, _GRID_SHARE
        plan = cache(scheme.plan)
        if scheme.steps is None:
            return plan(1), _PLAN_SHARE
        if scheme.steps.stiff and options.init:
            # On every cell the steps would follow the shortest wave, and jumps the cells' edges.
            budget = ErrorBudget(replace(options, tolerance=target))
            if plans := searched(scheme, estimator, budget):
                return min(plans, key=lambda each: estimator.error(each) or math.inf), _PLAN_SHARE
        count = fewest_steps(lambda n: estimator.error(plan(n)), scheme.steps, target)
        return plan(count), _PLAN_SHARE

    for schemes in offers(model, options):
        stepped = [scheme for scheme in schemes if scheme.steps and not scheme.fallback]
        # A method's product formulas share their limit, which the highest order nears soonest.
        highest = max(stepped, key=lambda s: s.steps.order if s.steps else 0, default=None)
        for scheme in schemes:
            if not scheme.refines and (scheme is highest or scheme not in stepped):
                plan, share = best(scheme)
                if [mesh.cells for mesh in plan.layout.encoding.meshes] == cells:
                    yield plan, share
