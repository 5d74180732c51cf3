"""Integrating the stresses in any medium, by least squares with multilinear elements.

The displacements are continuous, with a value at each corner of the cells, and their stresses are
as near the given averages as can be, in energy. That is of second order, and of fourth where the
medium is uniform.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import reduce
from itertools import combinations

import numpy as np
from scipy import sparse

from hypq.model.formula import Array
from hypq.recovery.cells import Cells
from hypq.recovery.corners import Corners, Matrix, diagonal
from hypq.recovery.multigrid import Solver
from hypq.recovery.problem import Recovery
from hypq.recovery.rigid import rigid_motions

# A coefficient jumps where it changes by this many times more than between the next cells.
_JUMP = 3


class ElementIntegrator:
    """From stresses to displacements, both over `cells` with a last index for the component.

    Vectors inside hold one whole component after another.
    """

    def __init__(self, recovery: Recovery, to_state: Array, cells: Cells) -> None:
        self._recovery, self._cells = recovery, cells
        self._corners = corners = Corners(cells.widths, [e is None for e in recovery.closed_ends])
        self._factors = [cells.effective(each.factor, each.axis) for each in recovery.stresses]
        self._filled, free = self._filled_and_free()
        self._energy = self._to_energy(to_state)
        self._fit = self._stresses(())[:, free]
        normal = self._fit.conj().T @ self._fit
        axes = range(len(cells.shape))
        for varying in (each for count in axes for each in combinations(axes, count + 1)):
            within = self._stresses(varying)[:, free]
            normal = normal + within.conj().T @ within
        count = len(recovery.displacements)
        inertias = [cells.effective(each.inertia) for each in recovery.displacements]
        self._masses = np.concatenate([self._flat(abs(x) * cells.volumes) for x in inertias])
        means = corners.averages(self._filled, self._links([*self._factors, *inertias]))
        self._means = sparse.csr_array(sparse.block_diag([means] * count, "csr")[:, free])
        motions, pins = rigid_motions(corners, self._filled, free, self._fit, normal.diagonal())
        self._motions = _orthonormal(self._means @ motions, self._masses)
        # Pinning changes the solution by a rigid motion alone, which is taken out afterwards.
        self._solver = Solver(normal + diagonal(normal.diagonal() * pins), corners, free)

    def integrate(self, stresses: Array) -> Array:
        load = self._fit.conj().T @ (self._energy @ _vector(stresses))
        found = self._means @ self._solver(load)
        return self._array(found - self._rigid(found))

    def adjoint(self, weights: Array) -> Array:
        vector = _vector(weights)
        vector = vector - self._masses * (self._motions @ (self._motions.conj().T @ vector))
        return self._array(
            self._energy.conj().T @ (self._fit @ self._solver(self._means.T @ vector))
        )

    def rigid(self, velocities: Array) -> Array:
        """The part of a motion that has no stress."""
        return self._array(self._rigid(_vector(velocities)))

    def _rigid(self, vector: Array) -> Array:
        return np.asarray(self._motions @ (self._motions.conj().T @ (self._masses * vector)))

    def _array(self, vector: Array) -> Array:
        return np.moveaxis(vector.reshape(-1, *self._cells.shape), 0, -1)

    def _flat(self, table: Array) -> Array:
        """A table's value in each cell of the medium, and 0 in obstacles."""
        return np.where(self._filled, table, 0).ravel()

    def _filled_and_free(self) -> tuple[Array, Array]:
        """The cells that hold the medium; and the unknowns, by component and corner."""
        recovery, corners = self._recovery, self._corners
        filled = np.ones(self._cells.shape, bool)
        held = np.zeros((len(recovery.displacements), *corners.shape), bool)
        for body in recovery.bodies:
            inside = filled & (self._cells.at_centres(body.region) != 0)
            held[np.array(body.held)] |= corners.touching(inside)
            filled &= ~inside
        for axis, ends in enumerate(recovery.closed_ends):
            for end, index in zip(ends or (), (0, -1), strict=False):
                np.moveaxis(held, axis + 1, 0)[index, np.array(end)] = True
        return filled, np.flatnonzero(corners.touching(filled) & ~held)

    def _to_energy(self, to_state: Array) -> Matrix:
        """From the stresses to amplitudes whose squared norm is their energy."""
        recovery, cells = self._recovery, self._cells
        blocks = [
            [
                diagonal(self._flat(entry * cells.at_centres(scale) * cells.volumes**0.5))
                for entry in row
            ]
            for scale, row in zip(recovery.scales, to_state[:, recovery.rows], strict=True)
            if row.any()
        ]
        return sparse.csr_array(sparse.block_array(blocks))

    def _stresses(self, varying: Collection[int]) -> Matrix:
        """The amplitudes of the part of each cell's stresses that is linear along these axes."""
        recovery, rows = self._recovery, self._recovery.rows
        nothing = sparse.csr_array((self._filled.size, self._corners.size))
        blocks = [[nothing] * len(recovery.displacements) for _ in rows]
        for stress, factor in zip(recovery.stresses, self._factors, strict=True):
            if stress.axis not in varying:
                term = diagonal(self._flat(factor)) @ self._corners.moment(varying, stress.axis)
                row = blocks[rows.index(stress.component)]
                row[stress.displacement] = row[stress.displacement] + term
        return sparse.csr_array(self._energy @ sparse.block_array(blocks, format="csr"))

    def _links(self, tables: Sequence[Array]) -> list[Array]:
        """For each axis, whether the medium goes on smoothly from a cell to the next."""
        links = []
        for axis, periodic in enumerate(self._corners.periodic):
            smooth = self._filled & np.roll(self._filled, -1, axis)
            for table in (each for each in tables if each.ndim and each.shape[axis] > 1):
                change = abs(np.roll(table, -1, axis) - table)
                nearby = reduce(np.maximum, (np.roll(change, step, axis) for step in (-2, 2)))
                smooth &= change <= _JUMP * nearby + 1e-9 * abs(table)
            if not periodic:
                np.moveaxis(smooth, axis, 0)[-1] = False
            links.append(smooth)
        return links


def _vector(values: Array) -> Array:
    return np.moveaxis(values, -1, 0).ravel()


def _orthonormal(motions: Matrix, masses: Array) -> Matrix:
    """The same span, orthonormal under the masses. Only motions of one region overlap."""
    gram = sparse.csr_array(motions.conj().T @ diagonal(masses) @ motions)
    if not gram.shape[0]:
        return motions
    count, labels = sparse.csgraph.connected_components(abs(gram), directed=False)
    groups = [np.flatnonzero(labels == label) for label in range(count)]
    blocks = [np.linalg.inv(np.linalg.cholesky(gram[g][:, g].toarray())).conj().T for g in groups]
    return sparse.csr_array(motions[:, np.concatenate(groups)] @ sparse.block_diag(blocks))
