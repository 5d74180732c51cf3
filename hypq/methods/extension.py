"""Making an axis periodic: open ends are padded, and walls become mirror images."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from hypq.ir.layout import Extension, Layout
from hypq.model.encoding import Encoding, Mesh, qubits_for
from hypq.model.system import End, Model, Wall


def periodic_extension(mesh: Mesh, ends: tuple[End, End] | None, reach: int) -> Extension:
    """The extension of an axis along which nothing travels more than `reach` cells."""
    if ends is None:
        return Extension(mesh, mesh.cells)
    walls = tuple(dict.fromkeys(end.signs for end in reversed(ends) if isinstance(end, Wall)))
    if "open" not in ends:
        return Extension(mesh, mesh.cells, 0, walls)
    # Behind a mirror, a wave crosses the padding twice before it is back.
    padded = replace(mesh, qubits=qubits_for(mesh.cells + (-(-reach // 2) if walls else reach)))
    length = 1 << padded.qubits
    return Extension(padded, length, length - mesh.cells if ends[1] != "open" else 0, walls)


def extended_layout(model: Model, encoding: Encoding, reaches: Sequence[int]) -> Layout:
    ends = (axis.ends for axis in model.axes)
    axes = tuple(map(periodic_extension, encoding.meshes, ends, reaches))
    return Layout(replace(encoding, meshes=tuple(axis.mesh for axis in axes)), axes)
