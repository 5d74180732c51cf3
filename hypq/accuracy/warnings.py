"""Warnings of errors that are large, miss the tolerance, or cannot be predicted."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from hypq.accuracy.grid import hinted_grid
from hypq.accuracy.observables import Prediction
from hypq.background.search import HIDING_RATIO
from hypq.background.split import Split
from hypq.diagnostics import Diagnostic, Span
from hypq.ir.operations import Phase, Shift
from hypq.ir.plan import Plan
from hypq.methods.constant import constant_problem
from hypq.model.system import Integral, Model
from hypq.options import Options
from hypq.reference import has_independent_modes
from hypq.selection.design import Design
from hypq.selection.estimate import ErrorEstimator
from hypq.selection.extrapolation import has_jumps
from hypq.selection.modal import moving_share
from hypq.syntax import limits

LARGE_ERROR = 0.05
# An observable's error is small if it is under this share of its scale, though its value be less.
_NEGLIGIBLE = 0.01
# An error ε in the fields explains at most 2ε of an observable's scale; the rest is the cells'.
_EXPLAINED = 3
# A plan takes only part of a tolerance, and errors fall unevenly.
_SAFETY = 1.4
_SPELT_QUBITS = 16


def doubts(
    model: Model, options: Options, design: Design, estimator: ErrorEstimator, error: float | None
) -> Iterator[Diagnostic]:
    """What the predicted error does not cover."""
    plan, time = design.plan, model.places.time
    if error is None and (options.init or options.tolerance):
        miss = f", so the circuit may miss {options.tolerance:g}" if options.tolerance else ""
        help = "give initial data and drop --no-init, or check" if not options.init else "check"
        message = f"the error cannot be predicted here{miss}"
        yield _warning(time, message, f"{help} a smaller grid with `hypqc verify`")
    if error is not None and (cells := design.candidate.measured_on):
        yield _warning(
            time,
            f"this grid is too large to emulate, so the predicted error of {error:.2g} is "
            f"extrapolated from {' × '.join(map(str, cells))} cells",
            "detail that so few cells miss is not in it; compare two grids if there may be some",
        )
    if not options.init and any(plan.layout.axes[axis].mirrors for axis in _odd_phases(plan)):
        yield _warning(
            time,
            "with walls, fractional shifts leak the grid's shortest wave into the work qubits",
            "give this circuit smooth input states"
            + ("" if model.system.dispersion else ", or use --method reservoir"),
        )
    spectrum = estimator.spectrum(plan.layout) if options.init and error and model.time else None
    share = None if spectrum is None else moving_share(model, spectrum, 1 / (HIDING_RATIO + 1))
    if error and share and error / share > (options.tolerance or LARGE_ERROR):
        yield _warning(
            model.places.initial,
            f"all but {share:.2g} of the data is steady, and hypq cannot take that part out; "
            f"relative to what moves, the error may be {error / share:.2g}",
            "write the steady part as a term of its own, or leave it out",
        )


def _odd_phases(plan: Plan) -> Iterator[int]:
    """The axes on which a phase tells the shortest wave from its own mirror image."""
    for op in plan.uses:
        if isinstance(op, Shift) and any(cells.denominator > 1 for cells in op.amounts):
            yield op.axis
        elif isinstance(op, Phase):
            yield from (axis for axis, power in enumerate(op.powers) if power % 2)


def field_misses(
    model: Model, options: Options, plan: Plan, error: float | None
) -> Iterator[Diagnostic]:
    time, tolerance = model.places.time, options.tolerance
    if stands_still := bool(plan.lag) and not plan.events:
        yield _warning(
            time,
            f"no component moves: the fastest wave crosses only {plan.lag:.2g} of a cell",
            "use more cells or a longer time, or --tolerance to shift by fractions of a cell",
        )
    if error is not None and tolerance and error <= tolerance and not options.init:
        # The tolerance holds for any state on the grid, but the grid may not hold the model's data.
        options = replace(options, tolerance=None)
        error = max(error, ErrorEstimator(model, options).error(plan) or 0)
    if error is not None and tolerance and error > tolerance:
        yield _missed(model, options, error, tolerance)
    elif error is not None and error > LARGE_ERROR and not stands_still:
        yield _large_error(time, options, plan, error, tolerance)


def observable_misses(
    split: Split, options: Options, predictions: Sequence[Prediction]
) -> Iterator[Diagnostic]:
    places, tolerance = split.wave.places.observables, options.tolerance
    for observable, error, scale, value, seen, peak in predictions if options.init else ():
        # On a wall that holds its field at zero, a probe's weights cancel, and so does its scale.
        scale = max(scale, peak or 0)
        # Beside a background, the wave's own energy is a small part of a share or a mean.
        if split.background and not isinstance(observable, Integral):
            continue
        if (span := places.get(observable.name)) is None:
            continue
        if error is None:
            message = f"the error of `{observable.name}` cannot be predicted"
            yield _warning(span, message, "compare its values on two grids")
        elif tolerance and seen > _EXPLAINED * tolerance * scale + 1e-9 * scale:
            message = (
                f"the tolerance holds for the fields, but `{observable.name}` errs by {error:.2g}"
            )
            yield _warning(span, message, "use more cells: it depends on what varies within them")
        elif error > max(LARGE_ERROR * (abs(value) or scale), _NEGLIGIBLE * scale) > 0:
            of = f", on a value of about {abs(value):.2g}" if value else ""
            help = f"use more cells, or --tolerance {(tolerance or 0.01) / 10:g}"
            yield _warning(
                span, f"the predicted error of `{observable.name}` is {error:.2g}{of}", help
            )


def _large_error(
    time: Span, options: Options, plan: Plan, error: float, tolerance: float | None
) -> Diagnostic:
    message = f"the predicted error is {error:.2g}"
    if tolerance:
        return _warning(time, f"{message}, as the tolerance allows", "use --tolerance 1e-2")
    if options.init_tolerance and options.init_tolerance > error / 2:
        return _warning(time, f"{message}, much of it in the data", "lower --init-tolerance")
    accurate = "drop -O0 and add --tolerance 1e-2" if options.opt_level == 0 else "--tolerance 1e-2"
    if plan.steps:
        help = f"use more {'--steps or more ' * bool(options.steps)}cells, or {accurate}"
        return _warning(time, f"{message} with {plan.steps} steps", help)
    causes = [*plan.causes, *[f"waves lag by up to {plan.lag:.2g} of a cell"] * bool(plan.lag)]
    return _warning(
        time,
        f"{message}: {' and '.join(causes) or 'the grid is coarse'}",
        f"use more cells{', --order 2,' * (plan.order == 1 and options.opt_level)} or {accurate}",
    )


def _missed(model: Model, options: Options, error: float, tolerance: float) -> Diagnostic:
    message = f"the predicted error is {error:.2g}, which misses the tolerance {tolerance:g}"
    floor = _grid_error(model, options)
    if floor is not None and floor > tolerance / 2:
        message += f": the grid is too coarse for the data, and alone errs by {floor:.2g}"
        help = _better_grid(model, options, error, tolerance)
    elif options.method != "auto" or options.order or options.steps or options.shift != "auto":
        help = "drop --method, --order, --steps and --shift, so that hypq can choose freely"
    elif floor is not None and any(axis.cells.bit_count() > 1 for axis in model.axes):
        help = "use a power of two cells on each axis, which allows shifts by fractions of a cell"
    else:
        help = f"the grid is too coarse: {_better_grid(model, options, error, tolerance)}"
    return _warning(model.axes[0].span, message, help)


def _grid_error(model: Model, options: Options) -> float | None:
    """The error of exact evolution on the grid."""
    if model.system.medium or (options.tolerance is not None and not options.init):
        return None
    problem = constant_problem(model)
    exact = None if problem is None else problem.exact
    return None if exact is None else ErrorEstimator(model, options).error(exact)


def _better_grid(model: Model, options: Options, error: float, tolerance: float) -> str:
    """Searches where modes are independent. Elsewhere each grid would take a solve of its own."""
    cells = tuple(axis.cells for axis in model.axes)
    jumps = has_jumps(model)

    def extrapolated(cells: Sequence[int], error: float, order: float) -> str:
        factor = (_SAFETY * error / tolerance) ** (1 / order)
        qubits = [math.ceil(math.log2(count * factor)) for count in cells]
        if 1 << max(qubits) > limits.CELLS:
            return "no grid is likely to meet this tolerance, so use a larger one"
        spelt = " × ".join(str(1 << n) if n <= _SPELT_QUBITS else f"2^{n}" for n in qubits)
        return f"try {spelt} cells, or a larger tolerance"

    if has_independent_modes(model) and model.initial is not None:
        best = hinted_grid(model, replace(options, tolerance=tolerance, init=True))
        if best is not None and tolerance < best.reach < 1:
            further = extrapolated(best.cells, best.reach, 0.5 if jumps else 2)
            return f"{best.spelt} cells reach {best.rounded:g}; {further}"
        if best is not None and best.reach <= tolerance and best.cells != cells:
            return f"use {best.spelt} cells, or a larger tolerance"
    if not jumps and any(count.bit_count() > 1 for count in cells):
        # In a smooth medium, powers of two may be enough, since they let the split step run.
        return extrapolated(cells, tolerance / _SAFETY, 2)
    # An interface on a line errs at first order, and a staircase at half of that.
    return extrapolated(cells, error, (1 if len(cells) == 1 else 0.5) if jumps else 2)


def _warning(span: Span, message: str, help: str) -> Diagnostic:
    return Diagnostic(span, message, help, "warning")
