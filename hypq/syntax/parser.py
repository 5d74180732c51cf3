"""Tokens to a syntax tree, a statement at a time, so that one fault does not hide the next."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cache, lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, cast

import lark

from hypq.diagnostics import Diagnostic, ModelError, Source, Span, refusal
from hypq.syntax import limits, tree
from hypq.syntax.mistakes import explain, missing_keyword, salvage
from hypq.syntax.reductions import Reductions
from hypq.syntax.tokens import Token, has_keyword, split_statements, tokenise


@lru_cache(maxsize=1)
def parse(source: Source) -> tree.Tree:
    """Never raises: a statement that does not parse is a `BrokenStatement` and a diagnostic."""
    try:
        tokens = _tokens(source)
    except ModelError as error:
        whole = tree.BrokenStatement(Span(source, 0, len(source.text)), None, (), ())
        return tree.Tree(source, (whole,), (), error.diagnostics)
    kept = [token for token in tokens if token.kind == "comment"]
    statements: list[tree.Statement] = []
    diagnostics: list[Diagnostic] = []
    lines = split_statements([token for token in tokens if token.kind != "comment"])
    for line in lines:
        _promote_keywords(line)
        kept += line
        if len(diagnostics) > limits.DIAGNOSTICS:
            statements.append(tree.BrokenStatement(line[0].span, None, (), tuple(line)))
            continue
        try:
            statements.append(_reduce(line, "statement"))
        except ModelError as error:
            statements.append(salvage(line))
            diagnostics += error.diagnostics
    declared = {name.text: tree.keyword(s) for s in statements for name in tree.declared(s)}
    for number, statement in enumerate(statements):
        if found := missing_keyword(statement, lines[number], declared):
            statements[number] = found[0]
            diagnostics.append(found[1])
    kept.sort(key=lambda token: token.span.start)
    return tree.Tree(source, tuple(statements), tuple(kept), tuple(diagnostics))


def parse_expression(source: Source) -> tree.Expression:
    """Raises ModelError unless the whole text is one expression."""
    tokens = [token for token in _tokens(source) if token.kind != "comment"]
    if not tokens:
        raise refusal(Span(source, 0, 0), "the value is empty", "give a number or an expression")
    # The tables for statements are built already. Those for expressions only word a fault better.
    with suppress(ModelError):
        keyword = tokens[0]._replace(kind="keyword", text="time")
        return cast(tree.TimeStatement, _reduce([keyword, *tokens], "statement")).value
    return cast(tree.Expression, _reduce(tokens, "expression"))


def _tokens(source: Source) -> list[Token]:
    too_long = len(source.text) > limits.SOURCE_BYTES
    tokens = [] if too_long else list(islice(tokenise(source), limits.TOKENS + 1))
    if too_long or len(tokens) > limits.TOKENS:
        raise refusal(
            Span(source, 0, 0),
            f"the model is longer than the limit of {limits.SOURCE_BYTES // 2**20} MiB "
            f"or {limits.TOKENS} tokens",
            'keep large arrays in a data file, and read them with `load("file")`',
        )
    if "\0" in source.text:
        raise refusal(
            Span(source, 0, 0), "this is not a text file", "save the model as plain text, in UTF-8"
        )
    return tokens


def _promote_keywords(line: list[Token]) -> None:
    places = [0] if has_keyword(line) else []
    if [token.text for token in line[:3]] == ["initial", "dt", "("]:
        places.append(1)
    if line[0].text == "axis":
        for place, token in enumerate(line[2:], 2):
            if (place, token.text) == (2, "in") or (
                token.text == "cells" and line[place - 1].text == "]"
            ):
                places.append(place)
    for place in places:
        line[place] = line[place]._replace(kind="keyword")


class _Unwrapping(Reductions):
    """Hands the rules our own tokens, which travel through Lark as its tokens' values."""

    def __getattr__(self, name: str) -> Any:
        if name.isupper() or name.startswith("__ANON_"):
            return lambda token: token.value
        raise AttributeError(name)


@cache
def _grammar(start: str) -> tuple[lark.Lark, dict[str, str]]:
    """The parser, and the terminal of each keyword and symbol. Each start has its own tables."""
    here = Path(__file__).resolve()
    path = here.with_name("hypq.lark")
    if not path.exists():
        path = here.parents[2] / "grammar" / "hypq.lark"
    parser = lark.Lark(
        path.read_text(encoding="utf-8"),
        parser="lalr",
        lexer="basic",
        start=start,
        keep_all_tokens=True,
        transformer=_Unwrapping(),
    )
    return parser, {terminal.pattern.value: terminal.name for terminal in parser.terminals}


def _reduce(tokens: Sequence[Token], start: str) -> Any:
    state: Any = _grammar(start)[0].parse_interactive("")
    place = 0
    try:
        for token in tokens:
            _check_length(token)
            state.feed_token(_carrier(token, start))
            place += 1
        node = state.feed_eof()
    except lark.UnexpectedToken:
        fault = explain(tokens, place, _expected(tokens[:place], start), start == "statement")
        raise ModelError([fault]) from None
    if len(tokens) > limits.NESTING:
        _check_nesting(node)
    return node


def _carrier(token: Token, start: str) -> lark.Token:
    """A symbol that cannot stand anywhere after `start` has no terminal."""
    literal, terminals = token.kind in ("keyword", "symbol"), _grammar(start)[1]
    carrier = lark.Token(terminals.get(token.text, "") if literal else token.kind.upper(), "")
    carrier.value = token
    return carrier


def _expected(prefix: Sequence[Token], start: str) -> set[str]:
    """The keywords and symbols that may follow, and "NAME" if a name may."""
    parser, terminals = _grammar(start)
    state: Any = parser.parse_interactive("")
    for token in prefix:
        state.feed_token(_carrier(token, start))
    # An LALR state lists more than its context allows; `accepts` tries each, copying the values.
    state.parser_state.value_stack[:] = [None] * len(state.parser_state.value_stack)
    accepted: set[str] = state.accepts()
    return {text for text, name in terminals.items() if name in accepted} | (accepted & {"NAME"})


def _check_length(token: Token) -> None:
    limit = {"name": limits.NAME_LENGTH, "number": limits.NUMBER_LENGTH}.get(token.kind)
    if limit is not None and len(token.text) > limit:
        raise refusal(
            token.span,
            f"this {token.kind} is longer than the limit of {limit} characters",
            "shorten it",
        )


def _check_nesting(node: tree.Statement | tree.Expression) -> None:
    level = tree.children(node)
    for _ in range(limits.NESTING):
        level = tuple(child for parent in level for child in tree.children(parent))
    if level:
        raise refusal(
            level[0].span,
            f"this expression is nested deeper than the limit of {limits.NESTING} levels",
            "give its inner parts names with `let`",
        )
