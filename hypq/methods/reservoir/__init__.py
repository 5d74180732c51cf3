"""The reservoir method: each wave moves one whole cell whenever it has earned one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from hypq.diagnostics import Diagnostic, refusal
from hypq.ir.operations import Phase, Repeat, Shift
from hypq.ir.plan import Plan
from hypq.ir.sequences import Nodes, SequenceBuilder
from hypq.methods.constant import Problem, constant_problem, medium_refusal
from hypq.methods.media.stretch import MAX_STRETCHED_CELLS
from hypq.methods.reservoir.interleave import (
    MAX_STREAMED_EVENTS,
    Stream,
    TooManyEventsError,
    event_count,
    interleave,
)
from hypq.methods.scheme import Scheme
from hypq.methods.spectral import has_fractional_shifts
from hypq.model.system import Model
from hypq.options import Options


def schemes(model: Model, options: Options) -> list[Scheme] | Diagnostic:
    if options.order == 4 or options.steps is not None:
        return []
    paper = options.opt_level == 0
    problem = constant_problem(model, True) if paper else constant_problem(model)
    if problem is None and paper:
        return medium_refusal(model, "the paper's construction", "drop -O0")
    if problem is None:
        layers = (
            "; or one axis with one wave speed and no source terms, "
            f"on at most {MAX_STRETCHED_CELLS:,} cells"
        )
        way_out = "drop --method, or use --method lines"
        return medium_refusal(model, "the reservoir method", way_out, layers)
    if paper and model.system.couplings:
        message = "the paper's construction has no source terms"
        return Diagnostic(model.places.equations, message, "drop -O0")
    events = sum(abs(cells) for shift in problem.shifts for cells in shift.amounts)
    rivalled = (
        options.tolerance
        and options.method == "auto"
        and has_fractional_shifts(problem.layout, options)
    )
    if rivalled and events > MAX_STREAMED_EVENTS and not problem.structure.commutes:
        return []

    def plan(order: int, _: int) -> Plan:
        try:
            return reservoir_plan(problem, order, merge=not paper)
        except TooManyEventsError:
            raise refusal(
                model.places.time,
                f"the {float(events):.3g} events of these speeds neither repeat nor compress, "
                f"and the limit for listing them is {MAX_STREAMED_EVENTS:,}",
                "use --tolerance or --method spectral, whose steps do not depend on the grid",
            ) from None

    orders = [options.order] if options.order else [1, 2] if options.tolerance else [1]
    return [Scheme(partial(plan, order)) for order in orders]


def reservoir_plan(problem: Problem, order: int, merge: bool) -> Plan:
    """Order 1 is the paper's. Order 2 sweeps the axes to and fro, and moves to the nearest cell."""
    symmetric, builder = order == 2, SequenceBuilder(merge)
    groups = ([problem.terms[g] for g in group] for group in problem.structure.groups)
    evolution = Repeat(builder.join(_group(terms, symmetric, builder) for terms in groups))
    rates = [abs(shift.amounts[space]) for shift in problem.shifts for space in shift.basis.spaces]
    events = sum(event_count(rate, symmetric) for rate in rates)
    lag = float(max(abs(rate - event_count(rate, symmetric)) for rate in rates))
    causes = () if problem.structure.commutes else ("the splitting is coarse",)
    return Plan(
        "reservoir", problem.layout, evolution, order, None, events, lag, causes, problem.remarks
    )


def _group(terms: Sequence[Shift | Phase], symmetric: bool, builder: SequenceBuilder) -> Nodes:
    """The events of terms that do not commute, in order of time."""
    shifts = [term for term in terms if isinstance(term, Shift)]
    streams = []
    for shift in shifts:
        for space, cells in enumerate(shift.amounts):
            step = Fraction((cells > 0) - (cells < 0))
            amounts = tuple(step * (each == space) for each in range(len(shift.amounts)))
            streams.append(Stream(abs(cells), shift.axis, replace(shift, amounts=amounts)))
    if len(terms) == 1 and streams:
        # Events of one axis commute, so their order need not be worked out.
        counted = (builder.repeat((s.operation,), event_count(s.rate, symmetric)) for s in streams)
        return builder.join(counted)
    # A source turns once for each cell of the fastest wave, and makes up the rest at the end.
    rate = max([Fraction(1), *(stream.rate for stream in streams)])
    rest = 1 - event_count(rate, symmetric) / rate
    # Swept to and fro, a lone axis would meet its sources half as often, and err more than at
    # order 1. So half of each turn comes before the shift.
    around = symmetric and len(shifts) == 1
    ending: list[Nodes] = []
    sources = (term for term in terms if isinstance(term, Phase) and any(term.amounts))
    for rank, source in enumerate(sources, 1 + max((s.axis for s in shifts), default=0)):
        ranks = (-rank, rank) if around else (rank,)
        streams += [Stream(rate, each, source * (1 / (rate * len(ranks)))) for each in ranks]
        ending += [(source * rest,)] if rest else []
    return builder.join([interleave(streams, symmetric, builder), *ending])
