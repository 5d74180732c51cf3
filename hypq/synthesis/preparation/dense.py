"""Exact state preparation and disentangling in closed form, for what is too rough to fit."""

from __future__ import annotations

import cmath

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.model.encoding import qubits_for
from hypq.model.formula import Array
from hypq.options import Objective
from hypq.synthesis.rotations.matrices import completed, cosine_sine, dagger
from hypq.synthesis.rotations.multiplexer import multiplexed_unitary
from hypq.synthesis.rotations.uniformly_controlled import add_uniformly_controlled


def dense_cx(qubits: int) -> int:
    return (1 << qubits) - qubits - 1


def dense_gate(vector: Array) -> Gate:
    """Prepares any state: |0⟩ → vector/‖vector‖, exactly, in at most 2^n - n - 1 CX.

    This undoes n uniformly controlled gates, each of which disentangles the lowest qubit left.
    """
    qubits = qubits_for(len(vector))
    builder = Builder(qubits)
    for target in range(qubits):
        vector = _disentangle(
            builder, range(target + 1, qubits), target, vector[0::2], vector[1::2]
        )
    builder.global_phase(-cmath.phase(vector[0]))
    return builder.gate("disentangle").inverse


def disentangle_top(columns: Array, objective: Objective) -> tuple[Gate, Array]:
    """A gate that sends the top qubit to |0⟩ on these orthonormal columns, and what they become.

    The columns are (L₀ ⊕ L₁)·[cos θ; sin θ]·R by the cosine-sine decomposition. R stays with the
    other qubits for free, so this takes one multiplexed unitary and one multiplexed rotation.
    """
    half, top = len(columns) // 2, qubits_for(len(columns)) - 1
    builder = Builder(top + 1)
    if columns.shape[1] > 1:
        left, angles, right = cosine_sine(completed(columns))
        builder.inline(multiplexed_unitary(dagger(left), objective), [top, *range(top)])
        zero, one, rest = np.cos(angles), np.sin(angles), right[0][:, : columns.shape[1]]
    else:
        zero, one, rest = columns[:half, 0], columns[half:, 0], np.ones((half, 1))
    kept = _disentangle(builder, range(top), top, zero, one)
    return builder.gate("disentangle"), kept[:, None] * rest


def _disentangle(builder: Builder, controls: range, target: int, zero: Array, one: Array) -> Array:
    size = np.hypot(abs(zero), abs(one))
    occupied = size > 1e-16 * size.max()
    # Where nothing lies any gate will do, and a copy of another may make a control needless.
    source = np.where(occupied, np.arange(len(size)), size.argmax())
    a, b = zero[source] / size[source], one[source] / size[source]
    blocks = np.stack([a.conj(), b.conj(), -b, a], axis=1).reshape(-1, 2, 2)
    return np.asarray(
        size * add_uniformly_controlled(builder, controls, target, blocks)[:, 0].conj()
    )
