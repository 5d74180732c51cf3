"""A whole plan as one gate: each axis enters the basis of its shifts, runs, and leaves."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.ir.operations import Phase, Shift
from hypq.ir.plan import Plan
from hypq.lowering.bands import enter_band, interpolation, kept_rotations, widen
from hypq.lowering.frames import Framing, Pattern
from hypq.lowering.operations import Body
from hypq.lowering.request import Request
from hypq.lowering.shifts import ShiftImplementation, Usage, band_shifts, choose_shifts
from hypq.lowering.wiring import Wiring
from hypq.model.formula import Array
from hypq.synthesis.fourier import dropped_error


class Evolution(NamedTuple):
    """A gate on the extended axes and the components, each axis's kind of shift, and its error."""

    gate: Gate
    shifts: tuple[str, ...]
    error: float


def lower(plan: Plan, request: Request, modes: Array | None = None) -> Evolution:
    """`modes` are the amplitudes that a plan on bands ends with, up to each mode's unitary."""
    framing = Framing(plan, request)
    if request.paper:
        body = Body(
            plan, framing, [ShiftImplementation("cascade", {})] * len(plan.layout.axes), request
        )
        return Evolution(body.gate, tuple(body.styles), body.error)
    if modes is None:
        return _on_whole_grid(plan, framing, request)
    return _on_bands(plan, framing, request, modes)


def _usages(plan: Plan, framing: Framing) -> list[Usage]:
    axes = plan.layout.axes
    patterns: list[Counter[Pattern]] = [Counter() for _ in axes]
    interruptions = [0] * len(axes)
    sheared = set()
    for op, count in plan.uses.items():
        if isinstance(op, Shift) and op.profile is not None:
            sheared.add(op.axis)
        elif isinstance(op, Shift) and any(op.amounts):
            patterns[op.axis][framing.pattern(op)] += count
        elif isinstance(op, Phase) and any(op.amounts):
            sheared.update(op.disperses_along)
        for axis in op.varies_along:
            interruptions[axis] += count
    comp = plan.layout.label_qubits
    return [
        Usage(axis.period, comp, patterns[a], interruptions[a], a in sheared)
        for a, axis in enumerate(axes)
    ]


def _on_whole_grid(plan: Plan, framing: Framing, request: Request) -> Evolution:
    """The evolution of any input state."""
    axes = plan.layout.axes
    # Phases that vary put the budget to better use than the transforms.
    each = request.budget / len(axes) if plan.translation_invariant else 0.0
    shifts, dropped = [], 0.0
    for usage, axis in zip(_usages(plan, framing), axes, strict=True):
        enough = (r for r in range(1, axis.qubits - 1) if 2 * dropped_error(axis.qubits, r) <= each)
        reach = next(enough, None) if axis.fills_register else None
        shifts.append(choose_shifts(usage, request.shift, request.objective, reach))
        if reach is not None and shifts[-1].enter:
            dropped += 2 * dropped_error(axis.qubits, reach)
    body = Body(plan, framing, shifts, replace(request, budget=request.budget - dropped))
    # The parity ancillas are clean again, so callers see them as work qubits.
    gate = replace(body.gate, work=body.gate.work + sum(shift.ancilla for shift in shifts))
    return Evolution(gate, tuple(body.styles), dropped + body.error)


def _on_bands(plan: Plan, framing: Framing, request: Request, modes: Array) -> Evolution:
    """The operations act on the bands alone, so their cost does not depend on the grid."""
    layout = plan.layout
    wiring = Wiring.of([axis.qubits for axis in layout.axes], layout.label_qubits)
    builder = Builder(wiring.qubits)
    shifts, working, ancillas = [], [], []
    for usage, band, register in zip(
        _usages(plan, framing), layout.working_qubits, wiring.axes, strict=True
    ):
        shift, common = band_shifts(usage, band, request.objective)
        shifts.append(shift)
        working.append(register[-band:])
        # A qubit that widening has yet to fill serves as the parity ancilla.
        ancillas.append(register[: shift.ancilla])
        enter_band(builder, working[-1], usage.period, common, ancillas[-1])
    axes = range(len(shifts))
    narrow = [axis for axis in axes if len(working[axis]) < len(wiring.axes[axis])]
    body = Body(plan, framing, shifts, request, axes, narrow)
    builder.inline(body.gate, [q for part in (*working, wiring.comp, *ancillas) for q in part])
    kept, error = kept_rotations(layout, modes, request.budget)
    for axis in narrow:
        for q in working[axis] if ancillas[axis] else ():
            builder.cx(q, ancillas[axis][0])
        band, low, extension = len(working[axis]), len(kept[axis]), layout.axes[axis]
        register = wiring.axes[axis]
        builder.call(widen(band, kept[axis], extension.period), [*register[:low], *working[axis]])
        if not extension.fills_register:
            cells = extension.period >> low
            builder.call(interpolation(band, cells, request.objective), register[low:])
    return Evolution(builder.gate("evolve"), tuple(body.styles), error)
