"""Adding a constant that depends on the component, as phases in the Fourier basis."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from hypq.circuit.bits import bits_of
from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.synthesis.arithmetic.amounts import Amounts, label_qubits
from hypq.synthesis.arithmetic.phase_polynomial import add_parity_phases
from hypq.synthesis.fourier import fourier_transform, mode_weights
from hypq.synthesis.walsh import walsh_terms


@lru_cache(maxsize=1024)
def draper_add(qubits: int, amounts: Amounts) -> Gate:
    """Draper's adder (quant-ph/0008033): |x, l⟩ → |x + amounts[l] mod 2^qubits, l⟩.

    Mode k gets exp(-2πi·k·s/N), with s = Σ c_w·(-1)^(w·l). The two transforms take (n-1)(n+2) CX
    and absorb c₀; every two further terms take about 2n. It needs no work qubit.
    """
    terms = walsh_terms([None if amount is None else Fraction(amount) for amount in amounts])
    varying = sorted((mask, value) for mask, value in terms.items() if mask and value)
    builder = Builder(qubits + label_qubits(amounts))
    builder.call(fourier_transform(qubits, terms.get(0, Fraction(0))), range(qubits))
    for start in range(0, len(varying), 2):
        _label_phases(builder, qubits, varying[start : start + 2])
    builder.call(fourier_transform(qubits).inverse, range(qubits))
    return builder.gate("add", "a sum, by phases on Fourier modes")


def _label_phases(builder: Builder, qubits: int, terms: Sequence[tuple[int, Fraction]]) -> None:
    """Appends the phases of two Walsh terms, which share the CX onto one label qubit."""
    first, last = terms[0][0], terms[-1][0]
    holder = next(bits_of(first & last or first))
    # Terms with no qubit in common get one, by a change of basis.
    joined = [] if first & last else [qubits + next(bits_of(last))]
    order = [q for q in range(builder.qubits) if q != qubits + holder] + [qubits + holder]
    phases: dict[int, Fraction] = {}
    for mask, value in terms:
        label = sum(1 << order.index(qubits + bit) for bit in bits_of(mask | 1 << holder))
        for q, weight in enumerate(mode_weights(qubits)):
            # For bits b and p, b·(-1)^p = (b ⊕ p) - p.
            turns = value * weight / (1 << qubits)
            phases[label | (2 << q) - 1] = -turns
            phases[label] = phases.get(label, Fraction(0)) + turns
    for other in joined:
        builder.cx(qubits + holder, other)
    add_parity_phases(builder, phases, order)
    for other in joined:
        builder.cx(qubits + holder, other)
