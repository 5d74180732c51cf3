"""Testing whether a position is in a region, for use as compute, act, uncompute."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.ir.regions import Region
from hypq.model.encoding import qubits_for
from hypq.options import Objective
from hypq.synthesis.regions.choice import Choice

# Regions of one grid share their parts, as a region does with its complement.
_choice = lru_cache(maxsize=8)(Choice)


@contextmanager
def flagged(
    builder: Builder, region: Region, registers: Sequence[Sequence[int]], objective: Objective
) -> Iterator[int]:
    """Yields a qubit that is 1 inside the region, and which the block may use only as a control.

    The registers are scrambled meanwhile, so the block must leave them alone.
    """
    gate = flag_gate(region, objective)
    grid = [qubit for register in registers for qubit in register]
    with builder.borrow(gate.width - gate.work - len(grid)) as held:
        builder.call(gate, [*grid, *held])
        yield held[0]
        builder.call(gate.inverse, [*grid, *held])


@lru_cache(maxsize=1024)
def flag_gate(region: Region, objective: Objective) -> Gate:
    """Raises a flag inside the region, and leaves phases and garbage for its inverse to clear.

    It acts on the qubits of each axis, the flag, and any that hold garbage. A box takes O(n) gates
    on n qubits an axis, a half-space O(n²) at most, and a quadric O(n²) Toffolis or O(n³) CX.
    """
    predicate = _choice(region.periods, objective).best(region.shape)
    flag = sum(map(qubits_for, region.periods))
    builder = Builder(flag + predicate.holds)
    builder.inline(predicate.gate, [*predicate.reads, *range(flag, builder.qubits)])
    return builder.gate("inside", "whether the position is in a region, up to phases")
