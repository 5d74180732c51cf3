"""Testing whether a position is in a region, for use as compute, act, uncompute."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.ir.regions import Region
from hypq.model.encoding import qubits_for
from hypq.options import Objective
from hypq.synthesis.rotations.diagonal import add_multiplexed_rz


@contextmanager
def flagged(
    builder: Builder,
    region: Region,
    registers: Sequence[Sequence[int]],
    objective: Objective,
    intact: bool = False,
) -> Iterator[int]:
    """Yields a qubit that is 1 inside the region, and which the block may use only as a control.

    The registers are scrambled meanwhile. If they are wanted `intact`, as for the test of another
    region, the block may use them as controls too.
    """
    gate = flag_gate(region, objective, intact)
    grid = [qubit for register in registers for qubit in register]
    with builder.borrow(gate.width - gate.work - len(grid)) as held:
        builder.call(gate, [*grid, *held])
        yield held[0]
        builder.call(gate.inverse, [*grid, *held])


@lru_cache(maxsize=256)
def flag_gate(region: Region, objective: Objective, intact: bool = False) -> Gate:
    """Raises a flag inside the region, up to phases that its inverse takes back."""
    sizes = [qubits_for(period) for period in region.periods]
    flag = sum(sizes)
    positions = [
        np.minimum(np.arange(1 << n), p - 1) for n, p in zip(sizes, region.periods, strict=True)
    ]
    builder = Builder(flag + 1)
    builder.add("h", flag)
    add_multiplexed_rz(builder, range(flag), flag, np.pi * region.at(np.ix_(*positions)).ravel("F"))
    builder.add("h", flag)
    return builder.gate("inside", "whether the position is in a region, up to phases")
