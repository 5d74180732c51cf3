"""Unitaries without structure on three or more qubits, by Qiskit's Shannon decomposition."""

from __future__ import annotations

from functools import reduce

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.cost import T_PER_ROTATION
from hypq.circuit.gates import Gate
from hypq.model.encoding import qubits_for
from hypq.model.formula import Array
from hypq.options import Objective
from hypq.synthesis.rotations.matrices import dagger, nearest_isometry
from hypq.synthesis.rotations.one_qubit import add_one_qubit, fused
from hypq.synthesis.rotations.statevector import performs

_ATTEMPTS = 3


def shannon_cx(qubits: int) -> int:
    """The CX that a generic unitary takes: 0, 3, 19, 95, 423, …"""
    return (22 * 4**qubits - 72 * 2**qubits + 80) // 48 if qubits > 1 else 0


def generic_price(qubits: int, objective: Objective) -> int:
    """The CX or T count of a generic unitary, which needs 4^p - 1 rotations on p qubits."""
    return shannon_cx(qubits) if objective == "cx" else T_PER_ROTATION * ((1 << 2 * qubits) - 1)


def shannon_gate(unitary: Array) -> Gate | None:
    """Qiskit's circuit for the unitary, in up to `shannon_cx` CX, or None if it is not exact.

    Qiskit rounds a part that is nearly special to the special case. One-qubit gates on either side
    cost no CX, and move the parts away from such cases.
    """
    from qiskit.synthesis import qs_decomposition

    qubits = qubits_for(len(unitary))
    generator = np.random.default_rng(0)
    sides = np.tile(np.eye(2), (2, qubits, 1, 1))
    for _ in range(_ATTEMPTS):
        before, after = (reduce(np.kron, side[::-1]) for side in sides)
        circuit = qs_decomposition(dagger(after) @ unitary @ dagger(before))
        builder = Builder(qubits)
        for qubit in range(qubits):
            add_one_qubit(builder, qubit, sides[0, qubit])
        builder.global_phase(float(circuit.global_phase))
        for instruction in circuit.data:
            wires = [circuit.find_bit(qubit).index for qubit in instruction.qubits]
            if len(wires) == 1:
                add_one_qubit(builder, wires[0], instruction.matrix.tolist())
            elif instruction.name in ("cx", "cz"):
                builder.add(instruction.name, *wires)
        for qubit in range(qubits):
            add_one_qubit(builder, qubit, sides[1, qubit])
        gate = fused(builder.gate("rotate"))
        if performs(gate, np.eye(len(unitary)), unitary):
            return gate
        sides = nearest_isometry(generator.normal(size=(2, qubits, 2, 2, 2)) @ [1, 1j])
    return None
