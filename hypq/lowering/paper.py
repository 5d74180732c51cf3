"""An event as Fillion-Gourdeau and Lorin build it, gate for gate: `-O0`."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.ir.operations import Basis, Shift
from hypq.lowering.wiring import Wiring
from hypq.synthesis.arithmetic.cascade import event_gate
from hypq.synthesis.rotations.gray_code import gray_code


def paper_event(shift: Shift, period: int, wiring: Wiring) -> Gate:
    """Moves one wave by one cell: S†, a cascade controlled on that component, and S.

    S is in Gray code, and the cascade takes O(n²) CX on n qubits.
    """
    [(wave, direction)] = [(k, int(cells)) for k, cells in enumerate(shift.amounts) if cells]
    rotation = _rotation(shift.basis, len(wiring.comp))
    builder = Builder(wiring.qubits)
    builder.call(rotation.inverse, wiring.comp)
    cascade = event_gate(period, len(wiring.comp), wave, direction)
    builder.call(cascade, [*wiring.axes[shift.axis], *wiring.comp])
    builder.call(rotation, wiring.comp)
    return builder.gate("event", f"wave {wave} of axis {shift.axis} moves {direction:+} cell")


@lru_cache(maxsize=32)
def _rotation(basis: Basis, qubits: int) -> Gate:
    padded = np.eye(1 << qubits, dtype=complex)
    padded[: len(basis.vectors), : len(basis.vectors)] = basis.vectors
    return replace(gray_code(padded), name="rotate")
