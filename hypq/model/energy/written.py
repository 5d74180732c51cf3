"""Weighs the uncoupled parts of a system by what stands before `dt`."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from hypq.model.energy.search import coupled_parts, is_hermitian, positive_root, symmetrises
from hypq.model.formula import Array

_ROUNDING = 1e-9


def as_written(root: Array, matrices: Sequence[Array], mass: Array, fields: Sequence[str]) -> Array:
    """`root` of `find_root`, with the weights that the matrices leave open taken from `mass`."""
    matrices = [matrix for matrix in matrices if matrix.any()]
    written = mass[own_rows(mass)]
    written = written / np.exp(1j * np.angle(np.diag(written)))[:, None]
    weights = np.diag(written).real
    found = _root_of(written, matrices)
    if found is None:
        ratios = np.linalg.norm(root, axis=0) ** 2 / weights
        groups = comparable_parts([*matrices, root, written], ratios[:, None], fields)
        if len(groups) == 1:
            return root
        found = root.astype(complex)
        for group in groups:
            block = np.ix_(group, group)
            own = _root_of(written[block], [matrix[block] for matrix in matrices])
            # A bare `dt` may have had its weight divided out; any other factor was put there.
            stated = ratios[group][abs(weights[group] - 1) > _ROUNDING]
            if own is not None:
                found[block] = own
            elif len(stated) and np.allclose(stated, stated[0], _ROUNDING, 0):
                found[block] /= np.sqrt(stated[0])
    if _same_energy(root, found):
        return root
    return found if found.imag.any() else found.real


def own_rows(mass: Array) -> list[int]:
    """For each component, the equation that is its own: that with its diagonal entry of `mass`.

    Of all orders of a positive matrix's rows, its own has the largest product on the diagonal.
    """
    if ((mass != 0).sum(axis=0) == 1).all():
        return [int(row) for row in np.argmax(abs(mass), axis=0)]
    from scipy.optimize import linear_sum_assignment

    with np.errstate(divide="ignore"):
        return [int(row) for row in linear_sum_assignment(-np.log(abs(mass.T)))[1]]


def comparable_parts(
    matrices: Sequence[Array], ratios: Array, fields: Sequence[str]
) -> list[list[int]]:
    """Groups of components within which the model fixes how energies compare.

    `ratios[k]` is component k's weight in the energy over its factor before `dt`, at some points.
    Uncoupled parts compare if their ratios are the same, or are the same throughout a field.
    """
    links = np.any([matrix != 0 for matrix in matrices], axis=0)
    same = np.array([np.isclose(ratios, row, _ROUNDING, 0).all(axis=1) for row in ratios])
    for one, other in combinations(coupled_parts([links]), 2):
        matches = same[np.ix_(one, other)]
        links[one[0], other[0]] = matches.any(axis=0).all() and matches.any(axis=1).all()
    for field in dict.fromkeys(fields):
        members = [k for k, name in enumerate(fields) if name == field]
        links[members[0], members] |= same[members[0], members].all()
    return coupled_parts([links])


def _root_of(energy: Array, matrices: Sequence[Array]) -> Array | None:
    """The root of an energy with a positive diagonal, if it is one that the matrices keep."""
    scales = np.sqrt(np.diag(energy).real)
    unit = energy / np.outer(scales, scales)
    unit = np.where(abs(unit.imag) > 1e-14, unit, unit.real)
    root = positive_root(unit, scales) if is_hermitian(unit) else None
    return root if root is not None and symmetrises(root, matrices) else None


def _same_energy(one: Array, other: Array) -> bool:
    """Whether two roots give one energy, up to a factor."""
    scales = np.linalg.norm(one, axis=0)
    first, second = ((root / scales).conj().T @ (root / scales) for root in (one, other))
    return bool(np.allclose(first, second / second[0, 0], 0, _ROUNDING))
