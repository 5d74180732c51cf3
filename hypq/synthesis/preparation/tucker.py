"""A state on several registers in Tucker form: a small core, and an MPS of vectors for each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hypq.model.formula import Array
from hypq.synthesis.preparation.mps import MPS, factorise, mps_of, rows_of, superposed


class Register(NamedTuple):
    """Qubits with an orthonormal MPS, whose site s is `qubits[s]`.

    States from `limit` up must stay empty. A `mirrored` register is the lower half of one whose top
    qubit will be fanned out over it.
    """

    qubits: tuple[int, ...]
    mps: MPS
    limit: int
    mirrored: bool = False

    @property
    def padded(self) -> bool:
        return self.limit < 1 << len(self.qubits)


class TuckerState(NamedTuple):
    """The state Σ core[a, b, …]·(vector a of register 0) ⊗ (vector b of register 1) ⊗ …"""

    core: Array
    registers: tuple[Register, ...]

    @property
    def qubits(self) -> list[int]:
        """The qubits in the order of the bits of `amplitudes`' index, lowest first."""
        return [qubit for register in self.registers for qubit in reversed(register.qubits)]

    def amplitudes(self) -> Array:
        table = self.core
        for axis, register in enumerate(self.registers):
            table = along(table, axis, rows_of(register.mps))
        return table.ravel("F")

    def weighted(self, axis: int) -> MPS:
        """A register's Schmidt vectors, heaviest first, each times its Schmidt value."""
        return superposed(factorise(unfolded(self.core, axis))[0].T, self.registers[axis].mps)

    def rebased(self, axis: int, coordinates: Array, register: Register) -> TuckerState:
        """The state with one register's vectors replaced by these combinations of another's."""
        registers = (*self.registers[:axis], register, *self.registers[axis + 1 :])
        return TuckerState(along(self.core, axis, coordinates), registers)

    def holding(self, table: Array) -> TuckerState:
        """A state with other amplitudes on the same registers."""
        shape = [1 << len(register.qubits) for register in self.registers]
        core, mps_list = decomposed(table.reshape(shape, order="F"))
        pairs = zip(self.registers, mps_list, strict=True)
        return TuckerState(core, tuple(register._replace(mps=mps) for register, mps in pairs))


def tucker_state(core: Array, mps_list: Sequence[MPS], limits: Sequence[int]) -> TuckerState:
    """The state with these MPSs on consecutive qubits. One with no sites takes no register."""
    registers, first = [], 0
    for mps, limit in zip(mps_list, limits, strict=True):
        if mps:
            registers.append(Register(tuple(range(first, first + len(mps)))[::-1], mps, limit))
            first += len(mps)
    return TuckerState(core.reshape([len(each.mps[0]) for each in registers]), tuple(registers))


def decomposed(table: Array) -> tuple[Array, list[MPS]]:
    """The core and MPSs of a table whose dimensions are powers of two."""
    table, bases = compressed(table)
    mps_list = []
    for axis, basis in enumerate(bases):
        coordinates, mps = mps_of(basis)
        table = along(table, axis, coordinates)
        mps_list.append(mps)
    return table, mps_list


def compressed(table: Array) -> tuple[Array, list[Array]]:
    """The Tucker core of a table, and orthonormal rows for each dimension."""
    bases = []
    for axis in range(table.ndim):
        bases.append(factorise(unfolded(table, axis).T)[1])
        table = along(table, axis, bases[-1].conj().T)
    return table, bases


def unfolded(table: Array, axis: int) -> Array:
    return np.moveaxis(table, axis, 0).reshape(table.shape[axis], -1)


def along(table: Array, axis: int, matrix: Array) -> Array:
    """The table times a matrix on one dimension."""
    return np.moveaxis(np.tensordot(table, matrix, (axis, 0)), -1, axis)
