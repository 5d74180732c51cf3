"""The paper's synthesis of a rotation: two-level unitaries between Gray-code neighbours."""

from __future__ import annotations

import math

import numpy as np

from hypq.circuit.bits import gathered_bits
from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.model.encoding import qubits_for
from hypq.model.formula import Array
from hypq.synthesis.rotations.diagonal import add_diagonal, add_multiplexed_rz
from hypq.synthesis.rotations.matrices import NOISE, checked_isometry, completed, dagger
from hypq.synthesis.rotations.one_qubit import add_one_qubit, fused


def gray_code(unitary: Array) -> Gate:
    """Synthesises a unitary as two-level rotations, which is the paper's construction.

    U = G_1⋯G_n·D, where each G mixes two neighbours in the Gray code, and so is a one-qubit
    rotation controlled by all other qubits (Vartiainen, Möttönen and Salomaa). On p qubits there
    are at most 2^(p-1)·(2^p - 1) of them, of 2^(p-1) CX each, and the diagonal D takes at most 2^p
    - 2. An m × m matrix is padded with the identity.
    """
    qubits = qubits_for(len(unitary))
    size = 1 << qubits
    rest = completed(np.pad(checked_isometry(unitary), ((0, size - len(unitary)), (0, 0))))
    code = [step ^ step >> 1 for step in range(size)]
    rotations = []
    for done, column in enumerate(code):
        for step in range(size - 1, done, -1):
            kept, zeroed = code[step - 1], code[step]
            if abs(rest[zeroed, column]) > NOISE / 4:
                axis, angle = _zeroing_rotation(rest[kept, column], rest[zeroed, column])
                turn = axis @ np.diag(np.exp([-0.5j * angle, 0.5j * angle])) @ dagger(axis)
                rest[[kept, zeroed]] = dagger(turn) @ rest[[kept, zeroed]]
                rotations.append((kept, zeroed, axis, angle))
    builder = Builder(qubits)
    add_diagonal(builder, range(qubits), np.angle(rest.diagonal()))
    for rotation in reversed(rotations):
        _add_two_level(builder, *rotation)
    return fused(builder.gate("rotate", "a unitary, by two-level rotations in Gray-code order"))


def _zeroing_rotation(kept: complex, zeroed: complex) -> tuple[Array, float]:
    """W and θ such that the first column of W·Rz(θ)·W† is parallel to (kept, zeroed)."""
    ratio = zeroed / kept if abs(kept) > NOISE / 4 else zeroed
    side = 1j * ratio / abs(ratio)
    axis = np.array([[1, 1], [side, -side]]) / math.sqrt(2)
    return axis, 2 * math.atan2(abs(zeroed), abs(kept))


def _add_two_level(builder: Builder, first: int, second: int, axis: Array, angle: float) -> None:
    target = (first ^ second).bit_length() - 1
    controls = [qubit for qubit in range(builder.qubits) if qubit != target]
    if first > second:
        axis = axis[::-1]
    angles = np.zeros(1 << len(controls))
    angles[gathered_bits(np.array(first), controls)] = angle
    add_one_qubit(builder, target, dagger(axis))
    add_multiplexed_rz(builder, controls, target, angles)
    add_one_qubit(builder, target, axis)
