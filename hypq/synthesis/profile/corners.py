"""Synthesises a piecewise phase: comparators set flags, and a phase polynomial does the rest."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import or_

from hypq.circuit.bits import bits_of, trailing_zeros
from hypq.circuit.builder import Builder
from hypq.circuit.cost import cheapest
from hypq.circuit.gates import Gate
from hypq.synthesis.arithmetic.compare import at_least
from hypq.synthesis.arithmetic.phase_polynomial import add_parity_phases
from hypq.synthesis.profile.lines import Line
from hypq.synthesis.profile.pieces import Corner
from hypq.synthesis.profile.polynomial import Terms

_MOST_REARRANGED = 1024


def rough_cx(corners: Mapping[Corner, Terms], lines: Sequence[Line], labels: Terms) -> int:
    """The CX of `corner_gate`, within a factor of about two."""
    tests = {corner[: axis + 1] for corner in corners for axis in range(len(lines)) if corner[axis]}
    bits = sum(lines[len(test) - 1].qubits - trailing_zeros(test[-1]) - 1 for test in tests)
    terms = sum(len(terms) << sum(map(bool, corner)) for corner, terms in corners.items())
    return 7 * bits + len(labels) * terms


def corner_gate(
    corners: Mapping[Corner, Terms], lines: Sequence[Line], labels: Terms, qubits: int
) -> Gate:
    """The diagonal exp(-i·g(label)·Σ [x ≥ corner]·f_corner(x)), for Walsh series g and f.

    It takes a comparator for each bound and a CX or two a term, which `rough_cx` adds up.
    """
    builder = Builder(qubits)

    def descend(chosen: Sequence[Corner], axis: int, factor: Terms) -> None:
        if axis == len(lines):
            _add_product(builder, corners[chosen[0]], factor, lines)
            return
        line = lines[axis]
        for bound in sorted({corner[axis] for corner in chosen}):
            there = [corner for corner in chosen if corner[axis] == bound]
            if not bound:
                descend(there, axis + 1, factor)
                continue
            read = any(mask & line.mask for corner in there for mask in corners[corner])
            with at_least(builder, line.register, bound, intact=read) as flag:
                flagged = {mask | 1 << flag: -weight / 2 for mask, weight in factor.items()}
                descend(there, axis + 1, flagged | {mask: w / 2 for mask, w in factor.items()})

    if corners:
        descend(list(corners), 0, labels)
    return builder.gate("profile")


def _add_product(builder: Builder, series: Terms, factor: Terms, lines: Sequence[Line]) -> None:
    """Appends exp(-i·series·factor). Each exp(-i·c·Z) is exp(-i·c) and a phase 2c on a parity."""
    angles: Terms = {}
    for left, a in series.items():
        for right, b in factor.items():
            angles[left ^ right] = angles.get(left ^ right, 0.0) + a * b
    builder.global_phase(-math.fsum(angles.values()))
    turns = {mask: angle / math.pi for mask, angle in angles.items() if mask}
    # An even or odd function leaves half the parities out, and folding closes those gaps.
    symmetric = [
        line
        for line in lines
        if len({(mask & line.mask).bit_count() % 2 for mask in series if mask}) == 1
    ]
    layouts = [(symmetric, True)]
    if len(turns) <= _MOST_REARRANGED:
        layouts += [(symmetric, False), *[([], True), ([], False)] * bool(symmetric)]
    best = cheapest((_phases(turns, *layout) for layout in layouts), "cx")
    builder.inline(best, range(best.width))


def _phases(turns: Terms, folded: Sequence[Line], common_first: bool) -> Gate:
    builder = Builder(max(turns, default=0).bit_length())
    used = reduce(or_, turns, 0)
    folds = []
    for line in folded:
        *lower, top = [*bits_of(used & line.mask)] or [line.first]
        folds += [(top, qubit) for qubit in lower]
        turns = {
            mask & ~(1 << top) | (mask & line.mask).bit_count() % 2 << top: turn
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
