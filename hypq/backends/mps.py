"""Simulating a wide circuit as a matrix product state on Aer, and drawing shots from it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from hypq.backends.progress import Progress
from hypq.backends.qubit_order import QubitOrder
from hypq.backends.segments import AerOptions, aer_simulator, blank, extend, run, segments
from hypq.diagnostics import HypqError
from hypq.model.formula import Array

# Vidal's form: each qubit's matrices for 0 and for 1, and the Schmidt values between qubits.
MatrixProductState = tuple[Sequence[tuple[Array, Array]], Sequence[Array]]

METHOD = "matrix_product_state"
# Past this bond dimension a statevector that fits is faster.
_SLOW_BOND = 128
MAX_BOND = 1024
# The probability that a gate may discard. Aer's 1e-16 fills the bonds with what no shot can see.
_TRUNCATION = 1e-12
_SEGMENT = 200
_BATCH_ENTRIES = 1 << 21


def evolve(
    loaded: Any, order: QubitOrder, has_fallback: bool, options: AerOptions, progress: Progress
) -> MatrixProductState | None:
    """Runs a circuit to its final state; None if `has_fallback` and a statevector is faster."""
    cut = {"matrix_product_state_truncation_threshold": _TRUNCATION}
    simulator = aer_simulator({"method": METHOD, **cut, **options})
    state = None
    for gates in segments(loaded, _SEGMENT, progress):
        circuit = blank(loaded)
        if state is not None:
            bond = _bond_dimension(state)
            if has_fallback and bond > _SLOW_BOND:
                return None
            if bond > MAX_BOND:
                raise HypqError(
                    f"too entangled to simulate: on {loaded.num_qubits} qubits the bond "
                    f"dimension reached {bond}, and the limit is {MAX_BOND}; use fewer cells"
                )
            circuit.set_matrix_product_state(state)
        extend(circuit, order.route(gates)).save_matrix_product_state()
        # The entanglement, and with it the time, may grow without warning.
        progress(None)
        state = run(simulator, circuit, shots=1)[METHOD]
    return state


def _bond_dimension(state: MatrixProductState) -> int:
    return max(map(len, state[1]), default=1)


def sample(
    state: MatrixProductState, order: Sequence[int], shots: int, random: Generator
) -> dict[int, int]:
    """Draws shots, each qubit given those before it, in batches; Aer would take them singly.

    `order` has the qubit that each site holds.
    """
    batch = max(1, _BATCH_ENTRIES // max(_bond_dimension(state), 8))
    counts: Counter[int] = Counter()
    for first in range(0, shots, batch):
        bits = _draw(state, min(batch, shots - first), random)[:, np.argsort(order)]
        packed = np.packbits(bits, axis=1, bitorder="little")
        counts.update(int.from_bytes(row, "little") for row in map(bytes, packed))
    return dict(counts)


def _draw(state: MatrixProductState, shots: int, random: Generator) -> Array:
    sites, bonds = state
    bits = np.empty((shots, len(sites)), bool)
    left = np.ones((shots, 1), complex)
    for qubit, (matrices, values) in enumerate(zip(sites, (*bonds, 1.0), strict=True)):
        # What lies to the right is orthonormal, so a branch's norm is its probability.
        branches = [left @ (matrix * values) for matrix in matrices]
        zero, one = (np.linalg.norm(branch, axis=1) ** 2 for branch in branches)
        bit = bits[:, qubit] = random.random(shots) * (zero + one) < one
        left = np.where(bit[:, None], branches[1], branches[0])
        left /= np.sqrt(np.where(bit, one, zero))[:, None]
    return bits
