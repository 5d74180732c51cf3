"""A gate of the text as a table or a small matrix, found by running its body on basis states."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from hypq.circuit.bits import gathered_bits
from hypq.circuit.cost import cost
from hypq.circuit.gates import ROTATIONS, Gate, Op
from hypq.model.formula import Array

MAX_MATRIX_QUBITS = 6
# Limits on a table: its qubits, its gates times its rows, and the branches of a row on the way.
_MOST_QUBITS, _MOST_WORK, _MOST_BRANCHES = 22, 1 << 33, 8
# A row of a table has at most this many entries, as for a rotation of one qubit.
_MOST_ENTRIES = 2
# A gate may branch further while its gates times all branches stay within this.
_BRIEF_WORK = 1 << 23
_INDEX_BITS = 62
_ROUNDING = 1e-13

Qubits = frozenset[int]
# A dense matrix, or a sparse one of SciPy's.
Matrix = Any


def applied(matrix: Matrix, state: Array, qubits: Sequence[int]) -> Array:
    """A statevector after a matrix acts on those qubits."""
    count = state.size.bit_length() - 1
    axes, front = [count - 1 - q for q in reversed(qubits)], range(len(qubits))
    rows = np.moveaxis(state.reshape((2,) * count), axes, front).reshape(1 << len(qubits), -1)
    after: Array = matrix @ rows
    return np.moveaxis(after.reshape((2,) * count), front, axes).ravel()


class _Branches(NamedTuple):
    """Several sparse states. Each index is the number of its state, above a basis state."""

    indices: Array
    values: Array


class _TooManyBranchesError(Exception):
    """A superposition that is too wide to follow."""


class Tabulator:
    """Tabulates gates, and keeps the matrices of the small ones."""

    def __init__(self) -> None:
        self._matrices: dict[tuple[Op, ...], tuple[Array, list[int]]] = {}

    def matrix(self, ops: tuple[Op, ...]) -> tuple[Array, list[int]]:
        """The matrix of operations on a few qubits, and those qubits."""
        if ops not in self._matrices:
            qubits = sorted({q for op in ops for q in op.qubits})
            size = 1 << len(qubits)
            # The columns are further qubits, below those that are acted on.
            places = {q: len(qubits) + place for place, q in enumerate(qubits)}
            state = np.eye(size, dtype=complex).ravel()
            for op in ops:
                matrix, own = self._matrix_of(op)
                for _ in range(op.times):
                    state = applied(matrix, state, [places[op.qubits[q]] for q in own])
            state[np.abs(state) < _ROUNDING] = 0
            self._matrices[ops] = state.reshape(size, size), qubits
        return self._matrices[ops]

    def table(
        self, gate: Gate, ancillas: Qubits, trial: int | None = None
    ) -> tuple[Matrix, Qubits] | None:
        """Runs a gate on every basis state, or `trial` of them: its table and its dirty ancillas.

        The table is a sparse matrix on the other qubits. None if it is too large, or too full.
        """
        from scipy.sparse import csr_array

        kept = [q for q in range(gate.width) if q not in ancillas]
        qubits = min(_MOST_QUBITS, _INDEX_BITS - gate.width)
        if len(kept) > qubits or cost(gate).gates << len(kept) > _MOST_WORK:
            return None
        rows = np.arange(1 << len(kept))
        if trial is not None:
            rows = np.random.default_rng(0).permutation(rows)[:trial]
        try:
            indices, values = self._images(gate, scatter(rows, kept))
        except _TooManyBranchesError:
            return None
        if len(indices) > _MOST_ENTRIES * len(rows):
            return None
        set_bits = int(np.bitwise_or.reduce(indices))
        dirty = frozenset(q for q in ancillas if set_bits >> q & 1)
        places = gathered_bits(indices, kept), indices >> gate.width
        return csr_array((values, places), shape=(1 << len(kept), len(rows))), dirty

    def _matrix_of(self, op: Op) -> tuple[Array, Sequence[int]]:
        if isinstance(op.gate, Gate):
            return self.matrix(op.gate.ops)
        return _primitive(op.gate, op.angle), range(len(op.qubits))

    def _images(self, gate: Gate, states: Array) -> _Branches:
        """What the gate makes of each of these basis states."""
        start = _Branches(
            np.arange(len(states)) << gate.width | states, np.ones(len(states), complex)
        )
        most = max(_MOST_BRANCHES * len(states), _BRIEF_WORK // max(1, cost(gate).gates))
        return self._run(gate, range(gate.width), start, most)

    def _run(self, gate: Gate, placed: Sequence[int], state: _Branches, most: int) -> _Branches:
        for op in gate.ops:
            qubits = [placed[q] for q in op.qubits]
            for _ in range(op.times):
                if isinstance(op.gate, Gate) and len(qubits) > MAX_MATRIX_QUBITS:
                    state = self._call(op.gate, qubits, state, most)
                elif op.gate == "cx":
                    flips = (state.indices >> qubits[0] & 1) << qubits[1]
                    state = _Branches(state.indices ^ flips, state.values)
                else:
                    matrix, own = self._matrix_of(op)
                    state = _step(state, matrix, [qubits[q] for q in own])
                if len(state.indices) > most:
                    raise _TooManyBranchesError
        return state

    def _call(self, gate: Gate, qubits: list[int], state: _Branches, most: int) -> _Branches:
        """A gate that permutes basis states runs once for each that it meets on its qubits."""
        seen = gathered_bits(state.indices, qubits)
        distinct, which = np.unique(seen, return_inverse=True)
        found = self._images(gate, distinct) if 2 * len(distinct) <= len(seen) else None
        if found is None or len(found.indices) > len(distinct):
            return self._run(gate, qubits, state, most)
        order = np.argsort(found.indices)
        changes, phases = scatter(found.indices[order] ^ distinct, qubits), found.values[order]
        return _Branches(state.indices ^ changes[which], state.values * phases[which])


@cache
def _standard_gates() -> Any:
    from qiskit.circuit.library import get_standard_gate_name_mapping

    return get_standard_gate_name_mapping()


@lru_cache(maxsize=1 << 14)
def _primitive(name: str, angle: float) -> Array:
    """Qiskit's matrix."""
    gate = _standard_gates()[name]
    return np.asarray((type(gate)(angle) if name in ROTATIONS else gate).to_matrix())


def _step(state: _Branches, matrix: Array, qubits: list[int]) -> _Branches:
    indices, values = state
    if len(qubits) == 1 and not matrix[0, 1]:
        return _Branches(indices, values * matrix.diagonal()[indices >> qubits[0] & 1])
    columns, spread = gathered_bits(indices, qubits), scatter(np.arange(len(matrix)), qubits)
    if np.count_nonzero(matrix) == len(matrix):
        rows = np.abs(matrix).argmax(axis=0)
        changes, phases = spread[rows] ^ spread, matrix[rows, range(len(rows))]
        return _Branches(
            indices ^ changes[columns] if changes.any() else indices,
            values * phases[columns] if (phases != 1).any() else values,
        )
    groups, group_of = np.unique(indices & ~spread[-1], return_inverse=True)
    before = np.zeros((len(groups), len(matrix)), complex)
    before[group_of, columns] = values
    after = before @ matrix.T
    group, row = np.nonzero(np.abs(after) > _ROUNDING)
    return _Branches(groups[group] | spread[row], after[group, row])


def scatter(numbers: Array, qubits: Sequence[int]) -> Array:
    """The basis states that have each number's bits on those qubits."""
    return sum(((numbers >> bit & 1) << q for bit, q in enumerate(qubits)), 0 * numbers)
