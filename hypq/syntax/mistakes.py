"""What a syntax error most likely is, and what a broken statement was meant to declare."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from itertools import pairwise

from hypq.diagnostics import Diagnostic, Fix, Span
from hypq.syntax import tree
from hypq.syntax.hints import CONDITIONAL, ParseFailure, needless_mark, syntax_hint
from hypq.syntax.obstacle_hints import obstacle_hint
from hypq.syntax.spelling import closest, respelt
from hypq.syntax.tokens import BRACKETS, STATEMENT_WORDS, SUPERSCRIPTS, Token, has_keyword
from hypq.syntax.tree import BrokenStatement, Name, cover, quote

FORMS = {
    "model": "model NAME",
    "let": "let NAME = EXPR",
    "axis": "axis NAME in [LOW, HIGH] cells N",
    "fields": "fields a, b[3]",
    "initial": "initial FIELD = EXPR",
    "time": "time EXPR",
    "tolerance": "tolerance EXPR",
    "boundary": "boundary AXIS: periodic`, `boundary AXIS: open` or `boundary AXIS: FIELD = 0",
    "obstacle": "obstacle CONDITION: FIELD = 0",
    "observe": "observe NAME = share(CONDITION)",
}
_DERIVATIVES = "write ∂u/∂t as `dt(u)`, and ∂u/∂x as `dx(u)`"
_CHARACTERS = {
    "∂": _DERIVATIVES,
    "′": _DERIVATIVES,
    "∇": "write ∇p as `grad(p)`, ∇·v as `div(v)`, and ∇×E as `curl(E)`",
    "√": "write `sqrt(…)`",
    "∞": "an axis is finite: let waves leave it with `boundary AXIS: open`",
    "|": "write |a| as `abs(a)`, and join conditions with `or`",
    "?": CONDITIONAL,
    "†": "write `adjoint(A)`",
    "°": "angles are in radians: multiply by `pi/180`",
    ";": "write one statement a line, and a matrix as `[[a, b], [c, d]]`",
    "%": "a comment starts with `#`; the remainder of a by b is `a - b*floor(a/b)`",
    "\\": "a line goes on while a bracket is open: put the expression in `( )`",
    "{": "group with `( )`, and write vectors with `[ ]`",
    "}": "group with `( )`, and write vectors with `[ ]`",
    '"': 'close the file name on the same line: `load("file")`',
    "'": "write derivatives as `dt(u)` or `dx(u)`, and a transpose as `transpose(A)`",
}
_SYNONYMS = {
    **dict.fromkeys(("const", "var", "param", "parameter", "define"), "let"),
    **dict.fromkeys(("axes", "grid", "domain"), "axis"),
    **dict.fromkeys(("unknown", "unknowns", "variables"), "fields"),
    "init": "initial",
    **dict.fromkeys(("body", "solid", "hole", "scatterer"), "obstacle"),
    "bc": "boundary",
    "measure": "observe",
}
_REPLACEMENTS = {"&&": "and", "&": "and", "||": "or", "!": "not", "@": "*", "∈": "in", "—": "-"}


def explain(
    tokens: Sequence[Token], place: int, expected: set[str], is_statement: bool
) -> Diagnostic:
    """The fault at `tokens[place]`, which is past the last token if the text ended too soon."""
    stray = next((token for token in tokens if token.kind == "invalid"), None)
    return (
        (_misspelt_keyword(tokens) if is_statement else None)
        or (_stray_character(stray, tokens[-1]) if stray else None)
        or _unbalanced(tokens, place)
        or (obstacle_hint(ParseFailure(tokens, place, expected)) if is_statement else None)
        or (
            syntax_hint(ParseFailure(tokens, place, expected), is_statement)
            if place < len(tokens)
            else None
        )
        or _unexpected(tokens, place, expected, is_statement)
    )


def salvage(tokens: Sequence[Token]) -> BrokenStatement:
    """Keeps the names of a broken declaration, so that their uses are not reported as well."""
    keyword = tokens[0].text if has_keyword(tokens) else _meant_keyword(tokens)
    names = [token for token in tokens[1:] if token.kind == "name"]
    if keyword == "fields":
        pairs = pairwise(tokens)
        names = [token for before, token in pairs if token.kind == "name" and before.text != "["]
    elif keyword in ("let", "axis"):
        names = names[:1]
    elif keyword is None and len(tokens) > 1 and tokens[1].text in ("=", ":"):
        keyword, names = "let", [token for token in tokens[:1] if token.kind == "name"]
    else:
        names = []
    declares = tuple(Name(token.span, token.text) for token in names)
    return BrokenStatement(cover(tokens[0].span, tokens[-1].span), keyword, declares, tuple(tokens))


def missing_keyword(
    statement: tree.Statement, tokens: Sequence[Token], declared: Mapping[str, str | None]
) -> tuple[BrokenStatement, Diagnostic] | None:
    """`n = 6` parses as an equation, but is a `let` or an `initial` without its keyword."""
    if not isinstance(statement, tree.Equation) or not isinstance(statement.left, Name):
        return None
    name = statement.left
    keyword = {None: "let", "fields": "initial"}.get(declared.get(name.text))
    used = (node for node in tree.walk(statement.right) if isinstance(node, Name))
    holds_field = any(declared.get(other.text) == "fields" for other in used)
    if keyword is None or holds_field or re.search(r"._t+$", name.text):
        return None
    if (keyword, name.text) == ("let", "tolerance"):
        broken = BrokenStatement(statement.span, "let", (name,), tuple(tokens))
        return broken, needless_mark(tokens)
    declares = (name,) if keyword == "let" else ()
    broken = BrokenStatement(statement.span, keyword, declares, tuple(tokens))
    fix = Fix(f"Insert `{keyword}`", name.span, f"{keyword} {name.text}")
    message = f"`{keyword}` is missing before `{name.text}`"
    return broken, Diagnostic(name.span, message, f"write `{FORMS[keyword]}`", fixes=(fix,))


def _meant_keyword(tokens: Sequence[Token]) -> str | None:
    if tokens[0].kind != "name" or len(tokens) < 2 or tokens[1].kind not in ("name", "number"):
        return None
    word = tokens[0].text
    return _SYNONYMS.get(word) or (closest(word, STATEMENT_WORDS, 0.7) if len(word) > 1 else None)


def _misspelt_keyword(tokens: Sequence[Token]) -> Diagnostic | None:
    keyword, word = _meant_keyword(tokens), tokens[0].text
    is_label = len(tokens) > 1 and (tokens[1].kind == "name" or tokens[1].text == ":")
    if is_label and word.lower() in ("equation", "equations", "eq", "pde"):
        help = "an equation stands alone, as in `dt(u) + dx(u) = 0`"
        return Diagnostic(tokens[0].span, f"`{word}` is not a keyword", help)
    if keyword is None:
        return None
    cause = "keywords are in lower case" if word.lower() == keyword else "it is not a keyword"
    return respelt(tokens[0].span, f"`{word}` does not start a statement: {cause}", keyword)


def _stray_character(token: Token, last: Token) -> Diagnostic:
    text, span = token.text, token.span
    if text == ";" and token is last:
        return ParseFailure([token], 0, set()).surplus("a statement does not end in `;`")
    if text == "\\" and span.source.text[span.end : span.end + 1].isalpha():
        return Diagnostic(span, "hypq does not read LaTeX", f"{_DERIVATIVES}; `\\rho` is `rho`")
    if text == "\ufffd":
        return Diagnostic(token.span, "this character is not UTF-8", "save the file as UTF-8")
    if text[0] in SUPERSCRIPTS:
        power = unicodedata.normalize("NFKC", text).replace("−", "-")
        return respelt(token.span, f"`{text}` is a superscript", f"^{power}")
    shown = f"`{text}`" if text.isprintable() else f"the character U+{ord(text):04X}"
    message = f"{shown} is not part of the language"
    if text in _REPLACEMENTS:
        word = _REPLACEMENTS[text]
        return respelt(token.span, message, f" {word} " if word.isalpha() else word)
    return Diagnostic(token.span, message, _CHARACTERS.get(text, "remove it, or type it again"))


def _unbalanced(tokens: Sequence[Token], place: int) -> Diagnostic | None:
    opened: list[Token] = []
    for number, token in enumerate(tokens):
        if token.text in BRACKETS:
            opened.append(token)
        elif token.text in BRACKETS.values():
            if not opened:
                message = f"this `{token.text}` closes nothing"
                fault = Diagnostic(token.span, message, "remove it, or add its opening bracket")
                return fault if number == place else None
            if BRACKETS[opened[-1].text] != token.text:
                break
            opened.pop()
    at_end = place == len(tokens) or tokens[place].text in ("=", ")", "]", "cells")
    if not opened or not at_end:
        return None
    bracket = opened[-1]
    closer = BRACKETS[bracket.text]
    help = f"add `{closer}`"
    if place < len(tokens) and tokens[place].text in BRACKETS.values():
        help += f" before `{tokens[place].text}`, or in its place"
    return Diagnostic(bracket.span, f"this `{bracket.text}` is never closed", help)


def _unexpected(
    tokens: Sequence[Token], place: int, expected: set[str], is_statement: bool
) -> Diagnostic:
    keyword = tokens[0].text if is_statement and has_keyword(tokens) else ""
    help = "write a number or an expression, such as `2*pi` or `[1, 0]`"
    if keyword in FORMS:
        help = f"write `{FORMS[keyword]}`"
        help += ", with a name of letters, digits and `_`" if keyword == "model" else ""
    elif is_statement:
        help = "an equation reads `dt(u) + dx(u) = 0`; other statements start with a keyword"
    wanted = _wanted(expected)
    if place < len(tokens):
        found = quote(tokens[place].span)
        message = f"expected {wanted}, but found {found}" if wanted else f"{found} is out of place"
        return Diagnostic(tokens[place].span, message, help)
    last = tokens[-1]
    doubled = next((token for token in tokens if token.text == "=="), None)
    if doubled and "=" in expected:
        return respelt(doubled.span, "`==` compares; an equation takes `=`", "=")
    if "else" in expected or "then" in expected:
        help = f"{CONDITIONAL}, in brackets if it takes several lines"
    elif "=" in expected and keyword not in FORMS:
        help = "an equation has two sides, as in `… = 0`; to go on in the next line, use `( )`"
    elif last.kind == "symbol" and last.text in "+-*/" and is_statement:
        help = "finish the expression; to go on in the next line, put it in `( )`"
    end = Span(last.span.source, last.span.end, last.span.end)
    return Diagnostic(end, f"expected {wanted or 'more'} after {quote(last.span)}", help)


def _wanted(expected: set[str]) -> str:
    if "NAME" in expected:
        return "an expression" if "(" in expected else "a name"
    closers = ("in", "cells", "then", "else", ":", "=", ",", ")", "]")
    marks = [mark for mark in closers if mark in expected]
    # After an operand, `[` would only start an index.
    marks += ["["] if expected == {"["} else []
    return " or ".join(f"`{mark}`" for mark in marks)
