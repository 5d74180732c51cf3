"""A first step for the beam search on wave systems: pairing the waves that run opposite ways.

Such waves are (a ± b)/√2, for sparse standing waves a and b such as a velocity and a stress. With
every pair on two states that differ in the same bit, one H separates them all. Placing the pairs
takes little more than a permutation.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from hypq.circuit.gates import Gate
from hypq.model.formula import Array
from hypq.synthesis.rotations.beam_search import BeamSearch
from hypq.synthesis.rotations.labellings import Eigenbasis, Labellings, Labels, images
from hypq.synthesis.rotations.matrices import sparse_basis

_PLACINGS = 2


def standing_wave_gates(
    embedding: Array, basis: Eigenbasis, options: Labellings, limit: int
) -> Iterator[Gate]:
    """Gates after which each pair of opposite waves has two states, ready for a cheap labelling."""
    classes = np.array(basis.classes)
    vectors = basis.vectors + 0j
    for member in range(classes.max() + 1):
        vectors[:, classes == member] = sparse_basis(vectors[:, classes == member])
    groups = _groups(vectors, basis.classes)
    if all(len(group) == 1 for group in groups.values()):
        return
    patterns = (
        pattern
        for labels in options.cheapest_patterns
        for pattern in _paired(labels, options.qubits, list(groups.values()))
    )
    if (pattern := next(patterns, None)) is None:
        return
    group_of = {column: number for number, columns in enumerate(groups) for column in columns}
    members = [group_of[column] for column in range(len(classes))]
    search = BeamSearch(embedding @ vectors, members, limit, images(pattern, options.qubits))
    for spent, state in islice((each for each in search if search.fits(each[1])), _PLACINGS):
        search.limit = spent
        yield state.gate()


def _groups(vectors: Array, classes: Sequence[int]) -> dict[tuple[int, ...], frozenset[int]]:
    """Groups the columns: two with the same moduli as a pair, and the rest by class."""
    moduli = np.abs(vectors)
    groups = {}
    single: dict[int, list[int]] = {}
    for column, member in enumerate(classes):
        alike = np.flatnonzero(np.abs(moduli - moduli[:, [column]]).max(axis=0) < 1e-9).tolist()
        if len(alike) == 2 and classes[alike[0]] != classes[alike[1]]:
            groups[tuple(alike)] = frozenset(classes[other] for other in alike)
        else:
            single.setdefault(member, []).append(column)
    return groups | {tuple(columns): frozenset([member]) for member, columns in single.items()}


def _paired(labels: Labels, qubits: int, groups: Sequence[frozenset[int]]) -> Iterator[Labels]:
    """The labelling as groups on one bit fewer, for each way to pair all the states alike."""
    states = range(1 << qubits)
    for step in states[1:]:
        cells = [
            frozenset({labels[s % len(labels)], labels[(s ^ step) % len(labels)]})
            for s in states
            if s < s ^ step
        ]
        if all(cells.count(group) >= groups.count(group) for group in groups):
            pattern: list[int | None] = []
            for place, cell in enumerate(cells):
                takers = [number for number, group in enumerate(groups) if group == cell]
                # A pair must have both its states in one cell, so it gets only one.
                turn = cells[:place].count(cell) if len(cell) == 2 else 0
                pattern.append(takers[turn] if turn < len(takers) else None)
            yield tuple(pattern)
