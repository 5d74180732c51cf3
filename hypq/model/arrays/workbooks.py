"""The sheets of an `.xlsx` workbook as text, so that they are read like any other table."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Mapping
from functools import lru_cache

from hypq.model.arrays.archives import reading, unzipped
from hypq.model.faults import Fault
from hypq.syntax import limits


@lru_cache(maxsize=2)
def read_sheets(content: bytes, origin: str) -> Mapping[str, str]:
    """Each sheet that holds anything, by name, with one line a row and tabs between the cells."""
    from openpyxl import load_workbook

    sheets, cells, size = {}, 0, 0
    with reading(origin, "an .xlsx workbook", "save it again as .xlsx, or export it as CSV"):
        # openpyxl would unpack a member whole, whatever size it claims to have.
        with zipfile.ZipFile(stored := io.BytesIO(), "w") as archive:
            for name, member in unzipped(content, origin, limits.WORKBOOK_BYTES).items():
                archive.writestr(name, member)
        book = load_workbook(stored, read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets:
            # Programs misstate a sheet's size, and openpyxl would stop there.
            sheet.reset_dimensions()
            rows: list[list[str]] = []
            width = 1
            for row in sheet.iter_rows(values_only=True):
                rows.append(list(map(_text, row)))
                width, size = max(width, len(row)), size + sum(map(len, rows[-1]))
                if (
                    cells + len(rows) * width > limits.WORKBOOK_CELLS
                    or size > limits.WORKBOOK_BYTES
                ):
                    raise Fault(
                        f"{origin} is over the limit of {limits.WORKBOOK_CELLS} cells, "
                        f"or of {limits.WORKBOOK_BYTES // 2**20} MiB of text in them",
                        "copy the table to a workbook of its own, or save it as .npz",
                    )
            cells += len(rows) * width
            if any(map(any, rows)):
                lines = ("\t".join(row + [""] * (width - len(row))) for row in rows)
                sheets[sheet.title] = "\n".join(lines)
    if not sheets:
        raise Fault(f"{origin} holds no numbers", "save it from a program that works out formulas")
    return sheets


def _text(value: object) -> str:
    text = "" if value is None else " ".join(str(value)[:200].replace('"', "'").split())
    return f'"{text}"' if re.search(r"[ ,;|]", text) else text
