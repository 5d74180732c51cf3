"""The syntax tree. Every node has a span."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from hypq.diagnostics import Diagnostic, Source, Span
from hypq.syntax.tokens import Token


# Named tuples, since two dozen dataclasses would be a large part of the start-up time.
class Number(NamedTuple):
    span: Span
    text: str


class String(NamedTuple):
    """`text` is what stands between the quotes."""

    span: Span
    text: str


class Name(NamedTuple):
    span: Span
    text: str


class Unary(NamedTuple):
    """`+`, `-` or `not`."""

    span: Span
    operator: Token
    operand: Expression


class Chain(NamedTuple):
    """Operands joined by operators of one precedence. A power has exactly two operands."""

    span: Span
    operands: tuple[Expression, ...]
    operators: tuple[Token, ...]


class Conditional(NamedTuple):
    span: Span
    condition: Expression
    then: Expression
    otherwise: Expression


class Group(NamedTuple):
    """Round brackets."""

    span: Span
    inner: Expression


class ArrayLiteral(NamedTuple):
    span: Span
    items: tuple[Expression, ...]


class Index(NamedTuple):
    span: Span
    target: Expression
    indices: tuple[Expression, ...]


class Call(NamedTuple):
    span: Span
    function: Name
    arguments: tuple[Expression, ...]


class Probe(NamedTuple):
    """`target` at the point where each of the `axes` has its position."""

    span: Span
    target: Expression
    axes: tuple[Name, ...]
    positions: tuple[Expression, ...]


Expression = (
    Number
    | String
    | Name
    | Unary
    | Chain
    | Conditional
    | Group
    | ArrayLiteral
    | Index
    | Call
    | Probe
)


class ModelStatement(NamedTuple):
    span: Span
    name: Name


class LetStatement(NamedTuple):
    """With `parameters`, it defines a function."""

    span: Span
    name: Name
    value: Expression
    parameters: tuple[Name, ...] = ()


class AxisStatement(NamedTuple):
    span: Span
    name: Name
    low: Expression
    high: Expression
    cells: Expression | None


class FieldDeclaration(NamedTuple):
    span: Span
    name: Name
    size: Expression | None


class FieldsStatement(NamedTuple):
    span: Span
    fields: tuple[FieldDeclaration, ...]


class Equation(NamedTuple):
    span: Span
    left: Expression
    right: Expression


class InitialStatement(NamedTuple):
    """`rate` is the span of `dt(…)`, where the data is that of the field's time derivative."""

    span: Span
    field: Name
    component: Expression | None
    value: Expression
    rate: Span | None = None


class TimeStatement(NamedTuple):
    span: Span
    value: Expression


class ToleranceStatement(NamedTuple):
    span: Span
    value: Expression


class BoundaryStatement(NamedTuple):
    """Has either a `kind`, such as `open`, or the `conditions` of a wall."""

    span: Span
    axis: Name
    end: Name | None
    kind: Name | None
    conditions: tuple[Equation, ...]


class ObstacleStatement(NamedTuple):
    """The `conditions` hold on the surface of the `region`."""

    span: Span
    region: Expression
    conditions: tuple[Equation, ...]


class ObserveStatement(NamedTuple):
    span: Span
    name: Name
    value: Expression


class BrokenStatement(NamedTuple):
    """A statement with a syntax error, the keyword it seems to have, and what it would declare."""

    span: Span
    keyword: str | None
    declares: tuple[Name, ...]
    tokens: tuple[Token, ...]


Statement = (
    ModelStatement
    | LetStatement
    | AxisStatement
    | FieldsStatement
    | Equation
    | InitialStatement
    | TimeStatement
    | ToleranceStatement
    | BoundaryStatement
    | ObstacleStatement
    | ObserveStatement
    | BrokenStatement
)


@dataclass(frozen=True, eq=False)
class Tree:
    """A parsed file. `tokens` holds every token in order, comments too."""

    source: Source
    statements: tuple[Statement, ...]
    tokens: tuple[Token, ...]
    diagnostics: tuple[Diagnostic, ...]


def children(node: Expression | Statement) -> tuple[Expression, ...]:
    """The expressions directly inside a node, without the names that it declares or calls."""
    match node:
        case Unary():
            return (node.operand,)
        case Chain():
            return node.operands
        case Conditional():
            return (node.condition, node.then, node.otherwise)
        case Group():
            return (node.inner,)
        case ArrayLiteral():
            return node.items
        case Index():
            return (node.target, *node.indices)
        case Call():
            return node.arguments
        case Probe():
            return (node.target, *node.positions)
        case LetStatement() | TimeStatement() | ToleranceStatement() | ObserveStatement():
            return (node.value,)
        case AxisStatement():
            return (node.low, node.high) + (() if node.cells is None else (node.cells,))
        case FieldsStatement():
            return tuple(field.size for field in node.fields if field.size is not None)
        case Equation():
            return (node.left, node.right)
        case InitialStatement():
            return (node.value,) if node.component is None else (node.component, node.value)
        case BoundaryStatement():
            return tuple(side for equation in node.conditions for side in children(equation))
        case ObstacleStatement():
            return (node.region, *(side for each in node.conditions for side in children(each)))
    return ()


def walk(*roots: Expression) -> Iterator[Expression]:
    """The roots and every expression under them, in the order of the text."""
    pending = list(reversed(roots))
    while pending:
        node = pending.pop()
        yield node
        pending += reversed(children(node))


def cover(first: Span, last: Span) -> Span:
    return Span(first.source, first.start, last.end)


def quote(span: Span) -> str:
    """The text of a span for a message: on one line, shortened, and in backticks."""
    text = " ".join(span.source.text[span.start : min(span.end, span.start + 200)].split())
    return f"`{text}`" if len(text) <= 40 else f"`{text[:39]}…`"


def keyword(statement: Statement) -> str | None:
    """The word that a statement starts with, or was meant to; None for an equation."""
    if isinstance(statement, BrokenStatement):
        return statement.keyword
    if isinstance(statement, Equation):
        return None
    return type(statement).__name__.removesuffix("Statement").lower()


def declared(statement: Statement) -> tuple[Name, ...]:
    """The lets, axes and fields that a statement declares."""
    if isinstance(statement, LetStatement | AxisStatement):
        return (statement.name,)
    if isinstance(statement, FieldsStatement):
        return tuple(field.name for field in statement.fields)
    return statement.declares if isinstance(statement, BrokenStatement) else ()
