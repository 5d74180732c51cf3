"""A small statevector simulator, by which each candidate circuit is checked."""

from __future__ import annotations

import cmath
import math

import numpy as np

from hypq.circuit.gates import Gate, Op
from hypq.model.formula import Array
from hypq.synthesis.rotations.matrices import nearest_isometry

# A circuit is accepted when no amplitude is further than this from its target.
EXACT = 1e-12
_CHECKED_COLUMNS = 32
_MIXTURES = 4

FIXED: dict[str, Array] = {
    "h": np.array([[1, 1], [1, -1]]) / math.sqrt(2),
    "x": np.array([[0, 1], [1, 0]]),
    "y": np.array([[0, -1j], [1j, 0]]),
    "z": np.diag([1, -1]),
    "s": np.diag([1, 1j]),
    "sdg": np.diag([1, -1j]),
    "t": np.diag([1, (1 + 1j) / math.sqrt(2)]),
    "tdg": np.diag([1, (1 - 1j) / math.sqrt(2)]),
    "sx": np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2,
}


def one_qubit_matrix(op: Op) -> Array:
    if op.gate == "p":
        return np.array([[1, 0], [0, cmath.exp(1j * op.angle)]])
    if op.gate in ("rx", "ry", "rz"):
        pauli = FIXED[str(op.gate)[1]]
        return np.asarray(math.cos(op.angle / 2) * np.eye(2) - 1j * math.sin(op.angle / 2) * pauli)
    return FIXED[str(op.gate)]


def applied(gate: Gate, states: Array) -> Array:
    """The columns of `states` after a gate made of one-qubit primitives, CX and CZ."""
    result = states * cmath.exp(1j * gate.phase)
    rows = np.arange(len(states))
    for op in gate.ops:
        first, last = op.qubits[0], op.qubits[-1]
        if op.gate == "cx":
            result = result[rows ^ ((rows >> first & 1) << last)]
        elif op.gate == "cz":
            result = result * (1 - 2 * (rows >> first & rows >> last & 1))[:, None]
        else:
            halves = result.reshape(len(rows) >> first + 1, 2, -1)
            result = (one_qubit_matrix(op) @ halves).reshape(states.shape)
    return result


def performs(gate: Gate, sources: Array, targets: Array) -> bool:
    """Whether the gate takes each source column to its target. Many are checked as random sums."""
    if sources.shape[1] > _CHECKED_COLUMNS:
        mixtures = np.random.default_rng(0).normal(size=(sources.shape[1], _MIXTURES))
        sources, targets = (side @ nearest_isometry(mixtures) for side in (sources, targets))
    return bool(np.abs(applied(gate, sources) - targets).max(initial=0) < EXACT)
