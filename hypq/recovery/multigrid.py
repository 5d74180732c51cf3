"""Solving a positive definite system on a grid's corners, in time proportional to its size."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg, splu

from hypq.diagnostics import HypqError
from hypq.model.formula import Array
from hypq.recovery.corners import Corners, Matrix, diagonal, tensor

# By the number of axes, the most unknowns to factor. A line is always factored.
_FACTORED, _FACTORED_IN_SPACE = {1: np.inf, 2: 1 << 16}, 1 << 12
_PRECISION, _MOST_ITERATIONS = 1e-10, 2000
# Cells are joined only along the axes on which they are about the shortest.
_ASPECT = 1.5


class Solver:
    """Factors a small matrix. A large one gets conjugate gradients, with a multigrid cycle.

    The unknowns are the `free` ones of all the components' corners.
    """

    def __init__(self, matrix: Matrix, corners: Corners, free: Array) -> None:
        self._matrix = matrix = sparse.csr_array(matrix)
        self._levels: list[tuple[Matrix, Array, Matrix]] = []
        components = int(free.max(initial=0)) // corners.size + 1
        most = _FACTORED.get(len(corners.shape), _FACTORED_IN_SPACE)
        while len(free) > most and (coarser := _coarser(corners)):
            corners, interpolation = coarser
            spread = sparse.csr_array(sparse.block_diag([interpolation] * components, "csr"))[free]
            free = np.unique(spread.indices)
            spread = spread[:, free]
            # Dividing by the rows' sums damps every mode, whatever the matrix.
            self._levels.append((matrix, 1.5 / abs(matrix).sum(axis=1), spread))
            matrix = sparse.csr_array(spread.T @ matrix @ spread)
        # Coarse corners beside an obstacle may share all their fine ones.
        shift = diagonal(1e-12 * bool(self._levels) * matrix.diagonal())
        self._factors = splu(
            sparse.csc_array(matrix + shift),
            "MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )

    def __call__(self, load: Array) -> Array:
        matrix = self._matrix
        if np.iscomplexobj(load) and matrix.dtype != complex:
            return self(load.real.copy()) + 1j * self(load.imag.copy())
        if not self._levels:
            return self._cycle(load)
        size = float(abs(load).max()) or 1.0
        cycle = LinearOperator(shape=matrix.shape, matvec=self._cycle, dtype=matrix.dtype)
        found, failed = cg(matrix, load / size, rtol=_PRECISION, maxiter=_MOST_ITERATIONS, M=cycle)
        if failed:
            raise HypqError(
                "the displacements cannot be recovered on so many cells of this medium; "
                "use fewer cells, or a lower contrast"
            )
        return np.asarray(found * size)

    def _cycle(self, load: Array, level: int = 0) -> Array:
        if level == len(self._levels):
            return np.asarray(self._factors.solve(load))
        matrix, damping, spread = self._levels[level]
        found = damping * load
        found = found + spread @ self._cycle(spread.T @ (load - matrix @ found), level + 1)
        return np.asarray(found + damping * (load - matrix @ found))


def _coarser(corners: Corners) -> tuple[Corners, Matrix] | None:
    """The corners with pairs of cells joined, and the interpolation from them."""
    sizes = [float(each.mean()) if len(each) > 2 else np.inf for each in corners.widths]
    if min(sizes) == np.inf:
        return None
    widths, factors = [], []
    for own, size, count, periodic in zip(
        corners.widths, sizes, corners.shape, corners.periodic, strict=True
    ):
        step = 2 if size <= _ASPECT * min(sizes) else 1
        widths.append(np.add.reduceat(own, np.arange(0, len(own), step)))
        fine, coarse = np.arange(count), len(widths[-1]) + (not periodic)
        below, above = fine // step, -(-fine // step) % coarse
        if not periodic:
            below[-1] = above[-1]
        places = (np.tile(fine, 2), np.append(below, above))
        factors.append(sparse.csr_array((np.full(2 * count, 0.5), places), (count, coarse)))
    return Corners(widths, corners.periodic), tensor(factors)
