"""The energy u†Pu that a system keeps: P > 0 with P·G Hermitian for each given matrix G."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from hypq.model.energy.cone import positive_solution
from hypq.model.formula import Array
from hypq.syntax import limits


def is_hermitian(matrix: Array, tolerance: float = 1e-11) -> bool:
    """Compares pair by pair, so that a large entry does not hide a fault among small ones."""
    size = abs(matrix)
    allowed = tolerance * np.maximum(size, size.T) + 1e-3 * tolerance * size.max()
    return bool((abs(matrix - matrix.conj().T) <= allowed).all())


def find_root(matrices: Sequence[Array], mass: Array, fields: Sequence[str]) -> Array | None:
    """W with every W·G·W⁻¹ Hermitian, so that P = W†W; None if there is none.

    P is the first that works of: the unit matrix; `mass`, which stands before `dt`; a diagonal;
    one that joins only components with the same label in `fields`; a full one.
    """
    size = len(mass)
    matrices = [matrix for matrix in matrices if matrix.any()]
    if all(map(is_hermitian, matrices)):
        return np.eye(size)
    scales = np.sqrt(abs(np.diag(mass)))
    if scales.all() and is_hermitian(mass):
        root = positive_root(mass / np.outer(scales, scales) * np.sign(mass[0, 0].real), scales)
        if root is not None and symmetrises(root, matrices):
            return root
    root = np.zeros((size, size), complex)
    alone = []
    for part in coupled_parts(matrices):
        block = np.ix_(part, part)
        blocks = [matrix[block] for matrix in matrices if matrix[block].any()]
        found = next(
            (w for w in _candidates(blocks, [fields[k] for k in part]) if symmetrises(w, blocks)),
            None,
        )
        if found is None:
            return None
        root[block] = found * _physical_scale(found, blocks)
        alone += part if len(part) == 1 else []
    _weigh_uncoupled(root, alone, np.where(scales > 0, scales, 1), fields)
    return root if root.imag.any() else root.real


def coupled_parts(matrices: Sequence[Array]) -> list[list[int]]:
    import networkx as nx

    graph = nx.from_numpy_array(np.any([matrix != 0 for matrix in matrices], axis=0))
    return sorted(sorted(part) for part in nx.connected_components(graph))


def transformed(root: Array, matrix: Array) -> Array:
    """W·G·W⁻¹, where the columns of W may differ in size by many orders."""
    scales = np.linalg.norm(root, axis=0)
    unit = root / scales
    return np.asarray(unit @ (matrix * scales[:, None] / scales) @ np.linalg.inv(unit))


def balance(matrices: Sequence[Array]) -> Array:
    """Scales d that take the units out: the entries of d_j·G_jk/d_k are of like size.

    Least squares on logarithms. A pair of entries that face each other is weighted by its
    geometric mean, which no change of units alters; an entry that faces a zero counts for little.
    """
    size = len(matrices[0])
    rows, targets = [np.ones(size)], [0.0]
    for matrix in matrices:
        root = np.sqrt(abs(matrix))
        strength = root * root.T
        radius = strength.max() or 1.0
        for j, k in np.argwhere(matrix):
            weight = max(strength[j, k] / radius, 1e-4)
            wanted = strength[j, k] if weight > 1e-4 else radius
            rows.append(weight * (np.arange(size) == j) - weight * (np.arange(size) == k))
            targets.append(weight * (np.log(wanted) - np.log(abs(matrix[j, k]))))
    return np.asarray(np.exp(np.linalg.lstsq(np.array(rows), np.array(targets))[0]))


def symmetrises(root: Array, matrices: Sequence[Array]) -> bool:
    if not np.isfinite(root).all() or not np.linalg.norm(root, axis=0).all():
        return False
    moved = (transformed(root, matrix) for matrix in matrices)
    return all(abs(x - x.conj().T).max() <= 1e-10 * abs(x).max() < np.inf for x in moved)


def _candidates(matrices: Sequence[Array], fields: Sequence[str]) -> Iterator[Array]:
    size = len(fields)
    yield np.eye(size)
    yield np.diag(_diagonal_scales(matrices))
    if size > limits.FULLY_COUPLED_COMPONENTS:
        return
    scales = balance(matrices)
    balanced = [matrix * scales[:, None] / scales for matrix in matrices]
    same_field = np.equal.outer(fields, fields)
    supports = [same_field] if size < same_field.sum() < size**2 else []
    for support in (*supports, np.ones((size, size), bool)):
        energy = positive_solution(balanced, support)
        root = None if energy is None else positive_root(energy, scales)
        if root is not None:
            yield root


def _diagonal_scales(matrices: Sequence[Array]) -> Array:
    """P_j·G_jk = P_k·conj(G_kj) fixes P along a tree of the strongest couplings."""
    import networkx as nx

    graph: nx.Graph[int] = nx.empty_graph(len(matrices[0]))
    for matrix in matrices:
        root = np.sqrt(abs(matrix))
        strength = root * root.T
        for j, k in np.argwhere(np.triu(strength, 1)).tolist():
            weight = strength[j, k] / strength.max()
            if weight > graph.get_edge_data(j, k, {"weight": 0})["weight"]:
                graph.add_edge(j, k, weight=weight, root=root)
    scales = np.ones(len(graph))
    for j, k in nx.bfs_edges(nx.maximum_spanning_tree(graph), 0):
        root = graph.edges[j, k]["root"]
        scales[k] = scales[j] * root[j, k] / root[k, j]
    return scales


def positive_root(energy: Array, scales: Array) -> Array | None:
    """√energy·diag(scales), if the energy is positive."""
    values, vectors = np.linalg.eigh(energy if energy.imag.any() else energy.real)
    if not values[0] > 1e-10 * values[-1]:
        return None
    root = (vectors * np.sqrt(values)) @ vectors.conj().T
    root[abs(root) < 1e-13 * abs(root).max()] = 0
    return np.asarray(root * scales)


def _physical_scale(root: Array, matrices: Sequence[Array]) -> float:
    """Makes the largest coupling in the flux P·G 1, as in p·v and E×H."""
    if len(root) == 1:
        return 1.0
    for matrix in matrices:
        flux = abs(root.conj().T @ transformed(root, matrix) @ root)
        largest = (flux * (matrix != 0) * (1 - np.eye(len(root)))).max()
        if 0 < largest < np.inf:
            return float(largest**-0.5)
    return 1.0


def _weigh_uncoupled(root: Array, alone: list[int], scales: Array, fields: Sequence[str]) -> None:
    """Any weight suits a component that is coupled to none; it gets that of its field."""
    for k in alone:
        kin = [j for j, field in enumerate(fields) if field == fields[k] and j not in alone]
        root[k, k] = scales[k] * (np.linalg.norm(root[:, kin[0]]) / scales[kin[0]] if kin else 1)
