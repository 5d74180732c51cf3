"""Boolean functions of some qubits, each held as its truth table in one integer."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from hypq.model.formula import Array

# A qubit, and the value that it must have.
Literal = tuple[int, int]


class Function(NamedTuple):
    """Bit i of `table` is the value where the qubits, least significant first, spell i.

    It depends on every one of its qubits, so a constant has none.
    """

    qubits: tuple[int, ...]
    table: int

    def values(self) -> Array:
        size = 1 << len(self.qubits)
        packed = np.frombuffer(self.table.to_bytes(-(-size // 8), "little"), np.uint8)
        return np.unpackbits(packed, count=size, bitorder="little").astype(bool)

    @property
    def minority(self) -> float:
        """The share of the inputs that give the rarer value."""
        share = self.table.bit_count() / (1 << len(self.qubits))
        return min(share, 1 - share)


FALSE, TRUE = Function((), 0), Function((), 1)


def function_of(qubits: Sequence[int], values: Array) -> Function:
    packed = np.packbits(values, bitorder="little")
    return _essential(tuple(qubits), int.from_bytes(packed.tobytes(), "little"))


def cofactors(function: Function, place: int) -> tuple[Function, Function, Function]:
    """The function where one of its qubits is 0, where it is 1, and the sum of those modulo 2."""
    qubits, table = function
    low, high = _halves(table, len(qubits), place)
    rest = qubits[:place] + qubits[place + 1 :]
    return _essential(rest, low), _essential(rest, high), _essential(rest, low ^ high)


def factors(function: Function) -> list[tuple[int, int]]:
    """The place and value of each qubit that must have one value for the function to hold."""
    qubits, table = function
    shared = [table & ones for ones in _ones(len(qubits))]
    return [(p, int(part != 0)) for p, part in enumerate(shared) if part in (0, table)][::-1]


def summands(function: Function) -> list[int]:
    """The place of each qubit whose negation always negates the function."""
    qubits, table = function
    ones = enumerate(_ones(len(qubits)))
    return [place for place, mask in ones if (table ^ table << (1 << place)) & mask == mask]


@lru_cache(maxsize=1 << 14)
def spectrum(qubits: int, table: int) -> tuple[tuple[int, int], ...]:
    """Each mask and w, in Gray-code order, with f(x) = Σ w·(-1)^popcount(mask & x) / 2^qubits."""
    weight = table.bit_count()
    terms = ((mask, weight - 2 * (table & odd).bit_count()) for mask, odd in _parities(qubits))
    return tuple(term for term in terms if term[1])


def _essential(qubits: tuple[int, ...], table: int) -> Function:
    if table.bit_count() in (0, 1 << len(qubits)):
        return TRUE if table else FALSE
    for place in reversed(range(len(qubits))):
        if not (table ^ table << (1 << place)) & _ones(len(qubits))[place]:
            table, _ = _halves(table, len(qubits), place)
            qubits = qubits[:place] + qubits[place + 1 :]
    return Function(qubits, table)


def _halves(table: int, qubits: int, place: int) -> tuple[int, int]:
    """Moves one qubit to the top, a place at a time, and cuts the table in two."""
    ones = _ones(qubits)
    for below in range(place, qubits - 1):
        change = (table ^ table >> (1 << below)) & ones[below] & ~ones[below + 1]
        table ^= change | change << (1 << below)
    half = 1 << qubits - 1
    return table & (1 << half) - 1, table >> half


@cache
def _ones(qubits: int) -> tuple[int, ...]:
    """The truth table of each qubit itself."""
    if not qubits:
        return ()
    half = 1 << qubits - 1
    return (*(table | table << half for table in _ones(qubits - 1)), (1 << half) - 1 << half)


@cache
def _parities(qubits: int) -> tuple[tuple[int, int], ...]:
    """Each mask in Gray-code order, with the truth table of its parity."""
    found = [(0, 0)]
    for place, ones in enumerate(_ones(qubits)):
        found += [(mask | 1 << place, table ^ ones) for mask, table in reversed(found)]
    return tuple(found)
