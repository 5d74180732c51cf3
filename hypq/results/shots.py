"""Counts, sorted into the cells and components that they landed on."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce

import numpy as np

from hypq.backends.outcomes import Counts
from hypq.diagnostics import HypqError
from hypq.model.formula import Array
from hypq.model.solids.cells import holds
from hypq.qasm.header import Header

MAX_SHOTS = 10**8
_MAX_AXIS_QUBITS = 62


@dataclass(frozen=True, eq=False)
class Shots:
    """Shots by place: `numbers[i]` hit `components[i]` of the cell at `cells[axis][i]`.

    Besides those, `escaped` shots lie beyond an open end, and `dropped` ones set a work qubit
    or landed on an unused state or in an obstacle. Estimates are over `counted` shots: these leave
    out the dropped ones where only noise drops any, and score them 0 where the method does.
    """

    cells: tuple[Array, ...]
    components: Array
    numbers: Array
    escaped: int
    dropped: int
    counted: int


def sort_shots(counts: Counts, header: Header) -> Shots:
    encoding = header.encoding
    if max(mesh.qubits for mesh in encoding.meshes) > _MAX_AXIS_QUBITS:
        raise HypqError(f"counts are decoded on at most 2^{_MAX_AXIS_QUBITS} cells an axis")
    states = sorted(state for state, number in counts.items() if number)
    numbers = np.array([counts[state] for state in states], dtype=np.int64)
    # States may be wider than 64 bits; each register is not.
    rest = np.array(states, dtype=object)
    cells = []
    for mesh in encoding.meshes:
        cells.append((rest & ((1 << mesh.qubits) - 1)).astype(np.int64))
        rest = rest >> mesh.qubits
    valid = np.asarray(rest < encoding.components, dtype=bool)
    within = [index < mesh.cells for index, mesh in zip(cells, encoding.meshes, strict=True)]
    for in_range, mesh in zip(within, encoding.meshes, strict=True):
        valid &= in_range | mesh.open
    inside = reduce(np.logical_and, within, valid)
    if header.solid is not None:
        pairs = zip(encoding.meshes, cells, strict=True)
        centres = [mesh.centre(index[inside]) for mesh, index in pairs]
        buried = np.flatnonzero(inside)[holds(header.solid, centres)]
        valid[buried] = inside[buried] = False
    return Shots(
        tuple(index[inside] for index in cells),
        rest[inside].astype(np.int64),
        numbers[inside],
        int(numbers[valid & ~inside].sum()),
        int(numbers[~valid].sum()),
        int(numbers.sum() if header.leaks else numbers[valid].sum()),
    )
