"""Walls as mirrors: the signs R with R·A·R = -A across the wall, and R·A·R = A along it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, product

import numpy as np

from hypq.model.formula import Array
from hypq.model.system import System, Wall

# Components that must have one sign, and those that must then have the other.
Sides = tuple[set[int], set[int]]


class Mirrors:
    """The walls that one axis of a system can have. Components are the user's."""

    def __init__(self, system: System, axis: int) -> None:
        self._system = system
        self._unit = _unit_columns(system)
        self._flux = _flux_pattern(system, axis)
        self._active = set(np.flatnonzero(self._flux.any(axis=0)).tolist())
        across = system.matrices[axis]
        along = [matrix for a, matrix in enumerate(system.matrices) if a != axis]
        self._parts = _two_colour(self._in_fields(across), self._joined(along))

    def wall(self, vanishing: set[int]) -> Wall | None:
        """None unless `vanishing` holds the odd components that carry flux, and no even."""
        odd: set[int] = set()
        for sides in self._parts or ():
            odd |= next((side for side in sides if side & vanishing), set())
        free = [k for k in range(self._system.components) if k not in vanishing]
        keeps_energy = not self._flux[np.ix_(free, free)].any()
        if not (keeps_energy and vanishing <= odd and odd & self._active <= vanishing):
            return None
        odd = self._following_sources(odd, vanishing)
        leading = np.argmax(abs(self._unit), axis=1).tolist()
        return Wall(tuple(-1 if k in odd else 1 for k in leading))

    def candidates(self) -> Iterator[set[int]]:
        """The components that vanish on each mirror, then on what would be a wall on any axis."""
        anywhere = stopping_sets(self._system, range(len(self._system.matrices)))
        for odd in chain(_sides(self._parts), anywhere) if self._active else ():
            yield odd & self._active

    def _in_fields(self, matrix: Array) -> Array:
        """Which of the user's components a matrix on the state joins."""
        leading = np.eye(len(matrix))[np.argmax(abs(self._unit), axis=1)]
        return np.asarray(leading.T @ _pattern(matrix) @ leading > 0)

    def _joined(self, matrices: Sequence[Array]) -> Array:
        mixing = _pattern(self._unit).astype(float)
        return np.asarray(np.any([mixing.T @ mixing > 0, *map(self._in_fields, matrices)], axis=0))

    def _following_sources(self, odd: set[int], vanishing: set[int]) -> set[int]:
        """A sign that nothing else fixes is chosen so that a source is its own mirror image."""
        sources = self._joined([coupling.matrix for coupling in self._system.couplings])
        for first, second in self._parts or ():
            if not second and not first & vanishing:
                neighbours = set(np.flatnonzero(sources[sorted(first)].any(axis=0)).tolist())
                if neighbours - first and neighbours - first <= odd:
                    odd = odd | first
        return odd


def stopping_sets(system: System, axes: Iterable[int]) -> Iterator[set[int]]:
    """Sets of the user's components that stop the flux along all the axes by vanishing."""
    size = system.components
    flux = sum((_flux_pattern(system, axis) for axis in axes), np.zeros((size, size))) > 0
    return _sides(_two_colour(flux, np.eye(size, dtype=bool))) if flux.any() else iter(())


def _sides(parts: Sequence[Sides] | None) -> Iterator[set[int]]:
    """Each way to take one side of every part that has two."""
    if parts is not None:
        for chosen in product(*(sides[::-1] for sides in parts if sides[1])):
            yield set().union(*chosen)


def _unit_columns(system: System) -> Array:
    return np.asarray(system.to_state / np.linalg.norm(system.to_state, axis=0))


def _flux_pattern(system: System, axis: int) -> Array:
    """The pairs of the user's components whose product carries energy along the axis."""
    unit = _unit_columns(system)
    return _pattern(unit.conj().T @ system.matrices[axis] @ unit)


def _pattern(matrix: Array) -> Array:
    return np.asarray(abs(matrix) > 1e-11 * abs(matrix).max())


def _two_colour(opposite: Array, same: Array) -> list[Sides] | None:
    """The sides of each connected part, or None if some component must differ from itself.

    Node k of the graph stands for "k is even", and node size + k for "k is odd".
    """
    import networkx as nx

    size = len(same)
    graph = nx.from_numpy_array(np.block([[same, opposite], [opposite, same]]))
    parts = []
    for nodes in sorted(map(sorted, nx.connected_components(graph))):
        sides = {k for k in nodes if k < size}, {k - size for k in nodes if k >= size}
        if sides[0] & sides[1]:
            return None
        if min(nodes, key=lambda k: k % size) < size:
            parts.append(sides)
    return parts
