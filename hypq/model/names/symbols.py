"""The names that a model declares, and where it uses them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from hypq.diagnostics import Diagnostic, Span
from hypq.model.names.builtins import FUNCTIONS, OBSERVERS, Function
from hypq.syntax import limits, tree

Kind = Literal["let", "function", "axis", "field"]
_ARTICLES = {"let": "a `let`", "function": "a function", "axis": "an axis", "field": "a field"}
_KINDS: dict[str | None, Kind] = {"let": "let", "axis": "axis", "fields": "field"}


@dataclass(frozen=True, eq=False)
class Symbol:
    """`span` is the name in its declaration. `derivatives` are an axis's uses as `d<axis>`."""

    name: str
    kind: Kind
    span: Span
    statement: tree.Statement
    uses: list[Span] = field(default_factory=list)
    derivatives: list[Span] = field(default_factory=list)

    @property
    def function(self) -> Function | None:
        """The signature of a function that the model defines, if its statement parses."""
        if self.kind != "function" or not isinstance(self.statement, tree.LetStatement):
            return None
        names = [name.text for name in self.statement.parameters]
        meaning = f"The function of line {line_of(self.span)}."
        return Function(f"{self.name}({', '.join(names)})", meaning, len(names), len(names))

    @property
    def described(self) -> str:
        return _ARTICLES[self.kind]


def declare(syntax: tree.Tree) -> tuple[dict[str, Symbol], list[Diagnostic]]:
    """The symbols in the order of the text. Of two with one name, the first stands."""
    symbols: dict[str, Symbol] = {}
    faults: list[Diagnostic] = []
    for statement in syntax.statements:
        for name in tree.declared(statement):
            kind = "function" if _is_function(statement) else _KINDS[tree.keyword(statement)]
            fault = _clash(name, kind, symbols)
            symbols.setdefault(name.text, Symbol(name.text, kind, name.span, statement))
            if fault is not None and not isinstance(statement, tree.BrokenStatement):
                faults.append(fault)
    axes = [symbol for symbol in symbols.values() if symbol.kind == "axis"]
    if len(axes) > limits.AXES:
        message = f"the model has more than the limit of {limits.AXES} axes"
        faults.append(Diagnostic(axes[limits.AXES].span, message, "declare fewer"))
    return symbols, faults


def line_of(span: Span) -> int:
    return span.source.position(span.start)[0]


def _is_function(statement: tree.Statement) -> bool:
    if isinstance(statement, tree.BrokenStatement):
        return statement.keyword == "let" and [t.text for t in statement.tokens[2:3]] == ["("]
    return isinstance(statement, tree.LetStatement) and bool(statement.parameters)


def _clash(name: tree.Name, kind: Kind, symbols: dict[str, Symbol]) -> Diagnostic | None:
    text = name.text
    if text in symbols:
        first = symbols[text]
        message = f"`{text}` is already {first.described}, on line {line_of(first.span)}"
        return Diagnostic(name.span, message, "rename or remove one of them")
    if kind == "axis" and text == "t":
        help = "time is not an axis: give the final time with `time EXPR`"
        return Diagnostic(name.span, "an axis cannot be named `t`, since `dt` is taken", help)
    if kind == "axis" and f"d{text}" in FUNCTIONS:
        message = f"an axis cannot be named `{text}`, since `d{text}` is taken"
        return Diagnostic(name.span, message, "choose another name")
    if kind == "function" and text in ("dt", "load", *OBSERVERS):
        return Diagnostic(name.span, f"`{text}` cannot be defined again", "choose another name")
    if kind in ("axis", "field") and text == "time":
        message = f"{_ARTICLES[kind]} cannot be named `time`: results keep the final time there"
        return Diagnostic(name.span, message, "choose another name")
    return None
