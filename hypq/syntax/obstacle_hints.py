"""Hints for an `obstacle` line that does not parse."""

from __future__ import annotations

from hypq.diagnostics import Diagnostic, Fix, Span
from hypq.syntax.hints import ParseFailure, decimal_comma
from hypq.syntax.spelling import respelt
from hypq.syntax.tokens import has_keyword
from hypq.syntax.tree import cover, quote

_SURFACES = (
    "say what vanishes on the surface: `p = 0` is soft, `v = 0` rigid or clamped, "
    "and `E = 0` conducting"
)


def obstacle_hint(at: ParseFailure) -> Diagnostic | None:
    if at.keyword != "obstacle" or not has_keyword(at.tokens) or at.opener:
        return None
    if decimal_comma(cover(at.tokens[0].span, at.tokens[-1].span)):
        return None
    before = [token.text for token in at.tokens[: at.place]]
    if before.count("if") > before.count("else"):
        return None
    return _surface(at, before.index(":")) if ":" in before else _region(at)


def _region(at: ParseFailure) -> Diagnostic | None:
    text, last = at.text(0), at.tokens[at.place - 1]
    if at.place == 1 and text in (":", "="):
        help = "the region comes first, as in `obstacle x^2 + y^2 < 1: p = 0`"
        return at.fault(f"`obstacle` takes no `{text}` after it", help)
    if ":" not in at.expected:
        return None
    if not text:
        end = Span(last.span.source, last.span.end, last.span.end)
        return Diagnostic(end, "this obstacle has no condition", f"add `:`, and {_SURFACES}")
    if any(token.text == ":" for token in at.tokens):
        if text == ",":
            return respelt(at.token.span, "a comma does not join conditions", " and")
        if text == "=" and at.text(1) not in ("<", ">"):
            help = "give the inside with `<` or `>`; a screen is a slab at least a cell thick"
            return at.fault("an obstacle is a region, and `=` gives none", help)
    elif text == "," or (at.token.kind == "name" and at.text(1) in ("=", "[")):
        gap = Span(last.span.source, last.span.end, at.token.span.start + (text == ","))
        fix = Fix("Insert `:`", gap, ":" if text == "," else ": ")
        message = "`:` is missing after the obstacle's region"
        return Diagnostic(at.token.span, message, "write `obstacle CONDITION: p = 0`", fixes=(fix,))
    return None


def _surface(at: ParseFailure, colon: int) -> Diagnostic | None:
    after = at.tokens[colon + 1 :]
    if not after or {token.text for token in after} & {"=", "=="}:
        return None
    span = cover(after[0].span, after[-1].span)
    if colon == 2 and any(token.text in ("<", "<=", ">", ">=") for token in after):
        help = (
            f"write `obstacle CONDITION: p = 0`; name a region with `let {at.tokens[1].text} = …`"
        )
        return Diagnostic(at.tokens[1].span, "an obstacle takes a region here, and no name", help)
    return Diagnostic(span, f"{quote(span)} is not an equation", _SURFACES)
