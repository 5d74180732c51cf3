"""Where along an axis a material may change, found without visiting every cell."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hypq.ir.layout import Extension
from hypq.model.encoding import Mesh
from hypq.model.formula import Apply, Array, Coordinate, Formula, Table, evaluate, is_switch, nodes
from hypq.model.switches import constant_runs

_MOST_RUNS = 1 << 12


def switch_cells(formulas: Sequence[Formula], axis: int, mesh: Mesh) -> Array | None:
    """Cell 0 and each cell where a table, or a comparison along this axis alone, may switch.

    None if there are too many to list.
    """
    found = [np.zeros(1, np.int64)]
    for node in nodes(*formulas):
        if isinstance(node, Table) and axis in node.along:
            edges = node.edges[node.along.index(axis)]
            near = np.floor((edges - float(mesh.low)) / float(mesh.width)).astype(np.int64)
            found += [near, near + 1]
        elif is_switch(node) and node.axes == {axis}:
            starts = constant_runs(node, mesh.edge, range(mesh.cells), _MOST_RUNS)
            if starts is None:
                return None
            values = evaluate(node, [mesh.centre(starts)] * (axis + 1))
            found.append(starts[np.append(True, np.diff(values) != 0)])
    cells = np.unique(np.concatenate(found))
    return cells[(cells >= 0) & (cells < mesh.cells)]


def varies_smoothly(formulas: Sequence[Formula], axis: int) -> bool:
    """Whether the formulas may change along the axis anywhere but at `switch_cells`."""
    smooth: dict[Formula, bool] = {}
    for node in nodes(*formulas):
        if isinstance(node, Apply) and not (is_switch(node) and len(node.axes) == 1):
            smooth[node] = any(smooth[operand] for operand in node.operands)
        else:
            smooth[node] = isinstance(node, Coordinate) and node.axis == axis
    return any(smooth[formula] for formula in formulas)


def extended_starts(cells: Array, axis: Extension) -> Array:
    """The positions where a function may change, if on the mesh it changes only at `cells`."""
    length = axis.length
    seam = (length + axis.mesh.cells + 1) // 2 % length
    within = np.append(cells + axis.offset, [0, seam])
    copies = [
        copy * length + (-within % length if copy % 2 else within)
        for copy in range(1 << len(axis.mirrors))
    ]
    return np.unique(np.concatenate(copies))


def image_signs(positions: Array, axis: Extension, negating: int) -> Array:
    """The sign of a function that is odd in the mirrors whose bits are set in `negating`."""
    copy = positions // axis.length
    return np.where(np.bitwise_count((copy ^ copy >> 1) & negating) % 2, -1, 1)
