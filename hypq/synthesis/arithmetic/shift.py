"""One block of translations: each component moves by its own whole number of cells."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from hypq.circuit.bits import trailing_zeros
from hypq.circuit.builder import Builder
from hypq.circuit.cost import rank
from hypq.circuit.gates import Gate
from hypq.model.encoding import qubits_for
from hypq.options import Objective, ShiftStyle
from hypq.synthesis.arithmetic.amounts import Amounts, centred, describe, each, known, label_qubits
from hypq.synthesis.arithmetic.cascade import cascade_shift
from hypq.synthesis.arithmetic.draper import draper_add
from hypq.synthesis.arithmetic.modular import by_flag, by_seam
from hypq.synthesis.arithmetic.ripple import ripple_add

# On more qubits than these the style never wins, and is not built to find that out.
_MOST_FOR_CASCADE = 4
_MOST_FOR_FOURIER = {"cx": 24, "t": 3}


class ShiftGate(NamedTuple):
    """A shift, and the style that it was built in: "none" if it moves nothing."""

    gate: Gate
    style: str


def shift_gate(
    period: int, amounts: Sequence[int | None], style: ShiftStyle, objective: Objective
) -> ShiftGate:
    """Moves each label by its own amount: |j, l⟩ → |j + amounts[l] mod period, l⟩.

    It acts on the grid's qubits and then the label's. It may do anything to a label whose amount
    is None, and to the states from `period` up. On n qubits, a controlled step takes O(n) CX by an
    adder, and O(n²) in the other styles.
    """
    if len(amounts).bit_count() != 1:
        raise ValueError(f"a label's qubits cannot number {len(amounts)} amounts")
    return _shift(period, centred(each(tuple(amounts), int), period), style, objective)


def add_constant(qubits: int, value: int, objective: Objective) -> Gate:
    """|x⟩ → |x + value mod 2^qubits⟩, in about 7 CX a qubit."""
    return shift_gate(1 << qubits, (value,), "auto", objective).gate


@lru_cache(maxsize=4096)
def _shift(period: int, amounts: Amounts, style: ShiftStyle, objective: Objective) -> ShiftGate:
    builder = Builder(qubits_for(period) + label_qubits(amounts))
    taken = "none"
    if any(amounts):
        # Low bits that are 0 in the period and in every amount take no part.
        idle = trailing_zeros(math.gcd(period, *known(amounts)))
        coarse = each(amounts, lambda amount: amount >> idle)
        built = _candidates(period >> idle, coarse, style, objective)
        best, taken = min(built, key=lambda candidate: rank(candidate.gate, objective))
        builder.inline(best, range(idle, builder.qubits))
    return ShiftGate(builder.gate("shift", describe(amounts, period)), taken)


def _candidates(
    period: int, amounts: Amounts, style: ShiftStyle, objective: Objective
) -> Iterator[ShiftGate]:
    qubits = qubits_for(period)
    if style == "cascade" or (style == "auto" and qubits <= _MOST_FOR_CASCADE):
        yield ShiftGate(cascade_shift(period, amounts, objective), "cascade")
    if style in ("adder", "auto"):
        yield from (ShiftGate(g, "adder") for g in _by_adder(period, amounts, objective, False))
    if style == "fourier" or (style == "auto" and qubits <= _MOST_FOR_FOURIER[objective]):
        yield from (ShiftGate(g, "fourier") for g in _by_adder(period, amounts, objective, True))


def _by_adder(period: int, amounts: Amounts, objective: Objective, fourier: bool) -> Iterator[Gate]:
    add = draper_add if fourier else partial(ripple_add, objective=objective)
    if period.bit_count() == 1:
        yield add(qubits_for(period), amounts)
        return
    yield by_flag(period, amounts, add, None if fourier else objective)
    if seamed := by_seam(period, amounts, add, objective):
        yield seamed
