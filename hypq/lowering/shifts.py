"""The ways to carry out all the shifts of one axis, and the choice among them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.cost import price
from hypq.circuit.gates import Gate
from hypq.lowering.frames import Pattern
from hypq.model.encoding import qubits_for
from hypq.options import Objective, ShiftStyle
from hypq.synthesis.arithmetic.shift import shift_gate
from hypq.synthesis.fourier import difference_states, fourier_transform
from hypq.synthesis.phases import shift_phases
from hypq.synthesis.rotations.unitary import unitary_gate
from hypq.synthesis.walsh import walsh_terms

# A parity ancilla doubles a simulation's memory, so it must save this share of the axis's cost.
_ANCILLA_SAVING = 0.15


@dataclass(frozen=True, eq=False)
class ShiftImplementation:
    """The gates of one axis's shifts: `enter`, then any of `gates` in any number, then `leave`.

    `enter` and `leave` act on the axis's qubits from `skip` up, and on a parity ancilla too if
    `ancilla`. A shift acts on those and the components.
    """

    style: str
    gates: Mapping[Pattern, Gate]
    enter: Gate | None = None
    leave: Gate | None = None
    skip: int = 0
    ancilla: bool = False


@dataclass(frozen=True, eq=False)
class Usage:
    """How often each pattern of shifts, one amount a label, runs on an axis.

    `interruptions` counts the operations that need the axis's positions in between. A `sheared`
    axis needs all its Fourier modes, as does one with dispersion.
    """

    period: int
    comp: int
    patterns: Mapping[Pattern, int]
    interruptions: int = 0
    sheared: bool = False

    @property
    def amounts(self) -> list[Fraction]:
        return [amount for pattern in self.patterns for amount in pattern if amount is not None]

    @property
    def whole_cells(self) -> bool:
        return not self.sheared and all(amount.denominator == 1 for amount in self.amounts)

    def price(self, shifts: ShiftImplementation, objective: Objective) -> int:
        """The cost of the whole run, in CX or T gates."""
        counts = [(shifts.gates[pattern], uses) for pattern, uses in self.patterns.items()]
        counts += [(g, 1 + self.interruptions) for g in (shifts.enter, shifts.leave) if g]
        return sum(price(gate, objective) * uses for gate, uses in counts)


def choose_shifts(
    usage: Usage, style: ShiftStyle, objective: Objective, reach: int | None = None
) -> ShiftImplementation:
    """The cheapest implementation of that style. `reach` is that of `fourier_transform`."""
    if not usage.patterns and not usage.sheared:
        return ShiftImplementation("none", {})
    if usage.period.bit_count() > 1:
        if usage.whole_cells:
            return _in_place(usage, style, objective)
        return _dense(usage, objective)
    if style in ("cascade", "adder"):
        return _in_place(usage, style, objective)
    best = _fourier(usage, False, reach)
    other = _fourier(usage, True, reach)
    if usage.price(other, objective) < (1 - _ANCILLA_SAVING) * usage.price(best, objective):
        best = other
    # An adder takes more CX a shift than a layer of phases, so only the transforms can tip it.
    few = sum(usage.patterns.values()) <= (1 + usage.interruptions) * qubits_for(usage.period)
    if style == "auto" and usage.whole_cells and (few or objective == "t" or usage.period <= 8):
        in_place = _in_place(usage, "auto", objective)
        if usage.price(in_place, objective) < usage.price(best, objective):
            best = in_place
    return best


def band_shifts(
    usage: Usage, qubits: int, objective: Objective
) -> tuple[ShiftImplementation, Fraction]:
    """Phases on a band that is already in place, and the common shift that they leave out."""
    terms = {pattern: dict(walsh_terms(pattern)) for pattern in usage.patterns}
    common = Fraction(0)
    for pattern, uses in usage.patterns.items() if not usage.interruptions else ():
        common += uses * terms[pattern].pop(0, Fraction(0))

    def built(ancilla: bool) -> ShiftImplementation:
        gates = {
            p: shift_phases(terms[p], qubits, usage.period, usage.comp, ancilla) for p in terms
        }
        enter = fourier_transform(qubits, Fraction(0), ancilla)
        return ShiftImplementation("fourier", gates, enter, enter.inverse, ancilla=ancilla)

    best = built(False)
    if objective == "cx" and usage.period > 1 << qubits:
        other = built(True)
        if usage.price(other, "cx") + qubits - 1 < usage.price(best, "cx"):
            best = other
    return best, common


def _in_place(usage: Usage, style: ShiftStyle, objective: Objective) -> ShiftImplementation:
    """Each shift takes its own cheapest style, and the axis is named after its commonest shift."""
    built = {
        pattern: shift_gate(
            usage.period, [a if a is None else int(a) for a in pattern], style, objective
        )
        for pattern in usage.patterns
    }
    commonest = built[max(built, key=usage.patterns.__getitem__)]
    return ShiftImplementation(commonest.style, {p: each.gate for p, each in built.items()})


def _fourier(usage: Usage, ancilla: bool, reach: int | None) -> ShiftImplementation:
    """One transform for the whole run. Even shifts leave the low qubit out of it."""
    skip = 0
    while (
        usage.whole_cells
        and usage.period >> skip > 2
        and all(a % (2 << skip) == 0 for a in usage.amounts)
    ):
        skip += 1
    period = usage.period >> skip
    qubits = qubits_for(period)
    gates, common = {}, Fraction(0)
    for pattern, uses in usage.patterns.items():
        terms = {mask: weight / (1 << skip) for mask, weight in walsh_terms(pattern).items()}
        if not usage.interruptions:
            # A shift of all components commutes with everything, and is free in the transform.
            common += uses * terms.pop(0, Fraction(0))
        gates[pattern] = shift_phases(terms, qubits, period, usage.comp, ancilla)
    enter = fourier_transform(qubits, common, ancilla, reach)
    leave = fourier_transform(qubits, Fraction(0), ancilla, reach).inverse
    return ShiftImplementation("fourier", gates, enter, leave, skip, ancilla)


def _dense(usage: Usage, objective: Objective) -> ShiftImplementation:
    """The transform modulo N as one isometry into the difference basis, at about N²/2 CX."""
    period, qubits = usage.period, qubits_for(usage.period)
    matrix = np.zeros((1 << qubits, period), complex)
    modes = np.arange(period) - period // 2
    turns = np.outer(modes, np.arange(period)) % period / period
    matrix[difference_states(modes, qubits)] = np.exp(-2j * np.pi * turns)
    builder = Builder(qubits)
    builder.inline(unitary_gate(matrix / np.sqrt(period), objective), range(qubits))
    enter = builder.gate("fourier", f"to the Fourier modes of {period} cells")
    gates = {
        pattern: shift_phases(walsh_terms(pattern), qubits, period, usage.comp, False)
        for pattern in usage.patterns
    }
    return ShiftImplementation("fourier", gates, enter, enter.inverse)
