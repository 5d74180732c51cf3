"""The band of Fourier modes that the data occupies."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hypq.ir.layout import band_modes, marginal_powers, mode_numbers
from hypq.model.encoding import qubits_for
from hypq.model.formula import Array
from hypq.selection.spectrum import Spectrum

MAX_BAND_QUBITS = 18


def narrowest_bands(
    spectrum: Spectrum, loss: float, counted: Sequence[bool] | None = None
) -> tuple[int, ...] | None:
    """The fewest qubits on each axis that leave out at most that share of the norm.

    An axis that is not `counted` gets one qubit.
    """
    grid = spectrum.on_grid()
    tails = []
    for axis, powers in enumerate(marginal_powers(grid)):
        along = powers * (counted is None or counted[axis])
        modes = mode_numbers(len(along))
        needs = np.frexp(np.where(modes < 0, ~modes, modes))[1] + 1
        tails.append([float(along[needs > b].sum()) for b in range(qubits_for(len(along)) + 1)])
    sizes = [1] * len(tails)
    while True:
        left = [tail[size] for tail, size in zip(tails, sizes, strict=True)]
        if sum(left) + spectrum.unseen**2 <= loss**2:
            return tuple(sizes)
        if not any(left) or sum(sizes) + qubits_for(grid.shape[-1]) >= MAX_BAND_QUBITS:
            return None
        sizes[left.index(max(left))] += 1


def modes_in(spectrum: Spectrum, bands: Sequence[int]) -> Array:
    """The amplitudes to load, from the most negative mode up, with the components padded."""
    grid = spectrum.on_grid()
    unused = (1 << qubits_for(grid.shape[-1])) - grid.shape[-1]
    return np.pad(grid[np.ix_(*map(band_modes, bands))], [(0, 0)] * len(bands) + [(0, unused)])
