"""Phases that are selected by region."""

from __future__ import annotations

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.cost import price
from hypq.circuit.gates import Gate
from hypq.ir.operations import RegionPhases
from hypq.lowering.wiring import Wiring
from hypq.options import Objective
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
