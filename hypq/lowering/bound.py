"""A plan's cost from below, found without building it."""

from __future__ import annotations

from typing import assert_never

from hypq.circuit.cost import T_PER_ROTATION
from hypq.ir.layout import Layout
from hypq.ir.operations import (
    Bounce,
    Diagonal,
    Givens,
    Operation,
    Phase,
    Propagator,
    RegionPhases,
    Shift,
)
from hypq.ir.plan import Plan
from hypq.ir.profiles import Series
from hypq.options import Objective
from hypq.synthesis.rotations.multiplexer import multiplexer_cx


def least_price(plan: Plan, objective: Objective) -> float:
    """An estimate from below of the CX or T gates, which spares building hopeless candidates."""
    return sum(_least(op, uses, plan.layout, objective) for op, uses in plan.uses.items())


def _least(op: Operation, uses: int, layout: Layout, objective: Objective) -> float:
    qubits = layout.working_qubits
    match op:
        case Shift() | Phase() if isinstance(op.profile, Series):
            return (
                uses * len(op.profile.masks) * (qubits[op.axis] if isinstance(op, Shift) else 1) / 2
            )
        case Shift():
            # One that moves all components alike, or runs once, may be next to free.
            return uses * max(0, qubits[op.axis] - 2) * (len(set(op.amounts)) > 1 and uses > 1)
        case Propagator():
            rotation = T_PER_ROTATION / 2 if objective == "t" else 1
            return uses * rotation * multiplexer_cx(sum(qubits), layout.encoding.components) / 2
        case Phase() | Diagonal() | Givens() | RegionPhases() | Bounce():
            return 0.0
        case _:
            assert_never(op)
