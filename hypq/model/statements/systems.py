"""Terms to a system, by the first reading of them that keeps an energy."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from hypq.diagnostics import ModelError, Span
from hypq.model.algebra import Sharing
from hypq.model.energy.symmetriser import constant_system, within_range
from hypq.model.formula import nodes
from hypq.model.statements.scope import Scope
from hypq.model.system import Axis, System, Term


def build_system(scope: Scope, terms: Sequence[Term], ended: frozenset[int], span: Span) -> System:
    """The system on the whole domain, or else with poles at its ends. `ended` axes have two."""
    try:
        return _regular(scope, terms, scope.grid, ended, span)
    except ModelError as error:
        from hypq.model.media.poles import short_of, singular_ends, with_poles

        ends = singular_ends(terms, scope.grid)
        if not ends:
            raise
        refused = error
    # A pole on a periodic axis is refused later, with the wall that it needs.
    ended |= {axis for axis, _ in ends}
    system = _regular(scope, terms, short_of(ends, scope.grid), ended, span)
    if found := with_poles(system, ends, scope.grid):
        return found
    raise refused


def _regular(
    scope: Scope, terms: Sequence[Term], axes: Sequence[Axis], ended: frozenset[int], span: Span
) -> System:
    """The system as written; or else with the product rule undone, or with flows."""
    names = scope.component_names

    def as_products() -> System | None:
        from hypq.model.media.products import regroupings

        with suppress(ModelError), within_range(span):
            for whole, seams in regroupings(terms, axes, ended):
                with suppress(ModelError):
                    return replace(_system(whole, axes, names, span), seams=seams)
        return None

    try:
        system = _system(terms, axes, names, span)
    except ModelError:
        if found := as_products() or _with_flows(terms, axes, names, span):
            return found
        raise
    # Where `a` is linear, `dx(a)*u` passes for uniform damping.
    if system.growth and _differentiates_a_coefficient(scope, terms):
        found = as_products()
        return found if found and not found.growth else system
    return system


def _with_flows(
    terms: Sequence[Term], axes: Sequence[Axis], names: Sequence[str], span: Span
) -> System | None:
    """Raises why not if advective terms are what no medium fits, and else gives None."""
    from hypq.model.flows.splitting import advective, flow_system

    def attempt(every: bool) -> System:
        with within_range(span):
            return flow_system(terms, axes, names, span, every)

    if not _varies(terms):
        return None
    refused = None
    if advective(terms):
        try:
            return attempt(every=False)
        except ModelError as error:
            refused = error
    with suppress(ModelError):
        return attempt(every=True)
    if refused:
        try:
            _system([term for term in terms if term.derivative is not None], axes, names, span)
        except ModelError:
            raise refused from None
    return None


def _varies(terms: Sequence[Term]) -> bool:
    return any(t.derivative is not None and (t.outer.axes or t.inner.axes) for t in terms)


def _differentiates_a_coefficient(scope: Scope, terms: Sequence[Term]) -> bool:
    sharing = Sharing()
    outers = sharing.all([term.outer for term in terms if isinstance(term.derivative, int)])
    functions = sharing.all([taken.function for taken in scope.derivatives.slopes])
    return not set(functions).isdisjoint(nodes(*outers))


def _system(
    terms: Sequence[Term], axes: Sequence[Axis], names: Sequence[str], span: Span
) -> System:
    """The system with constant matrices, in a medium if need be."""
    try:
        return _in_medium(terms, axes, names, span)
    except ModelError:
        if not any(term.derivative is None and term.outer.axes for term in terms):
            raise
        from hypq.model.media.oscillators import UnscalableError, oscillator_system, oscillators

        if oscillators(terms):
            try:
                with within_range(span):
                    return oscillator_system(terms, axes, span, names)
            except UnscalableError:
                raise
            except ModelError:
                pass
        raise


def _in_medium(
    terms: Sequence[Term], axes: Sequence[Axis], names: Sequence[str], span: Span
) -> System:
    if not _varies(terms):
        return constant_system(terms, len(names), len(axes), span, names)
    from hypq.model.media import varying_system

    with within_range(span):
        shared = Sharing().all([factor for term in terms for factor in (term.outer, term.inner)])
        terms = [
            replace(term, outer=outer, inner=inner)
            for term, outer, inner in zip(terms, shared[::2], shared[1::2], strict=True)
        ]
        return varying_system(terms, len(names), axes, span, names)
