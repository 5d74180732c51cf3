"""Boolean functions of a few qubits, given as truth tables in which None means don't care."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache

from hypq.circuit.bits import bits_of
from hypq.circuit.builder import Builder
from hypq.synthesis.arithmetic.toffoli import Cube, flip_relative

TruthTable = tuple[int | None, ...]


class ParityBasis:
    """Writes functions as sums modulo 2 of 1, the table's variables, and functions added later.

    A sum is a mask: bit 0 stands for 1, and bit j+1 for variable or added function j.
    """

    def __init__(self, cares: Sequence[bool]) -> None:
        self._cares = _packed(cares)
        self._rows: list[tuple[int, int]] = []
        self._count = 0
        self.add((1,) * len(cares))
        for variable in range(len(cares).bit_length() - 1):
            self.add(tuple(index >> variable & 1 for index in range(len(cares))))

    def fit(self, table: TruthTable) -> int | None:
        left, mask = self._reduce(table)
        return None if left else mask

    def add(self, table: TruthTable) -> int:
        own = 1 << self._count
        self._count += 1
        left, mask = self._reduce(table)
        if left:
            self._rows.append((left, mask | own))
        return own

    def _reduce(self, table: TruthTable) -> tuple[int, int]:
        left, mask = _packed(table) & self._cares, 0
        for row, sum_ in self._rows:
            if left & row & -row:
                left, mask = left ^ row, mask ^ sum_
        return left, mask


def _packed(table: Sequence[int | None]) -> int:
    return sum(1 << index for index, value in enumerate(table) if value)


def parity_fit(table: TruthTable) -> int | None:
    """The function as a mask of `ParityBasis`, if it is a parity or the negation of one."""
    return ParityBasis([value is not None for value in table]).fit(table)


def add_parity(builder: Builder, mask: int, target: int, qubits: Sequence[int]) -> None:
    """Adds to `target` the sum `mask`, whose variables are on `qubits`."""
    if mask & 1:
        builder.add("x", target)
    for variable in bits_of(mask >> 1):
        builder.cx(qubits[variable], target)


@lru_cache(maxsize=4096)
def cubes(table: TruthTable, overlap: bool) -> tuple[Cube, ...]:
    """Few cubes of the variables whose sum is the function: modulo 2 if they may `overlap`."""
    if not any(table):
        return ()
    if 0 not in table:
        return ((),)
    half = len(table) // 2
    low, high, variable = table[:half], table[half:], half.bit_length() - 1
    pairs = list(zip(low, high, strict=True))
    if all(a is None or b is None or a == b for a, b in pairs):
        return cubes(tuple(b if a is None else a for a, b in pairs), overlap)

    def where(value: int, part: TruthTable) -> tuple[Cube, ...]:
        return tuple((*cube, (variable, value)) for cube in cubes(part, overlap))

    covers = [where(0, low) + where(1, high)]
    if overlap:
        for value, base, other in ((1, low, high), (0, high, low)):
            shared = cubes(base, overlap)
            change = tuple(b if b is None else b ^ _holds(shared, i) for i, b in enumerate(other))
            covers.append(shared + where(value, change))
    return min(covers, key=lambda cover: sum(4 * max(len(cube) - 1, 0) + 1 for cube in cover))


def _holds(cover: Sequence[Cube], index: int) -> int:
    return sum(all(index >> v & 1 == value for v, value in cube) for cube in cover) % 2


def placed(cube: Cube, qubits: Sequence[int]) -> Cube:
    return tuple((qubits[variable], value) for variable, value in cube)


def load(builder: Builder, table: TruthTable, qubits: Sequence[int], target: int) -> None:
    """XORs the function of `qubits` onto `target`, up to a diagonal gate, in one flip a cube."""
    for cube in cubes(table, overlap=True):
        flip_relative(builder, placed(cube, qubits), target)


@contextmanager
def selecting(builder: Builder, table: TruthTable, qubits: Sequence[int]) -> Iterator[list[Cube]]:
    """Yields disjoint cubes that cover the function. A parity is computed onto one qubit."""
    mask = parity_fit(table)
    if mask is None or mask < 2:
        yield [placed(cube, qubits) for cube in cubes(table, overlap=False)]
        return
    pivot = mask.bit_length() - 2
    others = mask & ~1 & ~(2 << pivot)
    add_parity(builder, others, qubits[pivot], qubits)
    yield [((qubits[pivot], 1 ^ mask & 1),)]
    add_parity(builder, others, qubits[pivot], qubits)
