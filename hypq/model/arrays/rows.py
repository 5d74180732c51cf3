"""Lines of text to rows of cells, and cells to numbers, in any locale."""

from __future__ import annotations

import cmath
import csv
import re
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from hypq.model.faults import Fault
from hypq.model.formula import Array
from hypq.syntax import limits

_PLAIN = {
    **str.maketrans("−–\xa0\u202f", "--  ", "\ufeff\u200b"),
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # full-width forms
}
_UNSIGNED = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?"
_REAL = re.compile(rf"[-+]?{_UNSIGNED}")
_COMPLEX = re.compile(rf"(?:[-+]?{_UNSIGNED}(?=[-+]))?[-+]?{_UNSIGNED}[ij]")
# Cells that are data, if faulty data, and so never part of a title.
DATA_LIKE = re.compile(
    r"(?i)[-+(]*[.,]?[0-9][-+0-9.,eij()%' ]*|[-+]?(nan|inf|infinity|∞)|n/?a|null|none|#\S+[!?]|#n/a"
)
_FILLED = re.compile(r'[^\s,;"`]')
NUMBER_FIRST = re.compile(r'[\s"(,;|]*[-+]?\.?[0-9]')
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
# `#N/A`, `#REF!`, `1.#INF`, `Run #3` and `50 %` are cells, not remarks.
_REMARK = re.compile(
    r'"[^"]*"|(#(?!\S)|(?<![^\W\d]\s)(?<![^\W\d])(?<!\.)#(?!(?i:n/a)|[\w/]{1,12}[!?]|(?<=\d#)\d)'
    r"|(?<=\s)(?:%+\s*[^\W\d]|//|!))"
)
_MARK = re.compile(r"[#%/!]")
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')


class Row(NamedTuple):
    """`number` counts the lines of the file from 1."""

    number: int
    cells: list[str]


def filled_lines(text: str, origin: str) -> list[tuple[int, str]]:
    """The lines that hold anything, with their numbers."""
    if "\0" in text:
        raise Fault(f"{origin} is not a text file", "export it as CSV, or save it as .npy")
    text = (text if text.isascii() else text.translate(_PLAIN)).replace("\r\n", "\n")
    text = text.replace("\r", "\n").rstrip("\x1a")
    _check_size(text, origin)
    return [(n, line) for n, line in enumerate(text.split("\n"), 1) if _FILLED.search(line)]


def is_comment(line: str) -> bool:
    line = line.lstrip()
    return line.startswith(("#", "%", "//", "!")) and not DATA_LIKE.match(line)


def without_remark(line: str) -> str:
    """Drops a comment that follows the numbers of a row."""
    if not _MARK.search(line) or not NUMBER_FIRST.match(line):
        return line
    start = next((match.start() for match in _REMARK.finditer(line) if match[1]), None)
    return line if start is None else line[:start].rstrip()


def split(line: str, delimiter: str | None, number: int, origin: str) -> list[str]:
    """The cells of a line. A `delimiter` of None stands for spaces."""
    if delimiter is None and '"' not in line:
        return line.split()
    if delimiter is None:
        return [quoted.strip() or word.strip('"') for quoted, word in _WORD.findall(line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise Fault(f"{origin}, row {number}: {error}", "export the table again as CSV") from None
    return [cell.strip() for cell in cells]


def numbers(
    rows: Sequence[Row], columns: Sequence[int], delimiter: str | None, origin: str
) -> Array:
    """The given columns of the rows. Raises Fault with the place of a cell that is no number."""
    plain = plain_numbers([row.cells[k] for row in rows for k in columns])
    if plain is not None:
        return plain.reshape(len(rows), len(columns))
    comma = _decimal_comma(rows, columns, delimiter, origin)
    values: list[complex] = []
    for row in rows:
        for k in columns:
            cell = row.cells[k]
            value = None if comma and "." in cell else _number(cell.replace(",", "."))
            if value is None or not cmath.isfinite(value):
                raise _bad_cell(f"{origin}, row {row.number}, column {k + 1}", cell, comma)
            values.append(value)
    return np.array(values).reshape(len(rows), len(columns))


def _decimal_comma(
    rows: Sequence[Row], columns: Sequence[int], delimiter: str | None, origin: str
) -> Row | None:
    """The first row with a decimal comma. Raises Fault where a comma may mean something else."""
    commas = [(row, row.cells[k]) for row in rows for k in columns if "," in row.cells[k]]
    for row, cell in commas:
        if "." in cell and DATA_LIKE.fullmatch(cell):
            raise Fault(
                f"{origin}, row {row.number}: `{cell[:30]}` has both a point and a comma",
                "write numbers with no thousands separators",
            )
    if delimiter != ";" and commas and all(_THOUSANDS.fullmatch(cell) for _, cell in commas):
        row, cell = commas[0]
        raise Fault(
            f"{origin}, row {row.number}: the comma in `{cell}` may mark decimals or thousands",
            "write numbers with a decimal point, and no thousands separators",
        )
    return commas[0][0] if commas else None


def plain_numbers(cells: Sequence[str]) -> Array | None:
    """The quick way, for cells that all hold a finite real number in the usual form."""
    if re.search(r"[^-+.0-9eE]", "".join(cells)):
        return None
    try:
        values = np.array(cells, float)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def _number(cell: str) -> complex | None:
    if _REAL.fullmatch(cell):
        return float(cell.replace("d", "e").replace("D", "e"))
    cell = cell.removeprefix("(").removesuffix(")").replace("+-", "-")
    if _COMPLEX.fullmatch(cell):
        return complex(cell.lower().replace("d", "e").replace("i", "j"))
    return None


def _bad_cell(place: str, cell: str, comma: Row | None) -> Fault:
    shown = f"`{cell}`" if len(cell) <= 30 else f"`{cell[:29]}…`"
    if not cell:
        return Fault(f"{place}: the cell is empty", "give a number there; write 0 for zero")
    if comma and "." in cell and DATA_LIKE.fullmatch(cell):
        return Fault(
            f"{place}: {shown} has a point, but row {comma.number} has a comma in a number",
            "use one decimal mark throughout, and no thousands separators",
        )
    return Fault(f"{place}: {shown} is not a finite number", "write a number such as -1.5e-3")


def _check_size(text: str, origin: str) -> None:
    cells = islice(re.finditer(r"[\n;,|\t]\s?| +", text), 2 * limits.TEXT_DATA_ENTRIES, None)
    if text.count("\n") > limits.TEXT_DATA_ENTRIES + 100 or next(cells, None):
        raise Fault(
            f"{origin} holds more than the limit of {limits.TEXT_DATA_ENTRIES} numbers for text",
            "save it as .npy, with `numpy.save`",
        )
