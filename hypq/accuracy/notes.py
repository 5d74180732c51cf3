"""Notes on the chosen circuit: what it changed, and what would cost less."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from hypq.circuit.cost import price
from hypq.circuit.gates import Circuit
from hypq.diagnostics import ModelError
from hypq.methods.registry import DEFAULT_TOLERANCE
from hypq.model.system import Model
from hypq.options import Options
from hypq.selection.design import Design

Compiler = Callable[[Model, Options], Circuit]


def notes(model: Model, options: Options, design: Design, compiler: Compiler) -> Iterator[str]:
    if chosen := [f"{a.cells:,} cells for {a.name}" for a in model.axes if a.sizing == "chosen"]:
        tolerance = options.tolerance or model.tolerance or DEFAULT_TOLERANCE
        yield f"hypq chose {' and '.join(chosen)}, to resolve the model to {tolerance:g}"
    if options.opt_level == 0 and model.tolerance:
        yield "-O0 is the paper's construction, which the model's `tolerance` does not change"
    for axis, mesh in zip(model.axes, design.plan.layout.encoding.meshes, strict=True):
        if mesh.cells != axis.cells:
            yield (
                f"{axis.name} has {mesh.cells:,} cells, not {axis.cells:,}, so that interfaces and "
                "the final time fall nearer to their edges"
            )
    if note := _power_of_two_note(model, options, design, compiler):
        yield note


def _power_of_two_note(
    model: Model, options: Options, design: Design, compiler: Compiler
) -> str | None:
    """What the evolution would cost with every axis rounded up to a power of two."""
    uneven = not all(axis.fills_register for axis in design.plan.layout.axes)
    if not uneven or model.system.medium or options.opt_level == 0 or not model.time:
        return None
    axes = tuple(replace(axis, cells=1 << (axis.cells - 1).bit_length()) for axis in model.axes)
    plan = design.plan
    same = replace(options, order=plan.order, steps=plan.steps, tolerance=None, init=False)
    try:
        other = compiler(
            replace(model, axes=axes, initial=None, observables=(), tolerance=None), same
        )
    except ModelError:
        return None
    unit = options.optimize
    here, there = (price(circuit.evolve, unit) for circuit in (design.circuit, other))
    cells = " × ".join(str(axis.cells) for axis in axes)
    return f"on {cells} cells the evolution would cost {there:,} {unit.upper()}, not {here:,}"
