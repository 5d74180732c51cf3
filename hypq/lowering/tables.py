"""The operations whose angles come from a table."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from hypq.circuit.builder import Builder
from hypq.circuit.cost import cheapest
from hypq.circuit.gates import Gate
from hypq.diagnostics import refusal
from hypq.ir.operations import Diagonal, Givens
from hypq.lowering.request import Request
from hypq.lowering.slabs import slab_phases
from hypq.lowering.wiring import Wiring
from hypq.synthesis.piecewise_phases import (
    MAX_TABLE_COST,
    TooDetailedError,
    add_phases,
    add_rotations,
)


def diagonal_gate(op: Diagonal, wiring: Wiring, request: Request) -> Gate:
    builder = Builder(wiring.qubits)
    with _refusing_detail(request):
        add_phases(builder, op.angles, wiring.axes, wiring.comp, request.objective)
    gate = builder.gate("phases", "a phase for each region and component")
    by_slabs = slab_phases(op.angles, wiring, request.objective)
    return cheapest([gate, by_slabs or gate], request.objective)


def givens_gate(op: Givens, align: Gate, wiring: Wiring, request: Request) -> Gate:
    """A layer of Givens rotations, as one rotation of the axis's lowest qubit.

    `align` shifts the pairs onto that qubit, and is undone after it. Crossed labels take 2 CX more.
    """
    own = wiring.axes[op.axis]
    registers = [own[1:] if register is own else register for register in wiring.axes]
    builder = Builder(wiring.qubits)
    builder.call(align, own)
    if op.crossed:
        builder.cx(own[0], wiring.comp[0])
    with _refusing_detail(request):
        add_rotations(builder, op.angles, registers, wiring.comp, own[0], request.objective)
    if op.crossed:
        builder.cx(own[0], wiring.comp[0])
    builder.call(align.inverse, own)
    return builder.gate(f"givens_{op.pairs}", f"rotates the {op.pairs} pairs of axis {op.axis}")


@contextmanager
def _refusing_detail(request: Request) -> Iterator[None]:
    try:
        yield
    except TooDetailedError:
        raise refusal(
            request.span,
            f"the coefficients vary in too much detail: one stage of a step would take more than "
            f"{MAX_TABLE_COST:,} CX",
            "use fewer cells, or a larger --tolerance on a power of two cells",
        ) from None
