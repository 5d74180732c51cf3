"""Tables in text, read by the names of their columns."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice, pairwise

from hypq.model.arrays.rows import (
    DATA_LIKE,
    Row,
    filled_lines,
    is_comment,
    numbers,
    split,
    without_remark,
)
from hypq.model.arrays.titles import matching
from hypq.model.faults import Fault, counted
from hypq.model.formula import Array

_DELIMITERS = (";", "|", "\t", ",", None)
# How far down the header may be, and how many rows of words, such as units, may follow it.
_PREAMBLE, _UNIT_ROWS = 200, 3
_LONGEST_HEADER = 1 << 16
_CELL_LINES = 10
_OPEN_QUOTE = re.compile(r'(?:^|[,;|\t])"[^"]*$')
_SUMMARY = re.compile(r"(?i)(?:grand )?(?:totals?|sum|summe|gesamt|mean|average):?")
_SPACED_TITLE = re.compile(r'"([^"]*)"|(\S+(?: *(?:\([^()]*\)|\[[^\[\]]*\]))?)')


@dataclass(frozen=True, eq=False)
class Columns:
    """The rows below a header. Only the columns that are asked for need to hold numbers."""

    origin: str
    titles: tuple[str, ...]
    rows: Sequence[Row] = field(repr=False)
    delimiter: str | None

    def arrays(self, titles: Sequence[str]) -> list[Array]:
        """The columns, less the rows in which all of them are empty."""
        chosen = [self.titles.index(title) for title in titles]
        rows = [row for row in self.rows if any(row.cells[k] for k in chosen)]
        if not rows:
            raise Fault(f"{self.origin} holds no numbers under `{titles[0]}`", "fill that column")
        return list(numbers(rows, chosen, self.delimiter, self.origin).T)


@lru_cache(maxsize=8)
def read_columns(text: str, origin: str, expected: tuple[str, ...]) -> Columns | None:
    """None if no header fits the rows. Of several, that with most of the `expected` names wins."""
    lines = _unbroken(filled_lines(text, origin))

    def merit(header: tuple[list[str], int, str | None]) -> tuple[int, bool, int]:
        titles = header[0]
        known = sum(bool(matching(name, titles)) for name in expected)
        return known, not any(map(DATA_LIKE.fullmatch, titles)), len(titles)

    best = max(_headers(lines[:_PREAMBLE]), key=merit, default=None)
    if best is None or not any(merit(best)[:2]):
        return None
    titles, start, delimiter = best
    rows = [
        Row(number, split(without_remark(line), delimiter, number, origin))
        for number, line in lines[start:]
        if not is_comment(line)
    ]
    _check_summary(rows, origin)
    return Columns(origin, tuple(titles), _aligned(rows, len(titles), origin), delimiter)


def headings(line: str, width: int, delimiter: str | None) -> Iterator[list[str]]:
    """The line as `width` titles, if it can be. A comment need not share the rows' delimiter."""
    others = _DELIMITERS if is_comment(line) and width > 1 else ()
    ways = (titles for each in (delimiter, *others) for titles in _titles(line, each))
    return islice((t for t in ways if len(t) >= width >= len(_trimmed(t))), 1)


def _titles(line: str, delimiter: str | None) -> Iterator[list[str]]:
    if len(line) > _LONGEST_HEADER:
        return
    line = line.lstrip().lstrip("#%/!") if is_comment(line) else re.split(r"\s#\s", line)[0]
    if delimiter is None:
        yield [quoted or word for quoted, word in _SPACED_TITLE.findall(line)]
        yield re.split(r"\s{2,}", line.strip())
    elif delimiter != "\t" or not re.search(r"[,;]\t|\t[,;]", line):
        yield _cells(line, delimiter)


def _headers(lines: Sequence[tuple[int, str]]) -> Iterator[tuple[list[str], int, str | None]]:
    """Each way to read a line as a header: its titles, the first line of data, its delimiter."""
    for delimiter in _DELIMITERS:
        rows = [
            (k, _cells(without_remark(line[:_LONGEST_HEADER]), delimiter))
            for k, (_, line) in enumerate(lines)
            if not is_comment(line)
        ]
        for place, (_, line) in enumerate(lines):
            below = [row for row in rows if row[0] > place][: _UNIT_ROWS + 2]
            data = [row for row in below if any(map(DATA_LIKE.fullmatch, row[1]))]
            if not data:
                continue
            start, first = data[0]
            fitting = list(headings(line, len(first), delimiter))
            own = next(_titles(line, delimiter), [])
            if not fitting and len(own) > len(first) > 1:
                fitting = [own]
            # R leaves the column of row numbers out of the header.
            if len(own) == len(first) - 1 and [row[0] for _, row in data[:2]] == ["1", "2"]:
                fitting = fitting or [["", *own]]
            elif len(first) > len(own) >= len(_trimmed(first)):
                fitting = fitting or [own]
            for titles in fitting:
                if _are_names(titles):
                    yield titles, start, delimiter


def _are_names(titles: list[str]) -> bool:
    """Whether any title is a word, or all are a data frame's `0,1,…`."""
    named = [title for title in titles if title]
    is_frame = named == list(map(str, range(len(named))))
    return bool(named) and (is_frame or not all(map(DATA_LIKE.fullmatch, named)))


def _cells(line: str, delimiter: str | None) -> list[str]:
    with suppress(Fault):
        return split(line, delimiter, 0, "")
    return []


def _unbroken(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Joins the lines of a quoted cell, such as a title with its unit below it."""
    joined: list[tuple[int, str]] = []
    at = 0
    while at < len(lines):
        (number, line), taken = lines[at], 1
        if line.count('"') % 2 and not is_comment(line) and _OPEN_QUOTE.search(line):
            rest = [text for _, text in lines[at + 1 : at + _CELL_LINES]]
            taken += next((k + 1 for k, text in enumerate(rest) if text.count('"') % 2), 0)
            line = " ".join([line, *rest[: taken - 1]])
        joined.append((number, line))
        at += taken
    return joined


def _check_summary(rows: Sequence[Row], origin: str) -> None:
    """A row of totals would pass for one more position."""
    for above, row in pairwise(rows[-4:]):
        for word in filter(_SUMMARY.fullmatch, row.cells):
            if word not in above.cells:
                raise Fault(
                    f"{origin}, row {row.number}: `{word}` looks like a summary of the rows above",
                    "remove that row, or start it with `#`",
                )


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]


def _aligned(rows: list[Row], width: int, origin: str) -> list[Row]:
    """Pads the rows. One may end early only where the columns that it lacks hold no numbers."""
    if all(len(row.cells) == width for row in rows):
        return rows
    shortest = min(len(row.cells) for row in rows)
    numeric = (
        k + 1
        for row in rows
        for k in range(shortest, min(width, len(row.cells)))
        if DATA_LIKE.fullmatch(row.cells[k])
    )
    needed = max(numeric, default=0)
    for row in rows:
        if len(row.cells) < needed or any(row.cells[width:]):
            raise Fault(
                f"{origin}, row {row.number}: {counted(len(row.cells), 'cell')}, "
                f"but the header has {width}",
                "give every row one entry a column, and start a line of notes with `#`",
            )
    if len(rows) * width > 4 * sum(len(row.cells) for row in rows):
        raise Fault(f"the rows of {origin} are far shorter than its header", "fill them in")
    return [Row(row.number, row.cells + [""] * (width - len(row.cells))) for row in rows]
