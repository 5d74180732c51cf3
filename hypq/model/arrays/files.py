"""Opening the file of a `load`, and taking from it the whole array or the table with a name."""

from __future__ import annotations

import stat
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hypq.model.arrays.archives import Archive, check_bytes, read_mat, read_npz
from hypq.model.arrays.columns import Columns, read_columns
from hypq.model.arrays.data import Data, Listing, Warn, checked
from hypq.model.arrays.text import read_table
from hypq.model.arrays.titles import listed
from hypq.model.arrays.workbooks import read_sheets
from hypq.model.faults import Fault
from hypq.syntax import limits
from hypq.syntax.source import decode

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".npy", ".npz", ".mat")

# One array, named arrays, or the text of tables by the name of their sheet.
Contents = Data | Archive | Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Copies:
    """Stands for a folder: what each file held when it was read, or why it could not be."""

    path: Path
    contents: Mapping[str, Contents | Fault]


Folder = Path | Copies


def copied(folder: Path, names: Iterable[str]) -> Copies:
    contents: dict[str, Contents | Fault] = {}
    for file in dict.fromkeys(names):
        try:
            contents[file] = opened(folder, file)
        except Fault as fault:
            contents[file] = fault
    return Copies(folder, contents)


def located(folder: Folder, file: str) -> Path:
    return (folder.path if isinstance(folder, Copies) else folder) / file.replace("\\", "/")


def opened(folder: Folder, file: str) -> Contents:
    """Raises Fault."""
    if not isinstance(folder, Copies):
        return read(located(folder, file), f"`{file}`")
    if isinstance(found := folder.contents[file], Fault):
        raise Fault(found.message, found.help)
    return found


def read(path: Path, origin: str) -> Contents:
    """Raises Fault, naming the file as `origin`."""
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise Fault(
            f"{origin} is not a {', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]} file",
            "save the array with `numpy.save`, or export it as CSV",
        )
    try:
        status = path.stat()
        # A pipe or a device could keep the reader waiting for ever.
        if not stat.S_ISREG(status.st_mode):
            raise Fault(f"{origin} is not an ordinary file", "give the name of a data file")
        if suffix == ".npy":
            return _read_npy(path, origin)
        if suffix == ".xlsx":
            check_bytes(status.st_size, limits.WORKBOOK_BYTES, origin)
            return read_sheets(path.read_bytes(), origin)
        if suffix in (".npz", ".mat"):
            check_bytes(status.st_size, limits.ARCHIVE_BYTES, origin)
            return (read_npz if suffix == ".npz" else read_mat)(path.read_bytes(), origin)
        if status.st_size > limits.TEXT_DATA_BYTES:
            raise Fault(
                f"{origin} is over the limit of {limits.TEXT_DATA_BYTES // 2**20} MiB for text",
                "save it as .npy, with `numpy.save`",
            )
        return {"": decode(path.read_bytes())}
    except (OSError, ValueError) as error:
        raise Fault(
            f"cannot read {origin}: {getattr(error, 'strerror', None) or error}",
            "check the name, which is relative to the model's folder",
        ) from None


def whole(contents: Contents, origin: str, warn: Warn) -> Data:
    """The one array that the file holds."""
    if isinstance(contents, Data):
        return contents
    if isinstance(contents, Archive):
        if len(contents.titles) != 1:
            raise Fault(
                f"{origin} holds {listed(contents.titles) or 'no arrays'}",
                'name the one to take: `load("file", "NAME")`',
            )
        return _listed(Data(contents.arrays(contents.titles)[0], origin))
    sheet, text = next(iter(contents.items()))
    if len(contents) > 1:
        warn(
            f"{origin} has several sheets, and the first, `{sheet}`, is read",
            'take a column by its name, `load("file", "NAME")`, or remove the other sheets',
        )
    return read_table(text, origin)


def tables(
    contents: Contents, origin: str, expected: Sequence[str]
) -> dict[str, Archive | Columns]:
    """What has names in the file, by sheet. The `expected` names help to find a header."""
    if isinstance(contents, Data | Archive):
        return {"": contents} if isinstance(contents, Archive) else {}
    found: dict[str, Archive | Columns] = {}
    faults = []
    for sheet, text in contents.items():
        place = f"sheet `{sheet}` of {origin}" if len(contents) > 1 else origin
        try:
            if columns := read_columns(text, place, tuple(expected)):
                found[sheet] = columns
        except Fault as fault:
            faults.append(fault)
    if faults and not found:
        raise faults[0]
    return found


def titles_in(folder: Path, file: str, axes: Sequence[str]) -> list[str]:
    """The titles of the file's columns or arrays, or none if it cannot be read."""
    with suppress(Fault):
        found = tables(read(located(folder, file), ""), "", axes).values()
        return list(dict.fromkeys(title for table in found for title in table.titles if title))
    return []


def _read_npy(path: Path, origin: str) -> Data:
    """Maps the file, so that a header cannot claim more memory than the file has bytes."""
    with open(path, "rb"), warnings.catch_warnings(action="ignore"):
        try:
            array = np.lib.format.open_memmap(path, mode="r")
        except Exception:
            # NumPy reads the header as Python source, and passes on whatever that raises.
            raise Fault(
                f"{origin} is not an .npy array of numbers: it is damaged, or holds Python objects",
                "save an array of floats with `numpy.save`; hypq never unpickles",
            ) from None
    return _listed(checked(array, origin))


def _listed(data: Data) -> Data:
    """An array of two dimensions may be a table, with the long one down its columns."""
    array = data.array
    if array.ndim != 2:
        return data
    columns = array if array.shape[0] >= array.shape[1] else array.T
    return replace(data, listing=Listing(data.origin, columns))
