"""Writing results as files: NumPy's `.npz`, `.csv`, and legacy `.vtk` for ParaView."""

from __future__ import annotations

import csv
import io
import os
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote

import numpy as np

from hypq.diagnostics import HypqError, OptionError
from hypq.files import atomic_write
from hypq.model.formula import Array
from hypq.results.snapshot import Snapshot
from hypq.results.tables import as_text

_CSV_ROWS = 1 << 14


def write(snapshot: Snapshot, path: str | os.PathLike[str]) -> None:
    check_format(path, len(snapshot.meshes))
    with atomic_write(path) as stream:
        _WRITERS[Path(path).suffix.lower()](snapshot, stream)


def check_format(path: str | os.PathLike[str], axes: int) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in _WRITERS:
        raise OptionError(f"cannot tell the format of {path}; end it in {', '.join(_WRITERS)}")
    if suffix == ".vtk" and axes > 3:
        raise OptionError(f"VTK holds three axes, and the model has {axes}; write .npz or .csv")


def _write_npz(snapshot: Snapshot, stream: BinaryIO) -> None:
    entries = [
        *snapshot.arrays.items(),
        *((mesh.name, mesh.centres) for mesh in snapshot.meshes),
        ("time", np.asarray(snapshot.header.time)),
    ]
    names = [name for name, _ in entries]
    for name in names:
        if names.count(name) > 1:
            raise HypqError(f"two arrays would be called `{name}`; rename it in the model")
    # `np.savez` would take a field called `file` for its own argument.
    with zipfile.ZipFile(stream, "w") as archive:
        for name, values in entries:
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                np.save(member, values, allow_pickle=False)


def _write_csv(snapshot: Snapshot, stream: BinaryIO) -> None:
    columns = real_parts(snapshot.scalars)
    title = io.StringIO()
    names = (*(mesh.name for mesh in snapshot.meshes), *columns)
    csv.writer(title, lineterminator="\n").writerow(map(as_text, names))
    stream.write(title.getvalue().encode(errors="replace"))
    cells = snapshot.density.size
    for first in range(0, cells, _CSV_ROWS):
        at = np.unravel_index(range(first, min(first + _CSV_ROWS, cells)), snapshot.density.shape)
        centres = (mesh.centre(index) for mesh, index in zip(snapshot.meshes, at, strict=True))
        table = np.column_stack([*centres, *(values[at] for values in columns.values())])
        stream.write("".join(",".join(map(repr, row)) + "\n" for row in table.tolist()).encode())


def _write_vtk(snapshot: Snapshot, stream: BinaryIO) -> None:
    def block(heading: str, values: Array) -> None:
        stream.write(f"{heading} double\n".encode() + values.astype(">f8").tobytes("F") + b"\n")

    axes, cells = len(snapshot.meshes), snapshot.density.size
    edges = [*(mesh.edges for mesh in snapshot.meshes), *[np.zeros(1)] * (3 - axes)]
    title = quote(snapshot.header.name, errors="replace")
    stream.write(
        f"# vtk DataFile Version 3.0\n{title:.200}\nBINARY\n"
        "DATASET RECTILINEAR_GRID\nFIELD FieldData 1\n".encode()
    )
    block("TimeValue 1 1", np.asarray(snapshot.header.time))
    stream.write(f"DIMENSIONS {' '.join(str(len(each)) for each in edges)}\n".encode())
    for letter, each in zip("XYZ", edges, strict=True):
        block(f"{letter}_COORDINATES {len(each)}", each)
    arrays = real_parts(snapshot.arrays)
    stream.write(f"CELL_DATA {cells}\nFIELD FieldData {len(arrays)}\n".encode())
    for name, values in arrays.items():
        if values.ndim > axes and len(values) == axes == 2:
            # ParaView draws arrows only for vectors of three components.
            values = np.concatenate([values, np.zeros_like(values[:1])])
        block(f"{quote(name, '()', errors='replace')} {values.size // cells} {cells}", values)


def real_parts(arrays: Mapping[str, Array]) -> dict[str, Array]:
    """Splits each complex array into its real and imaginary parts."""
    parts = {}
    for name, values in arrays.items():
        if np.iscomplexobj(values):
            parts[f"real({name})"], parts[f"imag({name})"] = values.real, values.imag
        else:
            parts[name] = values
    return parts


_WRITERS: dict[str, Callable[[Snapshot, BinaryIO], None]] = {
    ".npz": _write_npz,
    ".csv": _write_csv,
    ".vtk": _write_vtk,
}
SUFFIXES = tuple(_WRITERS)
