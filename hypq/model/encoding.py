"""How fields are held as amplitudes."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from hypq.model.formula import Array, Formula, evaluate
from hypq.model.system import Axis


@dataclass(frozen=True, eq=False)
class Mesh:
    """The cells of one axis. Cell j is basis state j of a register of `qubits` qubits.

    Cells are equal unless `stretched` gives their edges. On an `open` axis, the basis states from
    `cells` up hold what has left the domain; on any other they are unused.
    """

    name: str
    low: Fraction
    high: Fraction
    cells: int
    qubits: int
    open: bool = False
    stretched: Array | None = field(default=None, repr=False)

    @property
    def width(self) -> Fraction:
        """The mean width of a cell."""
        return (self.high - self.low) / self.cells

    def edge(self, index: Array) -> Array:
        """The low edge of each cell in `index`; `cells` gives the axis's high end."""
        if self.stretched is not None:
            return np.asarray(self.stretched[index])
        return np.asarray(float(self.low) + float(self.high - self.low) * (index / self.cells))

    def centre(self, index: Array) -> Array:
        return np.asarray((self.edge(index) + self.edge(index + 1)) / 2)

    @property
    def edges(self) -> Array:
        return self.edge(np.arange(self.cells + 1))

    @property
    def centres(self) -> Array:
        return self.centre(np.arange(self.cells))


def uniform_mesh(axis: Axis) -> Mesh:
    is_open = axis.ends is not None and "open" in axis.ends
    return Mesh(axis.name, axis.low, axis.high, axis.cells, qubits_for(axis.cells), is_open)


def coarsened(mesh: Mesh, shift: int) -> Mesh:
    """The mesh with each run of 2^shift cells joined; the last run may be short."""
    if not shift:
        return mesh
    cells, rest = -(-mesh.cells >> shift), mesh.cells % (1 << shift)
    edges = None
    if mesh.stretched is not None or rest:
        edges = mesh.edge(np.append(np.arange(cells) << shift, mesh.cells))
    return replace(mesh, cells=cells, qubits=qubits_for(cells), stretched=edges)


def qubits_for(states: int) -> int:
    return (states - 1).bit_length()


@dataclass(frozen=True, eq=False)
class Encoding:
    """With ū_j the fields' averages over cell j, the state before normalising is

        state[j, k] = weights[k](centre of cell j) · (to_state @ ū_j)[k],

    and |state[j, k]|² is proportional to the energy there. `weights` is None where all are 1.
    Arrays of fields or states are indexed [j_x, j_y, …, k].
    """

    meshes: tuple[Mesh, ...]
    to_state: Array
    weights: tuple[Formula, ...] | None = None

    @property
    def components(self) -> int:
        return len(self.to_state)

    @property
    def comp_qubits(self) -> int:
        return qubits_for(self.components)

    @property
    def data_qubits(self) -> int:
        return sum(mesh.qubits for mesh in self.meshes) + self.comp_qubits

    @property
    def shape(self) -> tuple[int, ...]:
        return (*(mesh.cells for mesh in self.meshes), self.components)

    def state_of(self, fields: Array) -> Array:
        return np.asarray(fields @ self.to_state.T * self.weight_table())

    def fields_of(self, state: Array) -> Array:
        return np.asarray(state / self.weight_table() @ np.linalg.inv(self.to_state).T)

    def weight_table(self) -> Array:
        if self.weights is None:
            return np.ones(self.components)
        centres = np.ix_(*(mesh.centres for mesh in self.meshes))
        tables = [evaluate(weight, centres) for weight in self.weights]
        return np.stack([np.broadcast_to(table, self.shape[:-1]) for table in tables], axis=-1)
