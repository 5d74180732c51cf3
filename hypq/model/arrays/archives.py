"""Files of named arrays: NumPy's `.npz` and MATLAB's `.mat`. Nothing is ever unpickled."""

from __future__ import annotations

import io
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

import numpy as np

from hypq.model.arrays.data import checked
from hypq.model.faults import Fault
from hypq.model.formula import Array
from hypq.syntax import limits

# Codes of the MAT-file format, level 5.
_HEADER_BYTES, _MATRIX, _COMPRESSED, _COMPLEX_FLAG = 128, 14, 15, 0x800
_NUMERIC_CLASSES = range(6, 16)
_NUMERIC_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13)


@dataclass(frozen=True, eq=False)
class Archive:
    """Arrays by name. A member that is no array of numbers is None."""

    origin: str
    members: Mapping[str, Array | None] = field(repr=False)

    @property
    def titles(self) -> tuple[str, ...]:
        return tuple(self.members)

    def arrays(self, titles: Sequence[str]) -> list[Array]:
        return [self._array(title) for title in titles]

    def _array(self, title: str) -> Array:
        member, origin = self.members[title], f"`{title[:40]}` in {self.origin}"
        if member is None:
            raise Fault(
                f"{origin} is not an array of numbers, or is damaged",
                "save it as a plain, full array; hypq never unpickles, and MATLAB saves the "
                "fields of a struct s as arrays with `save(file, '-struct', 's')`",
            )
        return checked(member, origin).array


@contextmanager
def reading(origin: str, kind: str, help: str) -> Iterator[None]:
    """Turns whatever a library raises on a damaged file into a Fault."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Fault:
        raise
    except Exception:
        raise Fault(f"{origin} is not {kind}, or is damaged", help) from None


def unzipped(content: bytes, origin: str, most: int) -> dict[str, bytes]:
    """The members of a zip file, which may unpack to `most` bytes."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        _check_members(len(members), origin)
        check_bytes(sum(member.file_size for member in members), most, origin)
        # Python bounds the output of no other kind of compression.
        if {m.compress_type for m in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise zipfile.BadZipFile
        return {m.filename: archive.open(m).read(m.file_size + 1) for m in members}


def check_bytes(size: int, most: int, origin: str) -> None:
    if size > most:
        raise Fault(
            f"{origin} is over the limit of {most // 2**20} MiB, packed or unpacked",
            "save only the arrays that the model needs, with `numpy.savez`",
        )


def read_npz(content: bytes, origin: str) -> Archive:
    members: dict[str, Array | None] = {}
    with reading(origin, "an .npz archive", "save it again with `numpy.savez`"):
        for name, member in unzipped(content, origin, limits.ARCHIVE_BYTES).items():
            title = name.removesuffix(".npy")
            members[title] = None
            # NumPy reads the header as Python source, and passes on whatever that raises.
            with suppress(Exception):
                members[title] = np.lib.format.read_array(io.BytesIO(member), allow_pickle=False)
    return Archive(origin, members)


def read_mat(content: bytes, origin: str) -> Archive:
    from scipy.io import loadmat
    from scipy.io.matlab import matfile_version

    help = "save it again with `save(file, '-v7')`"
    members: dict[str, Array | None] = {}
    with reading(origin, "a MAT-file", help):
        version = matfile_version(io.BytesIO(content))[0]  # type: ignore[arg-type]
        if version > 1:
            raise Fault(f"{origin} is a MAT-file of version 7.3, which hypq does not read", help)
        if version == 1:
            content, others = _numeric_part(content, origin)
            members = dict.fromkeys(others)
        for name, value in loadmat(io.BytesIO(content)).items():  # type: ignore[arg-type]
            if not name.startswith("__"):
                members[name] = value if isinstance(value, np.ndarray) else None
    _check_members(len(members), origin)
    return Archive(origin, members)


def _numeric_part(content: bytes, origin: str) -> tuple[bytes, list[str]]:
    """The file, unpacked and with only its numeric arrays, and the names of the other variables.

    SciPy sets no bound on what it unpacks, and an unknown type code crashes the process.
    """
    order = "<" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    kept, others, size = [content[:_HEADER_BYTES]], [], 0
    for count, (kind, body) in enumerate(_elements(content[_HEADER_BYTES:], order), 1):
        _check_members(count, origin)
        if kind == _COMPRESSED:
            body = zlib.decompressobj().decompress(body, limits.ARCHIVE_BYTES - size + 1)
            size += len(body)
            check_bytes(size, limits.ARCHIVE_BYTES, origin)
            kind, body = next(_elements(body, order))
        parts = _elements(body, order)
        (_, flags), _, (_, name) = next(parts), next(parts), next(parts)
        if kind != _MATRIX or len(flags) != 8:
            raise ValueError
        [bits] = struct.unpack_from(f"{order}I", flags)
        if bits & 0xFF not in _NUMERIC_CLASSES:
            others.append(name.decode("latin-1"))
            continue
        for _ in range(2 if bits & _COMPLEX_FLAG else 1):
            if next(parts)[0] not in _NUMERIC_TYPES:
                raise ValueError
        kept += [struct.pack(f"{order}II", _MATRIX, len(body)), body]
    return b"".join(kept), others


def _elements(content: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    """The type and the bytes of each data element of a MAT-file."""
    at = 0
    while at < len(content):
        kind, size = struct.unpack_from(f"{order}II", content, at)
        if kind >> 16:
            # A small element keeps its size beside its type, and its data in the tag.
            kind, size, start, end = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        else:
            start, end = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > min(end, len(content)):
            raise ValueError
        yield kind, content[start : start + size]
        at = end


def _check_members(count: int, origin: str) -> None:
    if count > limits.ARCHIVE_MEMBERS:
        raise Fault(
            f"{origin} has more than the limit of {limits.ARCHIVE_MEMBERS} members",
            "save only what the model needs",
        )
