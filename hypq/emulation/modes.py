"""A translation-invariant plan, applied to single Fourier modes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from hypq.emulation.kernels import kernel
from hypq.ir.layout import mode_numbers
from hypq.ir.operations import Node, Repeat
from hypq.ir.plan import Plan
from hypq.model.formula import Array

# From columns of mode numbers to their matrices, shaped (modes, m, m).
Symbols = Callable[[Array], Array]

_CHUNK_ENTRIES = 1 << 16


def symbols(plan: Plan, modes: Array) -> Array:
    """The plan's matrix on each mode, whatever its bands, in time logarithmic in the repeats."""
    size = plan.layout.encoding.components
    known: dict[Node, Array] = {}

    def change(node: Node) -> Array:
        """The matrix minus the identity, so that 2⁶⁰ small steps keep their digits."""
        if node not in known:
            if isinstance(node, Repeat):
                known[node] = repeated(node)
            else:
                on_modes = kernel(node, plan.layout).on_modes
                assert on_modes is not None
                known[node] = on_modes(modes)
        return known[node]

    def repeated(repeat: Repeat) -> Array:
        if not repeat.items:
            return np.zeros((size, size, modes.shape[1]))
        total = once = reduce(_then, map(change, repeat.items))
        for bit in bin(repeat.times)[3:]:
            total = _then(total, total)
            if bit == "1":
                total = _then(total, once)
        return total

    return np.asarray(change(plan.evolution).transpose(2, 0, 1) + np.eye(size))


def evolve_modes(matrices: Symbols, modes: Array, values: Array) -> Array:
    """Multiplies each row of `values` by the matrix of its column of `modes`."""
    evolved = np.empty(values.shape, complex)
    chunk = max(64, _CHUNK_ENTRIES // values.shape[1] ** 2)
    for start in range(0, len(values), chunk):
        part = slice(start, start + chunk)
        evolved[part] = np.einsum("kij,kj->ki", matrices(modes[:, part]), values[part])
    return evolved


def evolve_spectrum(
    matrices: Symbols, spectrum: Array, bands: Sequence[int] | None = None
) -> Array:
    """Evolves a whole transform, without the modes outside the bands or of rounding noise."""
    power = np.sum(np.abs(spectrum) ** 2, axis=-1)
    index = np.nonzero(power > 1e-30 * power.sum())
    modes = np.stack([mode_numbers(n)[i] for n, i in zip(power.shape, index, strict=True)])
    kept = in_bands(modes, bands)
    index = tuple(along[kept] for along in index)
    evolved = np.zeros(spectrum.shape, complex)
    evolved[index] = evolve_modes(matrices, modes[:, kept], spectrum[index])
    return evolved


def in_bands(modes: Array, bands: Sequence[int] | None) -> Array:
    inside = np.ones(modes.shape[1], bool)
    for along, qubits in zip(modes, bands or (), strict=False):
        half = 1 << qubits >> 1
        inside &= (-half <= along) & (along < half)
    return inside


def _then(first: Array, second: Array) -> Array:
    """(1 + second)·(1 + first) - 1."""
    total = first + second
    for k in range(len(first)):
        total += second[:, k, None] * first[None, k]
    return np.asarray(total)
