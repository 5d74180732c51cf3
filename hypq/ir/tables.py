"""Angles that are given cell by cell, or region by region."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hypq.model.formula import Array


@dataclass(frozen=True, eq=False)
class PiecewiseTable:
    """An angle for each position and label, constant on boxes.

    Run i of axis a begins at `starts[a][i]`, and the last run has no end. `values` is indexed
    [run along x, run along y, …, label].
    """

    starts: tuple[Array, ...]
    values: Array

    @property
    def varies_along(self) -> frozenset[int]:
        return frozenset(axis for axis, starts in enumerate(self.starts) if len(starts) > 1)

    def at(self, positions: Sequence[Array]) -> Array:
        """The angles on a tensor grid, with a dimension of 1 for an axis that has one run."""
        values = self.values
        for axis in self.varies_along:
            runs = np.searchsorted(self.starts[axis], positions[axis], "right") - 1
            values = values.take(runs, axis)
        return values

    def merged(self) -> PiecewiseTable:
        """The same angles in as few runs as possible."""
        starts, values = list(self.starts), self.values
        for axis in range(len(starts)):
            others = tuple(other for other in range(values.ndim) if other != axis)
            kept = np.append(True, (np.diff(values, axis=axis) != 0).any(others))
            starts[axis], values = starts[axis][kept], values.compress(kept, axis)
        return PiecewiseTable(tuple(starts), values)

    def __mul__(self, factor: float) -> PiecewiseTable:
        return PiecewiseTable(self.starts, self.values * factor)


def walsh_transform(values: Array) -> Array:
    """The w with values[j] = Σ w[mask]·(-1)^popcount(mask & j), along the last axis."""
    size = values.shape[-1]
    for _ in range(size.bit_length() - 1):
        even, odd = values[..., ::2], values[..., 1::2]
        values = np.concatenate([even + odd, even - odd], axis=-1)
    return np.asarray(values / size)
