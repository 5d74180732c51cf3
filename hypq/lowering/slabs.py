"""A table of phases that varies along several axes, but has few kinds of slab along each."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.ir.regions import Region
from hypq.ir.regions.tiles import tiles
from hypq.ir.tables import PiecewiseTable
from hypq.lowering.wiring import Wiring
from hypq.model.encoding import qubits_for
from hypq.model.formula import Array
from hypq.options import Objective
from hypq.synthesis.regions import flagged
from hypq.synthesis.rotations.diagonal import add_diagonal

_MOST_RUNS, _MOST_BITS = 32, 14


def slab_phases(angles: PiecewiseTable, wiring: Wiring, objective: Objective) -> Gate | None:
    """Numbers the kind of slab on each axis, and applies a small table to those numbers.

    So the tests of the axes add up, where nested ones would multiply. None for any other table.
    """
    angles = angles.merged()
    varying, values = sorted(angles.varies_along), angles.values
    if len(varying) < 2 or max(map(len, angles.starts)) > _MOST_RUNS:
        return None
    codes = {axis: _codes(values, axis) for axis in varying}
    sizes = {axis: qubits_for(int(own.max()) + 1) for axis, own in codes.items()}
    if sum(sizes.values()) + len(wiring.comp) > _MOST_BITS:
        return None
    builder, bits = Builder(wiring.qubits), []
    with ExitStack() as held:
        for axis, own in codes.items():
            register = wiring.axes[axis]
            *lower, top = (
                Region((1 << len(register),), tiles([angles.starts[axis]], own >> bit & 1 == 1))
                for bit in range(sizes[axis])
            )
            # A test scrambles its register, so all flags but the last are copied out.
            copies = held.enter_context(builder.borrow(len(lower)))
            for region, copy in zip(lower, copies, strict=True):
                _copy_flag(builder, region, register, copy, objective)
                held.callback(_copy_flag, builder, region, register, copy, objective)
            bits += [*copies, held.enter_context(flagged(builder, top, [register], objective))]
            runs = np.argmax(own == np.arange(1 << sizes[axis])[:, None], axis=1)
            values = values.take(runs, axis)
        add_diagonal(builder, [*bits, *wiring.comp], values.ravel("F"))
    return builder.gate("phases", "a phase for each region and component")


def _codes(values: Array, axis: int) -> Array:
    """A code for each run, the same for equal slabs. In Gray's order, a bit changes seldom."""
    seen: dict[bytes, int] = {}
    slabs = np.moveaxis(values, axis, 0)
    kinds = np.array([seen.setdefault(slab.tobytes(), len(seen)) for slab in slabs])
    return np.asarray(kinds ^ kinds >> 1)


def _copy_flag(
    builder: Builder, region: Region, register: Sequence[int], target: int, objective: Objective
) -> None:
    with flagged(builder, region, [register], objective) as flag:
        builder.cx(flag, target)
