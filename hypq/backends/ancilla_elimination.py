"""Simulating without the ancillas of adders, each of which would double time and memory.

A gate of the text that takes every basis state to one basis state, with its work qubits back at 0,
is tabulated once by running its body on all of them. The table then stands in for its calls.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hypq.circuit.bits import gathered_bits
from hypq.circuit.cost import cost
from hypq.circuit.gates import Circuit, Gate, Op
from hypq.model.formula import Array
from hypq.qasm.qiskit import MAX_EXPANDED_GATES, circuit_to_qiskit

# Handing the state between Aer and the tables pays only if it saves this much.
_LEAST_SAVED, _LEAST_QUBITS = 3, 15
# Limits on a table: its gates times its rows, and the branches of a row on the way.
_MOST_WORK, _MOST_BRANCHES = 1 << 28, 8
_TRIAL_ROWS = 64
_INDEX_BITS = 62
_ROUNDING = 1e-13

Qubits = frozenset[int]


@dataclass(frozen=True, eq=False)
class Permutation:
    """A permutation of basis states with phases: |j⟩ → phases[j]·|targets[j]⟩."""

    targets: Array
    phases: Array

    def apply(self, state: Array, qubits: Sequence[int]) -> Array:
        count = state.size.bit_length() - 1
        axes, front = [count - 1 - q for q in reversed(qubits)], range(len(qubits))
        rows = np.moveaxis(state.reshape((2,) * count), axes, front).reshape(len(self.targets), -1)
        moved = np.empty_like(rows)
        moved[self.targets] = rows * self.phases[:, None]
        return np.moveaxis(moved.reshape((2,) * count), front, axes).ravel()


@dataclass(frozen=True)
class Stage:
    """A piece of the run: primitives for Aer, then a permutation of `qubits` unless it is last.

    `gates` is the number of the circuit's primitives that both stand for.
    """

    primitives: tuple[Op, ...]
    gates: int
    permutation: Permutation | None = None
    qubits: tuple[int, ...] = ()


class AncillaElimination:
    """Rewrites a circuit as stages on its `kept` qubits. The others are 0 between stages."""

    def __init__(self, circuit: Circuit) -> None:
        calls = tuple(Op(part, tuple(range(part.width))) for part in circuit.parts)
        self._whole = Gate("whole", circuit.qubits, calls)
        self._needs: dict[tuple[Gate, Qubits], Qubits] = {}
        self._permutations: dict[tuple[Gate, Qubits], Permutation] = {}
        ancillas = frozenset(range(circuit.data_qubits, circuit.qubits))
        self.gates = cost(self._whole).gates
        # A longer circuit is refused when it is loaded.
        worthwhile = circuit.qubits >= _LEAST_QUBITS and self.gates <= MAX_EXPANDED_GATES
        while worthwhile and len(ancillas) >= _LEAST_SAVED:
            if not (needed := self._needed_inside(self._whole, ancillas)):
                break
            ancillas -= needed
        else:
            ancillas = frozenset()
        self.saves = bool(ancillas)
        self.kept = [q for q in range(circuit.qubits) if q not in ancillas]

    def stages(self) -> Iterator[Stage]:
        places = {q: place for place, q in enumerate(self.kept)}
        waiting: list[Op] = []

        def walk(gate: Gate, placed: list[int | None]) -> Iterator[Stage]:
            ancillas = frozenset(q for q, place in enumerate(placed) if place is None)
            if found := self._permutations.get((gate, ancillas)):
                qubits = tuple(q for q in placed if q is not None)
                yield Stage(tuple(waiting), len(waiting) + cost(gate).gates, found, qubits)
                waiting.clear()
                return
            for op in gate.ops:
                inner = [placed[q] for q in op.qubits]
                if isinstance(op.gate, str):
                    waiting.append(op._replace(qubits=tuple(q for q in inner if q is not None)))
                    continue
                for _ in range(op.times):
                    yield from walk(op.gate, inner)

        yield from walk(self._whole, [places.get(q) for q in range(self._whole.width)])
        yield Stage(tuple(waiting), len(waiting))

    def _needed_inside(self, gate: Gate, ancillas: Qubits) -> Qubits:
        """The ancillas that must still be simulated if the gate is run an operation at a time."""
        needed: set[int] = set()
        for op in gate.ops:
            inner = frozenset(place for place, q in enumerate(op.qubits) if q in ancillas)
            if inner and isinstance(op.gate, Gate):
                inner = self._needed(op.gate, inner)
            needed.update(op.qubits[place] for place in inner)
        return frozenset(needed)

    def _needed(self, gate: Gate, ancillas: Qubits) -> Qubits:
        if (gate, ancillas) not in self._needs:
            needed = self._needed_inside(gate, ancillas)
            # A few rows rule most gates out.
            for trial in (_TRIAL_ROWS, None) if needed else ():
                if (found := _tabulate(gate, ancillas, trial)) is None:
                    break
                permutation, dirty = found
                if dirty:
                    needed = min(needed, dirty, key=len)
                    break
                if trial is None:
                    self._permutations[gate, ancillas], needed = permutation, frozenset()
            self._needs[gate, ancillas] = needed
        return self._needs[gate, ancillas]


def ops_to_qiskit(ops: tuple[Op, ...], qubits: int) -> Any:
    return circuit_to_qiskit(Circuit((("all", qubits),), 0, None, Gate("evolve", qubits, ops)))


def _tabulate(gate: Gate, ancillas: Qubits, trial: int | None) -> tuple[Permutation, Qubits] | None:
    """Runs a gate on every basis state, or `trial` of them: its permutation and dirty ancillas.

    None if the table is too large, or the gate makes superpositions.
    """
    kept = [q for q in range(gate.width) if q not in ancillas]
    if cost(gate).gates << len(kept) > _MOST_WORK or gate.width + len(kept) > _INDEX_BITS:
        return None
    rows = np.arange(1 << len(kept))
    if trial is not None:
        rows = np.random.default_rng(0).permutation(rows)[:trial]
    # A branch is its row's number above its basis state, so that rows never mix.
    branches, values = rows << gate.width | scatter(rows, kept), np.ones(len(rows), complex)
    loaded = ops_to_qiskit((Op(gate, tuple(range(gate.width))),), gate.width)
    for instruction in loaded.data:
        qubits = [loaded.find_bit(qubit).index for qubit in instruction.qubits]
        branches, values = _step(branches, values, instruction.matrix, qubits)
        if len(branches) > _MOST_BRANCHES * len(rows):
            return None
    if len(branches) > len(rows):
        return None
    order = np.argsort(branches)
    set_bits = int(np.bitwise_or.reduce(branches))
    dirty = frozenset(q for q in ancillas if set_bits >> q & 1)
    return Permutation(gathered_bits(branches[order], kept), values[order]), dirty


def _step(branches: Array, values: Array, matrix: Array, qubits: list[int]) -> tuple[Array, Array]:
    columns, spread = gathered_bits(branches, qubits), scatter(np.arange(len(matrix)), qubits)
    others = branches & ~spread[-1]
    if np.count_nonzero(matrix) == len(matrix):
        rows = np.abs(matrix).argmax(axis=0)[columns]
        return others | spread[rows], values * matrix[rows, columns]
    groups, group_of = np.unique(others, return_inverse=True)
    before = np.zeros((len(groups), len(matrix)), complex)
    before[group_of, columns] = values
    after = before @ matrix.T
    group, row = np.nonzero(np.abs(after) > _ROUNDING)
    return groups[group] | spread[row], after[group, row]


def scatter(numbers: Array, qubits: Sequence[int]) -> Array:
    """The basis states that have each number's bits on those qubits."""
    return sum(((numbers >> bit & 1) << q for bit, q in enumerate(qubits)), 0 * numbers)
