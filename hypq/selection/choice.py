"""The cheapest circuit among the candidates that meet the tolerance."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from hypq.diagnostics import ModelError
from hypq.lowering.bound import least_price
from hypq.selection.budget import ErrorBudget
from hypq.selection.candidate import Candidate
from hypq.selection.design import Design

# From a candidate, the error to stay within and the price to beat.
Build = Callable[[Candidate, float | None, float], Design | None]


@dataclass(frozen=True, eq=False)
class Choice:
    """`considered` has every candidate, with its price if it was worth building."""

    design: Design
    considered: tuple[tuple[Candidate, int | None], ...]


def cheapest(candidates: Sequence[Candidate], build: Build, budget: ErrorBudget) -> Choice:
    """Where none meets the tolerance, the choice is among those nearest to it."""
    tolerance = budget.options.tolerance or 0
    # One that meets it even if the true solution is as wrong as it may be goes before the others.
    sure = [c for c in candidates if c.error is not None and c.error + c.uncertainty <= tolerance]
    errors = [each.error for each in sure or candidates if each.error is not None]
    goal = budget.goal(min(errors)) if errors and tolerance else None
    bounds = {
        each: least_price(each.plan, budget.options.optimize)
        for each in sure or candidates
        if goal is None or (each.error is not None and each.error <= goal)
    }
    prices: dict[Candidate, int] = {}
    best: Design | None = None
    failure: ModelError | None = None
    for candidate in sorted(bounds, key=bounds.__getitem__):
        to_beat = math.inf if best is None else best.price
        if bounds[candidate] >= to_beat:
            break
        try:
            design = build(candidate, goal, to_beat)
        except ModelError as error:
            failure = failure or error
            continue
        if design is not None:
            prices[candidate] = design.price
            best = design if design.price < to_beat else best
    if best is None:
        assert failure is not None
        raise failure
    return Choice(best, tuple((candidate, prices.get(candidate)) for candidate in candidates))
