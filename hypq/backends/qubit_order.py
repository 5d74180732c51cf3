"""Keeping the qubits of a matrix product state in an order that leaves it little entangled.

Smooth data has small bonds while the grid's qubits stay in order. An adder's carries add little
if each lies beside its bit, and exponentially much if they lie together at one end. Aer brings a
gate's qubits together without regard to either, so they are brought together here first.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any


class QubitOrder:
    """Routes a Qiskit circuit along the sites of a state; `qubits[site]` is what each holds.

    A component or work qubit goes to where it is needed, and stays. A qubit of the grid returns to
    its place once a gate on several qubits does without it.
    """

    def __init__(self, loaded: Any) -> None:
        from qiskit.circuit import CircuitInstruction
        from qiskit.circuit.library import SwapGate

        self._sites = loaded.qubits
        self._number = {qubit: number for number, qubit in enumerate(self._sites)}
        self._swaps = [CircuitInstruction(SwapGate(), pair) for pair in pairwise(self._sites)]
        self._grid = loaded.num_qubits - sum(
            register.size for register in loaded.qregs if register.name in ("comp", "work")
        )
        self._partners: list[set[int]] = [set() for _ in self._sites]
        self._away: set[int] = set()
        self.qubits = list(range(loaded.num_qubits))

    def route(self, gates: Sequence[Any]) -> Iterator[Any]:
        """Yields the gates on neighbouring sites, with the swaps that bring their qubits there."""
        operands = [[self._number[qubit] for qubit in gate.qubits] for gate in gates]
        joint = [qubits for qubits in operands if len(qubits) > 1]
        following = iter([*joint[1:], []])
        for gate, qubits in zip(gates, operands, strict=True):
            if len(qubits) > 1:
                yield from self._gather(qubits, next(following))
            yield gate.replace(qubits=[self._sites[self.qubits.index(q)] for q in qubits])

    def _gather(self, qubits: list[int], following: list[int]) -> Iterator[Any]:
        def mobility(qubit: int) -> tuple[bool, bool, int]:
            if qubit < self._grid:
                return False, qubit in self._away, qubit in following
            return True, not self._partners[qubit], len(self._partners[qubit])

        if not self._away.issubset(qubits):
            yield from self._restore()
        pivot, *others = sorted(qubits, key=mobility)
        gathered = [pivot]
        for qubit in others:
            if qubit < self._grid:
                self._away.add(qubit)
            sites = [self.qubits.index(each) for each in gathered]
            below = self.qubits.index(qubit) < min(sites)
            yield from self._move(qubit, min(sites) - 1 if below else max(sites) + 1)
            gathered.append(qubit)
        for qubit in qubits:
            self._partners[qubit].update(qubits)

    def _restore(self) -> Iterator[Any]:
        while self._away:
            qubit = self._away.pop()
            site = self.qubits.index(qubit)
            placed = [(s, q) for s, q in enumerate(self.qubits) if q < self._grid]
            passed = [s for s, q in placed if q not in self._away and (s < site) != (q < qubit)]
            yield from self._move(qubit, max(passed, key=lambda s: abs(s - site), default=site))

    def _move(self, qubit: int, target: int) -> Iterator[Any]:
        site = self.qubits.index(qubit)
        self.qubits.insert(target, self.qubits.pop(site))
        yield from self._swaps[site:target] if site < target else self._swaps[target:site][::-1]
