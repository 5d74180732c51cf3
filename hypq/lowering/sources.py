"""Phases that depend on position, or that change in a mirror image."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from hypq.circuit.builder import Builder
from hypq.ir.layout import Extension
from hypq.ir.operations import Phase
from hypq.lowering.frames import Pattern
from hypq.lowering.request import Request
from hypq.lowering.wiring import Wiring
from hypq.synthesis.phases import component_phases
from hypq.synthesis.profile import ProfilePhase, profile_phase
from hypq.synthesis.rotations.frames import Eigenbasis, choose_frames
from hypq.synthesis.walls import mirror_gate
from hypq.synthesis.walsh import walsh_terms


def varying_source(
    op: Phase, axes: Sequence[Extension], pattern: Pattern, request: Request
) -> ProfilePhase:
    """exp(-i·pattern[l]·f(x)) on the axes and the components, in the phase's own frame."""
    assert op.profile is not None
    angles = [None if radians is None else float(radians) for radians in pattern]
    return profile_phase(op.profile, axes, angles, request.budget, request.objective, request.span)


def asymmetric_source(
    op: Phase, axes: Sequence[Extension], wiring: Wiring, request: Request
) -> ProfilePhase:
    """exp(-i·τ·f(x)·H) in the domain and with R·H·R in an image, on the user's components.

    The images are folded back onto the domain for it, at the cost of two mirror gates an axis.
    """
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
        gate, error = varying_source(op, folded, pattern, request)
        grid = [q for axis, qs in zip(folded, wiring.axes, strict=True) for q in qs[: axis.qubits]]
        builder.call(gate, [*grid, *wiring.comp])
    builder.call(frames.transition(0, None), wiring.comp)
    for number, mirror in reversed(mirrors.items()):
        builder.call(mirror, [*wiring.axes[number], *wiring.comp])
    return ProfilePhase(builder.gate("source", "the source, mirrored with the walls"), error)
