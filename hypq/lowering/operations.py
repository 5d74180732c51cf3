"""Each operation as gates, with one rotation of the components between neighbours."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import assert_never

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.ir.layout import band_modes
from hypq.ir.operations import (
    Basis,
    Diagonal,
    Givens,
    Operation,
    Phase,
    Propagator,
    RegionPhases,
    Repeat,
    Shift,
)
from hypq.ir.plan import Plan
from hypq.ir.traversal import repeats
from hypq.lowering.frames import Framing
from hypq.lowering.paper import paper_event
from hypq.lowering.regions import region_phases_gate
from hypq.lowering.request import Request
from hypq.lowering.shifts import ShiftImplementation
from hypq.lowering.sources import asymmetric_source, varying_source
from hypq.lowering.tables import diagonal_gate, givens_gate
from hypq.lowering.wiring import Wiring
from hypq.synthesis.arithmetic.shift import shift_gate
from hypq.synthesis.fourier import difference_states
from hypq.synthesis.phases import component_phases
from hypq.synthesis.rotations.multiplexer import multiplexed_unitary
from hypq.synthesis.walsh import walsh_terms

_Placed = tuple[Gate, Sequence[int]]


class Body:
    """A plan's operations, on the working qubits, the components and any parity ancillas.

    Each axis arrives in the basis of its shift implementation, and leaves in it. `shifted` has the
    qubits that this acts on, `styles` each axis's kind of shift, and `error` what phases added.
    """

    def __init__(
        self, plan: Plan, framing: Framing, shifts: Sequence[ShiftImplementation], request: Request
    ) -> None:
        self._layout, self._framing, self._shifts = plan.layout, framing, shifts
        self._wiring = Wiring.of(plan.layout.working_qubits, plan.layout.label_qubits)
        self._width = self._wiring.qubits
        self.shifted: list[list[int]] = []
        for shift, register in zip(shifts, self._wiring.axes, strict=True):
            self.shifted.append([*register[shift.skip :], *[self._width] * shift.ancilla])
            self._width += shift.ancilla
        self.styles = [shift.style for shift in shifts]
        self.error = 0.0
        varying = (n for op, n in plan.uses.items() if isinstance(op, Phase) and op.varies_along)
        self._request = replace(request, budget=request.budget / max(1, sum(varying)))
        self._gates = {op: self._in_positions(op, uses) for op, uses in plan.uses.items()}
        self._repeats: dict[Repeat, Gate] = {}
        *inner, root = repeats(plan.evolution)
        for repeat in inner:
            builder = Builder(self._width)
            self._append(builder, repeat, framing.entry(repeat), framing.exit(repeat))
            self._repeats[repeat] = builder.gate("step" if repeat.times > 1 else "blocks")
        builder = Builder(self._width)
        self._append(builder, root, None, None)
        self.gate = builder.gate("evolve")

    def _append(
        self, builder: Builder, repeat: Repeat, basis: Basis | None, end: Basis | None
    ) -> None:
        for item in repeat.items:
            self._rotate(builder, basis, self._framing.entry(item))
            if isinstance(item, Repeat):
                builder.call(self._repeats[item], range(self._width), item.times)
            else:
                for gate, qubits in self._gates[item]:
                    builder.call(gate, qubits)
            basis = self._framing.exit(item)
        self._rotate(builder, basis, end)

    def _rotate(self, builder: Builder, source: Basis | None, target: Basis | None) -> None:
        for gate in self._framing.between(source, target):
            builder.call(gate, self._wiring.comp)

    def _in_positions(self, op: Operation, uses: int) -> list[_Placed]:
        """The operation, with the axes that it varies along taken out of the Fourier basis."""
        placed = self._lowered(op, uses)
        if placed is None:
            return []
        ways = ((self._shifts[axis].leave, self.shifted[axis]) for axis in sorted(op.varies_along))
        leaving = [(gate, qubits) for gate, qubits in ways if gate]
        return [*leaving, placed, *((gate.inverse, qubits) for gate, qubits in leaving)]

    def _lowered(self, op: Operation, uses: int) -> _Placed | None:
        wiring, request, layout = self._wiring, self._request, self._layout
        everything = range(wiring.qubits)
        match op:
            case Shift() | Phase() if not any(op.amounts):
                return None
            case Shift() if request.paper:
                return paper_event(op, layout.axes[op.axis].period, wiring), everything
            case Shift():
                gate = self._shifts[op.axis].gates[self._framing.pattern(op)]
                return gate, [*self.shifted[op.axis], *wiring.comp]
            case Phase() if not op.varies_along:
                terms = walsh_terms(self._framing.pattern(op))
                return component_phases(terms, len(wiring.comp)), wiring.comp
            case Phase():
                if op.asymmetric:
                    gate, error = asymmetric_source(op, layout.axes, wiring, request)
                else:
                    gate, error = varying_source(
                        op, layout.axes, self._framing.pattern(op), request
                    )
                self.error += uses * error
                return gate, everything
            case Diagonal():
                return diagonal_gate(op, wiring, request), everything
            case Givens():
                period = layout.axes[op.axis].period
                align, style = shift_gate(period, [-op.offset], request.shift, request.objective)
                if self.styles[op.axis] == "none":
                    self.styles[op.axis] = style
                return givens_gate(op, align, wiring, request), everything
            case RegionPhases():
                return region_phases_gate(op, wiring, request.objective), everything
            case Propagator():
                return self._multiplexed(op), everything
            case _:
                assert_never(op)

    def _multiplexed(self, op: Propagator) -> Gate:
        """One unitary on the components for each state of the bands."""
        if self._layout.bands is None:
            raise ValueError("a Propagator can be lowered only on bands")
        modes = [
            band_modes(qubits)[np.argsort(difference_states(band_modes(qubits), qubits))]
            for qubits in self._layout.bands
        ]
        # The first axis is on the lowest qubits, so it varies fastest.
        columns = np.stack([grid.ravel("F") for grid in np.meshgrid(*modes, indexing="ij")])
        return multiplexed_unitary(op.unitaries(columns), self._request.objective)
