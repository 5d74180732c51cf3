"""The error that some method reaches on a grid, from estimates alone."""

from __future__ import annotations

import math
from collections.abc import Iterator

from hypq.ir.plan import Plan
from hypq.methods.registry import offers
from hypq.model.system import Model
from hypq.options import Options
from hypq.selection.budget import ErrorBudget
from hypq.selection.estimate import ErrorEstimator
from hypq.selection.tuning import Tuner

# The share of a tolerance that the grid itself may take, before any steps or bands.
_GRID_SHARE = 0.5


def reach(model: Model, options: Options, estimator: ErrorEstimator) -> tuple[float, Plan] | None:
    """The first plan that leaves room within the tolerance, or else the best; None if unknown.

    It comes after the least tolerance that it serves. Raises ModelError if no method applies.
    """
    assert options.tolerance is not None
    cells, found = [axis.cells for axis in model.axes], []
    for plan, allowed in _plans(model, options, estimator):
        error = estimator.error(plan)
        if error is None or not math.isfinite(error):
            continue
        if [mesh.cells for mesh in plan.layout.encoding.meshes] == cells:
            found.append((options.tolerance * (error / allowed), plan))
            if error <= allowed:
                break
    return min(found, key=lambda each: each[0], default=None)


def _plans(
    model: Model, options: Options, estimator: ErrorEstimator
) -> Iterator[tuple[Plan, float]]:
    """The plans of each scheme in turn, or else their limit, with the error that each may have."""
    assert options.tolerance is not None
    tuner = Tuner(estimator, ErrorBudget(options))
    for schemes in offers(model, options):
        for scheme in schemes:
            if scheme.limit and not options.steps:
                yield scheme.limit, _GRID_SHARE * options.tolerance
            elif not scheme.refines:
                tuner.add(scheme)
                yield from ((plan, tuner.target(plan)) for plan in tuner.plans)
