"""Tables of figures, as text and as CSV."""

from __future__ import annotations

import csv
import io
from dataclasses import dataclass

from hypq.diagnostics import printable

Cell = str | int | float | None


@dataclass(frozen=True)
class Table:
    columns: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]

    def records(self) -> list[dict[str, Cell]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def text(self) -> str:
        """Aligns the first column to the left, and the figures to the right."""
        lines = [self.columns, *(tuple(map(_shown, row)) for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join(
            printable("  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]))
            for first, *rest in lines
        )

    def csv(self) -> str:
        written = io.StringIO()
        csv.writer(written, lineterminator="\n").writerows([self.columns, *self.rows])
        return written.getvalue()


def _shown(cell: Cell) -> str:
    if cell is None:
        return "-"
    if isinstance(cell, str):
        return cell
    return f"{cell:,}" if isinstance(cell, int) and cell < 10**15 else f"{cell:.3g}"
