"""Hints for syntax errors that come from the notation of papers and of other languages."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from hypq.diagnostics import Diagnostic, Fix, Span
from hypq.syntax.spelling import respelt
from hypq.syntax.tokens import BRACKETS, RESERVED_WORDS, Token
from hypq.syntax.tree import cover, quote

CONDITIONAL = "write `if C then A else B`"
_USUAL_FUNCTION = re.compile(r"d[txyz]|grad|div|curl|sqrt|exp|log|abs|(sin|cos|tan)h?")
_UNIT = re.compile(r"[kcmµμnpfMG]?(m|s|g|Hz|Pa|eV)|sec|rad|deg")
_FLAGS = ("method", "order", "steps", "target")
_TAKE_NO_MARK = ("model", "fields", "initial", "time", "tolerance")


class ParseFailure(NamedTuple):
    """A statement that stops making sense at `tokens[place]`, where `expected` could stand."""

    tokens: Sequence[Token]
    place: int
    expected: set[str]

    @property
    def token(self) -> Token:
        return self.tokens[self.place]

    def text(self, shift: int) -> str:
        """The token `shift` places on; empty beyond either end."""
        place = self.place + shift
        return self.tokens[place].text if 0 <= place < len(self.tokens) else ""

    @property
    def keyword(self) -> str:
        return self.tokens[0].text

    @property
    def opener(self) -> str:
        """The innermost open bracket, after the name that it follows: `(`, `sin(`, `[`."""
        opened = [""]
        for k, token in enumerate(self.tokens[: self.place]):
            if token.text in BRACKETS:
                named = k > 0 and self.tokens[k - 1].kind == "name"
                opened.append(self.tokens[k - 1].text * named + token.text)
            elif token.text in BRACKETS.values():
                opened.pop()
        return opened[-1]

    def fault(self, message: str, help: str) -> Diagnostic:
        return Diagnostic(self.token.span, message, help)

    def surplus(self, message: str) -> Diagnostic:
        removal = Fix(f"Remove `{self.token.typed}`", self.token.span, "")
        return Diagnostic(self.token.span, message, "remove it", fixes=(removal,))


def syntax_hint(at: ParseFailure, is_statement: bool) -> Diagnostic | None:
    rules = [_conditional, _position, _comma, _dot, _word, _juxtaposition]
    rules = [_heading, *rules, _equals, _list] if is_statement else rules
    return next(filter(None, (rule(at) for rule in rules)), None)


def decimal_comma(span: Span) -> Diagnostic | None:
    """Finds `0,5` in text that is already known to be faulty."""
    pattern = re.compile(r"(?<![\w.])(?<![0-9],)[0-9]+,[0-9]+(?![.0-9]|,[0-9])")
    match = pattern.search(span.source.text, span.start, span.end)
    if match is None:
        return None
    place, text = Span(span.source, *match.span()), match.group()
    if not re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", text):
        return respelt(place, f"`{text}` has a decimal comma", text.replace(",", "."))
    whole, decimal = text.replace(",", ""), text.replace(",", ".")
    return Diagnostic(
        place,
        f"the comma in `{text}` may mark decimals or thousands",
        f"write `{whole}` or `{decimal}`",
        fixes=tuple(Fix(f"Write `{number}`", place, number) for number in (whole, decimal)),
    )


def needless_mark(tokens: Sequence[Token]) -> Diagnostic:
    """For `time = 1` and its like."""
    keyword, mark = tokens[:2]
    removal = Fix(
        f"Remove `{mark.text}`", Span(mark.span.source, keyword.span.end, mark.span.end), " "
    )
    message = f"`{keyword.text}` takes no `{mark.text}` after it"
    return Diagnostic(mark.span, message, "write a space there", fixes=(removal,))


def _heading(at: ParseFailure) -> Diagnostic | None:
    """What stands before an equation or a declaration."""
    text, keyword = at.token.text, at.keyword
    if text == "/" and (at.place == 0 or at.text(-1) == "/"):
        mark = "//" if at.place else f"/{at.text(1)}"[:2]
        return at.fault(f"`{mark}` is not an operator", "a comment starts with `#`")
    if at.place == 1 and text in ("=", ":") and keyword in _TAKE_NO_MARK:
        return needless_mark(at.tokens)
    before = [token.text for token in at.tokens[: at.place]]
    if before[:3] == ["initial", "dt", "("] and "=" not in before:
        help = "write `initial dt(u) = …`, or `initial dt(v[0]) = …`; the equations fix the rest"
        return at.fault("initial data is that of a field, or of its first derivative in time", help)
    if keyword == "let" and before[2:3] == ["("] and "=" not in before and ")" not in before:
        help = f"write `let {before[1]}(a, b) = …`, with a name for each argument"
        return at.fault("a function's brackets hold names alone", help)
    if text == "(" and at.place == 2 and keyword == "initial":
        name = at.text(-1)
        help = f"write `{keyword} {name} = …`, and use the axes' names on the right"
        return at.fault(f"`{name}` takes no arguments", help)
    if keyword == "fields" and text == "," and at.opener:
        help = "give a tensor's entries as one vector, and arrange them with `let`"
        return at.fault("a field is a scalar or a vector, and has one size", help)
    return None


def _conditional(at: ParseFailure) -> Diagnostic | None:
    text = at.token.text
    if text == "if" and "(" in at.expected:
        return at.fault("this `if` needs brackets", "write `(if C then A else B)`")
    if text == "if" and "*" in at.expected:
        return at.fault("the condition comes before its value", CONDITIONAL)
    if text in ("elif", "elseif") and "else" in at.expected:
        return respelt(at.token.span, f"`{text}` is not a keyword", "else if")
    if text in (":", ",") and _awaits_then(at):
        return at.fault(f"expected `then`, but found `{text}`", CONDITIONAL)
    if text == "=" and at.text(1) not in ("<", ">") and _awaits_then(at):
        return respelt(at.token.span, "`=` does not compare", "==")
    return None


def _position(at: ParseFailure) -> Diagnostic | None:
    """What follows `v[0](` or a probe's first position, and is no `x = …`."""
    if at.expected & {"*", "("}:
        return None
    back = next((k for k in (1, 2) if (at.text(-k - 1), at.text(-k)) == ("]", "(")), None)
    if back and at.keyword != "observe":
        bracket = at._replace(place=at.place - back)
        return _missing_operator(bracket, at.tokens[bracket.place - 1])
    if back or (at.opener.endswith("(") and at.keyword == "observe"):
        return at.fault("a probe names each axis", "write it as in `p(x = 0.5, y = 0)`")
    return None


def _awaits_then(at: ParseFailure) -> bool:
    before = [token.text for token in at.tokens[: at.place]]
    return before.count("if") > before.count("then") and not _has_decimal_comma(at)


def _has_decimal_comma(at: ParseFailure) -> bool:
    near = at.tokens[max(0, at.place - 1) : at.place + 2]
    return decimal_comma(cover(near[0].span, near[-1].span)) is not None


def _comma(at: ParseFailure) -> Diagnostic | None:
    if at.token.text != ",":
        return None
    if comma := decimal_comma(cover(at.tokens[0].span, at.tokens[-1].span)):
        return comma
    if "*" in at.expected and at.opener == "(":
        return at.fault("round brackets only group", "write a vector as `[a, b]`")
    return None


def _list(at: ParseFailure) -> Diagnostic | None:
    if at.token.text != "," or at.opener or not ("*" in at.expected or at.place == 2):
        return None
    if not at.text(1):
        return at.surplus("a statement does not end in `,`")
    return at.fault("a statement gives one thing", "write each on a line of its own")


def _equals(at: ParseFailure) -> Diagnostic | None:
    text = at.token.text
    if text == "==" and "=" in at.expected:
        return respelt(at.token.span, "`==` compares; a definition takes `=`", "=")
    if text != "=" or "*" not in at.expected:
        return None
    if at.text(1) in ("<", ">"):
        span = cover(at.token.span, at.tokens[at.place + 1].span)
        return respelt(span, f"{quote(span)} is not an operator", f"{at.text(1)}=")
    if at.tokens[0].kind == "keyword" and at.keyword in ("boundary", "obstacle"):
        return at.fault("a condition has one `=`", "put commas between: `a = 0, b = 0`")
    help = "write one statement a line; to compare, write `==`"
    return at.fault("this statement has an `=` too many", help)


def _dot(at: ParseFailure) -> Diagnostic | None:
    if at.token.text != "." or "*" not in at.expected:
        return None
    after = at.text(1)
    if at.opener == "load(":
        return at.fault("a file's name needs quotes", 'write `load("file.csv")`')
    if at.text(-1) in ("np", "numpy", "math") and after:
        span = cover(at.tokens[at.place - 1].span, at.tokens[at.place + 1].span)
        return respelt(span, "functions and constants take no prefix", after)
    if after in ("*", "/", "^"):
        help = f"write `{after}` for scalars; `diag(a)*b` multiplies two vectors entry by entry"
        return at.fault(f"`.{after}` is not an operator", help)
    if not after:
        return at.surplus("a statement does not end in `.`")
    help = "write `v[0]` for a component, `transpose(A)` for a transpose, and `*` for a product"
    return at.fault("`.` is not an operator", help)


def _word(at: ParseFailure) -> Diagnostic | None:
    text, keyword = at.token.text, at.keyword
    if text in RESERVED_WORDS and "NAME" in at.expected and "(" not in at.expected:
        return at.fault(f"`{text}` is a reserved word", "choose another name")
    if at.token.kind != "name" or "*" not in at.expected:
        return None
    if text.lower() in RESERVED_WORDS:
        return respelt(at.token.span, "keywords are in lower case", text.lower())
    if text == "in":
        return at.fault("`in` belongs to `axis`", "write a condition as `a < x < b`")
    if keyword == "axis" and text in ("periodic", "open"):
        help = f"write `boundary {at.tokens[1].text}: {text}` on a line of its own"
        return at.fault("an axis does not give its boundary", help)
    return None


def _juxtaposition(at: ParseFailure) -> Diagnostic | None:
    token, keyword = at.token, at.keyword
    starts_operand = token.kind in ("name", "number") or token.text == "("
    if not starts_operand or "*" not in at.expected:
        return None
    if (keyword, token.text) == ("axis", "cells") or (keyword, at.text(-2)) == ("boundary", ":"):
        return None
    before = at.tokens[at.place - 1]
    if flag := next((word for word in (keyword, token.text) if word in _FLAGS), None):
        message = f"`{flag}` says how to compile, and is no part of a model"
        return at.fault(message, f"give the flag `--{flag}`")
    if _USUAL_FUNCTION.fullmatch(before.text):
        return at.fault(f"`{before.text}` needs brackets", f"write `{before.text}(…)`")
    if at.text(-2) == "^" and _USUAL_FUNCTION.fullmatch(at.text(-3)):
        help = f"write `{at.text(-3)}(…)^{before.text}`"
        return at.fault("a function's power comes after its brackets", help)
    if before.kind == "number" and (token.kind == "number" or token.text.startswith("_")):
        return at.fault(
            f"nothing joins {quote(before.span)} and {quote(token.span)}",
            "separate entries with commas, and write a number without spaces or separators",
        )
    if before.kind == "number" and token.text == "j":
        return respelt(token.span, "the imaginary unit is `i`, and multiplies with `*`", "*i")
    return _missing_operator(at, before)


def _missing_operator(at: ParseFailure, before: Token) -> Diagnostic:
    token = at.token
    gap = Span(token.span.source, before.span.end, token.span.start)
    help = f"to multiply, write `{before.typed}*{'(…)' if token.text == '(' else token.typed}`"
    if gap.start < gap.end and before.kind == "number" and _UNIT.fullmatch(token.text):
        help = f"numbers carry no units; {help}"
    elif gap.start < gap.end and at.opener == "[":
        help = f"put a comma between entries; {help}"
    message = f"an operator is missing between {quote(before.span)} and {quote(token.span)}"
    return Diagnostic(token.span, message, help, fixes=(Fix("Insert `*`", gap, "*"),))
