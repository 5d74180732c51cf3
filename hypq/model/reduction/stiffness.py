"""Brings the forces into divergence form, in which the potential energy can be read off.

Multiplied through by a function of position, the equation of displacement i is

    ρ_i·∂²u_i/∂t² = Σ ∂_a(K[ia, jb]·∂_b u_j) - Σ K[i, j]·u_j,

and the potential energy is the quadratic form K in the gradients and values of the displacements.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from hypq.diagnostics import ModelError, Span, refusal
from hypq.model.algebra import ONE, apply, is_one
from hypq.model.chains import Chain
from hypq.model.faults import Fault
from hypq.model.formula import Constant, Formula, is_zero
from hypq.model.media.factoring import flawed, scaled
from hypq.model.media.factors import Factors, Powers, combined
from hypq.model.media.poles import short_of, singular_ends
from hypq.model.media.products import regroupings
from hypq.model.media.samples import Samples
from hypq.model.reduction.balances import Balance
from hypq.model.system import Axis, Seam, Term
from hypq.model.values.slopes import slope
from hypq.syntax.tree import quote

_ROUNDING = 1e-9


class Slot(NamedTuple):
    """The derivative of a displacement along an axis, or its value where `axis` is None."""

    displacement: int
    axis: int | None


class Entry(NamedTuple):
    """An addend of K[row, column]."""

    row: Slot
    column: Slot
    value: Formula
    span: Span


@dataclass(frozen=True, eq=False)
class Stiffness:
    """The equations as written, times `multipliers`, have these `inertias` and `entries`."""

    multipliers: list[Formula]
    inertias: list[Formula]
    entries: list[Entry]
    factors: Factors
    seams: tuple[Seam, ...]
    span: Span


def divergence_form(
    balances: Sequence[Balance], axes: Sequence[Axis], ended: frozenset[int]
) -> Stiffness:
    """`balances` are those of the displacements, and `ended` axes are not periodic."""
    numbers = {balance.lead.component: j for j, balance in enumerate(balances)}
    slots = [Slot(j, axis) for j in range(len(balances)) for axis in (*range(len(axes)), None)]
    # As terms of first order in the slots, numbered apart from the rows so that none is a flow.
    columns = dict(enumerate(slots, len(balances)))
    places = {slot: column for column, slot in columns.items()}
    terms = []
    for i, balance in enumerate(balances):
        for chain in (part for each in balance.forces for part in _expanded(each)):
            column = places[Slot(numbers[chain.component], chain.axes[-1] if chain.axes else None)]
            axis, inner = (chain.axes[0], chain.factors[1]) if chain.axes[1:] else (None, ONE)
            terms.append(Term(i, column, axis, chain.factors[0], inner, chain.span))
    leads = [Term(i, i, "t", b.lead.factors[0], ONE, b.lead.span) for i, b in enumerate(balances)]
    poles = singular_ends([*leads, *terms], axes)
    axes, ended = short_of(poles, axes), ended | {axis for axis, _ in poles}
    try:
        return _stiffness(leads, terms, columns, axes, ())
    except ModelError as error:
        refused = error
    for whole, seams in regroupings(terms, axes, ended):
        try:
            return _stiffness(leads, whole, columns, axes, seams)
        except ModelError:
            continue
    raise refused


def _expanded(chain: Chain) -> Iterator[Chain]:
    """The chain as a sum in which the field stands alone under its first derivative."""
    *outer, within = chain.factors
    if not chain.axes or is_one(within):
        yield chain
        return
    try:
        rise = slope(within, chain.axes[-1])
    except Fault:
        raise refusal(
            chain.span,
            f"{quote(chain.span)} differentiates a field times a function that may jump",
            "declare that product as the field, or move the function outside the derivative",
        ) from None
    *outer, before = outer
    yield replace(chain, factors=(*outer, apply("mul", before, within), ONE))
    if not is_zero(rise):
        factors = (*outer, apply("mul", before, rise))
        yield from _expanded(replace(chain, axes=chain.axes[:-1], factors=factors))


def _stiffness(
    leads: Sequence[Term],
    terms: Sequence[Term],
    columns: Mapping[int, Slot],
    axes: Sequence[Axis],
    seams: tuple[Seam, ...],
) -> Stiffness:
    factors = Factors(Samples(axes, [f for t in (*leads, *terms) for f in (t.outer, t.inner)]))
    own = [[term for term in terms if term.row == lead.row] for lead in leads]
    scalings = [_scaling(each, factors) for each in own]
    multipliers, inertias, entries = [], [], []
    for i, lead in enumerate(leads):
        if all(term.derivative is None for term in own[i]):
            # Nothing in an oscillator's own equation fixes it, so it follows what it is tied to.
            tied = (scalings[columns[term.component].displacement] for term in own[i])
            scalings[i] = next(filter(None, tied), {})
        if flaw := factors.samples.flaw(lead.outer):
            raise flawed(flaw, f"the coefficient of {quote(lead.span)}", lead.span)
        corner = factors.samples.reference(lead.outer)
        size = np.prod([abs(factors.samples.reference(f)) ** p for f, p in scalings[i].items()])
        constant = Constant(float(size) * (abs(corner) / corner))

        def times(*parts: Formula, powers: Powers = scalings[i], by: Formula = constant) -> Formula:
            whole = reduce(lambda a, b: apply("mul", a, b), parts, by)
            return factors.shared(scaled(factors.shared(whole), powers, factors))

        multipliers.append(times())
        inertias.append(_real(times(lead.outer)))
        for term in own[i]:
            column = columns[term.component]
            if not isinstance(term.derivative, int):
                if column.axis is None:
                    entries.append(Entry(Slot(i, None), column, times(term.outer), term.span))
                elif factors.constant_value(term.outer) != 0:
                    raise _unbalanced(term)
            elif _varies_along(times(term.outer), term.derivative, factors):
                raise _unbalanced(term)
            else:
                value = times(apply("neg", term.outer), term.inner)
                entries += _halved(Entry(Slot(i, term.derivative), column, value, term.span))
    return Stiffness(multipliers, inertias, entries, factors, seams, leads[0].span)


def _scaling(terms: Sequence[Term], factors: Factors) -> Powers:
    """What an equation is to be multiplied by, for no factor to vary along its outer derivative."""
    outers = [(t, factors.shared(t.outer)) for t in terms if t.derivative is not None]
    outers = [(term, outer) for term, outer in outers if term.derivative in outer.axes]
    for term, outer in outers:
        if flaw := factors.samples.flaw(outer):
            raise flawed(flaw, f"the coefficient of {quote(term.span)}", term.span)
    split = [factors.powers(outer) for _, outer in outers]
    related = factors.relations(dict.fromkeys(factor for powers in split for factor in powers))
    scaling: Powers = {}
    for (term, _), powers in zip(outers, split, strict=True):
        for factor, power in combined((related[f], p) for f, p in powers.items()).items():
            if term.derivative in factor.axes:
                scaling.setdefault(factor, -power)
    return scaling


def _varies_along(formula: Formula, axis: int, factors: Factors) -> bool:
    values = factors.samples.values(formula)
    return not np.allclose(values, values.take([0], axis), _ROUNDING, 0)


def _real(formula: Formula) -> Formula:
    return formula if formula.is_real else apply("real", formula)


def _halved(entry: Entry) -> list[Entry]:
    """Two derivatives that commute are taken half in each order."""
    (i, a), (j, b) = entry.row, entry.column
    if a == b or {a, b} & entry.value.axes:
        return [entry]
    half = entry._replace(value=apply("div", entry.value, Constant(2.0)))
    return [half, half._replace(row=Slot(i, b), column=Slot(j, a))]


def _unbalanced(term: Term) -> ModelError:
    return refusal(
        term.span,
        f"hypq finds no conserved energy: with {quote(term.span)}, no multiple of this equation "
        "is the divergence of a stress",
        "write it as `rho*dt(dt(u)) = div(mu*grad(u))`, with what varies inside the divergence or "
        "as one factor before it; a term with one derivative must come from such a product",
    )
