"""A model's names, equations and obstacles, for the editor's outline."""

from __future__ import annotations

from collections.abc import Iterator

from lsprotocol import types

from hypq.diagnostics import Span
from hypq.lsp.document import Document
from hypq.syntax import tree

_KINDS = {
    "model": types.SymbolKind.Module,
    "let": types.SymbolKind.Constant,
    "function": types.SymbolKind.Function,
    "axis": types.SymbolKind.TypeParameter,
    "field": types.SymbolKind.Field,
    "equation": types.SymbolKind.Operator,
    "obstacle": types.SymbolKind.Object,
    "observable": types.SymbolKind.Property,
}


def document_symbols(
    document: Document, params: types.DocumentSymbolParams
) -> list[types.DocumentSymbol] | list[types.SymbolInformation]:
    to_range = document.positions.range
    entries = sorted(_entries(document), key=lambda entry: entry[2].start)
    symbols = [
        types.DocumentSymbol(name, _KINDS[kind], to_range(whole), to_range(span), kind)
        for name, kind, span, whole in entries
    ]
    if document.client.symbol_tree:
        return symbols
    return [
        types.SymbolInformation(types.Location(document.uri, each.range), each.name, each.kind)
        for each in symbols
    ]


def _entries(document: Document) -> Iterator[tuple[str, str, Span, Span]]:
    """Each name, with its kind, its own span and that of its statement."""
    for symbol in document.analysis.symbols.values():
        yield symbol.name, symbol.kind, symbol.span, symbol.statement.span
    for statement in document.analysis.tree.statements:
        if isinstance(statement, tree.ModelStatement):
            yield statement.name.text, "model", statement.name.span, statement.span
        elif isinstance(statement, tree.ObserveStatement):
            yield statement.name.text, "observable", statement.name.span, statement.span
        elif isinstance(statement, tree.ObstacleStatement):
            region = statement.region.span
            yield tree.quote(region)[1:-1], "obstacle", region, statement.span
        elif isinstance(statement, tree.Equation):
            yield tree.quote(statement.span)[1:-1], "equation", statement.span, statement.span
