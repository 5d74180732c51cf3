"""Modular shifts as cascades of multi-controlled X, with no work qubits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache

from hypq.circuit.bits import bits_of
from hypq.circuit.builder import Builder
from hypq.circuit.cost import cheapest
from hypq.circuit.gates import Gate
from hypq.model.encoding import qubits_for
from hypq.options import Objective
from hypq.synthesis.arithmetic.amounts import (
    Amounts,
    centred,
    each,
    known,
    label_qubits,
    signed_digits,
)
from hypq.synthesis.arithmetic.toffoli import Cube, cube_for, flip_in_place, matching
from hypq.synthesis.arithmetic.truth_tables import add_parity, parity_fit, selecting

_MOST_OFFSETS = 4


@cache
def event_gate(period: int, comp_qubits: int, label: int, direction: int) -> Gate:
    """Moves one label by one cell, as Fillion-Gourdeau and Lorin draw it.

    |j, label⟩ → |j ± 1 mod period, label⟩. From the top down, each of the n bits flips where all
    below it are 1 and the components spell `label`. That takes O(n²) CX.
    """
    qubits = qubits_for(period)
    builder = Builder(qubits + comp_qubits)
    _step(builder, period, 0, direction, cube_for(range(qubits, builder.qubits), label))
    name, way = ("increment", "up") if direction > 0 else ("decrement", "down")
    return builder.gate(f"{name}_{label}", f"moves component {label} one cell {way}")


def cascade_shift(period: int, amounts: Amounts, objective: Objective) -> Gate:
    """Shifts by cascades: |j, l⟩ → |j + amounts[l] mod period, l⟩.

    Each signed binary digit is one cascade of O(n²) CX, after a move common to all if that helps.
    """
    offsets = list(dict.fromkeys([0, *known(amounts)]))[: 1 + _MOST_OFFSETS]
    return cheapest((_by_digits(period, amounts, start, objective) for start in offsets), objective)


def _by_digits(period: int, amounts: Amounts, offset: int, objective: Objective) -> Gate:
    builder = Builder(qubits_for(period) + label_qubits(amounts))
    common, rest = each(amounts, lambda _: offset), each(amounts, lambda amount: amount - offset)
    for part in (common, centred(rest, period)):
        spelt = [None if amount is None else signed_digits(amount) for amount in part]
        for place in sorted({place for digits in spelt for place in digits or ()}):
            signs = tuple(None if digits is None else digits.get(place, 0) for digits in spelt)
            builder.inline(_digit(period, place, signs, objective), range(builder.qubits))
    return builder.gate("shift")


@lru_cache(maxsize=4096)
def _digit(period: int, place: int, signs: Amounts, objective: Objective) -> Gate:
    """Moves each label by its sign times 2^place."""
    qubits = qubits_for(period)
    labels = range(qubits, qubits + label_qubits(signs))

    def move(builder: Builder, direction: int, chosen: Amounts) -> None:
        with selecting(builder, chosen, labels) as cover:
            for cube in cover:
                _step(builder, period, place, direction, cube)

    apart = Builder(labels.stop)
    for direction in (1, -1):
        move(apart, direction, tuple(None if s is None else int(s == direction) for s in signs))
    negative = parity_fit(each(signs, lambda sign: int(sign < 0) if sign else None))
    if negative is None or period != 1 << qubits:
        return apart.gate("digit")
    # Complementing a number before and after an increment decrements it.
    shared = Builder(labels.stop)
    for qubit in range(place, qubits):
        add_parity(shared, negative, qubit, labels)
    complement = shared.gate("complement")
    move(shared, 1, each(signs, abs))
    shared.inline(complement, range(labels.stop))
    return cheapest([apart.gate("digit"), shared.gate("digit")], objective)


def _step(builder: Builder, period: int, place: int, direction: int, cube: Cube) -> None:
    """Moves by ±2^place where the cube holds."""
    skipped = min(place, next(bits_of(period)))
    grid = range(skipped, qubits_for(period))
    with matching(builder, cube) as controls:
        used = [*grid, *controls]
        dirty = sorted(set(range(builder.qubits)).difference(used))[:1]
        gate = _advance(period >> skipped, place - skipped, len(controls), len(dirty))
        builder.call(gate if direction > 0 else gate.inverse, [*used, *dirty])


@cache
def _advance(period: int, place: int, controls: int, dirty: int) -> Gate:
    """Adds 2^place modulo `period` under the controls, which follow the grid's qubits.

    With j = (high, low) cut at `place`, and period = (rows, extra), `high` counts modulo rows+1
    where low < extra and modulo rows elsewhere. What wraps round to row 0 then loses `extra`.
    """
    qubits = qubits_for(period)
    builder = Builder(qubits + controls + dirty)
    low, high = range(place), range(place, qubits)
    enabled = cube_for(range(qubits, qubits + controls), -1)
    full = period == 1 << qubits
    _increment(builder, high, enabled, overflows=full or place > 0)
    rows, extra = divmod(period, 1 << place)
    for row, start, stop in ((rows, extra, 1 << place), (rows + 1, 0, extra)):
        if row < 1 << len(high) and start < stop:
            with _exchanging(builder, high, row) as (pivot, others):
                for columns in _dyadic_cubes(low, start, stop):
                    flip_in_place(builder, (*others, *columns, *enabled), pivot, arrives=0)
    for digit, sign in signed_digits(extra).items():
        with matching(builder, cube_for(low[digit:], 0) if sign > 0 else ()):
            _increment(builder, low[digit:], (*cube_for(high, 0), *enabled), overflows=True)
    name = f"cascade{qubits}" if not place else f"cascade{qubits}_by{1 << place}"
    note = f"adds {1 << place} modulo {period}"
    return builder.gate(name, note + (f", under {controls} control(s)" if controls else ""))


def _increment(builder: Builder, register: Sequence[int], cube: Cube, overflows: bool) -> None:
    for top in reversed(range(len(register))):
        arrives = None if overflows or top < len(register) - 1 else 1
        flip_in_place(builder, (*cube, *cube_for(register[:top], -1)), register[top], arrives)


@contextmanager
def _exchanging(
    builder: Builder, register: Sequence[int], value: int
) -> Iterator[tuple[int, Cube]]:
    """Yields a qubit and a cube such that flipping one under the other swaps |0⟩ and |value⟩."""
    *others, pivot = (register[place] for place in bits_of(value))
    for other in others:
        builder.cx(pivot, other)
    yield pivot, tuple((qubit, 0) for qubit in register if qubit != pivot)
    for other in others:
        builder.cx(pivot, other)


def _dyadic_cubes(register: Sequence[int], start: int, stop: int) -> Iterator[Cube]:
    """Disjoint cubes that cover the values from `start` up to `stop`."""
    while start < stop:
        free = min((stop - start).bit_length() - 1, next(bits_of(start), len(register)))
        yield cube_for(register[free:], start >> free)
        start += 1 << free
