"""Which methods there are, and which of them take a model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from hypq.diagnostics import Diagnostic, ModelError, Span
from hypq.methods import fast_forward, layers, lines, reservoir, spectral, walk
from hypq.methods.constant import constant_problem
from hypq.methods.scheme import Feature, Method, Scheme
from hypq.model.system import Model, Surface
from hypq.options import Options

DEFAULT_TOLERANCE = 1e-2

# In order of preference, which also breaks ties in cost.
METHODS = [
    Method("spectral", spectral.schemes, frozenset({"dispersion", "flows"})),
    Method("auto", fast_forward.schemes, frozenset({"dispersion"})),
    Method("reservoir", reservoir.schemes),
    Method("reservoir", layers.schemes, frozenset({"poles"})),
    Method("walk", walk.schemes, frozenset({"surfaces"})),
    Method("lines", lines.schemes, frozenset({"flows", "poles"})),
]

_NAMES = {
    "dispersion": "dispersion, from a derivative of higher order",
    "flows": "a flow that varies",
    "poles": "an axis that includes r = 0",
    "surfaces": "an obstacle, or a wall that is no mirror",
}


def attempts(model: Model, options: Options) -> list[Options]:
    """The options to try in turn. What the paper's schemes do not solve gets a tolerance."""
    if options.tolerance is not None or options.opt_level == 0:
        return [options]
    if model.tolerance is not None:
        return [replace(options, tolerance=model.tolerance)]
    default = replace(options, tolerance=DEFAULT_TOLERANCE)
    if any(axis.sizing != "given" for axis in model.axes):
        return [default]
    split_step = options.method == "spectral" and constant_problem(model) is None
    is_new = _features(model) or model.medium.strengths or model.reduction
    if is_new or split_step or options.method == "walk":
        return [default]
    # The method of lines refuses a medium that has too much detail for its tables.
    is_free = options.method == "auto" and not (options.order or options.steps)
    return [options, default] if model.system.medium and is_free else [options]


def offers(model: Model, options: Options) -> Iterator[Sequence[Scheme]]:
    """With a tolerance, the schemes of each method that applies; without, those of the first.

    A method is asked only when the caller wants more.
    """
    needed = _features(model)
    asked = [method for method in METHODS if options.method in ("auto", method.flag)]
    able = [method for method in asked if method.takes >= needed.keys()]
    if needed and (not able or options.opt_level == 0):
        raise ModelError([_unable(needed, options)])
    refusals, found = [], False
    for method in able:
        try:
            offered = method.schemes(model, options)
        except ModelError as error:
            if not options.tolerance:
                raise
            offered = error.diagnostics[0]
        if isinstance(offered, Diagnostic):
            refusals.append(offered)
        elif offered:
            found = True
            yield offered
            if not options.tolerance:
                return
    if not found:
        raise ModelError(refusals[:1])


def _features(model: Model) -> dict[Feature, Span]:
    """What not every method can solve, and where the model has it."""
    walls = [a.span for a in model.axes if any(isinstance(end, Surface) for end in a.ends or ())]
    places: dict[Feature, list[Span]] = {
        "flows": [flow.span for flow in model.system.flows],
        "dispersion": [term.span for term in model.system.dispersion],
        "poles": [model.axes[pole.axis].span for pole in model.medium.poles],
        "surfaces": [*(obstacle.span for obstacle in model.obstacles), *walls],
    }
    return {feature: spans[0] for feature, spans in places.items() if spans}


def _unable(needed: dict[Feature, Span], options: Options) -> Diagnostic:
    feature, span = next(reversed(needed.items()))
    if not any(method.takes >= needed.keys() for method in METHODS):
        return Diagnostic(
            span,
            f"no method takes {_NAMES[feature]}, together with {_NAMES[next(iter(needed))]}",
            "keep only periodic axes, open ends and mirror walls, or do without the other",
        )
    flag = "-O0" if options.opt_level == 0 else f"--method {options.method}"
    return Diagnostic(span, f"{flag} cannot take {_NAMES[feature]}", f"drop {flag}")
