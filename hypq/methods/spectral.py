"""The spectral method: shifts by any fraction of a cell, in product formulas of order 1, 2 or 4."""

from __future__ import annotations

import math
from functools import partial

from hypq.diagnostics import Diagnostic
from hypq.ir.layout import MAX_DENSE_PERIOD, Extension
from hypq.ir.operations import Repeat
from hypq.ir.plan import Plan
from hypq.ir.sequences import SequenceBuilder
from hypq.methods.constant import Problem, constant_problem, medium_refusal
from hypq.methods.product_formulas import BLANES_MOAN, LIE, STRANG, factors
from hypq.methods.scheme import Scheme, Steps
from hypq.model.system import Model
from hypq.options import Options

# Without a tolerance or steps, the steps may add this error.
DEFAULT_ERROR = 1e-3
_FORMULAS = {4: BLANES_MOAN, 2: STRANG, 1: LIE}


def schemes(model: Model, options: Options) -> list[Scheme] | Diagnostic:
    if not (
        options.method == "spectral" or options.order == 4 or options.steps or options.tolerance
    ):
        return []
    problem = constant_problem(model)
    if problem is None:
        return medium_refusal(model, "the spectral method", "drop --method, or use --method lines")
    if not has_fractional_shifts(problem, options):
        return _whole_cells_refusal(model, problem, options)
    fixed = 1 if problem.structure.commutes else options.steps
    free = options.tolerance and not options.order and not problem.structure.commutes
    fastest = max(abs(amount) for term in problem.terms for amount in term.amounts)

    def plan(order: int, steps: int) -> Plan:
        return spectral_plan(problem, order, fixed or steps)

    def scheme(order: int) -> Scheme:
        # With nothing known of the data, a sweep for each cell or radian of the fastest term.
        steps = None if fixed else Steps(order, max(1, math.ceil(fastest / min(order, 2))))
        return Scheme(partial(plan, order), steps, problem.exact, DEFAULT_ERROR, "may")

    return [scheme(order) for order in (_FORMULAS if free else [options.order or 2])]


def spectral_plan(problem: Problem, order: int, steps: int) -> Plan:
    """Terms that commute with all others take one exact factor, whatever the steps."""
    builder = SequenceBuilder()
    parts = []
    for group in problem.structure.groups:
        terms = [problem.terms[g] for g in group if any(problem.terms[g].amounts)]
        step = ((term * (share / steps),) for term, share in factors(terms, _FORMULAS[order]))
        parts.append(builder.repeat(builder.join(step), steps))
    evolution = Repeat(builder.join(parts))
    return Plan("spectral", problem.layout, evolution, order, steps, remarks=problem.remarks)


def has_fractional_shifts(problem: Problem, options: Options) -> bool:
    return options.shift in ("auto", "fourier") and all(map(_has_modes, problem.layout.axes))


def _has_modes(axis: Extension) -> bool:
    return axis.fills_register or axis.period <= MAX_DENSE_PERIOD


def _whole_cells_refusal(model: Model, problem: Problem, options: Options) -> Diagnostic:
    for axis, extension in zip(model.axes, problem.layout.axes, strict=True):
        if not _has_modes(extension):
            return Diagnostic(
                axis.span,
                f"the spectral method needs a power of two cells here, not {axis.cells}",
                f"use {1 << extension.mesh.qubits} cells, or --method reservoir",
            )
    return Diagnostic(
        model.places.equations,
        f"--shift {options.shift} moves whole cells, and --order 4 or --steps needs "
        "fractions of one",
        "drop --shift",
    )
