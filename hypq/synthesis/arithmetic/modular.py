"""Shifts modulo a period that is no power of two, from adders modulo one that is."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

from hypq.circuit.bits import bits_of, trailing_zeros
from hypq.circuit.builder import Builder
from hypq.circuit.cost import cheapest
from hypq.circuit.gates import Gate
from hypq.model.encoding import qubits_for
from hypq.options import Objective
from hypq.synthesis.arithmetic.amounts import Amounts, each, known, label_qubits
from hypq.synthesis.arithmetic.ripple import ripple_add
from hypq.synthesis.arithmetic.toffoli import flip
from hypq.synthesis.arithmetic.truth_tables import (
    TruthTable,
    add_parity,
    cubes,
    load,
    parity_fit,
    selecting,
)

# Adds the amounts to that many qubits, modulo a power of two.
Adder = Callable[[int, Amounts], Gate]

_MOST_COLUMN_BITS = 4
_MOST_SHORT_MOVES = 3


def by_flag(period: int, amounts: Amounts, add: Adder, ripple: Objective | None) -> Gate:
    """A modular adder with a flag qubit: |j, l⟩ → |j + amounts[l] mod period, l⟩, in 3 additions.

    Adding s - N over the register and a flag sets the flag unless the move wraps round, and N is
    added back under it. The move wrapped exactly if the result is below s, which clears the flag.
    That comparison is a `ripple` of carries, or else a subtraction of s and its addition.
    """
    qubits, forward = qubits_for(period), each(amounts, lambda amount: amount % period)
    builder = Builder(qubits + label_qubits(amounts))
    grid, labels = range(qubits), range(qubits, builder.qubits)
    back = each(forward, lambda amount: -amount)
    with builder.borrow(1) as (flag,):
        extended = [*grid, flag, *labels]
        builder.call(add(qubits + 1, each(forward, lambda amount: amount - period)), extended)
        if ripple:
            builder.call(add(qubits, (0, period)), [*grid, flag])
            builder.call(ripple_add(qubits + 1, back, ripple, top_only=True), extended)
        else:
            restoring = back + each(back, lambda amount: amount + period)
            builder.call(add(qubits, restoring), [*grid, *labels, flag])
            builder.call(add(qubits + 1, forward), extended)
        builder.add("x", flag)
    return builder.gate("shift")


def by_seam(period: int, amounts: Amounts, add: Adder, objective: Objective) -> Gate | None:
    """A modular adder for small amounts: |j, l⟩ → |j + amounts[l] mod period, l⟩. Else None.

    It makes a few short moves, none further than a power of two that divides the period. Each is
    one addition, and a `_seam` or two to return the cells that it pushes off the end.
    """
    reach = 1 << min(trailing_zeros(period), _MOST_COLUMN_BITS)
    if max(map(abs, known(amounts))) > _MOST_SHORT_MOVES * reach:
        return None
    qubits = qubits_for(period)
    builder = Builder(qubits + label_qubits(amounts))
    while any(amounts):
        move = each(amounts, lambda amount: max(-reach, min(reach, amount)))
        amounts = each(amounts, lambda amount: amount - max(-reach, min(reach, amount)))
        builder.inline(
            _short_move(period, move, add(qubits, move), objective), range(builder.qubits)
        )
    return builder.gate("shift")


def _short_move(period: int, steps: Amounts, addition: Gate, objective: Objective) -> Gate:
    everything = range(addition.width - addition.work)
    apart = Builder(len(everything))
    # A move down is the inverse of a move up, so it may cross the seam first.
    apart.call(_seam(period, each(steps, lambda step: max(-step, 0))), everything)
    apart.call(addition, everything)
    apart.call(_seam(period, each(steps, lambda step: max(step, 0))), everything)
    if parity_fit(_downward(steps)) is None:
        return apart.gate("move")
    together = Builder(len(everything))
    together.call(addition, everything)
    together.call(_seam(period, steps), everything)
    return cheapest([apart.gate("move"), together.gate("move")], objective)


def _downward(steps: Amounts) -> TruthTable:
    return each(steps, lambda step: int(step < 0) if step else None)


@lru_cache(maxsize=1024)
def _seam(period: int, steps: Amounts) -> Gate:
    """Swaps |j⟩ and |period + j⟩ for each j below the label's step, in about 7n CX.

    For a negative step it swaps |-1 - j⟩ and |period - 1 - j⟩. The sign must be a parity.
    """
    qubits = qubits_for(period)
    builder = Builder(qubits + label_qubits(steps))
    if not any(steps):
        return builder.gate("seam")
    low = qubits_for(max(map(abs, known(steps))))
    variables = [*range(low), *range(qubits, builder.qubits)]
    crossing = tuple(
        None if step is None else int(j < abs(step)) for step in steps for j in range(1 << low)
    )
    pivot, pairing = trailing_zeros(period), _pairing(period, _downward(steps))
    others = tuple((qubit, 0) for qubit in range(low, qubits) if qubit != pivot)
    builder.inline(pairing, range(builder.qubits))
    if parity_fit(crossing) is not None or len(cubes(crossing, overlap=False)) == 1:
        with selecting(builder, crossing, variables) as (cube,):
            flip(builder, (*others, *cube), pivot)
    else:
        loader = Builder(builder.qubits + 1)
        load(loader, crossing, variables, builder.qubits)
        loading = loader.gate("load")
        with builder.borrow(1) as (flag,):
            builder.inline(loading, range(flag + 1))
            flip(builder, (*others, (flag, 1)), pivot)
            builder.inline(loading.inverse, range(flag + 1))
    builder.inline(pairing.inverse, range(builder.qubits))
    return builder.gate("seam", f"joins the two ends of {period} cells")


def _pairing(period: int, downward: TruthTable) -> Gate:
    """A change of basis after which the states that `_seam` swaps differ in one bit.

    It takes them to 0 and to the period's lowest 1 alone. Complemented, the ends of a downward seam
    are 0 and -period. Above its lowest 1, -period is the complement of period, so differences from
    one reference bit are the same for both.
    """
    qubits, pivot = qubits_for(period), trailing_zeros(period)
    builder = Builder(qubits + label_qubits(downward))
    labels, reference = range(qubits, builder.qubits), pivot + 1
    sign = parity_fit(downward)
    if not sign:
        for qubit in bits_of(period ^ 1 << pivot):
            builder.cx(pivot, qubit)
        return builder.gate("pairing")
    for qubit in range(reference + 1, qubits):
        builder.cx(reference, qubit)
    for qubit in range(reference + 1):
        add_parity(builder, sign, qubit, labels)
    for qubit in range(reference + 1, qubits):
        if (period >> qubit ^ period >> reference) & 1:
            builder.cx(pivot, qubit)
    raised = each(downward, lambda down: down ^ period >> reference & 1)
    with selecting(builder, raised, labels) as cover:
        for cube in cover:
            flip(builder, ((pivot, 1), *cube), reference)
    return builder.gate("pairing")
