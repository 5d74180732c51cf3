"""Each operation as gates, with one rotation of the components between neighbours."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import assert_never

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.ir.layout import band_modes
from hypq.ir.operations import (
    Basis,
    Bounce,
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
from hypq.lowering.dispersion import dispersion_gate
from hypq.lowering.frames import Framing
from hypq.lowering.mixed_bases import Bases, MixedBases
from hypq.lowering.paper import paper_event
from hypq.lowering.request import Request
from hypq.lowering.shifts import ShiftImplementation
from hypq.lowering.tables import diagonal_gate, givens_gate
from hypq.lowering.varying import asymmetric_source, varying_phase
from hypq.lowering.walk import bounce_gate, region_phases_gate
from hypq.lowering.wiring import Wiring
from hypq.synthesis.arithmetic.shift import shift_gate
from hypq.synthesis.fourier import difference_states
from hypq.synthesis.phases import component_phases
from hypq.synthesis.rotations.multiplexer import multiplexed_unitary
from hypq.synthesis.walsh import walsh_terms

_Placed = tuple[Gate, Sequence[int]]


class Body:
    """A plan's operations, on the working qubits, the components and any parity ancillas.

    The axes in `arriving` start in the basis of their shift implementation, those in `leaving` end
    in it, and the others hold positions. `styles` has each axis's kind of shift, and `error` is
    what phases added.
    """

    def __init__(
        self,
        plan: Plan,
        framing: Framing,
        shifts: Sequence[ShiftImplementation],
        request: Request,
        arriving: Collection[int] = (),
        leaving: Collection[int] = (),
    ) -> None:
        self._layout, self._framing, self._shifts = plan.layout, framing, shifts
        self._wiring = Wiring.of(plan.layout.working_qubits, plan.layout.label_qubits)
        self._width = self._wiring.qubits
        self._shifted: list[list[int]] = []
        for shift, register in zip(shifts, self._wiring.axes, strict=True):
            self._shifted.append([*register[shift.skip :], *[self._width] * shift.ancilla])
            self._width += shift.ancilla
        self.styles = [shift.style for shift in shifts]
        self.error = 0.0
        varying = (
            n for op, n in plan.uses.items() if isinstance(op, Shift | Phase) and op.varies_along
        )
        self._request = replace(request, budget=request.budget / max(1, sum(varying)))
        self._gates = {op: self._lowered(op, uses) for op, uses in plan.uses.items()}
        self._bases = bases = MixedBases(plan)
        self._repeats: dict[Repeat, Gate] = {}
        *inner, root = repeats(plan.evolution)
        for repeat in inner:
            builder, held = Builder(self._width), dict(bases.entry[repeat])
            self._append(builder, repeat, held, framing.entry(repeat), framing.exit(repeat))
            self._transform(builder, held, bases.exit[repeat])
            self._repeats[repeat] = builder.gate("step" if repeat.times > 1 else "blocks")
        builder, axes = Builder(self._width), range(len(shifts))
        held = {axis: axis in arriving for axis in axes}
        self._transform(builder, held, bases.entry[root])
        self._append(builder, root, held, None, None)
        self._transform(builder, held, {axis: axis in leaving for axis in axes})
        self.gate = builder.gate("evolve")

    def _append(
        self, builder: Builder, repeat: Repeat, held: Bases, basis: Basis | None, end: Basis | None
    ) -> None:
        for item in repeat.items:
            self._rotate(builder, basis, self._framing.entry(item))
            self._transform(builder, held, self._bases.entry[item])
            if isinstance(item, Repeat):
                builder.call(self._repeats[item], range(self._width), item.times)
                held |= self._bases.exit[item]
            elif placed := self._gates[item]:
                builder.call(*placed)
            basis = self._framing.exit(item)
        self._rotate(builder, basis, end)

    def _transform(self, builder: Builder, held: Bases, wanted: Bases) -> None:
        for axis in sorted(wanted):
            if held[axis] != wanted[axis]:
                shift, held[axis] = self._shifts[axis], wanted[axis]
                if gate := shift.enter if wanted[axis] else shift.leave:
                    builder.call(gate, self._shifted[axis])

    def _rotate(self, builder: Builder, source: Basis | None, target: Basis | None) -> None:
        for gate in self._framing.between(source, target):
            builder.call(gate, self._wiring.comp)

    def _lowered(self, op: Operation, uses: int) -> _Placed | None:
        wiring, request, layout = self._wiring, self._request, self._layout
        everything = range(wiring.qubits)
        match op:
            case Shift() | Phase() if not any(op.amounts):
                return None
            case Shift() if request.paper:
                return paper_event(op, layout.axes[op.axis].period, wiring), everything
            case Shift() if op.profile is None:
                gate = self._shifts[op.axis].gates[self._framing.pattern(op)]
                return gate, [*self._shifted[op.axis], *wiring.comp]
            case Phase() if op.powers:
                return dispersion_gate(op, self._framing.pattern(op), wiring, request), everything
            case Phase() if op.profile is None and not op.asymmetric:
                terms = walsh_terms(self._framing.pattern(op))
                return component_phases(terms, len(wiring.comp)), wiring.comp
            case Shift() | Phase():
                if isinstance(op, Phase) and op.asymmetric:
                    gate, error = asymmetric_source(op, layout, wiring, request)
                else:
                    gate, error = varying_phase(op, layout, self._framing.pattern(op), request)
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
            case Bounce():
                gate, self.styles[op.axis] = bounce_gate(op, wiring, request)
                return gate, [*wiring.axes[op.axis], *wiring.comp]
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
