"""Fast-forwarding: the exact propagator of each mode of a band, at one cost for any time."""

from __future__ import annotations

from hypq.methods.constant import constant_problem
from hypq.methods.scheme import Scheme
from hypq.methods.spectral import has_fractional_shifts
from hypq.model.system import Model
from hypq.options import Options


def schemes(model: Model, options: Options) -> list[Scheme]:
    if not options.tolerance or options.order or options.steps:
        return []
    problem = constant_problem(model)
    if (
        problem is None
        or problem.structure.commutes
        or not has_fractional_shifts(problem.layout, options)
    ):
        return []
    exact = problem.exact
    return [] if exact is None else [Scheme(lambda _: exact, limit=exact, bands="must")]
