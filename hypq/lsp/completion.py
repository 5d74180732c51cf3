"""What may come next at the cursor."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice, pairwise
from typing import NamedTuple

from lsprotocol import types
from lsprotocol.types import CompletionItemKind as Kind

from hypq.diagnostics import Span
from hypq.lsp import vocabulary
from hypq.lsp.cursor import in_comment, open_brackets, statement_so_far
from hypq.lsp.document import Document
from hypq.lsp.values import summary
from hypq.lsp.vocabulary import BOUNDARY_KINDS, ENDS, KEYWORDS
from hypq.model.arrays.files import SUFFIXES, titles_in
from hypq.model.names.builtins import CONSTANTS, FUNCTIONS, OBSERVERS, Function
from hypq.syntax.tokens import LEADING_WORDS, Token

OPTIONS = types.CompletionOptions(trigger_characters=[".", '"'])

_SYMBOL_KINDS = {"let": Kind.Constant, "axis": Kind.Variable, "field": Kind.Field}
_FILES_LISTED = 2000
_NEW_MODEL = """\
let c = ${1:1}

axis x in [${2:-1}, ${3:1}] cells ${4:64}
fields p, v

dt(p) + c*dx(v) = 0
dt(v) + c*dx(p) = 0

initial p = ${5:exp(-40*x^2)}
time ${6:0.5}
"""


class _Offer(NamedTuple):
    label: str
    kind: Kind
    detail: str | None = None
    meaning: str | None = None
    snippet: str | None = None


def completion(document: Document, params: types.CompletionParams) -> list[types.CompletionItem]:
    offset = document.positions.offset(params.position)
    start, offers = _offers(document, offset)
    replaced = document.positions.range(Span(document.source, start, offset))
    items = []
    for rank, offer in enumerate(offers):
        snippet = offer.snippet if document.client.snippets else None
        if offer.kind == Kind.Snippet and snippet is None:
            continue
        item = types.CompletionItem(
            offer.label,
            kind=offer.kind,
            detail=offer.detail,
            documentation=offer.meaning,
            sort_text=f"{rank:06}",
            text_edit=types.TextEdit(replaced, snippet or offer.label),
            insert_text_format=types.InsertTextFormat.Snippet if snippet else None,
        )
        items.append(item)
    return items


def _offers(document: Document, offset: int) -> tuple[int, Iterable[_Offer]]:
    """Where the word being typed starts, and what it could be, likeliest first."""
    if in_comment(document, offset):
        return offset, ()
    tokens = statement_so_far(document, offset)
    typed = document.source.text[tokens[0].span.start : offset] if tokens else ""
    if path := re.search(r'\bload\(\s*"([^"\r\n]*/)?([^"/\r\n]*)\Z', typed):
        return offset - len(path[2]), _data_files(document, path[1] or "")
    if name := re.search(r'\bload\(\s*"([^"\r\n]*)"\s*,\s*"([^"\r\n]*)\Z', typed):
        return offset - len(name[2]), _data_names(document, name[1])
    if tokens and offset <= tokens[-1].span.end and tokens[-1].kind != "symbol":
        word = tokens.pop()
        is_word = word.kind in ("name", "keyword")
        return word.span.start, _after(document, tokens) if is_word else ()
    return offset, _after(document, tokens)


def _after(document: Document, tokens: Sequence[Token]) -> Iterable[_Offer]:
    if not tokens:
        return _statements(document)
    texts = [token.text for token in tokens]
    keyword = texts[0] if texts[0] in KEYWORDS else None
    if keyword not in LEADING_WORDS and keyword in document.analysis.symbols:
        # The line may be an equation.
        keyword = None
    nested = bool(open_brackets(tokens))
    match texts:
        case ["initial"]:
            return [*_symbols(document, "field"), *_calls({"dt": FUNCTIONS["dt"]})]
        case ["initial", "dt", "("]:
            return _symbols(document, "field")
        case ["let", _, "(", *_] if "=" not in texts:
            return ()
        case ["boundary"]:
            return _symbols(document, "axis")
        case ["boundary", _, "."]:
            return _words(ENDS)
        case ["boundary", *_, ":"]:
            slopes = _displaced(document, f"d{texts[1]}({{}})")
            return [*_words(BOUNDARY_KINDS), *_symbols(document, "field"), *slopes]
        case ["boundary" | "obstacle", *_] if ":" in texts and not nested:
            if texts[-1] in (":", ","):
                slope = "grad" if keyword == "obstacle" else f"d{texts[1]}"
                return [*_symbols(document, "field"), *_displaced(document, f"{slope}({{}})")]
            is_operand = tokens[-1].kind != "symbol" or texts[-1] in (")", "]")
            return () if is_operand else [*_symbols(document, "field"), *_symbols(document, "let")]
        case ["boundary", *_] if not nested:
            return ()
        case ["observe", _, "="]:
            return [*_calls(OBSERVERS), *_probes(document)]
        case ["observe", _, "=", target, *_, "(" | ","] if _is_probed(document, target, tokens):
            named = {before for before, after in pairwise(texts[3:]) if after == "="}
            axes = (each for each in _symbols(document, "axis") if each.label not in named)
            return [each._replace(snippet=f"{each.label} = $1") for each in axes]
        case ["axis", _]:
            return [_Offer("in", Kind.Keyword, snippet="in [${1:0}, ${2:1}] cells ${3:64}")]
        case ["axis", *_, "]"] if not nested and "cells" not in texts[2:]:
            return [_Offer("cells", Kind.Keyword)]
        case ["axis"] | ["axis", _, "in"] | ["model", *_]:
            return ()
        case ["let" | "observe" | "initial" | "fields", *_] if not nested and "=" not in texts:
            return ()
    if tokens[-1].kind in ("name", "number", "string") or texts[-1] in (")", "]"):
        return _joining_words(texts)
    return _operands(document, keyword)


def _probes(document: Document) -> Iterator[_Offer]:
    axes = vocabulary.axis_names(document.analysis)
    point = ", ".join(f"{axis} = ${{{place}:0}}" for place, axis in enumerate(axes, 2))
    vectors = {field.name for field in document.analysis.fields if field.size}
    for offer in _symbols(document, "field"):
        index = "[${1:0}]" * (offer.label in vectors)
        yield offer._replace(
            meaning="A probe at a point.", snippet=f"{offer.label}{index}({point})"
        )


def _is_probed(document: Document, target: str, tokens: Sequence[Token]) -> bool:
    """Whether the cursor is directly inside the brackets that follow a field."""
    symbol = document.analysis.symbols.get(target)
    is_value = symbol is not None and symbol.kind in ("field", "let") and target not in OBSERVERS
    return is_value and len(open_brackets(tokens)) == 1


def _statements(document: Document) -> Iterator[_Offer]:
    for word, keyword in KEYWORDS.items():
        yield _Offer(word, Kind.Keyword, None, keyword.meaning, keyword.snippet)
    if not document.analysis.symbols:
        yield _Offer("wave", Kind.Snippet, "a whole model", "Sound on a line.", _NEW_MODEL)
    yield from _operands(document, None)


def _operands(document: Document, keyword: str | None) -> Iterator[_Offer]:
    """Fields, positions and derivatives are offered only in statements that can hold them."""
    derivatives = vocabulary.derivatives(document.analysis)
    if keyword in (None, "let", "observe"):
        yield from _symbols(document, "field")
    yield from _symbols(document, "let")
    yield from _calls(vocabulary.defined(document.analysis))
    if keyword in (None, "let"):
        yield from _calls(derivatives)
    if keyword in (None, "let", "observe", "initial", "obstacle"):
        yield from _symbols(document, "axis")
    for name, value in CONSTANTS.items():
        if name not in document.analysis.symbols:
            yield _Offer(name, Kind.Constant, meaning=vocabulary.constant_meaning(value))
    yield from _calls({n: f for n, f in FUNCTIONS.items() if n not in derivatives | OBSERVERS})
    yield _Offer("if", Kind.Keyword, snippet="if ${1:condition} then ${2:1} else ${3:0}")
    yield _Offer("not", Kind.Keyword)


def _joining_words(texts: Sequence[str]) -> Iterator[_Offer]:
    if texts.count("if") > texts.count("then"):
        yield _Offer("then", Kind.Keyword)
    if texts.count("then") > texts.count("else"):
        yield _Offer("else", Kind.Keyword)
    yield from (_Offer(word, Kind.Keyword) for word in ("and", "or"))


def _symbols(document: Document, kind: str) -> Iterator[_Offer]:
    axes = vocabulary.axis_names(document.analysis)
    for name, symbol in document.analysis.symbols.items():
        if symbol.kind == kind:
            yield _Offer(name, _SYMBOL_KINDS[kind], summary(document.analysis, symbol, axes))


def _displaced(document: Document, form: str) -> Iterator[_Offer]:
    """Each field of second order in time, in place of the form's `{}`."""
    for field in document.analysis.fields:
        if document.analysis.displaced.issuperset(field.components):
            yield _Offer(form.replace("{}", field.name), Kind.Field)


def _calls(known: Mapping[str, Function]) -> Iterator[_Offer]:
    for name, function in known.items():
        snippet = 'load("$1")' if name == "load" else f"{name}($1)"
        yield _Offer(name, Kind.Function, function.signature, function.meaning, snippet)


def _words(meanings: Mapping[str, str]) -> Iterator[_Offer]:
    return (_Offer(word, Kind.EnumMember, meaning=meaning) for word, meaning in meanings.items())


def _data_names(document: Document, file: str) -> list[_Offer]:
    titles = titles_in(document.folder, file, vocabulary.axis_names(document.analysis))
    return [_Offer(title, Kind.Field) for title in titles[:_FILES_LISTED] if '"' not in title]


def _data_files(document: Document, folder: str) -> list[_Offer]:
    offers = []
    with suppress(OSError, ValueError), os.scandir(document.folder / folder) as entries:
        for entry in islice(entries, _FILES_LISTED):
            if entry.is_dir() and not entry.name.startswith("."):
                offers.append(_Offer(f"{entry.name}/", Kind.Folder))
            elif entry.name.lower().endswith(SUFFIXES):
                offers.append(_Offer(entry.name, Kind.File))
    return sorted(offers, key=lambda offer: (offer.kind == Kind.Folder, offer.label))
