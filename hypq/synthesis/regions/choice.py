"""The cheapest test of a shape: from its parts, by comparators, by arithmetic or from a table."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from hypq.circuit.bits import trailing_zeros
from hypq.circuit.cost import price
from hypq.ir.regions.quadrics import Quadric
from hypq.ir.regions.shapes import Complement, Intersection, Shape, axes_of, holds
from hypq.ir.regions.tiles import Tiles, slab, tiles
from hypq.model.encoding import qubits_for
from hypq.model.formula import Array
from hypq.options import Objective
from hypq.synthesis.arithmetic.compare import comparison
from hypq.synthesis.regions.predicates import (
    Predicate,
    bit,
    conjunction,
    constant,
    negation,
    parity,
    side_by_side,
)
from hypq.synthesis.regions.quadrics import by_arithmetic
from hypq.synthesis.regions.tables import TableTests

# The most qubits of a truth table: for a shape that has a short description too, and for any.
_TABLE_TO_COMPARE, _LARGEST_TABLE = 18, 24
# Tiles have a short description up to this many corners for each qubit of the grid.
_CORNERS_A_QUBIT = 2
# A grid of this many qubits can be simulated. There each work qubit must save the dearer share of
# a step's price, whose shifts are taken to cost so much for each qubit of the grid.
_SIMULATED_QUBITS = 16
_DEAR_QUBIT, _CHEAP_QUBIT, _SHIFT_PRICE = 0.06, 0.002, 5
# A table gains little from more spare qubits than its own less so many, or than these few.
_UNSPLIT_QUBITS, _FEW_SPARE = 8, 4


class Choice:
    """Finds the tests of shapes on one grid, and remembers them."""

    def __init__(self, periods: Sequence[int], objective: Objective) -> None:
        self._periods = periods
        self._objective: Objective = objective
        self._grid = side_by_side(map(qubits_for, periods))
        self._qubits = self._grid[-1].stop
        self._is_small = self._qubits <= _SIMULATED_QUBITS
        self.best = cache(self._best)
        self._sum_of_boxes = cache(self._boxes)

    def _best(self, shape: Shape) -> Predicate:
        if isinstance(shape, bool):
            return constant(shape)
        if isinstance(shape, Complement):
            return negation(self.best(shape.part))
        if isinstance(shape, Tiles) and shape.inside.flat[0]:
            return negation(self.best(Tiles(shape.starts, ~shape.inside)))
        read = self._read(shape)
        qubits = sum(map(len, read))
        is_short = not isinstance(shape, Tiles) or shape.corners <= _CORNERS_A_QUBIT * self._qubits
        has_table = qubits <= (_TABLE_TO_COMPARE if is_short else _LARGEST_TABLE)
        found: list[Predicate] = []
        if isinstance(shape, Quadric):
            # A simulator can do without the work qubits of adders, but not of Fourier arithmetic.
            fourier = self._objective == "cx" and not self._is_small
            found += by_arithmetic(shape, self._grid, self._periods, fourier)
        elif isinstance(shape, Intersection):
            found += [conjunction([self.best(part) for part in shape.parts])]
        elif is_short or not has_table:
            found += [self._sum_of_boxes(shape, is_short)]
        if has_table:
            rival = min((self._score(each)[0] for each in found), default=math.inf)
            spare = max(qubits - _UNSPLIT_QUBITS, _FEW_SPARE)
            # A large table is far quicker to expand if it never runs out of spare qubits.
            tests = TableTests(
                read, qubits if qubits > _SIMULATED_QUBITS else spare, self._objective
            )
            found += tests.of(self._table(shape, read), rival)
        return min(found, key=self._score)

    def _boxes(self, shape: Tiles, thorough: bool) -> Predicate:
        """Σ runs(x)·change(y, …) modulo 2, over the ways in which the shape changes along x.

        Along one axis it is a sum of comparisons. If `thorough`, each factor gets its best test.
        """
        axis = min(shape.axes, key=lambda axis: len(shape.starts[axis]))
        if len(shape.axes) == 1:
            total = parity([self._at_least(axis, int(cut)) for cut in shape.starts[axis][1:]])
            return negation(total) if shape.inside.flat[0] else total
        across = [starts[:1] if a == axis else starts for a, starts in enumerate(shape.starts)]
        changes = np.diff(shape.inside, axis=axis, prepend=False)
        cuts: dict[Tiles | bool, list[int]] = {}
        for run, start in enumerate(shape.starts[axis].tolist()):
            cuts.setdefault(tiles(across, changes.take([run], axis)), []).append(start)
        cuts.pop(False, None)
        terms = []
        for change, starts in cuts.items():
            runs = slab(len(across), axis, starts, self._periods[axis])
            factors = [factor for factor in (runs, change) if isinstance(factor, Tiles)]
            tests = [self.best(f) if thorough else self._sum_of_boxes(f, False) for f in factors]
            terms.append(conjunction(tests))
        return parity(terms)

    def _at_least(self, axis: int, bound: int) -> Predicate:
        register = self._grid[axis][trailing_zeros(bound) :]
        if len(register) == 1:
            return bit(register[0])
        gate = comparison(len(register), bound >> trailing_zeros(bound), False)
        return Predicate(gate, tuple(register))

    def _read(self, shape: Shape) -> list[range]:
        """The qubits of each axis that the shape may depend on."""
        axes = axes_of(shape)
        read = [register if a in axes else register[:0] for a, register in enumerate(self._grid)]
        if isinstance(shape, Tiles):
            for axis in axes:
                idle = trailing_zeros(int(np.bitwise_or.reduce(shape.starts[axis])))
                read[axis] = read[axis][idle:]
        return read

    def _table(self, shape: Shape, read: Sequence[range]) -> Array:
        """Whether each state of those qubits is inside. Unused states copy the last position."""
        positions = [
            np.minimum(np.arange(1 << len(top)) << len(whole) - len(top), period - 1)
            for top, whole, period in zip(read, self._grid, self._periods, strict=True)
        ]
        return np.broadcast_to(holds(shape, np.ix_(*positions)), tuple(map(len, positions)))

    def _score(self, predicate: Predicate) -> tuple[float, int]:
        own, shifts = price(predicate.gate, self._objective), _SHIFT_PRICE * self._qubits
        share = (_DEAR_QUBIT if self._is_small else _CHEAP_QUBIT) * (predicate.extra_qubits - 1)
        return own + share * (own + shifts), price(predicate.gate, "cx")
