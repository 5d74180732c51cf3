"""Text to tokens, and tokens to statements. Nothing here fails: a stray character is a token."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, cast

from hypq.diagnostics import Source, Span

# A line that starts with one of these is never an equation.
LEADING_WORDS = ("model", "let", "axis", "fields", "initial", "time", "boundary", "observe")
STATEMENT_WORDS = (*LEADING_WORDS, "obstacle", "tolerance")
RESERVED_WORDS = ("if", "then", "else", "and", "or", "not")
BRACKETS = {"(": ")", "[": "]"}
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"

Kind = Literal["name", "keyword", "number", "string", "symbol", "comment", "invalid"]

_MINUSES = "−–‐‑‒－"
_SPELLINGS = {
    **dict.fromkeys(_MINUSES, "-"),
    **dict.fromkeys("×·⋅∙∗", "*"),
    **dict.fromkeys("≤⩽", "<="),
    **dict.fromkeys("≥⩾", ">="),
    "≠": "!=",
    "÷": "/",
    "∕": "/",
}
_NOT_IN_NAMES = f"{SUPERSCRIPTS}¼½¾⅓⅔"
_TOKEN = re.compile(
    rf"""
    [\s\u00ad\u200b-\u200f\u2060\ufeff]+
    | (?P<comment>\#[^\r\n]*)
    | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+{_MINUSES}]?[0-9]+)?)
    | (?P<name>[^\W\d{_NOT_IN_NAMES}](?:[^\W{_NOT_IN_NAMES}]|[\u0300-\u036f\u0900-\u0dff])*)
    | (?P<string>"[^"\r\n]*"|'[^'\r\n]*'|[“„][^“”"\r\n]*[“”"]|‘[^’\r\n]*’)
    | (?P<symbol>\*\*|[<>=!]=|[-+*/^<>=()\[\],:.{"".join(_SPELLINGS)}])
    | (?P<invalid>[{SUPERSCRIPTS}]+|&&|\|\||.)
    """,
    re.VERBOSE,
)


class Token(NamedTuple):
    """`text` is the standard spelling; what was typed is at `span`."""

    kind: Kind
    text: str
    span: Span

    @property
    def typed(self) -> str:
        return self.span.source.text[self.span.start : self.span.end]


def tokenise(source: Source) -> Iterator[Token]:
    """Words that are keywords only in their place come out as names; the parser promotes them."""
    for match in _TOKEN.finditer(source.text):
        if match.lastgroup is None:
            continue
        kind, text = cast(Kind, match.lastgroup), match.group()
        if kind == "name":
            text = unicodedata.normalize("NFC", text)
            kind = "keyword" if text in RESERVED_WORDS else kind
        elif kind == "symbol":
            text = _SPELLINGS.get(text, text)
        elif kind == "number" and not text.isascii():
            text = re.sub(f"[{_MINUSES}]", "-", text)
        yield Token(kind, text, Span(source, match.start(), match.end()))


def split_statements(tokens: Sequence[Token]) -> list[list[Token]]:
    """A line goes on while a bracket is open, unless the next one is plainly a new statement."""
    statements: list[list[Token]] = []
    depth = 0
    for line in _lines(tokens):
        if depth == 0 or _starts_statement(line, depth, statements[-1]):
            statements.append([])
            depth = 0
        statements[-1] += line
        for token in line:
            depth = max(0, depth + _depth_change(token))
    return statements


def has_keyword(line: Sequence[Token]) -> bool:
    """Whether the first word is a keyword. An equation may start with one of the later words."""
    if line[0].text not in STATEMENT_WORDS[len(LEADING_WORDS) :] or len(line) == 1:
        return line[0].text in STATEMENT_WORDS
    starts_operand = line[1].kind in ("name", "number") or line[1].text in ("if", "not")
    texts = {token.text for token in line}
    return starts_operand or ":" in texts or not texts & {"=", "dt"}


def _lines(tokens: Sequence[Token]) -> Iterator[list[Token]]:
    line: list[Token] = []
    for token in tokens:
        if line:
            gap = token.span.source.text[line[-1].span.end : token.span.start]
            if "\n" in gap or "\r" in gap:
                yield line
                line = []
        line.append(token)
    if line:
        yield line


def _starts_statement(line: Sequence[Token], depth: int, statement: Sequence[Token]) -> bool:
    if line[0].text in STATEMENT_WORDS and len(line) > 1 and line[1].kind in ("name", "number"):
        return True
    recent = statement[-2:]
    for token in line:
        depth += _depth_change(token)
        if depth == 0:
            return False
        # The `=` of a probe's position follows `(x` or `, y`.
        in_probe = statement[0].text == "observe" and recent[0].text in ("(", ",")
        if token.text == "=" and not in_probe:
            return True
        recent = [recent[-1], token]
    return False


def _depth_change(token: Token) -> int:
    return (token.text in BRACKETS) - (token.text in BRACKETS.values())
