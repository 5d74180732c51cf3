"""Dispersion: a phase that is a monomial in the mode numbers."""

from __future__ import annotations

import math
from fractions import Fraction

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.diagnostics import refusal
from hypq.ir.operations import Phase
from hypq.lowering.frames import Pattern
from hypq.lowering.request import Request
from hypq.lowering.wiring import Wiring
from hypq.synthesis.fourier import mode_terms
from hypq.synthesis.profile.products import add_product
from hypq.synthesis.walsh import walsh_terms

MOST_TERMS = 1 << 15


def dispersion_gate(op: Phase, pattern: Pattern, wiring: Wiring, request: Request) -> Gate:
    """exp(-i·pattern[l]·Π_a k_a^powers[a]), on modes in the difference basis.

    2k is a whole-number sum of n parities, so k^p has about n^p/p! of them, at one or two CX each.
    On a large grid their angles are huge and cancel, so whole turns are taken out exactly.
    """
    series = {0: 1}
    for register, power in zip(wiring.axes, op.powers, strict=True):
        doubled = {m << register.start: round(2 * w) for m, w in mode_terms(len(register)).items()}
        for _ in range(power):
            series = _product(series, doubled)
            if len(series) > MOST_TERMS:
                raise refusal(
                    request.span,
                    f"on these cells, a derivative of order {sum(op.powers)} needs over the limit "
                    f"of {MOST_TERMS:,} rotations",
                    "use fewer cells",
                )
    unit = Fraction(math.tau) * 2 ** sum(op.powers)
    angles = {
        mask | label << wiring.comp.start: math.tau * float(turns - round(turns))
        for label, radians in walsh_terms(pattern).items()
        for mask, weight in series.items()
        if (turns := radians * weight / unit)
    }
    builder = Builder(wiring.qubits)
    add_product(builder, angles, {0: 1.0}, [])
    return builder.gate("dispersion", "a phase that is a power of the mode number")


def _product(first: dict[int, int], second: dict[int, int]) -> dict[int, int]:
    terms: dict[int, int] = {}
    for left, a in first.items():
        for right, b in second.items():
            terms[left ^ right] = terms.get(left ^ right, 0) + a * b
    return terms
