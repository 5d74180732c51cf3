"""The node that each rule of the grammar builds."""

from __future__ import annotations

from typing import Any

from hypq.diagnostics import Span
from hypq.syntax import tree
from hypq.syntax.tokens import Token

# Tokens and nodes, in the order of the rule. An optional part that is absent is None.
Parts = list[Any]


def _span(parts: Parts) -> Span:
    last = next(part for part in reversed(parts) if part is not None)
    return tree.cover(parts[0].span, last.span)


def _nodes(parts: Parts) -> tuple[Any, ...]:
    return tuple(part for part in parts if not isinstance(part, Token))


class Reductions:
    """Lark calls these as it reduces, so building a deep tree needs no recursion."""

    def model(self, parts: Parts) -> tree.ModelStatement:
        return tree.ModelStatement(_span(parts), *_nodes(parts))

    def let(self, parts: Parts) -> tree.LetStatement:
        name, *parameters, value = filter(None, _nodes(parts))
        return tree.LetStatement(_span(parts), name, value, tuple(parameters))

    def axis(self, parts: Parts) -> tree.AxisStatement:
        return tree.AxisStatement(_span(parts), parts[1], parts[4], parts[6], parts[-1])

    def fields(self, parts: Parts) -> tree.FieldsStatement:
        return tree.FieldsStatement(_span(parts), _nodes(parts))

    def field(self, parts: Parts) -> tree.FieldDeclaration:
        return tree.FieldDeclaration(_span(parts), parts[0], parts[2])

    def initial(self, parts: Parts) -> tree.InitialStatement:
        return tree.InitialStatement(_span(parts), parts[1], parts[3], parts[-1])

    def initial_rate(self, parts: Parts) -> tree.InitialStatement:
        rate = _span(parts[1:-2])
        return tree.InitialStatement(_span(parts), parts[3], parts[5], parts[-1], rate)

    def tolerance(self, parts: Parts) -> tree.ToleranceStatement:
        return tree.ToleranceStatement(_span(parts), parts[1])

    def time(self, parts: Parts) -> tree.TimeStatement:
        return tree.TimeStatement(_span(parts), parts[1])

    def boundary(self, parts: Parts) -> tree.BoundaryStatement:
        axis, end, rest = parts[1], parts[3], _nodes(parts[5:])
        if isinstance(rest[0], tree.Name):
            return tree.BoundaryStatement(_span(parts), axis, end, rest[0], ())
        return tree.BoundaryStatement(_span(parts), axis, end, None, rest)

    def obstacle(self, parts: Parts) -> tree.ObstacleStatement:
        return tree.ObstacleStatement(_span(parts), parts[1], _nodes(parts[3:]))

    def observe(self, parts: Parts) -> tree.ObserveStatement:
        return tree.ObserveStatement(_span(parts), *_nodes(parts))

    def equation(self, parts: Parts) -> tree.Equation:
        return tree.Equation(_span(parts), *_nodes(parts))

    def conditional(self, parts: Parts) -> tree.Conditional:
        return tree.Conditional(_span(parts), *_nodes(parts))

    def unary(self, parts: Parts) -> tree.Unary:
        return tree.Unary(_span(parts), *parts)

    def sum(self, parts: Parts) -> tree.Chain:
        return tree.Chain(_span(parts), tuple(parts[::2]), tuple(parts[1::2]))

    disjunction = conjunction = comparison = product = power = sum

    def index(self, parts: Parts) -> tree.Index:
        return tree.Index(_span(parts), parts[0], _nodes(parts[1:]))

    def call(self, parts: Parts) -> tree.Call:
        return tree.Call(_span(parts), parts[0], _nodes(parts[1:]))

    def probe(self, parts: Parts) -> tree.Probe:
        target, *pairs = _nodes(parts)
        return tree.Probe(_span(parts), target, tuple(pairs[::2]), tuple(pairs[1::2]))

    def group(self, parts: Parts) -> tree.Group:
        return tree.Group(_span(parts), parts[1])

    def array(self, parts: Parts) -> tree.ArrayLiteral:
        return tree.ArrayLiteral(_span(parts), _nodes(parts))

    def name(self, parts: Parts) -> tree.Name:
        return tree.Name(parts[0].span, parts[0].text)

    def number(self, parts: Parts) -> tree.Number:
        return tree.Number(parts[0].span, parts[0].text)

    def string(self, parts: Parts) -> tree.String:
        return tree.String(parts[0].span, parts[0].text[1:-1])
