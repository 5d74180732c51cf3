"""Synthesises a piecewise phase: comparators set flags, and a phase polynomial does the rest."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from hypq.circuit.bits import trailing_zeros
from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.synthesis.arithmetic.compare import at_least
from hypq.synthesis.profile.lines import Line
from hypq.synthesis.profile.pieces import Corner
from hypq.synthesis.profile.polynomial import Terms
from hypq.synthesis.profile.products import add_product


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
            add_product(builder, corners[chosen[0]], factor, [line.mask for line in lines])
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
