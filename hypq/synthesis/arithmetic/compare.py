"""Comparing a register with a constant, with two work qubits at any width."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache

from hypq.circuit.bits import trailing_zeros
from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.synthesis.arithmetic.toffoli import cube_for, flip_relative, negate


@contextmanager
def at_least(builder: Builder, register: Sequence[int], bound: int, intact: bool) -> Iterator[int]:
    """Yields a qubit that holds [register ≥ bound], for 0 < bound < 2^n and diagonal gates only.

    On the q bits from the bound's lowest 1 up, that takes q-1 Toffoli pairs and about 7q CX. The
    register is scrambled meanwhile, unless it is wanted `intact` for twice the price.
    """
    register, bound = register[trailing_zeros(bound) :], bound >> trailing_zeros(bound)
    if len(register) == 1:
        yield register[0]
        return
    gate = comparison(len(register), bound, intact)
    with builder.borrow(gate.width - gate.work - len(register)) as held:
        builder.call(gate, [*register, *held])
        yield held[0]
        builder.call(gate.inverse, [*register, *held])


@lru_cache(maxsize=1024)
def comparison(qubits: int, bound: int, intact: bool) -> Gate:
    """Puts [x ≥ bound] in the qubit after x, up to phases. x has several qubits; bound is odd."""
    builder = Builder(qubits + 1 + (qubits > 2 and not intact))
    if qubits > 2 and intact:
        with builder.borrow(1) as (tie,):
            scramble = _compare(builder, qubits, bound, qubits, tie)
            builder.inline(scramble.inverse, range(qubits))
            flip_relative(builder, cube_for((qubits - 2, qubits - 1), bound >> qubits - 2), tie)
    else:
        _compare(builder, qubits, bound, qubits, qubits + 1)
    return builder.gate("at_least", f"whether {qubits} bits spell {bound} or more, up to phases")


def _compare(builder: Builder, qubits: int, bound: int, result: int, tie: int) -> Gate:
    """Puts [x ≥ bound] in `result`, for an odd bound. Returns what it did to x on the way.

    The lower bits matter only if the top two tie with the bound's. Those two are then known, and
    serve as the work qubits of the rest of the comparison.
    """
    low, high, top = qubits - 2, qubits - 1, bound >> qubits - 2
    scramble = Builder(qubits)
    if qubits == 2:
        flip_relative(builder, cube_for((low, high), 3 if top == 3 else 0), result)
        negate(builder, [result] * (top == 1))
        return scramble.gate("rest")
    flip_relative(builder, cube_for((low, high), top), tie)
    # Whether the top two bits exceed the bound's is a parity of these.
    for source in ((tie,), (high,), (high, tie), ())[top]:
        builder.cx(source, result)
    negate(builder, [result] * (top == 0))
    if low > 1:
        negate(scramble, [qubit for qubit, value in cube_for((low, high), top) if value])
        _compare(scramble, low, bound % (1 << low), low, high)
    rest = scramble.gate("rest")
    builder.inline(rest, range(qubits))
    flip_relative(builder, ((tie, 1), (low if low > 1 else 0, 1)), result)
    return rest
