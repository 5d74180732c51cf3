"""Looks a valid model over for every doubt that needs the whole of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from hypq.diagnostics import Diagnostic
from hypq.model.doubts.cuts import missed_jumps
from hypq.model.doubts.drift import drifting_data
from hypq.model.doubts.ends import crossed_seams, sloping_end
from hypq.model.doubts.vacuum import stranded_data
from hypq.model.doubts.weights import open_weights
from hypq.model.formula import Formula
from hypq.model.statements.boundaries import Conditions
from hypq.model.statements.scope import Scope
from hypq.model.system import Integral, Mean, Model, Term
from hypq.syntax import tree

# A relative error that loading the data may make by default, and so one that is not worth a word.
_NEGLIGIBLE = 1e-3


def review(
    scope: Scope,
    statements: Sequence[tree.Statement],
    model: Model,
    terms: Sequence[Term],
    conditions: Conditions,
) -> Iterator[Diagnostic]:
    spans = {s.name.text: s.value.span for s in statements if isinstance(s, tree.ObserveStatement)}
    yield from open_weights(model, terms, scope.component_names, spans)
    yield from stranded_data(model, scope.component_names, _NEGLIGIBLE)
    used = list(_formulas(model, terms))
    yield from missed_jumps(scope.derivatives.slopes, used, model.axes, _NEGLIGIBLE)
    yield from crossed_seams(model, _NEGLIGIBLE)
    open_ends = {end: each.span for end, each in conditions.items() if each.kind == "open"}
    yield from drifting_data(model, open_ends, _NEGLIGIBLE)
    if model.system.medium or any(coupling.profile for coupling in model.system.couplings):
        for (axis, outward), span in open_ends.items():
            yield from sloping_end(model, axis, outward, span, _NEGLIGIBLE)


def _formulas(model: Model, terms: Sequence[Term]) -> Iterator[Formula]:
    yield from model.initial or ()
    for term in terms:
        yield from (term.outer, term.inner)
    for observable in model.observables:
        if isinstance(observable, Integral):
            yield from (*observable.weights, *observable.recovered)
        else:
            yield observable.quantity if isinstance(observable, Mean) else observable.condition
