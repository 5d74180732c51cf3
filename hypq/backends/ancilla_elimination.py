"""Simulating without the ancillas of arithmetic, each of which would double time and memory.

A gate of the text that takes every basis state to one or two, with its work qubits back at 0, is
tabulated once by running its body on all of them. The table then stands in for its calls.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from hypq.backends.tabulation import MAX_MATRIX_QUBITS, Matrix, Qubits, Tabulator
from hypq.circuit.cost import cost
from hypq.circuit.gates import Circuit, Gate, Op, definitions
from hypq.qasm.qiskit import MAX_EXPANDED_GATES, circuit_to_qiskit

# Handing the state between Aer and the tables pays only if it saves this much.
_LEAST_SAVED, _LEAST_QUBITS = 3, 15
# A gate that has no ancillas to lose is tabulated if it runs this often.
_OFTEN = 8
_TRIAL_ROWS = 32


@dataclass(frozen=True)
class Stage:
    """A piece of the run: primitives for Aer, or else a `matrix` on `qubits`.

    `gates` is the number of the circuit's primitives that it stands for.
    """

    gates: int
    primitives: tuple[Op, ...] = ()
    matrix: Matrix | None = None
    qubits: tuple[int, ...] = ()


class AncillaElimination:
    """Rewrites a circuit as stages on its `kept` qubits. The others are 0 between stages."""

    def __init__(self, circuit: Circuit) -> None:
        calls = tuple(Op(part, tuple(range(part.width))) for part in circuit.parts)
        self._whole = Gate("whole", circuit.qubits, calls)
        self._tabulator = Tabulator()
        self._needs: dict[tuple[Gate, Qubits], Qubits] = {}
        self._tables: dict[tuple[Gate, Qubits], Matrix] = {}
        self._tried: dict[tuple[Gate, Qubits], Qubits] = {}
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
        calls, waiting = _calls(self._whole), list[Op]()

        def walk(gate: Gate, placed: list[int | None]) -> Iterator[Stage]:
            ancillas = frozenset(q for q, place in enumerate(placed) if place is None)
            if calls[gate] >= _OFTEN and gate.width > MAX_MATRIX_QUBITS:
                self._tabulate(gate, ancillas)
            if (found := self._tables.get((gate, ancillas))) is not None:
                yield from self._before_a_table(waiting)
                qubits = tuple(q for q in placed if q is not None)
                yield Stage(cost(gate).gates, (), found, qubits)
                return
            for op in gate.ops:
                inner = [placed[q] for q in op.qubits]
                if isinstance(op.gate, str):
                    waiting.append(op._replace(qubits=tuple(q for q in inner if q is not None)))
                    continue
                for _ in range(op.times):
                    yield from walk(op.gate, inner)

        yield from walk(self._whole, [places.get(q) for q in range(self._whole.width)])
        yield from self._before_a_table(waiting)

    def _before_a_table(self, waiting: list[Op]) -> Iterator[Stage]:
        """Takes the waiting primitives. On a few qubits they are one matrix."""
        ops = tuple(waiting)
        waiting.clear()
        if len({q for op in ops for q in op.qubits}) > MAX_MATRIX_QUBITS:
            yield Stage(len(ops), ops)
        elif ops:
            matrix, qubits = self._tabulator.matrix(ops)
            yield Stage(len(ops), (), matrix, tuple(qubits))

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
            if needed:
                needed = min(needed, self._tabulate(gate, ancillas), key=len)
            self._needs[gate, ancillas] = needed
        return self._needs[gate, ancillas]

    def _tabulate(self, gate: Gate, ancillas: Qubits) -> Qubits:
        """Keeps the gate's table if it has one. Gives the ancillas that stand in the way."""
        if (gate, ancillas) not in self._tried:
            # A few rows rule most gates out.
            found = self._tabulator.table(gate, ancillas, _TRIAL_ROWS)
            if found and not found[1]:
                found = self._tabulator.table(gate, ancillas)
            if found and not found[1]:
                self._tables[gate, ancillas] = found[0]
            self._tried[gate, ancillas] = found[1] if found else ancillas
        return self._tried[gate, ancillas]


def ops_to_qiskit(ops: tuple[Op, ...], qubits: int) -> Any:
    return circuit_to_qiskit(Circuit((("all", qubits),), 0, None, Gate("evolve", qubits, ops)))


def _calls(root: Gate) -> Counter[Gate]:
    """How often each gate runs."""
    calls = Counter({root: 1})
    for gate in reversed(definitions(root)):
        for op in gate.ops:
            if isinstance(op.gate, Gate):
                calls[op.gate] += calls[gate] * op.times
    return calls
