"""Multilinear functions on a grid, as sparse matrices that act on their values at the corners."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from hypq.model.formula import Array

Matrix: TypeAlias = "sparse.csr_array[Any, tuple[int, int]]"


def diagonal(values: Array) -> Matrix:
    return sparse.csr_array(sparse.diags_array(values.ravel()))


def tensor(factors: Sequence[Matrix]) -> Matrix:
    return reduce(lambda a, b: sparse.csr_array(sparse.kron(a, b, "csr")), factors)


class Corners:
    """The corners of cells of these widths. A periodic axis has as many as cells."""

    def __init__(self, widths: Sequence[Array], periodic: Sequence[bool]) -> None:
        self.widths, self.periodic = widths, periodic
        self.shape = tuple(len(w) + (not p) for w, p in zip(widths, periodic, strict=True))
        self.size = math.prod(self.shape)
        self._sides = [
            (_picking(np.arange(len(w)), n), _picking((np.arange(len(w)) + 1) % n, n))
            for w, n in zip(widths, self.shape, strict=True)
        ]

    def moment(self, varying: Collection[int] = (), derivative: int | None = None) -> Matrix:
        """In each cell, the root mean square of the part that is linear along the `varying` axes.

        With no such axis it is the mean. It is of the function, or of its `derivative` on an axis.
        """
        factors: list[Any] = []
        for axis, (low, high) in enumerate(self._sides):
            if axis == derivative:
                factors.append(diagonal(1 / self.widths[axis]) @ (high - low))
            else:
                factors.append(
                    (high - low) / math.sqrt(12) if axis in varying else (high + low) / 2
                )
        return tensor(factors)

    def touching(self, cells: Array) -> Array:
        """Whether each corner belongs to one of the cells that are marked."""
        return np.asarray(self.moment().T @ cells.ravel() > 0).reshape(self.shape)

    def averages(self, filled: Array, links: Sequence[Array]) -> Matrix:
        """The cell averages of a smooth function: the corners' mean, less h²/12 of the curvature.

        `links[a]` says in which cells the slope along axis a may be compared with the next one's.
        """
        total = self.moment()
        for axis, (widths, linked) in enumerate(zip(self.widths, links, strict=True)):
            following = np.roll(np.arange(filled.size).reshape(filled.shape), -1, axis)
            ahead, own = _picking(following.ravel(), filled.size), diagonal(np.ones(filled.size))
            width = np.expand_dims(widths, [a for a in range(filled.ndim) if a != axis])
            between = diagonal(2 * linked / (width + np.roll(width, -1, axis))) @ (ahead - own)
            sides = np.maximum(1, linked * 1 + np.roll(linked, 1, axis))
            curvature = diagonal(width**2 / 12 / sides) @ (own + ahead.T) @ between
            total = total - curvature @ self.moment((), axis)
        return diagonal(filled * 1.0) @ total


def _picking(columns: Array, width: int) -> Matrix:
    rows = len(columns)
    return sparse.csr_array((np.ones(rows), columns, np.arange(rows + 1)), (rows, width))
