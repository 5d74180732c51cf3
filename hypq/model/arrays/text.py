"""Tables of numbers in text, read by position."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise, takewhile

from hypq.model.arrays.columns import headings
from hypq.model.arrays.data import Data, Listing, checked
from hypq.model.arrays.rows import (
    DATA_LIKE,
    NUMBER_FIRST,
    Row,
    filled_lines,
    is_comment,
    numbers,
    plain_numbers,
    split,
    without_remark,
)
from hypq.model.faults import Fault, counted

_WITH_COMMA = re.compile(r"[-+]?[0-9]+(?:,[0-9]+)?(?:[eE][-+]?[0-9]+)?")
_PAIR = re.compile(r"[^\s,]+,[^\s,]+")
# Lines above the numbers that may name the columns, or give their units.
_HEADINGS = 3


# The editor asks again at each keystroke.
@lru_cache(maxsize=4)
def read_table(text: str, origin: str) -> Data:
    """Raises Fault with the row, counted as a line of the file."""
    filled = filled_lines(text, origin)
    lines = [(number, without_remark(line)) for number, line in filled if not is_comment(line)]
    top = [line for _, line in takewhile(lambda each: not NUMBER_FIRST.match(each[1]), filled)]
    delimiter, may_be_decimal = _delimiter([line for _, line in lines], top[-1] if top else "")
    rows = [Row(number, split(line, delimiter, number, origin)) for number, line in lines]
    rows = _without_titles(rows, delimiter, origin)
    if _labels_a_frame(rows):
        rows = rows[1:]
    above = [line for number, line in filled if number < rows[0].number]
    titles = [
        Row(0, cells)
        for line in above[-_HEADINGS:]
        for cells in headings(line, len(rows[0].cells), delimiter)
    ]
    rows, titles = _without_margins(rows, titles)
    width = _width(rows, origin)
    values = numbers(rows, range(width), delimiter, origin)
    data = checked(values, origin)
    decimals = None
    if may_be_decimal and data.array.shape[1:] == (2,):
        decimals = plain_numbers([".".join(row.cells) for row in rows])
    dropped = (n for n, line in lines if n < rows[0].number and _opens_with_numbers(line, width))
    listing = Listing(
        origin,
        values,
        tuple(tuple(row.cells) for row in titles),
        dropped_row=next(dropped, None),
        label_row=rows[0].number if _may_be_labels(rows) else None,
    )
    return replace(data, place=_place(rows), decimals=decimals, listing=listing)


def _place(rows: Sequence[Row]) -> str:
    first, last = rows[0].number, rows[-1].number
    place = f" in row {first}" if first == last else f" in rows {first} to {last}"
    # In a single column, an empty cell cannot be told from a blank row.
    skipped = next((a.number + 1 for a, b in pairwise(rows) if b.number > a.number + 1), None)
    place += f" (row {skipped} has none)" if skipped else ""
    if len(rows[0].cells) == 1 and any("," in row.cells[0] for row in rows):
        whole = next((row.number for row in rows if "," not in row.cells[0]), None)
        place += f" (with decimal commas, since row {whole} has one cell)" if whole else ""
    return place


def _delimiter(lines: Sequence[str], heading: str) -> tuple[str | None, bool]:
    """The delimiter, None for spaces, and whether commas may be decimal ones after all.

    Judges by the lines that begin with a number, less the first, since a title may hold anything.
    `heading` is the line above them.
    """
    body = [line.strip() for line in lines if NUMBER_FIRST.match(line)]
    text = re.sub(r'"[^"\n]*"', "0", "\n".join(body[len(body) > 2 :]))
    for mark in (";", "|"):
        if mark in text:
            return mark, False
    if "\t" in text and not re.search(r",\s|\s,", text):
        return "\t", False
    if "," not in text:
        return None, False
    if not all(map(_WITH_COMMA.fullmatch, text.split())):
        return ",", False
    if _names_two_columns(heading) and all(map(_PAIR.fullmatch, text.split("\n"))):
        return ",", False
    # `0,5` is one number or two. More on the line, `-0,5`, `1,05` or a plain `1` shows it is one.
    if re.search(r" |^-0,|,0[0-9]|^[^,\n]+$", text, re.MULTILINE):
        return None, False
    return ",", True


def _names_two_columns(heading: str) -> bool:
    """True of `depth,vp` and `z (m), c (m/s)`, but not of prose such as `Pressure, kPa`."""
    bare, units = re.subn(r"\([^()]*\)|\[[^\[\]]*\]", "", heading.lstrip("#% ")[:400])
    names = re.sub(r'"[^"]*"', "name", bare).split(",")
    return len(names) == 2 and all(map(str.strip, names)) and (names[1][0] != " " or units > 1)


def _without_titles(rows: list[Row], delimiter: str | None, origin: str) -> list[Row]:
    """Drops leading rows of words. One with numbers too is kept if it is as wide as the table."""
    width = sum(map(bool, rows[-1].cells)) if rows else 0
    for first, row in enumerate(rows):
        cells = [cell for cell in row.cells if cell]
        numeric = [bool(DATA_LIKE.fullmatch(cell)) for cell in cells] or [False]
        in_table = len(cells) == width and any(numeric) and (delimiter is not None or numeric[0])
        if all(numeric) or in_table:
            return rows[first:]
    raise Fault(f"{origin} holds no numbers", "write one row of the array a line")


def _opens_with_numbers(line: str, width: int) -> bool:
    words = re.split(r"[\s,;|]+", line.strip())
    return len(words) >= width and all(map(NUMBER_FIRST.match, words[:width]))


def _labels_a_frame(rows: Sequence[Row]) -> bool:
    """Whether the first row is `,0,1`, which pandas writes above an index and unnamed columns."""
    first = rows[0].cells
    labels = ["", *map(str, range(len(first) - 1))]
    return len(rows) > 1 and len(first) > 1 and first == labels and bool(rows[1].cells[0])


def _may_be_labels(rows: Sequence[Row]) -> bool:
    """Whether the first row is `0,1,…`. A lone `0` counts only above numbers written as floats."""
    first = rows[0].cells
    if len(rows) < 2 or first != list(map(str, range(len(first)))):
        return False
    return len(first) > 1 or not any(row.cells[0].lstrip("+-").isdigit() for row in rows[1:])


def _without_margins(rows: list[Row], titles: list[Row]) -> tuple[list[Row], list[Row]]:
    """Drops columns that are empty throughout at either side, as spreadsheets leave them."""
    if all(row.cells[0] and row.cells[-1] for row in rows):
        return rows, titles
    filled = {k for row in rows for k, cell in enumerate(row.cells) if cell}
    start, end = min(filled, default=0), max(filled, default=0) + 1

    def cropped(some: list[Row]) -> list[Row]:
        return [Row(row.number, row.cells[start:end]) for row in some]

    return cropped(rows), cropped(titles)


def _width(rows: Sequence[Row], origin: str) -> int:
    width = len(rows[0].cells)
    for row in rows:
        if len(row.cells) != width:
            raise Fault(
                f"{origin}, row {row.number}: {counted(len(row.cells), 'cell')}, "
                f"but row {rows[0].number} has {width}",
                "give every row the same number of entries",
            )
    return width
