"""The Fourier transform, at half the usual cost, for use around a diagonal."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.model.formula import Array


def mode_weights(qubits: int) -> list[int]:
    """What the parity of qubits 0 to q adds to the signed mode number k, for each q."""
    return [(-1 if q == 0 else 1) << (qubits - 1 - q) for q in range(qubits)]


def mode_terms(qubits: int) -> dict[int, float]:
    """The Walsh series of the signed mode number in the difference basis."""
    return {0: -0.5} | {(2 << q) - 1: -weight / 2 for q, weight in enumerate(mode_weights(qubits))}


@lru_cache(maxsize=256)
def fourier_transform(
    qubits: int, shift: Fraction = Fraction(0), ancilla: bool = False, reach: int | None = None
) -> Gate:
    """|j⟩ → Σ_k exp(-2πi·k·(j + shift)/N)·D(k)·|k⟩/√N, in (n-1)(n+2)/2 CX.

    The mode is left in a difference basis: bit n-1-q of k is the parity of qubits 0 to q (see
    `mode_weights`). A qubit then meets each bit of k in turn for one CX, not two. D is a fixed
    phase, which cancels against the inverse gate around any operation diagonal in k.

    With `ancilla`, one more qubit receives bit 0 of k. With `reach`, a qubit meets only that many
    of its neighbours, for an error of at most `dropped_error`.
    """
    builder = Builder(qubits + ancilla)
    for q in reversed(range(qubits)):
        known = qubits - 1 - q
        builder.turn(q, Fraction(1, 1 << (known + 2)) - Fraction(1, 4))
        for distance in range(1, (known if reach is None else min(known, reach)) + 1):
            builder.cx(q + distance, q)
            builder.turn(q, Fraction(1, 1 << (distance + 2)))
        builder.add("h", q)
        builder.turn(q, -shift * mode_weights(qubits)[q] / (1 << qubits))
        if known:
            builder.cx(q, q + 1)
        elif ancilla:
            builder.cx(q, qubits)
    moved = f", shifted by {float(shift):g} cells" if shift else ""
    return builder.gate("fourier", f"to Fourier modes, in a difference basis{moved}")


def difference_states(modes: Array, qubits: int) -> Array:
    """The basis state that holds each signed mode: its Gray code, with the bits reversed."""
    bits = modes % (1 << qubits)
    gray = bits ^ bits >> 1
    return np.asarray(sum((gray >> bit & 1) << (qubits - 1 - bit) for bit in range(qubits)))


def dropped_error(qubits: int, reach: int) -> float:
    """A bound on the operator-norm error of one transform of that reach."""
    return sum((qubits - d) * math.pi / (1 << (d + 2)) for d in range(reach + 1, qubits))


def to_difference_basis(qubits: int, turns: list[Fraction], ancilla: bool) -> Gate:
    """From bit n-1-q of k on qubit q, to the basis and phase D(k) of `fourier_transform`.

    Qubit q also gets the phase `turns[q]`. The cost is 2n - 3 CX.
    """
    builder = Builder(qubits + ancilla)
    last = qubits - 1
    for q in range(qubits):
        builder.turn(q, turns[q] + Fraction(1, 4) - Fraction(1, 1 << (q + 2)))
    if ancilla:
        builder.cx(last, qubits)
    # D has a sign for bit 0 times each other bit. Its neighbour's sign and CX are one controlled Y.
    for q in range(last - 1):
        builder.add("cz", q, last)
    if last:
        builder.add("sdg", last - 1)
        builder.add("sdg", last)
        builder.cx(last - 1, last)
        builder.add("s", last)
    for q in reversed(range(1, last)):
        builder.cx(q - 1, q)
    return builder.gate("differences", "mode number to the difference basis")
