"""Any shape on a grid of few qubits, from its truth table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.cost import price
from hypq.circuit.gates import Gate
from hypq.model.formula import Array
from hypq.options import Objective
from hypq.synthesis.arithmetic.shift import shift_gate
from hypq.synthesis.regions.expansion import Expansion
from hypq.synthesis.regions.functions import Function, function_of
from hypq.synthesis.regions.oracles import Oracle
from hypq.synthesis.regions.predicates import Predicate, side_by_side
from hypq.synthesis.regions.rearranging import SEARCHED_QUBITS, Move, add_moves, arranged, searched

_FINALISTS = 2
# A search about halves the price, and is not begun where this factor would not be enough.
_MOST_GAIN = 2.5
# Nor is it begun from a higher price than this, which a few dozen moves would hardly lower.
_DEAREST_SEARCHED = 1200


class _Folded(NamedTuple):
    """The table, after each axis in `shifts` is moved by so many cells and folded in half."""

    table: Array
    shifts: tuple[tuple[int, int], ...] = ()


class TableTests:
    """Tests of a table on the qubits `grid` of each axis, with at most `spare` work qubits more.

    Each folds the axes, rearranges the qubits, and then applies an oracle of what is left.
    """

    def __init__(self, grid: Sequence[range], spare: int, objective: Objective) -> None:
        self._reads = tuple(qubit for register in grid for qubit in register)
        self._registers = side_by_side(map(len, grid))
        self._spare = spare
        self._objective: Objective = objective
        self._quick = Expansion(objective, thorough=False)

    def of(self, table: Array, rival: float) -> Iterator[Predicate]:
        """Some tests of the table. It looks harder if they might beat the price of a `rival`."""
        folded = _Folded(table)
        for axis in range(table.ndim):
            folded = min([folded, *_foldings(folded, axis)], key=self._rough_price)
        rough = self._rough_price(folded)
        if rough > _MOST_GAIN * rival:
            return
        function, folding = self._function(folded), self._folding(folded)
        yield self._test(folding, self._quick.careless(function, self._spare).oracle)
        if len(function.qubits) > SEARCHED_QUBITS[-1] or rough > _DEAREST_SEARCHED:
            return
        finalists: list[tuple[Sequence[Move], Array]] = [((), function.values())]
        if len(function.qubits) in SEARCHED_QUBITS:
            starts = (arranged(function.values(), moves) for moves in self._exchanges(function))
            found = searched(min(starts, key=lambda start: start.total))
            finalists = [(each.moves, each.values) for each in found[:_FINALISTS]]
        expansion = Expansion(self._objective, thorough=True)
        for moves, values in finalists:
            builder = Builder(len(self._reads))
            builder.inline(folding, range(builder.qubits))
            moved = function_of(add_moves(builder, moves, function.qubits), values)
            for spare in range(self._spare + 1):
                yield self._test(builder.gate("moves"), expansion.careless(moved, spare).oracle)

    def _function(self, folded: _Folded) -> Function:
        """The table with the axes' qubits interleaved, so that it is split as a quadtree is."""
        levels = {q: place for register in self._registers for place, q in enumerate(register)}
        order = sorted(levels, key=levels.__getitem__)
        bits = folded.table.reshape((2,) * len(order), order="F")
        return function_of(order, bits.transpose(order).ravel("F"))

    def _rough_price(self, folded: _Folded) -> float:
        oracle = self._quick.careless(self._function(folded), self._spare)
        return price(self._folding(folded), self._objective) + oracle.price

    def _folding(self, folded: _Folded) -> Gate:
        builder = Builder(len(self._reads))
        for axis, shift in folded.shifts:
            register = self._registers[axis]
            builder.call(
                shift_gate(1 << len(register), (shift,), "adder", self._objective).gate, register
            )
            for qubit in register[:-1]:
                builder.cx(register[-1], qubit)
        return builder.gate("fold")

    def _exchanges(self, function: Function) -> Iterator[list[Move]]:
        """No moves; or two axes' lower bits exchanged under a top bit, which folds a diagonal."""
        yield []
        places = {qubit: place for place, qubit in enumerate(function.qubits)}
        axes = [[places[q] for q in register if q in places] for register in self._registers]
        for one, other in combinations(axes, 2):
            for value in (0, 1) if len(one) == len(other) > 1 else ():
                pairs = zip(one[:-1], other[:-1], strict=True)
                yield [Move(((one[-1], value),), pair) for pair in pairs]

    def _test(self, before: Gate, oracle: Oracle) -> Predicate:
        flag = len(self._reads)
        builder = Builder(max(flag + 1 + self._spare, before.width))
        # The adders' work qubits are the flag and the spare ones, which are not yet in use.
        builder.inline(replace(before, work=0), range(before.width))
        oracle(builder, flag, range(flag + 1, builder.qubits))
        gate = builder.gate("table", "whether the position is in a table of cells")
        width = max([flag, *(max(op.qubits) for op in gate.ops)]) + 1
        return Predicate(replace(gate, width=width), self._reads)


def _foldings(folded: _Folded, axis: int) -> Iterator[_Folded]:
    """The axis folded about its middle or about a line of symmetry, where the halves are alike."""
    table, size = folded.table, folded.table.shape[axis]
    if size < 4:
        return
    lines = np.moveaxis(table, axis, -1).reshape(-1, size)
    # Entry j counts the cells that are inside, and whose image in the point j/2 is too.
    overlaps = np.fft.irfft((np.fft.rfft(lines) ** 2).sum(axis=0), size).round()
    inside, half = np.count_nonzero(table), size // 2
    order = np.append(np.arange(half), np.arange(half, size)[::-1])
    for shift in dict.fromkeys((0, -(int(overlaps[1::2].argmax()) + 1) % half)):
        if 4 * (inside - overlaps[(-1 - 2 * shift) % size]) < min(inside, table.size - inside):
            yield _Folded(
                np.roll(table, shift, axis).take(order, axis), (*folded.shifts, (axis, shift))
            )
