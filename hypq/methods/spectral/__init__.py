"""The spectral method: shifts by any fraction of a cell, in product formulas of order 1, 2 or 4.

With coefficients that vary in space, this is the split-step Fourier method.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from hypq.diagnostics import Diagnostic
from hypq.ir.layout import MAX_DENSE_PERIOD, Extension, Layout
from hypq.ir.operations import Phase
from hypq.ir.plan import Plan
from hypq.methods.constant import Problem, constant_problem
from hypq.methods.dispersion import fastest_turn
from hypq.methods.media.oscillators import with_mean_strengths
from hypq.methods.scheme import Scheme, Steps
from hypq.methods.spectral.parts import MixedWallsError
from hypq.methods.spectral.rotation import three_shears
from hypq.methods.spectral.splitting import FORMULAS, Splitting, Term
from hypq.methods.spectral.varying import varying_splittings
from hypq.model.formula import Formula, Table, is_switch, nodes
from hypq.model.media.samples import Samples
from hypq.model.system import Model
from hypq.options import MAX_STEPS, Options

# Without a tolerance or steps, the steps may add this error.
DEFAULT_ERROR = 1e-3
# A change of this share of a profile's range between neighbouring samples is an interface.
_INTERFACE = 0.3


def schemes(model: Model, options: Options) -> list[Scheme] | Diagnostic:
    asked = options.method == "spectral"
    if not (asked or options.order == 4 or options.steps or options.tolerance):
        return []
    if problem := constant_problem(model):
        if model.system.dispersion:
            return _dispersive(model, problem, options)
        if not has_fractional_shifts(problem.layout, options):
            return _whole_cells_refusal(model, problem.layout, options, MAX_DENSE_PERIOD)
        return _product_formulas(model, _constant_splitting(problem), options, problem.exact)
    profiles = {profile for row in model.medium.profiles for profile in row}
    unsuited = not model.system.flows and any(_jumps(model, each) for each in profiles)
    if not options.tolerance or (unsuited and not asked):
        return []
    try:
        splittings = varying_splittings(with_mean_strengths(model))
    except MixedWallsError as error:
        axis = model.axes[error.args[0]]
        return Diagnostic(
            axis.span,
            f"the two walls of {axis.name} mirror a flow or a source in different ways",
            "give both ends the same condition",
        )
    first = splittings[0]
    # A dense transform is too dear to take at every step, but a working grid needs only one.
    most = MAX_DENSE_PERIOD if first.commutes else 0
    on_cells = has_fractional_shifts(first.layout, options, most)
    if not on_cells and not _has_bands(first.layout, options):
        return _whole_cells_refusal(model, first.layout, options, most)
    exact = [] if options.order or options.steps else three_shears(model, first)
    formulas = zip(
        *(_product_formulas(model, each, options, None) for each in splittings), strict=True
    )
    found = [*exact, *(scheme for of_one_order in formulas for scheme in of_one_order)]
    return found if on_cells else [replace(scheme, bands="must") for scheme in found]


def has_fractional_shifts(layout: Layout, options: Options, dense: int = MAX_DENSE_PERIOD) -> bool:
    """`dense` is the longest period that may be other than a power of two."""
    return options.shift in ("auto", "fourier") and all(_has_modes(a, dense) for a in layout.axes)


def _has_bands(layout: Layout, options: Options) -> bool:
    fractional = options.shift in ("auto", "fourier")
    return fractional and options.init and all(axis.widest_band for axis in layout.axes)


def _dispersive(model: Model, problem: Problem, options: Options) -> list[Scheme] | Diagnostic:
    """On a period that is no power of two, bands go before the dense transform of every cell."""
    layout = problem.layout
    found = _product_formulas(model, _constant_splitting(problem), options, problem.exact)
    on_cells = found if has_fractional_shifts(layout, options) else []
    if not all(axis.fills_register for axis in layout.axes) and _has_bands(layout, options):
        last = [replace(scheme, bands="never", fallback=True) for scheme in on_cells]
        return [*(replace(scheme, bands="must") for scheme in found), *last]
    return on_cells or _whole_cells_refusal(model, layout, options, MAX_DENSE_PERIOD)


def _product_formulas(
    model: Model, splitting: Splitting, options: Options, limit: Plan | None
) -> list[Scheme]:
    fixed = 1 if splitting.commutes else options.steps
    free = options.tolerance and not options.order and not splitting.commutes
    wholes = (term.whole for group in splitting.groups for term in group)
    # An asymmetric source folds the images away, which needs every cell.
    folds = any(isinstance(whole, Phase) and whole.asymmetric for whole in wholes)

    fastest = min(fastest_turn(model), MAX_STEPS) if model.system.dispersion else splitting.fastest

    def plan(order: int, steps: int) -> Plan:
        return splitting.plan(order, fixed or steps)

    def scheme(order: int) -> Scheme:
        # With nothing known of the data, a sweep for each cell or radian of the fastest term.
        usual = max(1, math.ceil(fastest / min(order, 2)))
        steps = None if fixed else Steps(order, usual, stiff=bool(model.system.dispersion))
        return Scheme(
            partial(plan, order), steps, limit, DEFAULT_ERROR, "never" if folds else "may"
        )

    return [scheme(order) for order in (FORMULAS if free else [options.order or 2])]


def _constant_splitting(problem: Problem) -> Splitting:
    groups = tuple(
        tuple(Term(problem.terms[g]) for g in group if any(problem.terms[g].amounts))
        for group in problem.structure.groups
    )
    fastest = max(abs(amount) for term in problem.terms for amount in term.amounts)
    return Splitting(problem.layout, groups, fastest, problem.remarks)


def _jumps(model: Model, profile: Formula) -> bool:
    """Whether there is an interface, at which Fourier modes ring."""
    if not any(is_switch(node) or isinstance(node, Table) for node in nodes(profile)):
        return False
    values = Samples(model.axes, [profile]).values(profile)
    steps = (np.abs(np.diff(values, axis=axis)).max(initial=0) for axis in profile.axes)
    return bool(max(steps, default=0) > _INTERFACE * np.ptp(values))


def _has_modes(axis: Extension, dense: int) -> bool:
    return axis.fills_register or axis.period <= dense


def _whole_cells_refusal(model: Model, layout: Layout, options: Options, dense: int) -> Diagnostic:
    other = "--method reservoir" if constant_problem(model) else "--method lines"
    other = "" if model.system.dispersion else f", or {other}"
    needs = "dispersion needs" if model.system.dispersion else "--order 4 or --steps needs"
    for axis, extension in zip(model.axes, layout.axes, strict=True):
        if not _has_modes(extension, dense):
            return Diagnostic(
                axis.span,
                f"the spectral method needs a power of two cells here, not {axis.cells}",
                f"use {1 << extension.mesh.qubits} cells{other}",
            )
    return Diagnostic(
        model.places.equations,
        f"--shift {options.shift} moves whole cells, and {needs} fractions of one",
        "drop --shift",
    )
