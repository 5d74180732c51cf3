"""What the formatter puts between two tokens."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise

from hypq.diagnostics import Span, display_width
from hypq.syntax import tree
from hypq.syntax.tokens import Token

_TIGHT = ("*", "/", "^", "**", ".")
_WIDEST_PADDED = 40


class Spacing:
    """Tokens are known by their offset in the text."""

    def __init__(self, syntax: tree.Tree) -> None:
        self._tokens = syntax.tokens
        self._source = syntax.source
        self._signs: set[int] = set()
        self._rows: set[int] = set()
        self._padding: dict[int, int] = {}
        roots = [root for statement in syntax.statements for root in tree.children(statement)]
        nodes = list(tree.walk(*roots))
        for node in nodes:
            if isinstance(node, tree.Unary) and node.operator.kind == "symbol":
                self._signs.add(node.operator.span.start)
        for node in nodes:
            if isinstance(node, tree.ArrayLiteral):
                self._align(node)

    def breaks(self, before: Token, token: Token) -> int:
        """The line breaks that were typed, and one before each row of a matrix."""
        typed = self._line(token.span.start) - self._line(before.span.start)
        return typed or int(token.span.start in self._rows)

    def gap(self, before: Token, token: Token) -> str:
        """The spaces between neighbours on one line."""
        return " " * (self._spaced(before, token) + self._padding.get(token.span.start, 0))

    def _spaced(self, before: Token, token: Token) -> bool:
        if before.text in ("(", "[", *_TIGHT) or before.span.start in self._signs:
            return False
        if token.text in (")", "]", ",", ":", *_TIGHT):
            return False
        is_operand = before.kind in ("name", "number", "string") or before.text in (")", "]", "dt")
        return not (is_operand and token.text in ("(", "["))

    def _align(self, array: tree.ArrayLiteral) -> None:
        """A matrix on several lines gets a row a line, and columns flush right."""
        rows = [item for item in array.items if isinstance(item, tree.ArrayLiteral)]
        if len(rows) < len(array.items) or self._is_one_line(array.span):
            return
        self._rows.update(row.span.start for row in rows[1:])
        if not all(self._is_one_line(row.span) for row in rows):
            return
        if len({len(row.items) for row in rows}) > 1:
            return
        for column in zip(*(row.items for row in rows), strict=True):
            widths = [self._width(entry.span) for entry in column]
            widest = max(widths)
            if widest <= _WIDEST_PADDED:
                for entry, own in zip(column, widths, strict=True):
                    self._padding[entry.span.start] = widest - own

    def _width(self, span: Span) -> int:
        tokens = self._within(span)
        spaces = sum(self._spaced(before, token) for before, token in pairwise(tokens))
        return spaces + sum(display_width(token.typed) for token in tokens)

    def _within(self, span: Span) -> Sequence[Token]:
        first, last = (
            bisect_left(self._tokens, offset, key=lambda token: token.span.start)
            for offset in (span.start, span.end)
        )
        return self._tokens[first:last]

    def _is_one_line(self, span: Span) -> bool:
        return self._line(span.start) == self._line(span.end)

    def _line(self, offset: int) -> int:
        return self._source.position(offset)[0]
