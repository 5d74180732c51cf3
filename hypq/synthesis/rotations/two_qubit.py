"""Two-qubit unitaries in the fewest CX, by Cartan's decomposition."""

from __future__ import annotations

import cmath
import math

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate, Op
from hypq.model.formula import Array
from hypq.synthesis.rotations.matrices import NOISE, dagger
from hypq.synthesis.rotations.one_qubit import add_one_qubit, fused
from hypq.synthesis.rotations.statevector import FIXED, applied, one_qubit_matrix

# In this basis SU(2) ⊗ SU(2) is SO(4), and XX, YY and ZZ are diagonal.
MAGIC = np.array([[1, 1j, 0, 0], [0, 0, 1j, 1], [0, 0, 1j, -1], [1, -1j, 0, 0]]) / math.sqrt(2)
_PAIRS = [np.kron(FIXED[name], FIXED[name]) for name in "xyz"]
_SIGNS = np.array([(dagger(MAGIC) @ pair @ MAGIC).diagonal().real.round() for pair in _PAIRS])
# On both qubits, each exchanges one of XX, YY and ZZ with YY.
_EXCHANGES = (FIXED["s"], np.eye(2), FIXED["sx"])


def two_qubit_gate(unitary: Array) -> Gate:
    """Synthesises a two-qubit unitary as (A⊗B)·exp(i(a·XX + b·YY + c·ZZ))·(C⊗D).

    Modulo π/2, no CX if (a, b, c) is 0, one if it is (π/4, 0, 0), two if b is 0, and else three.
    """
    after, coordinates, before = _cartan(unitary)
    for axis, turns in enumerate(np.rint(coordinates / (math.pi / 2)).astype(int)):
        coordinates[axis] -= turns * math.pi / 2
        after = after @ np.linalg.matrix_power(1j * _PAIRS[axis], turns % 4)
    smallest = int(np.argmin(np.abs(coordinates)))
    coordinates[[1, smallest]] = coordinates[[smallest, 1]]
    exchange: Array = np.kron(_EXCHANGES[smallest], _EXCHANGES[smallest])
    after, before = after @ dagger(exchange), exchange @ before
    if abs(coordinates[0]) > abs(coordinates[2]):
        exchange = np.kron(FIXED["h"], FIXED["h"])
        after, coordinates, before = after @ exchange, coordinates[::-1], exchange @ before
    builder = Builder(2)
    if abs(coordinates[2]) < NOISE:
        _add_product(builder, after @ before)
    else:
        _add_product(builder, before)
        _add_interaction(builder, *coordinates)
        _add_product(builder, after)
    return fused(builder.gate("rotate"))


def two_cx_phases(unitary: Array) -> Array:
    """The diagonal d = exp(iψ·ZZ) for which U·diag(d) takes two CX (Shende, Markov and Bullock)."""
    magic = dagger(MAGIC) @ unitary @ MAGIC / np.linalg.det(unitary + 0j) ** 0.25
    squares = (magic * magic).sum(axis=0)
    # The trace of (U·d)ᵀ(U·d) in the magic basis must be real.
    constant, slope = squares.sum().imag, (squares @ _SIGNS[2]).real
    angle = math.atan2(-constant, slope) / 2 if abs(constant) > NOISE / 100 else 0.0
    return np.asarray(np.exp(1j * angle * np.array([1, -1, -1, 1])))


def product_factors(products: Array) -> tuple[Array, Array]:
    """(high, low) with product = high ⊗ low and det(low) = 1, for a stack of 4 × 4 matrices."""
    tiles = np.swapaxes(products.reshape(-1, 2, 2, 2, 2), 2, 3).reshape(-1, 4, 2, 2)
    determinants = np.linalg.det(tiles)
    pick = np.arange(len(tiles)), np.argmax(np.abs(determinants).round(9), axis=1)
    low = tiles[pick] / np.sqrt(determinants[pick])[:, None, None]
    return np.einsum("ntij,nij->nt", tiles, low.conj()).reshape(-1, 2, 2) / 2, low


def _cartan(unitary: Array) -> tuple[Array, Array, Array]:
    magic = dagger(MAGIC) @ unitary @ MAGIC
    square = magic.T @ magic
    # The real and imaginary parts commute. Some mixture of them separates the eigenvalues well.
    mixtures = (np.exp(1j * (0.3 + 0.45 * np.arange(7)))[:, None, None] * square).real
    bases = np.linalg.eigh(np.where(np.abs(mixtures) < NOISE / 100, 0, mixtures))[1]
    residues = np.abs((dagger(bases) @ square @ bases) * (1 - np.eye(4))).max(axis=(1, 2))
    basis = bases[np.argmin(np.maximum(residues, NOISE / 50))]
    basis[:, 0] *= np.sign(np.linalg.det(basis))
    angles = np.angle((basis.T @ square @ basis).diagonal()) / 2
    if np.linalg.det(magic @ basis * np.exp(-1j * angles)).real < 0:
        angles[0] += math.pi
    left = magic @ basis * np.exp(1j * (angles.mean() - angles))
    return MAGIC @ left @ dagger(MAGIC), _SIGNS @ angles / 4, MAGIC @ basis.T @ dagger(MAGIC)


def _add_product(builder: Builder, product: Array) -> None:
    high, low = product_factors(product)
    add_one_qubit(builder, 0, low[0])
    add_one_qubit(builder, 1, high[0])


def _add_interaction(builder: Builder, a: float, b: float, c: float) -> None:
    """exp(i(a·XX + b·YY + c·ZZ)), for |b| ≤ |a| ≤ |c| ≤ π/4. CX turns XX into X and ZZ into Z."""
    if abs(a) < NOISE and abs(abs(c) - math.pi / 4) < NOISE:
        builder.add("cz", 0, 1)
        for qubit in (0, 1):
            builder.add("sdg" if c > 0 else "s", qubit)
        builder.global_phase(math.copysign(math.pi / 4, c))
        return
    if abs(b) < NOISE:
        builder.cx(0, 1)
    else:
        # YY turns into -X⊗Z, which is X between two CZ; the first merges with the CX before it.
        builder.add("sdg", 1)
        builder.cx(0, 1)
        builder.add("s", 1)
        builder.add("s", 0)
        add_one_qubit(builder, 0, one_qubit_matrix(Op("rx", (0,), 2 * b)))
        builder.add("cz", 0, 1)
    add_one_qubit(builder, 0, one_qubit_matrix(Op("rx", (0,), -2 * a)))
    add_one_qubit(builder, 1, ((cmath.exp(1j * c), 0), (0, cmath.exp(-1j * c))))
    builder.cx(0, 1)


def without_last_phases(gate: Gate) -> Gate:
    """The gate up to a final diagonal, which lets its last part on qubits 0 and 1 take two CX."""
    early: list[Op] = []
    late: list[Op] = []
    blocked: set[int] = set(range(2, gate.width))
    for op in reversed(gate.ops):
        if blocked.isdisjoint(op.qubits):
            late.append(op)
        else:
            early.append(op)
            blocked.update(op.qubits)
    ending = applied(Gate("ending", 2, tuple(reversed(late))), np.eye(4))
    builder = Builder(gate.width)
    builder.inline(Gate("start", gate.width, tuple(reversed(early))), range(gate.width))
    builder.inline(two_qubit_gate(two_cx_phases(ending.T)[:, None] * ending), (0, 1))
    return builder.gate(gate.name)
