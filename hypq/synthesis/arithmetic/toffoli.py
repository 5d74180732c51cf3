"""Toffoli gates with any number of controls.

Long conjunctions keep their partial results in the controls themselves, which are in a known state
whenever the result matters: the conditionally clean ancillas of Khattar and Gidney
(arXiv:2407.17966).
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import cache

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.synthesis.arithmetic.phase_polynomial import add_parity_phases, product_terms

# A conjunction of controls: qubits, each with the value that it must have.
Cube = tuple[tuple[int, int], ...]

# Up to here, a phase on every parity of the qubits is cheaper than peeling them off one by one.
_MOST_BY_PARITIES = 6


@cache
def relative_toffoli() -> Gate:
    """A Toffoli times a diagonal gate, in 3 CX and 4 T. It is its own inverse.

    The diagonal cancels between two of them, if what lies between leaves their qubits' values.
    """
    builder = Builder(3)
    builder.add("h", 2)
    for phase, control in (("t", 1), ("tdg", 0), ("t", 1)):
        builder.add(phase, 2)
        builder.cx(control, 2)
    builder.add("tdg", 2)
    builder.add("h", 2)
    gate = replace(builder.gate("relative_toffoli", "a Toffoli up to phases"), toffolis=1)
    gate.__dict__["inverse"] = gate
    return gate


@cache
def relative_toffoli3() -> Gate:
    """X under three controls times a diagonal gate, in 6 CX and 8 T (Maslov, arXiv:1508.03273)."""
    builder = Builder(4)
    for controls in ((2,), (0, 1, 0, 1), (2,)):
        if len(controls) == 1:
            builder.add("h", 3)
            builder.add("t", 3)
        for control in controls:
            builder.cx(control, 3)
            builder.add("tdg" if control else "t", 3)
        if len(controls) == 1:
            builder.add("h", 3)
    return replace(
        builder.gate("relative_toffoli3", "X under 3 controls, up to phases"), toffolis=2
    )


@cache
def peres() -> Gate:
    """The Peres gate: ccx 0, 1, 2 and then cx 0, 1, in 5 CX and 7 T."""
    builder = Builder(3)
    builder.add("h", 2)
    for control, phase in ((1, "tdg"), (0, "t"), (1, "tdg"), (0, "t")):
        builder.cx(control, 2)
        builder.add(phase, 2)
    builder.add("h", 2)
    builder.add("t", 0)
    builder.add("t", 1)
    builder.cx(0, 1)
    builder.add("tdg", 1)
    return replace(builder.gate("peres", "adds its first qubit to the other two"), toffolis=1)


@contextmanager
def matching(builder: Builder, cube: Cube) -> Iterator[list[int]]:
    """Yields the cube's qubits, negated meanwhile so that they are all 1 where it holds."""
    zeros = [qubit for qubit, value in cube if not value]
    negate(builder, zeros)
    yield [qubit for qubit, _ in cube]
    negate(builder, zeros)


def negate(builder: Builder, qubits: Iterable[int]) -> None:
    for qubit in qubits:
        builder.add("x", qubit)


def flip(builder: Builder, cube: Cube, target: int) -> None:
    """X on `target` where the cube holds, with one work qubit: 6k-6 CX for k > 2 controls."""
    with matching(builder, cube) as controls:
        if len(controls) <= 2:
            builder.add("c" * len(controls) + "x", *controls, target)
        else:
            builder.call(_clean_mcx(len(controls)), [*controls, target])


def flip_relative(builder: Builder, cube: Cube, target: int) -> None:
    """`flip` up to a diagonal gate, for a result that is uncomputed later."""
    if len(cube) != 2:
        flip(builder, cube, target)
        return
    with matching(builder, cube) as controls:
        builder.call(relative_toffoli(), [*controls, target])


def flip_in_place(builder: Builder, cube: Cube, target: int, arrives: int | None = None) -> None:
    """`flip` with no work qubit: 12k-18 CX if the builder has any other qubit to borrow.

    If it has none, the cost is quadratic, unless the caller knows that where the cube holds the
    target only ever `arrives` at one value. A rotation then stands in for X, in 12k-22 CX.
    """
    if len(cube) <= 2:
        flip(builder, cube, target)
        return
    with matching(builder, cube) as controls:
        qubits, count = [*controls, target], len(controls)
        dirty = sorted(set(range(builder.qubits)).difference(qubits))
        if dirty:
            builder.call(_borrowing_mcx(count), [*qubits, dirty[0]])
        elif arrives is None:
            builder.call(_bare_mcx(count), qubits)
        else:
            builder.call(_raise(count) if arrives else _raise(count).inverse, qubits)


@cache
def _conjunction(count: int) -> Gate:
    """Adds the AND of `count` qubits to the next one, up to phases, given a last qubit in |0⟩.

    It takes count-1 Toffolis, and leaves all but the result scrambled until it is undone.
    """
    if count == 2:
        return relative_toffoli()
    builder = Builder(count + 2)
    pair = count + 1
    builder.call(relative_toffoli(), [0, 1, pair])
    rest, holder = _rest_of(count)
    builder.inline(rest, range(count))
    builder.call(relative_toffoli(), [pair, holder, count])
    return builder.gate(f"and{count}", f"the AND of {count} qubits, up to phases")


@cache
def _rest_of(count: int) -> tuple[Gate, int]:
    """A gate, and the qubit where it puts the AND of qubits 2 and up if qubits 0 and 1 are 1."""
    builder = Builder(count)
    if count > 3:
        conjunction = _conjunction(count - 2)
        clean = [0, 1][: conjunction.width - count + 2]
        negate(builder, clean)
        builder.call(conjunction, [*range(2, count), *clean])
    return builder.gate("rest"), 0 if count > 3 else 2


def _with_rest(builder: Builder, count: int, *others: int) -> None:
    """A CX or a Toffoli on `others`, further controlled by the result of `_rest_of`."""
    rest, holder = _rest_of(count)
    builder.inline(rest, range(count))
    builder.add("c" * len(others) + "x", holder, *others)
    builder.inline(rest.inverse, range(count))


@cache
def _clean_mcx(count: int) -> Gate:
    builder = Builder(count + 1)
    with builder.borrow(1) as (pair,):
        builder.call(relative_toffoli(), [0, 1, pair])
        _with_rest(builder, count, pair, count)
        builder.call(relative_toffoli(), [0, 1, pair])
    return builder.gate(f"mcx{count}_work", f"X under {count} controls, with one work qubit")


@cache
def _borrowing_mcx(count: int) -> Gate:
    """X under `count` controls with one dirty ancilla, by toggle detection."""
    builder = Builder(count + 2)
    for _ in range(2):
        builder.call(relative_toffoli(), [0, 1, count + 1])
        _with_rest(builder, count, count + 1, count)
    return builder.gate(f"mcx{count}", f"X under {count} controls; the last qubit is borrowed")


@cache
def _bare_mcx(count: int) -> Gate:
    """X under `count` controls with no ancilla: H, a phase of -1 on |1…1⟩, H."""
    builder = Builder(count + 1)
    builder.add("h", count)
    qubits, turns = count + 1, Fraction(1, 2)
    while qubits > _MOST_BY_PARITIES:
        _controlled_rotation(builder, "rz", math.tau * float(turns), qubits - 1)
        qubits, turns = qubits - 1, turns / 2
    add_parity_phases(builder, product_terms(qubits, turns))
    builder.add("h", count)
    return builder.gate(f"mcx{count}_bare", f"X under {count} controls, with no other qubit")


@cache
def _raise(count: int) -> Gate:
    builder = Builder(count + 1)
    _controlled_rotation(builder, "ry", math.pi, count)
    return builder.gate(f"raise{count}", f"|0> to |1> under {count} controls")


def _controlled_rotation(builder: Builder, rotation: str, angle: float, count: int) -> None:
    """Rotates qubit `count` under all below it: four quarters that add up only if both X occur."""
    for _ in range(2):
        builder.add("ccx", 0, 1, count)
        builder.add(rotation, count, angle=-angle / 4)
        _with_rest(builder, count, count)
        builder.add(rotation, count, angle=angle / 4)


def cube_for(qubits: Sequence[int], value: int) -> Cube:
    """The cube that holds where the qubits, least significant first, spell `value`."""
    return tuple((qubit, value >> place & 1) for place, qubit in enumerate(qubits))
