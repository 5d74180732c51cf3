"""The linear algebra that the synthesis routines share."""

from __future__ import annotations

import numpy as np

from hypq.model.formula import Array

# Entries and angles below this are rounding noise.
NOISE = 1e-13


def dagger(matrices: Array) -> Array:
    return np.swapaxes(matrices.conj(), -1, -2)


def nearest_isometry(matrices: Array) -> Array:
    left, _, right = np.linalg.svd(matrices, full_matrices=False)
    return np.asarray(left @ right)


def checked_isometry(matrices: Array) -> Array:
    """Removes rounding errors from isometries. Raises ValueError if they are further off."""
    matrices = np.asarray(matrices, complex)
    excess = dagger(matrices) @ matrices - np.eye(matrices.shape[-1])
    if not np.abs(excess).max() < 1e-7:
        raise ValueError("the columns are not orthonormal")
    return np.asarray(matrices - matrices @ excess / 2)


def completed(isometry: Array) -> Array:
    """Extends an isometry to a unitary, with new columns as near the identity's as can be."""
    size, given = isometry.shape
    unitary = np.zeros((size, size), complex)
    unitary[:, :given] = isometry
    rest = np.eye(size) - isometry @ dagger(isometry)
    for column in range(given, size):
        weights = rest.diagonal().real.round(9)
        pick = column if weights[column] >= weights.max() / 2 else np.argmax(weights)
        unitary[:, column] = vector = rest[:, pick] / np.linalg.norm(rest[:, pick])
        rest = rest - np.outer(vector, vector.conj())
    return unitary


def sparse_basis(isometry: Array) -> Array:
    """Orthonormal columns with the same span and few entries, by pivoted Cholesky."""
    rest, columns = isometry, []
    for _ in range(isometry.shape[1]):
        projector = rest @ dagger(rest)
        weights = projector.diagonal().real.round(9)
        sizes = (np.abs(projector) > NOISE).sum(axis=0) - weights
        pick = np.argmin(np.where(weights > weights.max() / 20, sizes, np.inf))
        vector = projector[:, pick] / np.linalg.norm(projector[:, pick])
        columns.append(vector)
        rest = rest - np.outer(vector, vector.conj() @ rest)
    return np.column_stack(columns)


def eigenvectors(unitary: Array) -> Array:
    """A unitary's eigenvectors, orthonormal even where eigenvalues repeat."""
    return np.asarray(np.linalg.qr(np.linalg.eig(unitary)[1])[0])


def cosine_sine(unitaries: Array) -> tuple[Array, Array, Array]:
    """The cosine-sine decomposition (L, θ, R) of each unitary of a stack.

    U = (L[0] ⊕ L[1])·[[cos θ, -sin θ], [sin θ, cos θ]]·(R[0] ⊕ R[1]). It is found by polar
    decompositions (Gawlik, Nakatsukasa and Sutton), which is stable.
    """
    half = unitaries.shape[-1] // 2
    first = np.stack([unitaries[..., :half, :half], unitaries[..., half:, :half]], axis=-3)
    polar = nearest_isometry(first)
    moduli = dagger(polar) @ first
    basis = np.linalg.eigh(moduli[..., 1, :, :] - moduli[..., 0, :, :])[1][..., None, :, :]
    left = polar @ basis
    values = np.diagonal(dagger(left) @ first @ basis, axis1=-2, axis2=-1).real
    angles = np.arctan2(values[..., 1, :], values[..., 0, :])
    upper = dagger(left[..., 0, :, :]) @ unitaries[..., :half, half:]
    lower = dagger(left[..., 1, :, :]) @ unitaries[..., half:, half:]
    second = np.cos(angles)[..., None] * lower - np.sin(angles)[..., None] * upper
    return left, angles, np.stack([dagger(basis[..., 0, :, :]), second], axis=-3)
