"""Polynomials on [0, 1], in the orthonormal basis that vanishes at all Gauss nodes but one.

An `order` is a number of nodes, and so one more than the degree.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy.sparse import csr_array

from hypq.model.formula import Array


@cache
def gauss(order: int) -> tuple[Array, Array]:
    """The nodes and their weights."""
    nodes, weights = legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


@cache
def to_legendre(order: int) -> Array:
    """The orthogonal matrix whose row k gives the coefficient of degree k."""
    nodes, weights = gauss(order)
    norms = np.sqrt(np.outer(2 * np.arange(order) + 1, weights))
    return np.asarray(legendre.legvander(2 * nodes - 1, order - 1).T * norms)


def values(order: int, points: Array, derivative: int = 0) -> Array:
    """Indexed [point…, basis function]."""
    series = to_legendre(order) * np.sqrt(2 * np.arange(order) + 1)[:, None]
    series = legendre.legder(series, derivative, 2)
    return np.asarray(legendre.legvander(2 * points - 1, len(series) - 1) @ series)


def means(order: int, low: Array, high: Array) -> Array:
    """The averages over intervals, indexed [interval, basis function]."""
    nodes, weights = gauss(order)
    return np.asarray(weights @ values(order, low[:, None] + np.outer(high - low, nodes)))


@cache
def products(order: int, parts: int, first: int = 0, second: int = 0) -> Array:
    """The integrals of products of two derivatives over equal parts: [part, function, function]."""
    nodes, weights = gauss(order)
    points = (np.arange(parts)[:, None] + nodes) / parts
    left, right = values(order, points, first), values(order, points, second)
    return np.asarray(left.mT * (weights / parts) @ right)


@cache
def edge_products(order: int, parts: int) -> Array:
    """The products of two basis functions at the edges of equal parts."""
    at = values(order, np.linspace(0, 1, parts + 1))
    return at[:, :, None] * at[:, None, :]


def contracted(weights: Array, tables: Sequence[Array]) -> Array:
    """Σ weights[b, i, j, …] · tables[0][i] ⊗ tables[1][j] ⊗ …, a matrix for each b."""
    total = weights
    for table in tables:
        total = np.tensordot(total, table, (1, 0))
    total = total.transpose(0, *range(1, total.ndim, 2), *range(2, total.ndim, 2))
    return total.reshape(len(weights), *np.prod([table.shape[1:] for table in tables], axis=0))


def along(axis: int, matrix: csr_array, array: Array) -> Array:
    """The matrix applied to one dimension of the array."""
    moved = np.moveaxis(array, axis, 0)
    product: Array = matrix @ moved.reshape(len(moved), -1)
    return np.moveaxis(product.reshape(-1, *moved.shape[1:]), 0, axis)
