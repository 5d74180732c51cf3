"""The identities that build an oracle of a Boolean function from oracles of simpler ones.

A *flip* adds the function to its target, times any diagonal gate. A *phase* applies Z to its
target where the function holds, times phases that do not depend on the target. Both restore their
inputs and spare qubits. A *careless* flip need not.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction

from hypq.circuit.builder import Builder
from hypq.synthesis.arithmetic.phase_polynomial import add_parity_walk
from hypq.synthesis.arithmetic.toffoli import (
    Cube,
    matching,
    negate,
    relative_toffoli,
    relative_toffoli3,
)
from hypq.synthesis.regions.functions import Function, Literal, spectrum

# Appends its gates, given the target and some spare qubits in |0⟩.
Oracle = Callable[[Builder, int, Sequence[int]], None]


def in_turn(
    first: Oracle, second: Oracle, builder: Builder, target: int, spare: Sequence[int]
) -> None:
    """The sum of two functions modulo 2."""
    first(builder, target, spare)
    second(builder, target, spare)


def pauli(name: str, cube: Cube, builder: Builder, target: int, spare: Sequence[int]) -> None:
    """X or Z, under one control or none."""
    for qubit, _ in cube:
        builder.add(f"c{name}", qubit, target)
    if not cube or not cube[0][1]:
        builder.add(name, target)


def nothing(builder: Builder, target: int, spare: Sequence[int]) -> None:
    """The oracle of the function that never holds."""


def phase_by_series(
    function: Function, builder: Builder, target: int, spare: Sequence[int]
) -> None:
    """Rz(π·f), in one CX for each term of a full Walsh series."""
    add_parity_walk(builder, _series(function, Fraction(1, 2)), function.qubits, target)


def flip_by_series(function: Function, builder: Builder, target: int, spare: Sequence[int]) -> None:
    """Rx(π·f). The CX before the first term and after the last are diagonal here, and left out."""
    builder.add("h", target)
    add_parity_walk(
        builder, _series(function, Fraction(1, 2)), function.qubits, target, closed=False
    )
    builder.add("h", target)


def _series(function: Function, turns: Fraction) -> list[tuple[int, Fraction]]:
    size = len(function.qubits)
    return [(mask, turns * w / (1 << size)) for mask, w in spectrum(size, function.table)]


def flip_by_tilting(
    cube: Cube, phase: Oracle, builder: Builder, target: int, spare: Sequence[int]
) -> None:
    """The flip of cube·h from the phase of h, in 2·(2^k - 1) CX more for k literals.

    Where the cube holds, the target is turned by a right angle, so that Z acts as Y.
    """
    count = len(cube)
    table = 1 << sum(value << place for place, (_, value) in enumerate(cube))
    tilt = Builder(count + 1)
    tilt.add("h", count)
    series = _series(Function(tuple(range(count)), table), Fraction(1, 4))
    add_parity_walk(tilt, series, range(count), count, closed=False)
    tilt.add("h", count)
    gate, qubits = tilt.gate("tilt"), [*(qubit for qubit, _ in cube), target]
    builder.inline(gate, qubits)
    phase(builder, target, spare)
    builder.inline(gate.inverse, qubits)


def phase_by_commutator(
    literal: Literal, phase: Oracle, builder: Builder, target: int, spare: Sequence[int]
) -> None:
    """The phase of c·h from two of h and 2 CX: four T gates that cancel unless both hold."""
    with matching(builder, (literal,)) as (control,):
        for _ in range(2):
            builder.add("h", target)
            phase(builder, target, spare)
            builder.add("h", target)
            builder.add("t", target)
            builder.cx(control, target)
            builder.add("tdg", target)


def phase_by_holding(
    cube: Cube, phase: Oracle, builder: Builder, target: int, spare: Sequence[int]
) -> None:
    """The phase of cube·h, as that of h on a spare qubit that holds cube·target: 6 CX a literal."""
    gate = relative_toffoli() if len(cube) == 1 else relative_toffoli3()
    with matching(builder, cube) as controls:
        builder.call(gate, [*controls, target, spare[0]])
        phase(builder, spare[0], spare[1:])
        builder.call(gate.inverse, [*controls, target, spare[0]])


def phase_by_selecting(
    qubit: int, low: Oracle, high: Oracle, builder: Builder, target: int, spare: Sequence[int]
) -> None:
    """The phase of one of two functions, as a qubit chooses, in 7 CX more (unary iteration)."""
    held, rest = spare[0], spare[1:]
    builder.call(relative_toffoli(), [qubit, target, held])
    builder.add("sdg", held)
    high(builder, held, rest)
    builder.cx(target, held)
    low(builder, held, rest)
    builder.add("s", held)
    with matching(builder, ((qubit, 0),)):
        builder.call(relative_toffoli(), [qubit, target, held])


def phase_by_borrowing(
    literal: Literal, careless: Oracle, builder: Builder, target: int, spare: Sequence[int]
) -> None:
    """The phase of c·h from two careless flips of h and 7 CX, with one spare qubit at any depth."""

    def compute(inner: Builder, held: int, rest: Sequence[int]) -> None:
        _freeing(inner, (literal, (target, 1)), careless, held, rest)

    with _around(builder, compute, spare[0], spare[1:]):
        builder.add("cz", spare[0], literal[0])


def careless_by_borrowing(
    cube: Cube, careless: Oracle, builder: Builder, target: int, spare: Sequence[int]
) -> None:
    """c·d·h from h in 6 CX more, with one spare qubit at any depth."""
    _freeing(builder, cube, careless, spare[0], spare[1:])
    builder.call(relative_toffoli(), [spare[0], cube[0][0], target])


def _freeing(
    builder: Builder, cube: Cube, careless: Oracle, held: int, spare: Sequence[int]
) -> None:
    """Puts the AND of two literals in `held`, and where it is 1, h in the first of them.

    Both are known there, and so are as good as clean (Khattar and Gidney, arXiv:2407.17966).
    """
    (first, _), (second, _) = cube
    with matching(builder, cube) as controls:
        builder.call(relative_toffoli(), [*controls, held])
    negate(builder, [qubit for qubit, value in cube if value])
    careless(builder, first, [second, *spare])


def careless_by_holding(
    literal: Literal,
    careless: Oracle,
    holder: int | None,
    builder: Builder,
    target: int,
    spare: Sequence[int],
) -> None:
    """c·h from h in 3 CX more. h is left on a spare qubit, or on a `holder` that it adds."""
    if holder is None:
        holder, *spare = spare
    careless(builder, holder, spare)
    with matching(builder, (literal,)) as (control,):
        builder.call(relative_toffoli(), [control, holder, target])


@contextmanager
def _around(builder: Builder, oracle: Oracle, target: int, spare: Sequence[int]) -> Iterator[None]:
    inner = Builder(builder.qubits)
    oracle(inner, target, spare)
    gate = inner.gate("part")
    builder.inline(gate, range(builder.qubits))
    yield
    builder.inline(gate.inverse, range(builder.qubits))
