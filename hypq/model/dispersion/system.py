"""Terms of any order in space, to a system in which each has a Hermitian matrix."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from hypq.diagnostics import Span, refusal
from hypq.model.algebra import ONE, apply
from hypq.model.chains import Chain
from hypq.model.dispersion.growth import check_neutral
from hypq.model.energy.symmetriser import constant_system, within_range
from hypq.model.flows.splitting import flow_system
from hypq.model.formula import Constant
from hypq.model.media.factors import product
from hypq.model.system import Axis, Dispersion, System, Term
from hypq.syntax.tree import quote


def dispersive_system(
    terms: Sequence[Term],
    chains: Sequence[Chain],
    axes: Sequence[Axis],
    names: Sequence[str],
    span: Span,
) -> System:
    """Raises ModelError, saying why, unless the equations keep an energy up to a uniform rate.

    G·∂^n acts on a wave as i^(n-1)·G·∂ would along an axis with the wavenumber k^n. So each
    monomial in k gets an axis of its own, and the search for an energy is that of first order.
    """
    for chain in (chain for chain in chains if chain.times):
        raise refusal(
            chain.span,
            f"{quote(chain.span)} mixes derivatives in time and space, which is not supported",
            "for long waves, replace its `dt` with what the other terms give: "
            "that turns the Benjamin–Bona–Mahony equation into Korteweg–de Vries",
        )
    with within_range(span):
        check_neutral(terms, chains, axes, names)
    _check_uniform(terms, chains)
    monomials = {_powers(chain, len(axes)): chain.span for chain in reversed(chains)}
    numbers = {powers: number for number, powers in enumerate(sorted(monomials), len(axes))}
    with within_range(span):
        lifted = [*terms, *(_first_order(c, numbers[_powers(c, len(axes))]) for c in chains)]
        if any(t.derivative is not None and (t.outer.axes or t.inner.axes) for t in terms):
            more = [replace(axes[0], cells=1)] * len(numbers)
            system = flow_system(lifted, [*axes, *more], names, span, every=True)
        else:
            system = constant_system(lifted, len(names), len(axes) + len(numbers), span, names)
    dispersion = tuple(
        Dispersion(powers, system.matrices[number], monomials[powers])
        for powers, number in numbers.items()
        if system.matrices[number].any()
    )
    return replace(system, matrices=system.matrices[: len(axes)], dispersion=dispersion)


def _powers(chain: Chain, axes: int) -> tuple[int, ...]:
    return tuple(map(chain.axes.count, range(axes)))


def _first_order(chain: Chain, axis: int) -> Term:
    factor = product(chain.factors)
    for _ in chain.axes[1:]:
        factor = apply("mul", Constant(1j), factor)
    return Term(chain.row, chain.component, axis, factor, ONE, chain.span)


def _check_uniform(terms: Sequence[Term], chains: Sequence[Chain]) -> None:
    varying = [
        *(chain.span for chain in chains if any(factor.axes for factor in chain.factors)),
        *(term.span for term in terms if term.derivative == "t" and term.outer.axes),
    ]
    if varying:
        raise refusal(
            varying[0],
            f"the coefficient of {quote(varying[0])} depends on position, and hypq takes no "
            "varying mass or dispersion",
            "make it a constant, and put what varies in a potential, as in `V*psi`; "
            "in a radial problem, solve for r times the field",
        )
