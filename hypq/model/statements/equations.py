"""Equations to terms."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hypq.diagnostics import ModelError, Span, refusal
from hypq.model.chains import Chain
from hypq.model.faults import ShapeFault, counted
from hypq.model.formula import is_zero
from hypq.model.statements.evaluator import Evaluator
from hypq.model.system import Term
from hypq.model.values.linear import parts, rest
from hypq.model.values.tensors import Tensor, describe, fits
from hypq.syntax import tree


@dataclass(frozen=True, eq=False)
class Rows:
    """The scalar equations of one statement, and their terms with all moved to the left.

    `terms` have at most one derivative, and `chains` more.
    """

    span: Span
    numbers: range
    terms: tuple[Term, ...]
    chains: tuple[Chain, ...] = ()

    @property
    def as_chains(self) -> list[Chain]:
        """Every term, whatever its order."""
        found = []
        for term in self.terms:
            axes = (term.derivative,) if isinstance(term.derivative, int) else ()
            factors, times = (term.outer, term.inner)[: 1 + len(axes)], term.derivative == "t"
            found.append(Chain(term.row, term.component, int(times), axes, factors, term.span))
        return [*found, *self.chains]


def difference(evaluator: Evaluator, equation: tree.Equation) -> Tensor:
    """The left side less the right."""
    left, right = evaluator.tensor(equation.left), evaluator.tensor(equation.right)
    with evaluator.at(equation.span):
        if not fits(left, right.shape) and not fits(right, left.shape):
            raise ShapeFault(
                f"the left side is {describe(left.shape)}, and the right {describe(right.shape)}",
                "give both sides the same shape",
            )
        return evaluator.arithmetic.each("sub", left, right)


def read_equation(evaluator: Evaluator, equation: tree.Equation, first_row: int) -> Rows:
    balance = difference(evaluator, equation)
    if len(balance.shape) == 2 and len(balance.entries) > 1:
        with evaluator.at(equation.span):
            message = f"this equation is {describe(balance.shape)}"
            raise ShapeFault(message, "write a scalar or vector equation for each of its rows")
    if not any(map(parts, balance.entries)):
        help = "write an equation such as `dt(u) + dx(u) = 0`; name a value with `let`"
        raise refusal(equation.span, "no field is left in this equation", help)
    if not all(is_zero(rest(entry)) for entry in balance.entries):
        raise _forcing(evaluator, equation)
    terms, chains = [], []
    for row, entry in enumerate(balance.entries, first_row):
        for unknown, (outer, span) in parts(entry).items():
            component, derivative, inner, within = unknown
            if not within:
                terms.append(Term(row, component, derivative, outer, inner, span))
                continue
            spatial = [(axis, factor) for axis, factor in unknown.stages if axis != "t"]
            axes, factors = tuple(a for a, _ in spatial), (outer, *(f for _, f in spatial))
            times = len(unknown.stages) - len(spatial)
            chains.append(Chain(row, component, times, axes, factors, span))
    numbers = range(first_row, first_row + len(balance.entries))
    return Rows(equation.span, numbers, tuple(terms), tuple(chains))


def check_count(equations: Sequence[Rows], names: Sequence[str]) -> None:
    """Every component needs a time derivative, and every scalar equation one."""
    timed = [term for rows in equations for term in rows.terms if term.derivative == "t"]
    mixed = [chain for rows in equations for chain in rows.chains if chain.times]
    timed_rows = {term.row for term in timed} | {chain.row for chain in mixed}
    evolved = {term.component for term in timed} | {chain.component for chain in mixed}
    for rows in equations:
        idle = next((row for row in rows.numbers if row not in timed_rows), None)
        if idle is not None:
            part = f"entry {idle - rows.numbers[0]} of " if len(rows.numbers) > 1 else ""
            raise refusal(
                rows.span,
                f"{part}this equation has no time derivative",
                "every equation needs a `dt`; a constraint such as `div(E) = 0` is left out, "
                "and met by the initial data",
            )
    count = equations[-1].numbers.stop
    missing = [f"`dt({name})`" for k, name in enumerate(names) if k not in evolved]
    lacking = f"no equation has {', '.join(missing[:4])}{', …' if len(missing) > 4 else ''}"
    tally = f"{counted(count, 'scalar equation')} for {counted(len(names), 'component')}"
    if count > len(names):
        extra = next(rows for rows in equations if rows.numbers.stop > len(names))
        help = "remove an equation, or declare another field"
        raise refusal(extra.span, f"too many equations: {tally}", help)
    if count < len(names):
        help = f"add one for each component{f': {lacking}' if missing else ''}"
        raise refusal(equations[-1].span, f"too few equations: {tally}", help)
    if missing:
        raise refusal(equations[-1].span, lacking, "give each component its own equation")


def _forcing(evaluator: Evaluator, equation: tree.Equation) -> ModelError:
    culprits = (
        node.span
        for side in (equation.left, equation.right)
        for node in _summands(side)
        if not all(is_zero(rest(entry)) for entry in evaluator.tensor(node).entries)
    )
    span = next(culprits, equation.span)
    return refusal(
        span,
        f"{tree.quote(span)} is a forcing term, with no field in it, which hypq does not support",
        "start the wave with `initial`; for steady forcing, solve for the departure from the "
        "steady state",
    )


def _summands(node: tree.Expression) -> Iterator[tree.Expression]:
    is_sum = isinstance(node, tree.Chain) and node.operators[0].text in ("+", "-")
    yield from tree.children(node) if is_sum else (node,)
