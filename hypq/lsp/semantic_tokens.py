"""Colours by meaning, which tell a `let` from a field or an axis as no grammar can."""

from __future__ import annotations

from collections.abc import Iterator

from lsprotocol import types

from hypq.lsp.document import Document
from hypq.model.names.builtins import CONSTANTS, FUNCTIONS
from hypq.syntax import tree
from hypq.syntax.tokens import Token

_TYPES = (
    "keyword",
    "comment",
    "number",
    "string",
    "operator",
    "function",
    "variable",
    "parameter",
    "property",
    "namespace",
    "enumMember",
    "event",
)
_MODIFIERS = ("declaration", "readonly", "defaultLibrary")
_DECLARATION, _READONLY, _BUILTIN = 1, 2, 4
_SYMBOLS = {
    "let": ("variable", _READONLY),
    "function": ("function", 0),
    "axis": ("parameter", 0),
    "field": ("property", 0),
}

LEGEND = types.SemanticTokensLegend(list(_TYPES), list(_MODIFIERS))

Style = tuple[str, int]


def semantic_tokens(document: Document, params: types.SemanticTokensParams) -> types.SemanticTokens:
    placed = dict(_placed_names(document.analysis.tree))
    data: list[int] = []
    last = types.Position(0, 0)
    for token in document.analysis.tree.tokens:
        style = placed.get(token.span.start) or _style(document, token)
        if style is None:
            continue
        where = document.positions.range(token.span)
        start, lines = where.start, where.start.line - last.line
        columns = start.character - (0 if lines else last.character)
        length = where.end.character - start.character
        data += [lines, columns, length, _TYPES.index(style[0]), style[1]]
        last = start
    return types.SemanticTokens(data)


def _placed_names(syntax: tree.Tree) -> Iterator[tuple[int, Style]]:
    """Names whose meaning comes from their place in a statement, by their offset."""
    for statement in syntax.statements:
        if isinstance(statement, tree.ModelStatement):
            yield statement.name.span.start, ("namespace", _DECLARATION)
        elif isinstance(statement, tree.ObserveStatement):
            yield statement.name.span.start, ("event", _DECLARATION)
        elif isinstance(statement, tree.InitialStatement) and statement.rate:
            yield statement.rate.start, ("function", _BUILTIN)
        elif isinstance(statement, tree.LetStatement) and statement.parameters:
            names = {name.text for name in statement.parameters}
            yield from ((x.span.start, ("parameter", _DECLARATION)) for x in statement.parameters)
            for node in tree.walk(statement.value):
                if isinstance(node, tree.Name) and node.text in names:
                    yield node.span.start, ("parameter", 0)
        elif isinstance(statement, tree.BoundaryStatement):
            for word in filter(None, (statement.end, statement.kind)):
                yield word.span.start, ("enumMember", _BUILTIN)


def _style(document: Document, token: Token) -> Style | None:
    if token.kind == "invalid" or token.text in ("(", ")", "[", "]", ",", ":", "."):
        return None
    if token.kind != "name":
        return ("operator" if token.kind == "symbol" else token.kind), 0
    symbol = document.mentions.get(token.span.start)
    if symbol is not None and symbol.name != token.text:
        return "function", 0
    if symbol is not None:
        kind, modifiers = _SYMBOLS[symbol.kind]
        return kind, modifiers | (_DECLARATION if token.span == symbol.span else 0)
    if token.text in FUNCTIONS and document.is_called(token):
        return "function", _BUILTIN
    return ("variable", _READONLY | _BUILTIN) if token.text in CONSTANTS else None
