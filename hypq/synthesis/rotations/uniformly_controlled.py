"""Uniformly controlled (multiplexed) one-qubit gates, up to a diagonal."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from hypq.circuit.bits import gathered_bits, trailing_zeros
from hypq.circuit.builder import Builder
from hypq.model.encoding import qubits_for
from hypq.model.formula import Array
from hypq.synthesis.rotations.matrices import NOISE
from hypq.synthesis.rotations.one_qubit import add_one_qubit

# Row by row, as plain numbers: the recursion is sequential, and NumPy's overhead would dominate.
_Matrix = tuple[complex, complex, complex, complex]
_Diagonal = tuple[complex, complex]


def add_uniformly_controlled(
    builder: Builder, controls: Sequence[int], target: int, blocks: Array
) -> Array:
    """Applies blocks[s] to the target while the controls hold s, but for a diagonal.

    Returns d, shaped (2^controls, 2), with blocks[s] = diag(d[s])·(what was applied). This takes
    2^controls - 1 CZ (Bergholm, Vartiainen, Möttönen and Salomaa), counting only the controls
    that matter. Real blocks give real gates.
    """
    used, gates, residual = demultiplexed_gates(blocks)
    for step, (a, b, c, d) in enumerate(gates):
        if step:
            builder.add("cz", controls[used[trailing_zeros(step)]], target)
        add_one_qubit(builder, target, ((a, b), (c, d)))
    return residual


def demultiplexed_gates(blocks: Array) -> tuple[list[int], list[_Matrix], Array]:
    """Decomposes the blocks into the controls used, the gates between the CZ, and a diagonal."""
    used, distinct, index = essential_controls(blocks)
    gates: list[_Matrix] = []
    residual = _demultiplex(
        [(a, b, c, d) for a, b, c, d in distinct.reshape(-1, 4).tolist()], gates
    )
    return used, gates, np.array(residual, complex)[index]


def essential_controls(blocks: Array) -> tuple[list[int], Array, Array]:
    """The index bits on which the blocks depend, the blocks over those, and each block's place."""
    states = np.arange(len(blocks))
    bits = range(qubits_for(len(blocks)))
    used = [bit for bit in bits if np.abs(blocks - blocks[states ^ 1 << bit]).max() > NOISE / 4]
    if len(used) == len(bits):
        return used, blocks, states
    index = gathered_bits(states, used)
    return used, blocks[np.unique(index, return_index=True)[1]], index


def _demultiplex(blocks: Sequence[_Matrix], gates: list[_Matrix]) -> list[_Diagonal]:
    """Appends the gates between the CZ to `gates`, and returns the diagonal left over.

    A ⊕ B = (1 ⊕ r†)·u·CZ·v, where the diagonal r makes r·B·A† the reflection u·Z·u†.
    """
    if len(blocks) == 1:
        gates.append(blocks[0])
        return [(1, 1)]
    half = len(blocks) // 2
    firsts, turns, phases = [], [], []
    for (a, b, c, d), (e, f, g, h) in zip(blocks[:half], blocks[half:], strict=True):
        corner = e * a.conjugate() + f * b.conjugate()
        upper = corner / abs(corner) if abs(corner) > NOISE / 100 else 1
        lower = (f * g - e * h) / ((a * d - b * c) * upper)
        lower /= abs(lower)
        cos, sin = 1 + abs(corner), (g * a.conjugate() + h * b.conjugate()) / lower
        norm = math.hypot(cos, abs(sin))
        cos, sin = cos / norm, sin / norm
        back = sin.conjugate()
        firsts.append(
            (cos * a + back * c, cos * b + back * d, cos * c - sin * a, cos * d - sin * b)
        )
        turns.append((cos, -back, sin, cos))
        phases.append((upper, lower))
    carried = _demultiplex(firsts, gates)
    residual = _demultiplex(
        [(a * p, b * q, c * p, d * q) for (a, b, c, d), (p, q) in zip(turns, carried, strict=True)],
        gates,
    )
    return residual + [(p * r, q * s) for (p, q), (r, s) in zip(residual, phases, strict=True)]
