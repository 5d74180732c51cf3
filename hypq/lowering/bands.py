"""The way into a band of Fourier modes, and its widening to the whole axis.

The band's modes arrive on the top qubits of each axis, as `band_qubits` orders them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.ir.layout import Extension, Layout, band_modes, marginal_powers
from hypq.model.encoding import qubits_for
from hypq.model.formula import Array
from hypq.options import Objective
from hypq.synthesis.fourier import fourier_transform, mode_weights, to_difference_basis
from hypq.synthesis.rotations.unitary import unitary_gate


def band_qubits(register: Sequence[int], band: int) -> list[int]:
    """The qubits that hold k + 2^(band - 1), least significant first."""
    return list(register[::-1][:band])


def enter_band(
    builder: Builder, modes: Sequence[int], period: int, shift: Fraction, ancilla: Sequence[int]
) -> None:
    """Goes to the difference basis, with the phases that are cheap while each bit has its qubit."""
    band = len(modes)
    centre = (Fraction(period, 1 << band) - 1) / 2
    turns = [w * (centre - shift) / period for w in mode_weights(band)]
    builder.add("x", modes[0])
    builder.call(to_difference_basis(band, turns, bool(ancilla)), [*modes, *ancilla])


def widen(band: int, kept: Sequence[int], period: int) -> Gate:
    """From a band to the cells: |k⟩ → Σ_j exp(2πi·k·(j - c)/N)|j⟩/√N.

    c centres the low qubits, of which qubit q meets only the top `kept[q]` bits of k. It starts in
    |+⟩, which no CX onto it changes, so it can start its walk along the band wherever the rotations
    begin to matter: one CX for each that is kept.
    """
    low = len(kept)
    builder = Builder(low + band)
    for q, count in enumerate(kept):
        halves = [Fraction(w << q, 2 * period) for w in mode_weights(band)]
        builder.add("h", q)
        if not count:
            continue
        # With r this qubit and b a bit of k, b·(r - 1/2) = (r - (r ⊕ b))/2. A dropped r ⊕ b is 1/2.
        for bit in reversed(range(count)):
            builder.turn(q, -halves[bit])
            builder.cx(low + bit, q)
        builder.turn(q, sum(halves, Fraction(0)))
        builder.global_phase(-np.pi * float(sum(halves[count:])))
    builder.call(fourier_transform(band).inverse, range(low, builder.qubits))
    return builder.gate("widen", "from the band of modes to the cells")


@lru_cache(maxsize=8)
def interpolation(band: int, cells: int, objective: Objective) -> Gate:
    """From a working grid to a number of cells that is no power of two, with the same modes.

    The points arrive on the top qubits. It is a dense isometry, of about cells²/2 CX.
    """
    qubits, points = qubits_for(cells), 1 << band
    distances = np.subtract.outer(*((np.arange(n) + 0.5) / n for n in (cells, points)))
    waves = np.exp(2j * np.pi * distances[..., None] * band_modes(band)).sum(axis=-1)
    matrix = np.pad(waves / math.sqrt(cells * points), [(0, (1 << qubits) - cells), (0, 0)])
    # An isometry starts from the low qubits, so the cells' bits are turned to match.
    order, index = np.roll(range(qubits), band).tolist(), np.arange(len(matrix))
    rows = sum((index >> place & 1) << qubit for place, qubit in enumerate(order))
    builder = Builder(qubits)
    builder.inline(unitary_gate(matrix[rows], objective), order)
    return builder.gate("interpolate", f"from {points} points to {cells} cells")


def kept_rotations(layout: Layout, modes: Array, budget: float) -> tuple[list[list[int]], float]:
    """The fewest rotations of each `widen` that stay within the budget, and their error."""
    bands = layout.working_qubits
    squares = [
        _dropping_errors(band, axis, powers)
        for band, axis, powers in zip(bands, layout.axes, marginal_powers(modes), strict=True)
    ]
    # Every rotation costs one CX, so the best choice puts one price on them all.
    for price in np.geomspace(max(budget, 1e-30) ** 2, 1e-70, 400):
        kept = [np.argmin(table + price * np.arange(table.shape[1]), axis=1) for table in squares]
        error = math.sqrt(
            sum(table[range(len(k)), k].sum() for table, k in zip(squares, kept, strict=True))
        )
        if error <= budget:
            return [each.tolist() for each in kept], error
    return [[band] * len(table) for band, table in zip(bands, squares, strict=True)], 0.0


def _dropping_errors(band: int, axis: Extension, powers: Array) -> Array:
    """The squared error of each low qubit (rows) for each number of rotations kept (columns)."""
    modes = band_modes(band)
    misses = [modes.astype(float)]
    for dropped in reversed(range(band)):
        misses.append(modes % (1 << dropped) - ((1 << dropped) - 1) / 2)
    radians = np.pi * 2.0 ** np.arange(axis.doublings(band) or 0) / axis.period
    return np.asarray(np.outer(radians**2, np.square(misses) @ powers))
