"""Recognises equations of second order in time, and sorts their terms by what they do."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from hypq.diagnostics import ModelError, Span, refusal
from hypq.model.algebra import ONE, apply
from hypq.model.chains import Chain
from hypq.model.faults import counted
from hypq.model.formula import Formula
from hypq.model.statements.equations import Rows
from hypq.syntax.tree import quote

LATER = "hypq takes equations that keep their energy: remove the term"


class Pair(NamedTuple):
    """Scalar equation `row` says that a displacement's `dt` is `rate` times component `partner`."""

    row: int
    partner: int
    rate: Formula


@dataclass(eq=False)
class Balance:
    """The equation of one component. `lead` is its term with `dt(dt(…))`, or else with `dt`.

    `forces` are the terms in the displacements themselves. `others` are those in their velocities
    and in the fields of first order, with at most one derivative besides.
    """

    lead: Chain
    forces: list[Chain] = field(default_factory=list)
    others: list[Chain] = field(default_factory=list)
    pair: Pair | None = None


def is_second_order(equations: Sequence[Rows]) -> bool:
    """Whether there is a `dt(dt(u))`, or a `dt(u) = v` beside a second derivative of u in space."""
    chains = [chain for rows in equations for chain in rows.chains]
    curved = {chain.component for chain in chains if len(chain.axes) > 1 and not chain.times}
    return any(chain.times == 2 for chain in chains) or bool(
        curved and curved.intersection(_pairs(_by_row(equations)))
    )


def has_pairs(equations: Sequence[Rows]) -> bool:
    return bool(_pairs(_by_row(equations)))


def read_balances(equations: Sequence[Rows], names: Sequence[str]) -> dict[int, Balance]:
    """By component. One that is the velocity of a pair has none."""
    rows, spans = _by_row(equations), {row: e.span for e in equations for row in e.numbers}
    if len(rows) != len(names):
        tally = f"{counted(len(rows), 'scalar equation')} for {counted(len(names), 'component')}"
        message = f"too {'many' if len(rows) > len(names) else 'few'} equations: {tally}"
        raise refusal(equations[-1].span, message, "give each component its own equation")
    pairs = _pairs(rows)
    partners = {pair.partner: (k, pair.rate) for k, pair in pairs.items()}
    balances: dict[int, Balance] = {}
    for row in sorted(set(rows) - {pair.row for pair in pairs.values()}):
        rows[row] = [_without_partner(chain, partners) for chain in rows[row]]
        lead = _lead(rows[row], spans[row])
        if lead.component in balances:
            message = f"`{names[lead.component]}` already has an equation"
            raise refusal(spans[row], message, "give each component its own equation")
        balances[lead.component] = Balance(lead, pair=pairs.get(lead.component))
    moving = {k for k, balance in balances.items() if balance.lead.times == 2}
    for k, balance in balances.items():
        if balance.pair and k not in moving:
            message = f"`{names[k]}` already has an equation"
            raise refusal(spans[balance.lead.row], message, "give each component its own equation")
        for chain in rows[balance.lead.row]:
            if chain is not balance.lead:
                _sort(chain, balance, chain.component in moving)
    return dict(sorted(balances.items()))


def _by_row(equations: Sequence[Rows]) -> dict[int, list[Chain]]:
    rows: dict[int, list[Chain]] = {row: [] for each in equations for row in each.numbers}
    for chain in (chain for each in equations for chain in each.as_chains):
        rows[chain.row].append(chain)
    return rows


def _pairs(rows: dict[int, list[Chain]]) -> dict[int, Pair]:
    """By displacement, the equations of the form a·dt(u) + b·v = 0."""
    every = [chain for chains in rows.values() for chain in chains]
    taken = {chain.component for chain in every if chain.times == 2}
    curved = {chain.component for chain in every if len(chain.axes) > 1 and not chain.times}
    pairs = {}
    for row, chains in rows.items():
        if sorted((chain.times, chain.axes) for chain in chains) != [(0, ()), (1, ())]:
            continue
        plain, timed = sorted(chains, key=lambda chain: chain.times)
        both = {plain.component, timed.component}
        is_viscous = plain.component in curved and timed.component not in curved
        if len(both) == 2 and not both & taken and not is_viscous:
            rate = apply("div", apply("neg", plain.factors[0]), timed.factors[0])
            pairs[timed.component] = Pair(row, plain.component, rate)
            taken |= both
    return pairs


def _without_partner(chain: Chain, partners: dict[int, tuple[int, Formula]]) -> Chain:
    if chain.component not in partners:
        return chain
    displacement, rate = partners[chain.component]
    chain = replace(chain, component=displacement, times=chain.times + 1)
    return times_within(chain, apply("div", ONE, rate))


def times_within(chain: Chain, factor: Formula) -> Chain:
    """The chain with its field multiplied by the factor, which stands outside if it is constant."""
    factors = list(chain.factors)
    place = -1 if factor.axes else 0
    factors[place] = apply("mul", factors[place], factor)
    return replace(chain, factors=tuple(factors))


def _lead(chains: Sequence[Chain], span: Span) -> Chain:
    order = max((chain.times for chain in chains), default=0)
    if not order:
        help = "every equation needs a `dt`; a constraint is left out, and met by the initial data"
        raise refusal(span, "this equation has no time derivative", help)
    lead, *more = sorted((c for c in chains if c.times == order), key=lambda c: len(c.axes))
    if lead.axes or more:
        extra = more[0] if more else lead
        raise refusal(
            extra.span,
            f"{quote(extra.span)} makes the inertia more than a factor before one time derivative",
            "solve the equations for each field's highest time derivative, as in "
            "`rho*dt(dt(u)) = …`",
        )
    return lead


def _sort(chain: Chain, balance: Balance, is_displacement: bool) -> None:
    if is_displacement and not chain.times and balance.lead.times == 2:
        if len(chain.axes) > 2:
            raise _too_high(chain)
        balance.forces.append(chain)
    elif is_displacement and not chain.times:
        raise refusal(
            chain.span,
            f"{quote(chain.span)} drives a field of first order in time by one of second order",
            "only the time derivative of such a field can stand in this equation",
        )
    elif len(chain.axes) > 1:
        message = f"{quote(chain.span)} is a viscous or dispersive term, which hypq does not "
        raise refusal(chain.span, message + "support beside a second derivative in time", LATER)
    elif chain.times - is_displacement + len(chain.axes) > 1:
        message = f"{quote(chain.span)} differentiates a field of first order in time and in space"
        raise refusal(chain.span, message, "write the equations with one of the two")
    else:
        balance.others.append(chain)


def _too_high(chain: Chain) -> ModelError:
    return refusal(
        chain.span,
        f"{quote(chain.span)} is of order {len(chain.axes)} in space, and beside a second "
        "derivative in time hypq takes at most the second",
        "write a beam in its velocity and its bending moment: `dt(v) = -dx(dx(m))` with "
        "`dt(m) = dx(dx(v))`",
    )
