"""Tables of figures, as text and as CSV."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Sequence
from dataclasses import dataclass

from hypq.diagnostics import printable
from hypq.files import atomic_write
from hypq.results.tables import as_text

Cell = str | int | float | None


@dataclass(frozen=True)
class Table:
    """`quotes_user` says that some of the text is the user's own."""

    columns: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]
    quotes_user: bool = False

    def records(self) -> list[dict[str, Cell]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def text(self) -> str:
        """Aligns the first column to the left, and the figures to the right."""
        firsts = _told_apart([row[0] for row in self.rows])
        rows = zip(firsts, self.rows, strict=True)
        lines = [self.columns, *((first, *map(_shown, row[1:])) for first, row in rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join(
            printable("  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]))
            for first, *rest in lines
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes CSV."""
        written = io.StringIO()
        guarded = as_text if self.quotes_user else str
        csv.writer(written, lineterminator="\n").writerows(
            [guarded(printable(cell)) if isinstance(cell, str) else cell for cell in row]
            for row in (self.columns, *self.rows)
        )
        with atomic_write(path) as stream:
            stream.write(written.getvalue().encode())


def _told_apart(cells: Sequence[Cell]) -> list[str]:
    """The cells with six digits, or as many as it takes for different ones to look different."""
    for digits in range(6, 18):
        shown = [
            f"{cell:.{digits}g}" if isinstance(cell, float) else _shown(cell) for cell in cells
        ]
        if len(set(shown)) >= len(set(cells)):
            break
    return shown


def _shown(cell: Cell) -> str:
    if cell is None:
        return "-"
    if isinstance(cell, str):
        return cell
    return f"{cell:,}" if isinstance(cell, int) and cell < 10**15 else f"{cell:.3g}"
