"""Adding one register to another, for results that are uncomputed later."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.synthesis.arithmetic.toffoli import relative_toffoli


def add_multiple(
    builder: Builder, total: Sequence[int], source: Sequence[int], factor: int
) -> None:
    """total += factor·source modulo its size, up to phases: one addition for each signed digit."""
    for place, sign in _signed_digits(factor, len(total)):
        upper = total[place:]
        addend = source[: len(upper)]
        gate = _adder(len(upper), len(addend))
        builder.call(gate if sign > 0 else gate.inverse, [*upper, *addend])


def _signed_digits(number: int, places: int) -> Iterator[tuple[int, int]]:
    """The place and sign of each digit that is not 0, in the non-adjacent form."""
    for place in range(places):
        if number % 2:
            yield place, (sign := 2 - number % 4)
            number -= sign
        number //= 2


@lru_cache(maxsize=1024)
def _adder(qubits: int, addend: int) -> Gate:
    """The adder of Cuccaro and others (quant-ph/0410184), in 10 CX and 8 T a qubit.

    It acts on the total and then the addend, which work qubits extend to the same length.
    """
    builder = Builder(qubits + addend)
    with builder.borrow(max(qubits - addend, 1) if qubits > 1 else 0) as work:
        # The carry into each place replaces the addend's bit below it.
        carries = [*work[:1], *range(qubits, builder.qubits), *work[1:]]
        for place in range(qubits - 1):
            builder.cx(carries[place + 1], place)
            builder.cx(carries[place + 1], carries[place])
            builder.call(relative_toffoli(), [carries[place], place, carries[place + 1]])
        if qubits > 1:
            builder.cx(carries[qubits - 1], qubits - 1)
        if addend == qubits:
            builder.cx(builder.qubits - 1, qubits - 1)
        for place in reversed(range(qubits - 1)):
            builder.call(relative_toffoli(), [carries[place], place, carries[place + 1]])
            builder.cx(carries[place + 1], carries[place])
            builder.cx(carries[place], place)
    return builder.gate("add_register", "adds one register to another, up to phases")
