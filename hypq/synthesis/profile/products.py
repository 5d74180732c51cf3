"""The phase of a product of two Walsh series, which every varying phase comes down to."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from functools import reduce
from operator import or_

from hypq.circuit.bits import bits_of
from hypq.circuit.builder import Builder
from hypq.circuit.cost import cheapest
from hypq.circuit.gates import Gate
from hypq.synthesis.arithmetic.phase_polynomial import add_parity_phases
from hypq.synthesis.profile.networks import MOST_PARITIES, searched_phases
from hypq.synthesis.profile.polynomial import Terms

_MOST_REARRANGED = 1024


def multiplied(first: Terms, second: Terms) -> Terms:
    terms: Terms = {}
    for left, a in first.items():
        for right, b in second.items():
            terms[left ^ right] = terms.get(left ^ right, 0.0) + a * b
    return terms


def add_product(builder: Builder, series: Terms, factor: Terms, registers: Sequence[int]) -> None:
    """Appends exp(-i·series·factor), in one or two CX a term of the product.

    Each exp(-i·c·Z) is exp(-i·c) and a phase 2c on a parity. `registers` has the mask of each axis.
    """
    angles = multiplied(series, factor)
    builder.global_phase(-math.fsum(angles.values()))
    turns = {mask: angle / math.pi for mask, angle in angles.items() if mask}
    # An even or odd function leaves half the parities out, and folding closes those gaps.
    symmetric = [
        register
        for register in registers
        if len({(mask & register).bit_count() % 2 for mask in series if mask}) == 1
    ]
    layouts = [(symmetric, True)]
    if len(turns) <= _MOST_REARRANGED:
        layouts += [(symmetric, False), *[([], True), ([], False)] * bool(symmetric)]
    gates = [_phases(turns, *layout) for layout in layouts]
    if len(turns) <= MOST_PARITIES:
        gates.append(searched_phases(turns))
    best = cheapest(gates, "cx")
    builder.inline(best, range(best.width))


def _phases(turns: Terms, folded: Sequence[int], common_first: bool) -> Gate:
    builder = Builder(max(turns, default=0).bit_length())
    used = reduce(or_, turns, 0)
    folds = []
    for register in (register for register in folded if used & register):
        *lower, top = bits_of(used & register)
        folds += [(top, qubit) for qubit in lower]
        turns = {
            mask & ~(1 << top) | (mask & register).bit_count() % 2 << top: turn
            for mask, turn in turns.items()
        }
    counts = Counter(qubit for mask in turns for qubit in bits_of(mask))
    order = sorted(sorted(counts), key=lambda q: -counts[q] if common_first else counts[q])
    bit = {qubit: 1 << place for place, qubit in enumerate(order)}
    for control, target in folds:
        builder.cx(control, target)
    placed = {sum(bit[qubit] for qubit in bits_of(mask)): turn for mask, turn in turns.items()}
    add_parity_phases(builder, placed, order)
    for control, target in folds:
        builder.cx(control, target)
    return builder.gate("phases")
