"""The walk's own operations: phases that are selected by region, and shifts between walls."""

from __future__ import annotations

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.cost import price
from hypq.circuit.gates import Gate
from hypq.ir.operations import Bounce, RegionPhases
from hypq.lowering.request import Request
from hypq.lowering.wiring import Wiring
from hypq.options import Objective
from hypq.synthesis.arithmetic.shift import ShiftGate, shift_gate
from hypq.synthesis.regions import flag_gate, flagged
from hypq.synthesis.rotations.diagonal import diagonal_gate


def region_phases_gate(op: RegionPhases, wiring: Wiring, objective: Objective) -> Gate:
    """One region's phases everywhere, and each other's difference from them under its flag.

    The region that is dearest to test for is the one that needs no test.
    """
    tests = [price(flag_gate(region, objective), objective) for region in op.regions]
    base = tests.index(max(tests))
    builder = Builder(wiring.qubits)
    outside = op.angles[base]
    for number, region in enumerate(op.regions):
        if number != base:
            inside = outside + op.angles[number] - op.angles[base]
            phases = diagonal_gate(np.concatenate([outside, inside]), objective)
            with flagged(builder, region, wiring.axes, objective) as flag:
                builder.inline(phases, [*wiring.comp, flag])
            outside = np.zeros_like(outside)
    return builder.gate("regions", "a phase for each region and label")


def bounce_gate(op: Bounce, wiring: Wiring, request: Request) -> ShiftGate:
    """A shift between walls on an axis's n qubits and the labels, in about 9n CX.

    With the position complemented where it moves down, the way there and back is one count of
    n + 1 bits, whose top bit is the direction. A step adds 1 to it.
    """
    qubits = len(wiring.axes[op.axis])
    amounts = [int(pair in op.pairs) for pair in range(1 << len(wiring.comp) - 1)]
    count = shift_gate(2 << qubits, amounts, request.shift, request.objective)
    complement = Builder(qubits + 1)
    for qubit in range(qubits):
        complement.cx(qubits, qubit)
    builder = Builder(qubits + len(wiring.comp))
    builder.inline(complement.gate("complement"), range(qubits + 1))
    builder.inline(count.gate, range(builder.qubits))
    builder.inline(complement.gate("complement"), range(qubits + 1))
    return ShiftGate(builder.gate("bounce", "a shift that turns round at both ends"), count.style)
