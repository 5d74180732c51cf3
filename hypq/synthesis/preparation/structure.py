"""Finds structure that makes a state cheaper to prepare: symmetry, phases and qubit order."""

from __future__ import annotations

import math
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from hypq.model.formula import Array
from hypq.synthesis.preparation.mps import below, merge, mps_of, superposed, truncated, weight
from hypq.synthesis.preparation.tucker import Register, TuckerState, along

# An asymmetry or an imaginary part of this weight is taken for rounding, whatever the budget.
_NEGLIGIBLE = 1e-23
_MOST_INTERLEAVED = 22


class Reduced(NamedTuple):
    """The orthogonal projection of a state, and the weight that it loses."""

    tensor: TuckerState
    leak: float


def is_rough(amplitudes: Array) -> bool:
    """Whether the lowest qubits are entangled as in noise, which has nothing to truncate."""
    cuts = range(1, min(4, (len(amplitudes).bit_length() - 1) // 2) + 1)
    spectra = (np.linalg.svdvals(amplitudes.reshape(-1, 1 << cut)) for cut in cuts)
    return len(cuts) > 1 and all(map(_is_flat, spectra))


def is_noise(table: Array) -> bool:
    """Whether a table of 2^20 values or more is rough at its middle bond too, judged on a part."""
    square = table.reshape(1 << (table.size.bit_length() - 1) // 2, -1, order="F")
    return _is_flat(np.linalg.svdvals(square[:512, :512] / (abs(table).max() or 1)))


def _is_flat(values: Array) -> bool:
    return weight(values[len(values) // 2 :]) > 1e-3 * weight(values)


def without_phases(amplitudes: Array) -> tuple[Array, list[float], float] | None:
    """Factors amplitudes into real ones and one phase gate a qubit, if that can be done.

    Returns (v, φ, γ) with amplitudes[j] = v[j]·exp(iγ + i·Σ φ[q]·bit q of j).
    """
    # Squaring removes v's signs. Summing each qubit out in turn leans on the large entries.
    squares, angles = amplitudes**2 / np.maximum(abs(amplitudes), 1e-300), []
    phases = np.zeros(1)
    while len(squares) > 1:
        overlap = np.vdot(squares[0::2], squares[1::2])
        angle = float(np.angle(overlap)) / 2 if abs(overlap) > 1e-12 * weight(squares) else 0.0
        squares = squares[0::2] + squares[1::2] * np.exp(-2j * angle)
        phases = np.concatenate([phases, phases + angle])
        angles.append(angle)
    overall = float(np.angle(squares[0])) / 2
    turned = amplitudes * np.exp(-1j * (phases + overall))
    return (turned.real, angles, overall) if weight(turned.imag) <= _NEGLIGIBLE else None


def interleaved(tensor: TuckerState) -> TuckerState | None:
    """The state on one register that takes a bit from each in turn, as suits an oblique front."""
    if len(tensor.registers) < 2 or len(tensor.qubits) > _MOST_INTERLEAVED:
        return None
    rounds = zip_longest(*(register.qubits for register in tensor.registers))
    qubits = tuple(qubit for each in rounds for qubit in each if qubit is not None)
    order = [tensor.qubits[::-1].index(qubit) for qubit in qubits]
    table = tensor.amplitudes().reshape([2] * len(qubits)).transpose(order)
    core, mps = mps_of(table.reshape(1, -1))
    return TuckerState(core[0], (Register(qubits, mps, table.size),))


def folded(tensor: TuckerState, axis: int, budget: float) -> tuple[Reduced, int] | None:
    """If the state is even or odd on a register: the state on its lower half, and the sign."""
    register = tensor.registers[axis]
    if register.padded or len(register.qubits) < 3:
        return None
    top, *lower = register.mps
    mirrored = [site[:, ::-1] for site in lower]
    (near, far), mps = merge([superposed(top[:, 0], lower), superposed(top[:, 1], mirrored)])
    half = Register(register.qubits[1:], mps, register.limit // 2, mirrored=True)
    for sign in (1, -1):
        leak = weight(along(tensor.core, axis, near - sign * far)) / 2
        if leak <= max(budget, _NEGLIGIBLE):
            kept = (near + sign * far) / math.sqrt(2)
            return Reduced(tensor.rebased(axis, kept, half), leak), sign
    return None


def truncated_below_limit(tensor: TuckerState, axis: int, budget: float) -> Reduced:
    """Truncates the MPS of a padded register, keeping its padding exactly empty.

    An approximate circuit would spill into the padding, so all approximation is done here, and the
    result is loaded exactly. Where the data ends by a power of two, the register shrinks to that
    and loses its padding.
    """
    register, vectors = tensor.registers[axis], tensor.weighted(axis)
    size, limit = len(register.qubits), register.limit
    total = weight(vectors[0])
    allowed, leak = max(budget / 4, _NEGLIGIBLE), 0.0
    # A rounder limit leaves more of the low qubits out of the boundary.
    while rounder := limit & (limit - 1):
        (whole, part), _ = merge([vectors, below(vectors, rounder)])
        if weight(whole - part) > allowed:
            break
        limit, leak = rounder, weight(whole - part)
    if limit.bit_count() == 1:
        dropped = size - max(1, limit.bit_length() - 1)
        zeros = np.eye(len(register.mps[0]))
        for site in register.mps[:dropped]:
            zeros = zeros @ site[:, 0]
        kept = Register(register.qubits[dropped:], register.mps[dropped:], max(limit, 2))
        return Reduced(tensor.rebased(axis, zeros, kept), leak)
    threshold = budget
    while threshold > 1e-4 * budget:
        heavy = np.linalg.norm(vectors[0], axis=(1, 2)) ** 2 > threshold * total
        heavy[0] = True
        simple = below(truncated([vectors[0][heavy], *vectors[1:]], threshold)[0], limit)
        (spanning,), mps = merge([simple])
        _, values, rows = np.linalg.svd(spanning, full_matrices=False)
        # Faint directions are mostly rounding, and need not respect the limit.
        mps = superposed(rows[values**2 >= min(values[0] ** 2, threshold / 100)], mps)
        (old, new), _ = merge([register.mps, mps])
        overlaps = old @ new.conj().T
        leak = weight(along(tensor.core, axis, old - overlaps @ new))
        if leak <= budget:
            return Reduced(tensor.rebased(axis, overlaps, register._replace(mps=mps)), leak)
        threshold /= 3
    return Reduced(tensor, 0.0)
