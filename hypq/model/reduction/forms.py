"""Quadratic forms that vary with position, and those that give the same forces."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hypq.model.algebra import ONE
from hypq.model.formula import Array, Constant, Formula
from hypq.model.media.factors import Factors
from hypq.model.reduction.stiffness import Entry, Slot


@dataclass(frozen=True, eq=False)
class Form:
    """Σ functions[p](x)·matrices[p], over `slots`. The first function is 1."""

    slots: Sequence[Slot]
    functions: Sequence[Formula]
    matrices: Array
    factors: Factors

    @classmethod
    def of(
        cls,
        entries: Sequence[Entry],
        slots: Sequence[Slot],
        rows: Sequence[float],
        factors: Factors,
    ) -> Form:
        """The entries, each times the number that `rows` has for its displacement."""
        values = [factors.shared(entry.value) for entry in entries]
        functions = list(dict.fromkeys([ONE, *(value for value in values if value.axes)]))
        matrices = np.zeros((len(functions), len(slots), len(slots)), complex)
        for entry, value in zip(entries, values, strict=True):
            p, size = (
                (0, value.value) if isinstance(value, Constant) else (functions.index(value), 1)
            )
            place = p, slots.index(entry.row), slots.index(entry.column)
            matrices[place] += rows[entry.row.displacement] * complex(size)
        return cls(slots, functions, matrices if matrices.imag.any() else matrices.real, factors)

    @cached_property
    def mean(self) -> Array:
        means = [self.factors.samples.values(function).mean() for function in self.functions]
        return np.tensordot(means, self.matrices, 1)

    @cached_property
    def span(self) -> Array:
        """A few matrices, whose real combinations are the form's values at all the samples."""
        values = np.broadcast_arrays(*map(self.factors.samples.values, self.functions))
        table = np.stack([each.ravel() for each in values], axis=1)
        matrices = self.matrices
        if np.iscomplexobj(table):
            table, matrices = np.c_[table.real, table.imag], np.r_[matrices, 1j * matrices]
        return np.tensordot(np.asarray(np.linalg.qr(table, "r")) / len(table) ** 0.5, matrices, 1)

    def plus(self, constant: Array) -> Form:
        first = self.matrices[0] + constant.reshape(self.matrices[0].shape)
        return replace(self, matrices=np.concatenate([first[None], self.matrices[1:]]))


def stiffness_forms(written: Form, count: int, axes: int) -> Iterator[Form]:
    """Forms with the same forces, the likeliest first. They differ in what a free surface is.

    A constant that is antisymmetric in the two derivatives exerts no force. Displacements that
    pull on each other are first read as a solid's, whose energy no rotation changes.
    """
    mean = written.mean.reshape(count, axes, count, axes)
    even = (mean + mean.transpose(0, 3, 2, 1)) / 2
    for first in range(count - axes + 1) if axes > 1 else ():
        own = slice(first, first + axes)
        block = even[own, :, own]
        solid = block + block.transpose(1, 0, 2, 3) - block.transpose(0, 2, 1, 3)
        is_coupled = (block.any(axis=(1, 3)) & ~np.eye(axes, dtype=bool)).any()
        same = solid + solid.transpose(0, 3, 2, 1) - 2 * block
        if is_coupled and abs(same).max() < 1e-9 * abs(block).max():
            change = np.zeros_like(mean)
            change[own, :, own] = solid - mean[own, :, own]
            yield written.plus(_without_rounding(change, mean))
    yield written
    # Each two entries share their sum in proportion to what a positive form has room for.
    sizes = np.sqrt(abs(np.einsum("iaia->ia", mean)))
    room = np.multiply.outer(sizes, sizes)
    both = room + room.transpose(0, 3, 2, 1)
    yield written.plus(_without_rounding(2 * even * room / np.where(both, both, 1) - mean, mean))


def _without_rounding(change: Array, mean: Array) -> Array:
    return np.where(abs(change) > 1e-13 * abs(mean).max(), change, 0)


def row_weights(entries: Sequence[Entry], count: int, factors: Factors) -> list[float]:
    """Positive factors for the equations, with which displacements pull on each other alike."""
    pulls: dict[tuple[int, int, frozenset[int | None]], complex] = {}
    for entry in entries:
        (i, a), (j, b) = entry.row, entry.column
        key = i, j, frozenset((a, b))
        pulls[key] = pulls.get(key, 0) + factors.samples.values(entry.value).mean()
    ratios = {
        (i, j): abs(pull / pulls[j, i, kind])
        for (i, j, kind), pull in pulls.items()
        if pull and pulls.get((j, i, kind))
    }
    weights: dict[int, float] = {}
    while pending := [j for j in range(count) if j not in weights]:
        links = (
            (j, weights[i] * r) for (i, j), r in ratios.items() if i in weights and j in pending
        )
        j, weight = next(links, (pending[0], 1.0))
        weights[j] = 1.0 if abs(weight - 1) < 1e-12 else float(weight)
    return [weights[j] for j in range(count)]
