"""Gates on one qubit, and the merging of neighbouring ones."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache, reduce

from hypq.circuit.builder import Builder
from hypq.circuit.cost import cost
from hypq.circuit.gates import Gate, Op
from hypq.model.formula import Array
from hypq.synthesis.rotations.matrices import NOISE
from hypq.synthesis.rotations.statevector import one_qubit_matrix

_EIGHTH = math.pi / 4
_NOISE = NOISE / 4


def add_phase(builder: Builder, qubit: int, angle: float, noise: float = _NOISE) -> None:
    """diag(1, exp(i·angle)), as Clifford and T gates where it is one."""
    eighths = round(angle / _EIGHTH)
    if abs(angle - eighths * _EIGHTH) > noise:
        builder.add("p", qubit, angle=math.remainder(angle, math.tau))
    elif eighths % 8:
        builder.turn(qubit, Fraction(eighths, 8))


def add_one_qubit(
    builder: Builder, qubit: int, matrix: Array | Sequence[Sequence[complex]]
) -> None:
    """Appends a one-qubit unitary as exp(iγ)·P(α)·Ry(θ)·P(β), with X or H where θ is π or π/2."""
    (a, b), (c, d) = matrix
    if abs(c) < _NOISE:
        builder.global_phase(cmath.phase(a))
        add_phase(builder, qubit, cmath.phase(d / a))
        return
    if abs(a) < _NOISE:
        builder.global_phase(cmath.phase(b))
        builder.add("x", qubit)
        add_phase(builder, qubit, cmath.phase(c / b))
        return
    # The phase of a small entry is noisy, so β comes from the determinant.
    after = cmath.phase(c / a)
    before = cmath.phase((a * d - b * c) / (a * c))
    angle = 2 * math.atan2(abs(c), abs(a))
    builder.global_phase(cmath.phase(a))
    if abs(angle - math.pi / 2) < _NOISE:
        add_phase(builder, qubit, before + math.pi)
        builder.add("h", qubit)
    else:
        if abs(after) > math.pi / 2:
            before, angle, after = before + math.pi, -angle, after + math.pi
        eighths = round(angle / _EIGHTH)
        exact = abs(angle - eighths * _EIGHTH) < _NOISE
        add_phase(builder, qubit, before)
        builder.add("ry", qubit, angle=eighths * _EIGHTH if exact else angle)
    add_phase(builder, qubit, after)


def fused(gate: Gate) -> Gate:
    """The same flat gate, with runs of one-qubit gates merged wherever that costs no more T."""
    builder = Builder(gate.width)
    builder.global_phase(gate.phase)
    runs: list[list[Op]] = [[] for _ in range(gate.width)]

    def flush(qubit: int) -> None:
        merged = _merged(tuple(runs[qubit]))
        builder.global_phase(merged.phase)
        for op in merged.ops:
            builder.add(str(op.gate), qubit, angle=op.angle)
        runs[qubit].clear()

    for op in gate.ops:
        if len(op.qubits) == 1:
            runs[op.qubits[0]].append(Op(op.gate, (0,), op.angle))
            continue
        for qubit in op.qubits:
            flush(qubit)
        builder.add(str(op.gate), *op.qubits, angle=op.angle)
    for qubit in range(gate.width):
        flush(qubit)
    return builder.gate(gate.name, gate.note)


def joined(gates: Sequence[Gate]) -> Gate:
    """One gate that runs these flat gates in turn, on the same qubits."""
    builder = Builder(gates[0].width)
    for gate in gates:
        builder.inline(gate, range(gate.width))
    return fused(builder.gate("rotate"))


@lru_cache(maxsize=1024)
def _merged(run: tuple[Op, ...]) -> Gate:
    kept = Gate("run", 1, run)
    if len(run) <= 1 or [op.gate for op in run] == ["p", "ry", "p"]:
        return kept
    builder = Builder(1)
    add_one_qubit(builder, 0, reduce(lambda m, n: n @ m, map(one_qubit_matrix, run)).tolist())
    return min(kept, builder.gate("run"), key=lambda gate: (cost(gate).t, len(gate.ops)))
