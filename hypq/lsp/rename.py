"""Renaming a `let`, a field, or an axis together with its derivative."""

from __future__ import annotations

from lsprotocol import types

from hypq.diagnostics import HypqError, Source, Span
from hypq.lsp.document import Document, occurrences
from hypq.lsp.navigation import symbol_at
from hypq.lsp.vocabulary import functions
from hypq.model.names.builtins import CONSTANTS
from hypq.model.names.symbols import Symbol, declare, line_of
from hypq.syntax import limits, tree
from hypq.syntax.parser import parse
from hypq.syntax.tokens import LEADING_WORDS, tokenise


def prepare_rename(document: Document, params: types.PrepareRenameParams) -> types.Range | None:
    """On `dx`, the range is that of its `x`."""
    token = document.token_at(document.positions.offset(params.position))
    symbol = symbol_at(document, params.position)
    if token is None or symbol is None:
        return None
    span = token.span
    return document.positions.range(
        Span(span.source, span.start + (span in symbol.derivatives), span.end)
    )


def rename(document: Document, params: types.RenameParams) -> types.WorkspaceEdit | None:
    """Raises HypqError, saying why, if the model would not mean the same afterwards."""
    symbol = symbol_at(document, params.position)
    if symbol is None:
        return None
    if len(document.analysis.diagnostics) > limits.DIAGNOSTICS:
        raise HypqError("the model has too many faults to find every use; mend some first")
    name = _checked_name(document, symbol, params.new_name.strip())
    derivatives = set(symbol.derivatives)
    changes = {span: f"d{name}" if span in derivatives else name for span in occurrences(symbol)}
    _check_result(document, changes)
    edits = [types.TextEdit(document.positions.range(span), new) for span, new in changes.items()]
    return types.WorkspaceEdit(changes={document.uri: edits})


def _checked_name(document: Document, symbol: Symbol, typed: str) -> str:
    token = next(tokenise(Source("", typed)), None)
    if token is None or token.typed != typed or token.kind not in ("name", "keyword"):
        raise HypqError(f"`{typed}` is not a name: use a letter, then letters, digits or `_`")
    name = token.text
    if name == symbol.name:
        return name
    if token.kind == "keyword" or name in LEADING_WORDS:
        raise HypqError(f"`{name}` is a keyword; choose another name")
    if other := document.analysis.symbols.get(name):
        raise HypqError(f"`{name}` is already {other.described}, on line {line_of(other.span)}")
    for let in document.analysis.tree.statements:
        if isinstance(let, tree.LetStatement) and any(x.text == name for x in let.parameters):
            raise HypqError(f"`{name}` is an argument of the function on line {line_of(let.span)}")
    use = next((other for other in document.analysis.tree.tokens if other.text == name), None)
    if name in CONSTANTS and use is not None:
        raise HypqError(f"that would hide the constant `{name}`, used on line {line_of(use.span)}")
    if symbol.kind == "function" and name in functions(document.analysis):
        raise HypqError(f"that would hide the function `{name}`")
    return name


def _check_result(document: Document, changes: dict[Span, str]) -> None:
    """Leaves the finer rules, such as no axis named `t`, to the language itself."""
    pieces, end = [], 0
    for span, new in changes.items():
        pieces += [document.source.text[end : span.start], new]
        end = span.end
    renamed = parse(Source("", "".join([*pieces, document.source.text[end:]])))
    before, after = _faults(document.analysis.tree), _faults(renamed)
    if len(after) > len(before):
        raise HypqError(next((fault for fault in after if fault not in before), after[0]))


def _faults(syntax: tree.Tree) -> list[str]:
    return [fault.message for fault in (*syntax.diagnostics, *declare(syntax)[1])]
