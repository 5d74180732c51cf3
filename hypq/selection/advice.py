"""What the user should know of the chosen circuit: its misses, and what would cost less."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from hypq.circuit.cost import price
from hypq.circuit.gates import Circuit
from hypq.diagnostics import Diagnostic, ModelError, Span
from hypq.ir.operations import Shift
from hypq.ir.plan import Plan
from hypq.methods.constant import constant_problem
from hypq.model.system import Model
from hypq.options import Options
from hypq.selection.design import Design
from hypq.selection.estimate import ErrorEstimator
from hypq.selection.resolution import resolution_warnings

Compiler = Callable[[Model, Options], Circuit]

LARGE_ERROR = 0.1


def warnings(model: Model, options: Options, design: Design) -> Iterator[Diagnostic]:
    plan, error, time = design.plan, design.error, model.places.time
    if plan.lag and not plan.events:
        yield _warning(
            time,
            f"no component moves: the fastest wave crosses only {plan.lag:.2g} of a cell",
            "use more cells or a longer time, or --tolerance to shift by fractions of a cell",
        )
    if options.tolerance is not None:
        yield from _tolerance_warnings(model, options, design, options.tolerance)
    elif error is not None and error > LARGE_ERROR and (plan.events or plan.steps):
        yield _large_error(time, options, plan, error)
    yield from resolution_warnings(model)
    if not options.init and any(
        plan.layout.axes[op.axis].mirrors and any(cells.denominator > 1 for cells in op.amounts)
        for op in plan.uses
        if isinstance(op, Shift)
    ):
        yield _warning(
            time,
            "with walls, fractional shifts leak the grid's shortest wave into the work qubits",
            "give this circuit smooth input states, or use --method reservoir",
        )


def notes(model: Model, options: Options, design: Design, compiler: Compiler) -> Iterator[str]:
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
        other = compiler(replace(model, axes=axes, initial=None), same)
    except ModelError:
        return None
    unit = options.optimize
    here, there = (price(circuit.evolve, unit) for circuit in (design.circuit, other))
    cells = " × ".join(str(axis.cells) for axis in axes)
    return f"on {cells} cells the evolution would cost {there:,} {unit.upper()}, not {here:,}"


def _large_error(time: Span, options: Options, plan: Plan, error: float) -> Diagnostic:
    message = f"the predicted error is {error:.2g}"
    if not plan.events:
        help = f"use more {'--steps or more ' * bool(options.steps)}cells, or --tolerance 1e-2"
        return _warning(time, f"{message} with {plan.steps} steps", help)
    causes = list(plan.causes)
    if plan.lag:
        causes.append(f"waves lag by up to {plan.lag:.2g} of a cell")
    return _warning(
        time,
        f"{message}: {' and '.join(causes) or 'the grid is coarse'}",
        f"use more cells{', --order 2,' if plan.order == 1 else ''} or --tolerance 1e-2",
    )


def _tolerance_warnings(
    model: Model, options: Options, design: Design, tolerance: float
) -> Iterator[Diagnostic]:
    error = design.error
    if error is None:
        yield _warning(
            model.places.time,
            f"the error cannot be predicted here, so the circuit may miss {tolerance:g}",
            "give initial data and drop --no-init, or check a smaller grid with `hypqc verify`",
        )
    elif error > tolerance:
        yield _missed(model, options, error, tolerance)
    elif not options.init:
        # The tolerance holds for any state on the grid, but the grid may not hold the model's data.
        on_data = replace(options, tolerance=None)
        error = ErrorEstimator(model, on_data).error(design.plan)
        if error is not None and error > tolerance:
            yield _missed(model, on_data, error, tolerance)


def _missed(model: Model, options: Options, error: float, tolerance: float) -> Diagnostic:
    message = f"the predicted error is {error:.2g}, which misses the tolerance {tolerance:g}"
    floor = _grid_error(model, options, 1)
    if floor is not None and floor > tolerance / 2:
        factor = _refinement(model, options, floor, tolerance / 2)
        cells = " × ".join(str(1 << (a.cells * factor - 1).bit_length()) for a in model.axes)
        return _warning(
            model.axes[0].span,
            f"{message}: the grid is too coarse for the data, and alone errs by {floor:.2g}",
            f"use about {cells} cells, or a larger tolerance",
        )
    if options.method != "auto" or options.order or options.steps or options.shift != "auto":
        help = "drop --method, --order, --steps and --shift, so that hypq can choose freely"
    elif floor is not None and any(axis.cells.bit_count() > 1 for axis in model.axes):
        help = "use a power of two cells on each axis, which allows shifts by fractions of a cell"
    else:
        factor = 1 << math.ceil(math.log2(2 * error / tolerance) / 1.5)
        cells = " × ".join(str(axis.cells * factor) for axis in model.axes)
        help = f"the grid is too coarse: try {cells} cells, or a larger tolerance"
    return _warning(model.axes[0].span, message, help)


def _grid_error(model: Model, options: Options, factor: int) -> float | None:
    """The error of exact evolution on the grid, with `factor` times the cells."""
    if model.system.medium or (options.tolerance is not None and not options.init):
        return None
    finer = replace(model, axes=tuple(replace(a, cells=a.cells * factor) for a in model.axes))
    problem = constant_problem(finer)
    exact = None if problem is None else problem.exact
    return None if exact is None else ErrorEstimator(finer, options).error(exact)


def _refinement(model: Model, options: Options, error: float, target: float) -> int:
    factor, gain = 1, math.sqrt(2)
    while error > target and factor < 8:
        finer = _grid_error(model, options, 2 * factor) or 0.0
        factor, gain, error = 2 * factor, error / max(finer, 1e-300), finer
    if error <= target:
        return factor
    # Data with jumps gains √2 a doubling, and nothing gains less for long.
    return factor << math.ceil(math.log(error / target, max(gain, math.sqrt(2))))


def _warning(span: Span, message: str, help: str) -> Diagnostic:
    return Diagnostic(span, message, help, "warning")
