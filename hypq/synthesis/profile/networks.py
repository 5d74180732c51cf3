"""Parity networks by greedy search, for sets of parities that have no regular order."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache, reduce
from operator import or_

import numpy as np

from hypq.circuit.bits import bits_of
from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.model.formula import Array
from hypq.synthesis.profile.polynomial import Terms

MOST_PARITIES = 512
# The parities to form over all tries, and the most tries.
_EFFORT, _MOST_TRIES = 2000, 40


def searched_phases(turns: Terms) -> Gate:
    """The phase exp(2πi·Σ turns[mask]·parity(x & mask)), in little over one CX a term.

    Every qubit may hold any parity on the way, and CX at the end put them back.
    """
    builder = Builder(max(turns, default=0).bit_length())
    left = {mask: turn for mask, turn in turns.items() if turn % 1}
    held = [1 << qubit for qubit in range(builder.qubits)]
    for qubit, mask in enumerate(held):
        builder.turn(qubit, left.pop(mask, 0.0))
    for control, target in _network(frozenset(left)):
        builder.cx(control, target)
        held[target] ^= held[control]
        builder.turn(target, left.pop(held[target], 0.0))
    return builder.gate("phases")


@lru_cache(maxsize=256)
def _network(masks: frozenset[int]) -> list[tuple[int, int]]:
    """The shortest of several seeded tries. It depends on the parities, not on their phases."""
    if not masks:
        return []
    qubits = list(bits_of(reduce(or_, masks)))
    rows = np.array([[mask >> qubit & 1 for qubit in qubits] for mask in sorted(masks)], float)
    generator = np.random.default_rng(0)
    tries = range(min(_MOST_TRIES, len(masks), _EFFORT // len(masks)))
    best = min((list(_greedy(rows, generator)) for _ in tries), key=len)
    return [(qubits[control], qubits[target]) for control, target in best]


def _greedy(wanted: Array, generator: np.random.Generator) -> Iterator[tuple[int, int]]:
    """A row lists the qubits whose sum is a parity; CX adds the target's column to the control's.

    Each CX shortens one of the shortest rows, and of those does most for the others.
    """
    size = wanted.shape[1]
    # The qubits' first parities come last, since they too must be formed again.
    rows = np.vstack([wanted, np.eye(size)])
    base, homing = generator.uniform(0.3, 0.7), generator.uniform(0, 0.5)
    while len(rows) > size:
        lengths = rows.sum(axis=1)
        worth = base**lengths
        worth[-size:] *= homing * base * min(1.0, size / (len(rows) - size))
        shorter, longer = worth * (1 / base - 1), worth * (base - 1)
        gains = (rows.T * (shorter - longer)) @ rows + longer @ rows
        nearest = rows[:-size][lengths[:-size] == lengths[:-size].min()]
        allowed = nearest.T @ nearest > 0
        np.fill_diagonal(allowed, False)
        gains += generator.random(gains.shape) * worth.max() / 4
        control, target = divmod(int(np.where(allowed, gains, -np.inf).argmax()), size)
        yield control, target
        rows[:, control] = rows[:, control] != rows[:, target]
        kept = rows.sum(axis=1) > 1
        kept[-size:] = True
        rows = rows[kept]
    yield from _restoring(rows.astype(int))


def _restoring(matrix: Array) -> Iterator[tuple[int, int]]:
    """Column additions that take the matrix to the identity: greedy ones, then Gauss's."""
    size = len(matrix)
    identity = np.eye(size, dtype=int)
    while True:
        gains = (2 * (matrix ^ identity) - 1).T @ matrix
        np.fill_diagonal(gains, 0)
        if gains.max() <= 0:
            break
        control, target = divmod(int(gains.argmax()), size)
        yield control, target
        matrix[:, control] ^= matrix[:, target]
    for row in range(size):
        if not matrix[row, row]:
            target = row + int(matrix[row, row:].argmax())
            yield row, target
            matrix[:, row] ^= matrix[:, target]
        for control in np.flatnonzero(matrix[row] ^ identity[row]).tolist():
            yield control, row
            matrix[:, control] ^= matrix[:, row]
