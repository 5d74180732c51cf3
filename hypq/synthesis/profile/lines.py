"""A extension with its mirror images folded away: a register whose value gives a coordinate."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.ir.layout import Extension
from hypq.model.formula import Array, Constant, Coordinate, Formula, Table, evaluate, nodes
from hypq.options import Objective
from hypq.synthesis.arithmetic.shift import add_constant
from hypq.synthesis.profile.algebra import Algebra


@dataclass(frozen=True)
class Line:
    """One axis with its mirror images folded away, on the qubits from `first` up.

    Only indices from `start` to `stop` occur. On equal cells the coordinate goes on in a straight
    line through the padding and the unused indices, so a polynomial stays one; `held` clamps it to
    the domain.
    """

    extension: Extension
    axis: int
    first: int

    @property
    def qubits(self) -> int:
        return self.extension.mesh.qubits

    @property
    def register(self) -> range:
        return range(self.first, self.first + self.qubits)

    @property
    def mask(self) -> int:
        return ((1 << self.qubits) - 1) << self.first

    @property
    def start(self) -> int:
        return (1 << self.qubits) - self.extension.length if self.extension.mirrors else 0

    @property
    def stop(self) -> int:
        return self.start + self.extension.length

    @property
    def origin(self) -> int:
        """The index of cell 0."""
        return self.start + self.extension.offset

    @property
    def uniform(self) -> bool:
        return self.extension.mesh.stretched is None

    def centre(self, index: Array) -> Array:
        if self.uniform:
            return self.extension.mesh.centre(index - self.origin)
        positions = np.clip(index, self.start, self.stop - 1) - self.start
        return self.extension.mesh.centre(self.extension.cells_at(positions))

    def edge(self, index: Array) -> Array:
        """The low edge at each index of a uniform line."""
        return self.extension.mesh.edge(index - self.origin)

    def held(self, algebra: Algebra) -> Formula:
        """The coordinate that the profile sees: in the padding, that of an end cell."""
        extension, cells, x = (
            self.extension,
            self.extension.mesh.cells,
            algebra.coordinate(self.axis),
        )
        if not self.uniform:
            return x

        def cell_at(position: int) -> int:
            return int(extension.cells_at(np.array([position], dtype=object))[0])

        def beyond(position: int, then: Formula, otherwise: Formula) -> Formula:
            edge = algebra.constant(float(self.edge(np.array(self.start + position))))
            return algebra.apply("if", algebra.apply("lt", edge, x), then, otherwise)

        low, high = (algebra.constant(c) for c in extension.mesh.centre(np.array([0, cells - 1])))
        seen = beyond(extension.offset, x, low) if extension.offset else x
        padding = range(extension.offset + cells, extension.length)
        turn = bisect_left(padding, True, key=lambda position: cell_at(position) == 0)
        for skipped, end in ((0, high), (turn, low)):
            if skipped < len(padding):
                seen = beyond(padding[skipped], end, seen)
        return seen


def lines_of(extensions: Sequence[Extension]) -> tuple[Line, ...]:
    return tuple(
        Line(extension, axis, sum(below.qubits for below in extensions[:axis]))
        for axis, extension in enumerate(extensions)
    )


def seen_on(lines: Sequence[Line], formula: Formula, algebra: Algebra) -> Formula:
    """The formula as a function of the lines' coordinates, padding included."""
    held = [line.held(algebra) for line in lines]

    def hold(node: Formula, _: list[Formula]) -> Formula | None:
        if isinstance(node, Table):
            for dimension, axis in enumerate(node.along):
                node = _held_table(node, dimension, held[axis])
            return node
        return held[node.axis] if isinstance(node, Coordinate) else None

    return algebra.rewrite(formula, hold)


def _held_table(table: Table, dimension: int, held: Formula) -> Table:
    """The table with further edges, wherever the held coordinate jumps."""
    jumps = [float(node.value.real) for node in nodes(held) if isinstance(node, Constant)]
    if not jumps:
        return table
    old = table.edges[dimension]
    cuts = np.unique(np.r_[old, jumps])
    edges = np.r_[2 * cuts[0] - cuts[-1], cuts, 2 * cuts[-1] - cuts[0]]
    read = evaluate(held, [(edges[:-1] + edges[1:]) / 2] * (1 + max(held.axes)))
    values = np.take(table.values, np.searchsorted(old[1:-1], read, "right"), dimension)
    return Table(
        values, table.along, (*table.edges[:dimension], edges, *table.edges[dimension + 1 :])
    )


def sampled(formula: Formula, lines: Sequence[Line], points: Sequence[Array]) -> Array:
    """The formula on the grid of one array of coordinates a line."""
    coordinates = [np.zeros(())] * (1 + max((line.axis for line in lines), default=0))
    for line, along in zip(lines, np.ix_(*points), strict=True):
        coordinates[line.axis] = along
    return np.broadcast_to(evaluate(formula, coordinates).real, tuple(map(len, points)))


def folding(line: Line, read: Collection[int], objective: Objective) -> Gate:
    """A gate from a position on the extension to the line's index, on the qubits that are `read`.

    Once a mirror lies at a power of two, an image's low bits are the complement of the original's.
    So a mirror takes at most one `add_constant` and one CX a qubit.
    """
    builder, extension = Builder(line.extension.qubits), line.extension
    moved = 0
    for mirror in reversed(
        range(len(extension.mirrors) if line.start else len(extension.mirrors[:1]))
    ):
        top = line.qubits + mirror
        builder.call(
            add_constant(top + 1, (line.start << mirror) - moved, objective), range(top + 1)
        )
        moved = line.start << mirror
        for qubit in range(top):
            if mirror or line.first + qubit in read:
                builder.cx(top, qubit)
    return builder.gate("fold", "takes each mirror image to its original")
