"""The cells on which displacements are recovered: the domain's, and the padding of open ends.

What has left the domain still counts in the momentum, which fixes the displacements' mean. With its
padding the problem is closed, and the medium there is that of the nearest cell.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from hypq.model.algebra import ONE
from hypq.model.averages import cell_averages
from hypq.model.encoding import Mesh
from hypq.model.formula import Apply, Array, Formula, Table, evaluate, is_switch, nodes
from hypq.model.quadrature import UnresolvedError
from hypq.recovery.problem import Ends

_COARSE_QUBITS = 12


class Cells:
    """Arrays over these cells are in the order of space. A register has the domain's first."""

    def __init__(self, meshes: Sequence[Mesh], ends: Sequence[Ends]) -> None:
        self.meshes = tuple(meshes)
        self.shape = padded_shape(meshes)
        self._offsets = [
            length - mesh.cells if own is not None and own[1] is not None else 0
            for mesh, length, own in zip(meshes, self.shape, ends, strict=True)
        ]
        self._nearest = []
        for mesh, length, offset, own in zip(meshes, self.shape, self._offsets, ends, strict=True):
            index = np.arange(length) - offset
            if own == (None, None):
                # The far half of the padding lies before the low end.
                index[2 * index >= length + mesh.cells] = 0
            self._nearest.append(np.clip(index, 0, mesh.cells - 1))

    @cached_property
    def widths(self) -> list[Array]:
        return [np.diff(m.edges)[at] for m, at in zip(self.meshes, self._nearest, strict=True)]

    @property
    def volumes(self) -> Array:
        return np.asarray(math.prod(np.ix_(*self.widths)))

    def from_register(self, values: Array) -> Array:
        return np.roll(values, self._offsets, tuple(range(len(self.shape))))

    def to_register(self, values: Array) -> Array:
        return np.roll(values, [-each for each in self._offsets], tuple(range(len(self.shape))))

    def domain(self, values: Array) -> Array:
        pairs = zip(self._offsets, self.meshes, strict=True)
        return values[tuple(slice(offset, offset + mesh.cells) for offset, mesh in pairs)]

    def padded(self, values: Array) -> Array:
        """Values on the domain, with zeros in the padding."""
        whole = np.zeros((*self.shape, values.shape[-1]), values.dtype)
        self.domain(whole)[...] = values
        return whole

    def continued(self, table: Array) -> Array:
        """A table that broadcasts over the domain, with its nearest value in the padding."""
        for axis, nearest in enumerate(self._nearest if table.ndim else ()):
            if table.shape[axis] > 1:
                table = np.take(table, nearest, axis)
        return table

    def at_centres(self, formula: Formula) -> Array:
        return self.continued(evaluate(formula, np.ix_(*(mesh.centres for mesh in self.meshes))))

    def effective(self, formula: Formula, axis: int | None = None) -> Array:
        """A coefficient of each cell, which is a mean if the coefficient may jump.

        A stress is continuous across layers, so the factor of a slope along `axis` takes the
        harmonic mean.
        """
        centres = self.at_centres(formula)
        if not any(is_switch(node) or isinstance(node, Table) for node in nodes(formula)):
            return centres
        harmonic = axis in formula.axes
        edges = [
            mesh.edges if a in formula.axes else mesh.edges[[0, -1]]
            for a, mesh in enumerate(self.meshes)
        ]
        try:
            means = cell_averages([Apply("div", (ONE, formula)) if harmonic else formula], edges)
        except UnresolvedError:
            return centres
        with np.errstate(all="ignore"):
            means = self.continued(means[..., 0] ** (-1 if harmonic else 1))
        return np.where(np.isfinite(means) & (means != 0), means, centres)


def padded_shape(meshes: Sequence[Mesh]) -> tuple[int, ...]:
    return tuple(1 << mesh.qubits if mesh.open else mesh.cells for mesh in meshes)


def coarse_meshes(meshes: Sequence[Mesh]) -> tuple[Mesh, ...]:
    """A few equal cells, with as large a share of padding: enough for the longest waves."""
    shifts = (max(0, mesh.qubits - max(2, _COARSE_QUBITS // len(meshes))) for mesh in meshes)
    return tuple(
        replace(mesh, cells=max(1, mesh.cells >> shift), qubits=mesh.qubits - shift, stretched=None)
        for mesh, shift in zip(meshes, shifts, strict=True)
    )
