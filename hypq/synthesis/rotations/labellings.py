"""Labellings: which class of an eigenbasis each basis state of the register holds."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import combinations_with_replacement, islice, permutations

import numpy as np

from hypq.model.encoding import qubits_for
from hypq.model.formula import Array
from hypq.synthesis.walsh import parities, walsh_terms

Labels = tuple[int | None, ...]
# Stands for None in arrays of labels.
EMPTY = -1

_PRICED_LOADS = 6
_ARRANGEMENTS = 30
_MAX_IMAGES = 25_000
_MOST_SPREAD = 8


@dataclass(frozen=True, eq=False)
class Eigenbasis:
    """Eigenvectors as the columns of a unitary, and the class 0..K-1 of each.

    Columns of one class always move alike, so they may be mixed. A load is a shift or phase that
    runs in this basis: an amount for each class, and the price of one of its Walsh terms over the
    whole run.
    """

    vectors: Array
    classes: tuple[int, ...]
    loads: tuple[tuple[tuple[Fraction, ...], float], ...]


class Labellings:
    """Prices labellings by the Walsh terms of a basis's loads, and lists the cheapest.

    An invertible affine map of the bits permutes the Walsh terms, so it keeps the price. A
    labelling is thus a pattern on a few bits, read through as many parities of the register.
    """

    def __init__(self, basis: Eigenbasis) -> None:
        self.qubits = qubits_for(len(basis.classes))
        self._basis = basis
        self._loads = sorted(basis.loads, key=lambda load: -load[1])[:_PRICED_LOADS]
        priced = sum(weight for _, weight in self._loads)
        self._scale = sum(weight for _, weight in basis.loads) / priced if priced else 0.0
        self._prices: dict[Labels, float] = {}

    def price(self, labels: Labels) -> float:
        """The price of all loads' Walsh terms, extrapolated from those of the heaviest few."""
        if labels not in self._prices:
            terms = sum(weight * len(masks) for masks, weight in self._masks(labels))
            self._prices[labels] = self._scale * terms
        return self._prices[labels]

    def parity_cx(self, labels: Labels) -> float:
        """About the CX that one load spends on computing its parities onto single qubits."""
        total = sum(weight for _, weight in self._loads)
        return sum(weight / total * _parity_cx(masks) for masks, weight in self._masks(labels))

    def alignment(self, labels: Labels, visits: float) -> tuple[list[tuple[int, int]], float]:
        """CX that save more than they cost over that many visits, and the total CX with them."""
        states = range(len(labels))
        chosen: list[tuple[int, int]] = []
        while left := visits * self.parity_cx(labels):
            moved = {
                (control, target): tuple(labels[s ^ (s >> control & 1) << target] for s in states)
                for control, target in permutations(range(self.qubits), 2)
            }
            cx = min(moved, key=lambda cx: self.parity_cx(moved[cx]))
            if 1 + visits * self.parity_cx(moved[cx]) >= left:
                break
            chosen.append(cx)
            labels = moved[cx]
        return chosen, len(chosen) + left

    def _masks(self, labels: Labels) -> Iterator[tuple[set[int], float]]:
        for amounts, weight in self._loads:
            laid_out = [None if member is None else amounts[member] for member in labels]
            yield walsh_terms(laid_out).keys() - {0}, weight

    @cached_property
    def patterns(self) -> list[Labels]:
        """Patterns with room for every eigenvector, cheapest first."""
        found = [
            pattern
            for bits in range(self.qubits + 1)
            if bits <= 3 or bits == self.qubits
            for pattern in self._patterns_on(bits)
        ]
        return sorted(dict.fromkeys(found), key=self.price)

    @cached_property
    def lowest(self) -> float:
        return self.price(self.patterns[0])

    @cached_property
    def cheapest_patterns(self) -> list[Labels]:
        """The patterns at the lowest price, with each empty cell filled where that is free."""
        cheapest = [pattern for pattern in self.patterns if self.price(pattern) <= self.lowest]
        return list(dict.fromkeys(map(self._spread, cheapest)))

    @cached_property
    def best(self) -> Array:
        """Labellings at the lowest price found, one a row."""
        tables: list[Array] = []
        for pattern in self.cheapest_patterns:
            if sum(map(len, tables)) < _MAX_IMAGES / 2:
                tables.append(images(pattern, self.qubits))
        return distinct_rows(np.concatenate(tables))

    def _spread(self, pattern: Labels) -> Labels:
        if len(pattern) > _MOST_SPREAD:
            return pattern
        members = range(max(self._basis.classes) + 1)
        for cell in [cell for cell, member in enumerate(pattern) if member is None]:
            wider = ((*pattern[:cell], member, *pattern[cell + 1 :]) for member in members)
            pattern = next((each for each in wider if self.price(each) <= self.lowest), pattern)
        return pattern

    def _patterns_on(self, bits: int) -> Iterator[Labels]:
        sizes = np.bincount(self._basis.classes)
        needs = -(-sizes // (1 << self.qubits - bits))
        cells = [member for member, need in enumerate(needs) for _ in range(need)]
        unused = (1 << bits) - len(cells)
        if unused < 0:
            return
        # A class may spread over unused cells: that is how a triplet sits in two qubits.
        for count in range(unused + 1 if bits <= 2 else 1):
            for extra in combinations_with_replacement(range(len(sizes)), count):
                limit = _ARRANGEMENTS if bits <= 3 else 1
                for places in islice(_arrangements(len(cells) + count, bits), limit):
                    member_at = dict(zip(places, [*cells, *extra], strict=True))
                    yield tuple(member_at.get(cell) for cell in range(1 << bits))


def images(pattern: Labels, qubits: int) -> Array:
    """The labellings that are affine images of a pattern; only one if they are too many."""
    cells = np.array([EMPTY if member is None else member for member in pattern], np.int16)
    return distinct_rows(cells[_affine_maps(qubits_for(len(pattern)), qubits)])


def distinct_rows(table: Array) -> Array:
    """The table without repeated rows, in order of first appearance."""
    rows = np.ascontiguousarray(table).view(f"V{table.shape[1] * table.itemsize}").ravel()
    return np.asarray(table[np.sort(np.unique(rows, return_index=True)[1])])


def as_labels(row: Array) -> Labels:
    return tuple(None if member == EMPTY else member for member in row.tolist())


def _parity_cx(masks: set[int]) -> int:
    """The CX that compute and uncompute one or two parities; taken as 0 beside more terms."""
    if len(masks) == 2:
        first, second = masks
        masks = {min(masks, key=lambda mask: (mask.bit_count(), mask)), first ^ second}
    return 2 * sum(mask.bit_count() - 1 for mask in masks) if len(masks) <= 2 else 0


def _arrangements(
    cells: int, bits: int, placed: tuple[int, ...] = (), span: int = 0
) -> Iterator[tuple[int, ...]]:
    """Places for the cells, up to an affine map: each is in the span so far, or doubles it."""
    if len(placed) == cells:
        yield placed
        return
    for place in range(min(span + 1, 1 << bits)):
        if place not in placed:
            wider = span if place < span else max(1, 2 * span)
            yield from _arrangements(cells, bits, (*placed, place), wider)


@cache
def _affine_maps(bits: int, qubits: int) -> Array:
    """Affine maps of the register onto `bits` bits, each as the image of every state."""
    states = np.arange(1 << qubits)
    if bits == 0 or math.perm(len(states) - 1, bits) << bits > _MAX_IMAGES:
        return states[None] % (1 << bits)
    masks = np.array(list(permutations(states[1:].tolist(), bits)))
    masks = masks[np.argsort(np.bitwise_count(masks).sum(axis=1), kind="stable")]
    linear = (parities(masks, states) << np.arange(bits)[:, None]).sum(axis=1)
    onto = (linear == 0).sum(axis=1) == 1 << qubits - bits
    return np.asarray(linear[onto, None] ^ np.arange(1 << bits)[:, None]).reshape(-1, len(states))
