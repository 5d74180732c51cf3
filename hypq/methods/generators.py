"""The terms that a splitting alternates between, grouped by the eigenbases that they share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from hypq.ir.layout import Extension
from hypq.ir.operations import Basis
from hypq.model.formula import Array, Formula
from hypq.model.system import System

# Eigenvalues closer than this, relative to the largest, are one.
_SAME = 1e-11

# The pairs of generators that do not commute, the lower number first.
Clashes = set[tuple[int, int]]


@dataclass(frozen=True, eq=False)
class Generator:
    """An axis's matrix, that of dispersion with `powers`, or a source's, numbered in that order.

    A source is `asymmetric` on the axes in whose mirror images its matrix changes.
    """

    matrix: Array
    axis: int | None = None
    profile: Formula | None = None
    asymmetric: frozenset[int] = frozenset()
    powers: tuple[int, ...] = ()

    @property
    def varies_along(self) -> frozenset[int]:
        return self.asymmetric | (frozenset() if self.profile is None else self.profile.axes)


class Eigenvalues(NamedTuple):
    """A generator's eigenbasis, which others may share, and its value on each eigenspace."""

    basis: Basis
    values: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Structure:
    """Generators in different `groups` commute, so each group runs for the whole time in turn."""

    generators: tuple[Generator, ...]
    spectra: tuple[Eigenvalues, ...]
    groups: tuple[tuple[int, ...], ...]

    @property
    def commutes(self) -> bool:
        return all(len(group) == 1 for group in self.groups)


def analyse_structure(system: System, axes: Sequence[Extension]) -> Structure:
    generators = _generators(system, axes)
    pairs = combinations(range(len(generators)), 2)
    clashes = {(a, b) for a, b in pairs if not _commute(generators[a], generators[b])}
    groups = _groups(len(generators), clashes)
    # What commutes with everything goes first, as one layer.
    groups.sort(key=lambda group: len(group) > 1)
    free = [g for group in groups if len(group) == 1 for g in group]
    spectra: dict[int, Eigenvalues] = {}
    for members in (free, *(group for group in groups if len(group) > 1)):
        for family in _families(members, generators, clashes):
            spectra.update(zip(family, diagonalised([generators[g] for g in family]), strict=True))
    return Structure(generators, tuple(spectra[g] for g in sorted(spectra)), tuple(groups))


def paper_structure(system: System, axes: Sequence[Extension]) -> Structure:
    """An eigenbasis for each axis and a space for each eigenvector, with nothing shared."""
    generators = _generators(system, axes)
    spectra = []
    for generator in generators:
        [(basis, values)] = diagonalised([generator])
        speeds = tuple(values[space] for space in basis.spaces)
        spectra.append(Eigenvalues(Basis(basis.vectors, tuple(range(len(speeds)))), speeds))
    return Structure(generators, tuple(spectra), (tuple(range(len(generators))),))


def _generators(system: System, axes: Sequence[Extension]) -> tuple[Generator, ...]:
    found = [Generator(matrix, axis) for axis, matrix in enumerate(system.matrices)]
    found += [Generator(each.matrix, powers=each.powers) for each in system.dispersion]
    for coupling in system.couplings:
        matrix = coupling.matrix
        asymmetric = frozenset(
            number
            for number, axis in enumerate(axes)
            for signs in axis.mirrors
            if not commute(matrix, np.diag(signs))
        )
        found.append(Generator(matrix, None, coupling.profile, asymmetric))
    return tuple(found)


def commute(a: Array, b: Array) -> bool:
    """Whether two matrices commute, up to rounding."""
    return bool(np.abs(a @ b - b @ a).max() <= 1e-13 * np.abs(a).max() * np.abs(b).max())


def _commute(a: Generator, b: Generator) -> bool:
    if a.axis in b.varies_along and a.matrix.any():
        return False
    if a.powers and any(a.powers[axis] for axis in b.varies_along):
        return False
    if a.axis is None and (a.asymmetric or b.asymmetric):
        return False
    return commute(a.matrix, b.matrix)


def _groups(count: int, clashes: Clashes) -> list[tuple[int, ...]]:
    """The connected parts. The usual cases need no graph, whose import would slow the start."""
    if not clashes:
        return [(g,) for g in range(count)]
    if all((0, g) in clashes for g in range(1, count)):
        return [tuple(range(count))]
    import networkx as nx

    graph: nx.Graph[int] = nx.empty_graph(count)
    graph.add_edges_from(clashes)
    return sorted(tuple(sorted(group)) for group in nx.connected_components(graph))


def _families(
    members: Sequence[int], generators: Sequence[Generator], clashes: Clashes
) -> list[list[int]]:
    """Sets that commute within themselves. A source that varies stays alone."""
    families: list[list[int]] = []
    for member in members:
        for family in families:
            if not any(generators[g].varies_along for g in (member, *family)) and not any(
                (g, member) in clashes for g in family
            ):
                family.append(member)
                break
        else:
            families.append([member])
    return families


def diagonalised(family: Sequence[Generator]) -> list[Eigenvalues]:
    """Generators that commute, in one basis."""
    size = len(family[0].matrix)
    spaces: list[tuple[Array, tuple[float, ...]]] = [(np.eye(size), ())]
    for matrix in (generator.matrix for generator in family):
        scale = float(np.linalg.norm(matrix, 2))
        spaces = [
            (space @ part, (*values, value))
            for space, values in spaces
            for part, value in _eigenspaces(space.conj().T @ matrix @ space, scale)
        ]
    vectors = np.hstack([space for space, _ in spaces])
    numbers = np.array([c for c, (space, _) in enumerate(spaces) for _ in range(space.shape[1])])
    # A diagonal system keeps its own order, and so needs no rotation.
    order = np.argsort(np.abs(vectors).round(9).argmax(axis=0), kind="stable")
    basis = Basis(vectors[:, order], tuple(numbers[order].tolist()))
    return [Eigenvalues(basis, each) for each in zip(*(found for _, found in spaces), strict=True)]


def _eigenspaces(matrix: Array, scale: float) -> list[tuple[Array, float]]:
    values, vectors = np.linalg.eigh(matrix if matrix.imag.any() else matrix.real)
    cuts = np.flatnonzero(np.diff(values) > _SAME * scale) + 1
    means = [float(part.mean()) for part in np.split(values, cuts)]
    return [
        (part, mean if abs(mean) > 1e-14 * scale else 0.0)
        for part, mean in zip(np.split(vectors, cuts, axis=1), means, strict=True)
    ]
