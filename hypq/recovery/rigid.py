"""The motions that have no stress: the translations and rotations of each region that is free."""

from __future__ import annotations

import numpy as np
from scipy import linalg, sparse

from hypq.model.formula import Array
from hypq.recovery.corners import Corners, Matrix, diagonal

# A motion is rigid below this share of the energy of the longest wave.
_STRESSLESS = 1e-12


def rigid_motions(
    corners: Corners, filled: Array, free: Array, stresses: Matrix, stiffness: Array
) -> tuple[Matrix, Array]:
    """The motions as columns over the `free` unknowns; and a mask of unknowns that fix them all.

    They are sought among linear functions. `stresses` has a row for each component and cell, and
    `stiffness` is the energy of each unknown by itself.
    """
    members = diagonal(filled * 1.0) @ corners.moment()
    count, regions = sparse.csgraph.connected_components(members.T @ members, directed=False)
    component, corner = np.divmod(free, corners.size)
    places = np.unravel_index(corner, corners.shape)
    coordinates = [np.append(0, np.cumsum(widths)) for widths in corners.widths]
    longest = max(each[-1] for each in coordinates)
    shapes = [
        np.ones(len(free)),
        *(x[at] / longest for x, at in zip(coordinates, places, strict=True)),
    ]
    trials = np.stack(
        [(component == j) * x for j in range(component.max(initial=0) + 1) for x in shapes], axis=1
    )
    whole = corners.moment()
    of_rows = np.resize(regions[whole.indices[whole.indptr[:-1]]], stresses.shape[0])
    responses = _by_region(np.asarray(stresses @ trials), of_rows, count)
    columns, pins = [sparse.csc_array((len(free), 0))], np.zeros(len(free), bool)
    for own, response in zip(
        _by_region(np.arange(len(free)), regions[corner], count), responses, strict=True
    ):
        if not len(own):
            continue
        scaled = trials[own] * np.sqrt(abs(stiffness[own]))[:, None] / max(corners.shape)
        motions = trials[own] @ _stressless(scaled, response)
        if rank := motions.shape[1]:
            pins[own[linalg.qr(motions.T, mode="r", pivoting=True)[1][:rank]]] = True
            entries = (motions.T.ravel(), np.tile(own, rank), len(own) * np.arange(rank + 1))
            columns.append(sparse.csc_array(entries, (len(free), rank)))
    return sparse.csr_array(sparse.hstack(columns)), pins


def _by_region(values: Array, regions: Array, count: int) -> list[Array]:
    order = np.argsort(regions, kind="stable")
    return np.split(values[order], np.searchsorted(regions[order], np.arange(1, count)))


def _stressless(trials: Array, responses: Array) -> Array:
    """The combinations of the trials, which may depend on each other, that have no response."""
    units = np.linalg.norm(trials, axis=0)
    units = np.where(units > 0, units, 1)
    _, sizes, vectors = np.linalg.svd(np.linalg.qr(trials / units, mode="r"), full_matrices=False)
    basis = (vectors[sizes > 1e-9].T / sizes[sizes > 1e-9]) / units[:, None]
    responses = responses @ basis
    energies, mixes = np.linalg.eigh(responses.conj().T @ responses)
    return np.asarray(basis @ mixes[:, energies < _STRESSLESS * max(1, energies.max(initial=0))])
