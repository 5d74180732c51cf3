"""Matrix product states (MPS).

An MPS is a list of sites shaped (left bond, bit, right bond), most significant bit first. It holds
one vector for each value of its first bond. It is orthonormal (right-canonical) when every site's
rows are, and then so are those vectors.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hypq.model.formula import Array

MPS = list[Array]

# Singular values this far below the largest are rounding noise.
NOISE = 1e-14


def factorise(matrix: Array) -> tuple[Array, Array]:
    """Factors a matrix as coordinates @ basis, where the basis has the fewest orthonormal rows."""
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    rank = max(1, int((values > NOISE * values[0]).sum()))
    return left[:, :rank] * values[:rank], right[:rank]


def mps_of(rows: Array) -> tuple[Array, MPS]:
    """Decomposes rows of length 2^n into an orthonormal MPS, and their coordinates in it."""
    mps, count, bond = [], len(rows), 1
    for _ in range(rows.shape[1].bit_length() - 1):
        rows, basis = factorise(rows.reshape(-1, 2 * bond))
        mps.append(basis.reshape(-1, 2, bond))
        bond = len(basis)
    return rows.reshape(count, bond), mps[::-1]


def rows_of(mps: MPS) -> Array:
    rows = np.ones((1, 1))
    for site in reversed(mps):
        rows = (site @ rows).reshape(len(site), -1)
    return rows


def merge(mps_list: Sequence[MPS]) -> tuple[list[Array], MPS]:
    """An orthonormal MPS that spans all these, and the coordinates in it of each one's vectors."""
    coordinates = [np.eye(mps[-1].shape[2]) for mps in mps_list]
    merged = []
    for sites in zip(*(reversed(mps) for mps in mps_list), strict=True):
        blocks = [(s @ c).reshape(len(s), -1) for s, c in zip(sites, coordinates, strict=True)]
        # Each block is judged on its own scale: a small one may be multiplied up later.
        scales = [np.linalg.norm(block) or 1.0 for block in blocks]
        stacked, basis = factorise(np.vstack([b / s for b, s in zip(blocks, scales, strict=True)]))
        parts = np.split(stacked, np.cumsum([len(block) for block in blocks])[:-1])
        coordinates = [part * scale for part, scale in zip(parts, scales, strict=True)]
        merged.append(basis.reshape(len(basis), 2, -1))
    return coordinates, merged[::-1]


def superposed(matrix: Array, mps: MPS) -> MPS:
    """The MPS whose vectors are these linear combinations of another's."""
    return [np.tensordot(matrix, mps[0], 1), *mps[1:]]


def orthonormal(mps: MPS) -> MPS:
    """The same vectors, with every site but the first orthonormal."""
    (coordinates,), merged = merge([mps])
    return superposed(coordinates, merged)


def reversed_mps(mps: MPS) -> MPS:
    return orthonormal([site.transpose(2, 1, 0) for site in reversed(mps)])


def truncated(mps: MPS, threshold: float = 0.0) -> tuple[MPS, list[Array]]:
    """Drops the Schmidt weights below a threshold; also returns those kept at each bond.

    Every site but the first must be orthonormal.
    """
    sites, spectra, carried = [], [], np.eye(len(mps[0]))
    for site in mps:
        block = np.tensordot(carried, site, 1).reshape(-1, site.shape[2])
        left, values, right = np.linalg.svd(block, full_matrices=False)
        rank = max(1, int((values**2 > max(threshold, (NOISE * values[0]) ** 2)).sum()))
        sites.append(left[:, :rank].reshape(-1, 2, rank))
        spectra.append(values[:rank] ** 2)
        carried = values[:rank, None] * right[:rank]
    sites[-1] = sites[-1] @ carried
    return sites, spectra


def below(mps: MPS, limit: int) -> MPS:
    """The vectors with their entries from `limit` up set to zero."""
    if limit >> len(mps):
        return mps
    sites = []
    for place, site in enumerate(mps):
        # State 0: the bits so far equal the limit's. State 1: they are already less.
        step, bit = np.zeros((2, 2, 2)), limit >> (len(mps) - 1 - place) & 1
        step[1, :, 1] = step[0, bit, 0] = 1
        step[0, 0, 1] = bit
        step = step[: 2 if place else 1, :, int(place == len(mps) - 1) :]
        product = np.einsum("asb,csd->acsbd", step, site)
        sites.append(product.reshape(len(step) * len(site), 2, -1))
    return sites


def norm(values: Array) -> float:
    """The 2-norm, of values whose squares may be beyond floating point."""
    peak = float(abs(values).max(initial=0))
    return peak * float(np.linalg.norm(values / peak)) if 1e-300 < peak < np.inf else peak


def weight(amplitudes: Array) -> float:
    return float(np.vdot(amplitudes, amplitudes).real)
