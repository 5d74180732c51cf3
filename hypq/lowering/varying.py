"""Phases that depend on position: sources, phase screens and shears."""

from __future__ import annotations

import math
from dataclasses import replace

from hypq.circuit.builder import Builder
from hypq.diagnostics import refusal
from hypq.ir.layout import Layout
from hypq.ir.operations import Phase, Shift
from hypq.ir.profiles import BandLimited, Series, walsh_series
from hypq.lowering.frames import Pattern
from hypq.lowering.request import Request
from hypq.lowering.wiring import Wiring
from hypq.synthesis.fourier import mode_terms
from hypq.synthesis.phases import component_phases
from hypq.synthesis.profile import ProfilePhase, profile_phase, series_phase
from hypq.synthesis.rotations.frames import Eigenbasis, choose_frames
from hypq.synthesis.walls import mirror_gate
from hypq.synthesis.walsh import walsh_terms

MAX_TABULATED = 1 << 16


def varying_phase(
    op: Shift | Phase, layout: Layout, pattern: Pattern, request: Request
) -> ProfilePhase:
    """exp(-i·pattern[l]·f(x)), in the operation's own frame; for a shear, times the wavenumber."""
    assert op.profile is not None
    wiring = Wiring.of(layout.working_qubits, layout.label_qubits)
    angles = [None if amount is None else float(amount) for amount in pattern]
    factor, name, note = {0: 1.0}, "profile", "a phase that varies with position"
    if isinstance(op, Shift):
        register, unit = wiring.axes[op.axis], math.tau / layout.axes[op.axis].period
        factor = {mask << register.start: unit * w for mask, w in mode_terms(len(register)).items()}
        name, note = "shear", "a shift that varies with position, as phases on the modes"
    if layout.bands or op.odd or isinstance(op.profile, Series):
        registers = [wiring.axes[axis] for axis in sorted(op.profile.axes | op.odd)]
        if not layout.bands and 1 << sum(map(len, registers)) > MAX_TABULATED:
            raise refusal(
                request.span,
                "a flow that turns back at a wall needs a table of its speed on the whole grid "
                f"here, which holds at most {MAX_TABULATED:,} cells with their images",
                "use fewer cells",
            )
        series = walsh_series(op.profile, op.odd, layout)
        gate, error = series_phase(series, registers, angles, factor, wiring.comp), 0.0
    else:
        formula = op.profile.formula if isinstance(op.profile, BandLimited) else op.profile
        gate, error = profile_phase(
            formula, layout.axes, angles, request.budget, request.objective, request.span, factor
        )
    return ProfilePhase(replace(gate, name=name, note=note), error)


def asymmetric_source(op: Phase, layout: Layout, wiring: Wiring, request: Request) -> ProfilePhase:
    """exp(-i·τ·f(x)·H) in the domain and with R·H·R in an image, on the user's components.

    The images are folded back onto the domain for it, at the cost of two mirror gates an axis.
    """
    axes = layout.axes
    eigenbasis = Eigenbasis(op.basis.vectors, op.basis.spaces, ((op.amounts, 1.0),))
    frames = choose_frames([eigenbasis], {(None, 0): 1, (0, None): 1}, request.objective)
    pattern = tuple(None if space is None else op.amounts[space] for space in frames.labels[0])
    mirrors = {
        number: mirror_gate(axes[number], request.objective, offset=False)
        for number in sorted(op.varies_along)
        if axes[number].mirrors
    }
    builder = Builder(wiring.qubits)
    for number, mirror in mirrors.items():
        builder.call(mirror.inverse, [*wiring.axes[number], *wiring.comp])
    builder.call(frames.transition(None, 0), wiring.comp)
    error = 0.0
    if op.profile is None:
        builder.call(component_phases(walsh_terms(pattern), len(wiring.comp)), wiring.comp)
    else:
        folded = [
            replace(axis, mesh=replace(axis.mesh, open=False), mirrors=()) if a in mirrors else axis
            for a, axis in enumerate(axes)
        ]
        gate, error = varying_phase(op, replace(layout, axes=tuple(folded)), pattern, request)
        grid = [q for axis, qs in zip(folded, wiring.axes, strict=True) for q in qs[: axis.qubits]]
        builder.call(gate, [*grid, *wiring.comp])
    builder.call(frames.transition(0, None), wiring.comp)
    for number, mirror in reversed(mirrors.items()):
        builder.call(mirror, [*wiring.axes[number], *wiring.comp])
    return ProfilePhase(builder.gate("source", "the source, mirrored with the walls"), error)
