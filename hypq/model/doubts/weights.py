"""Warns of an observable that depends on weights of the energy which the model leaves open."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from hypq.diagnostics import Diagnostic, Span
from hypq.model.algebra import apply
from hypq.model.energy.written import comparable_parts, own_rows
from hypq.model.formula import Array, evaluate
from hypq.model.statements.sampling import is_zero_throughout, sample_points
from hypq.model.system import Mean, Model, Share, Term


def open_weights(
    model: Model, terms: Sequence[Term], names: Sequence[str], spans: Mapping[str, Span]
) -> Iterator[Diagnostic]:
    """`names` are those of the components, and `spans` has each observable's place."""
    weighed = [each for each in model.observables if isinstance(each, Share | Mean)]
    if not weighed or model.initial is None or len(names) == 1:
        return
    system, initial = model.system, model.initial
    others = [*(each.matrix for each in system.couplings), *(each.matrix for each in system.flows)]
    others += [each.matrix for each in system.dispersion]
    groups = comparable_parts(
        [*system.matrices, system.to_state, *others],
        _ratios(model, terms),
        [name.partition("[")[0] for name in names],
    )
    if len(groups) == 1:
        return
    held = ([k for k in g if not is_zero_throughout(initial[k], model.axes)] for g in groups)
    excited = {given[0]: group for given, group in zip(held, groups, strict=True) if given}
    if len(excited) < 2:
        return
    one, other, *_ = (names[k] for k in excited)
    for observable in weighed:
        if _tells_apart(model, observable, list(excited.values())):
            yield Diagnostic(
                spans[observable.name],
                f"`{observable.name}` depends on how the energies of `{one}` and `{other}` "
                "compare, which the equations leave open",
                "multiply each equation through so that its field's weight in the energy stands "
                "before `dt`, as in `dt(p)/K + dx(v) = 0` with `rho*dt(v) + dx(p) = 0`",
                "warning",
            )


def _ratios(model: Model, terms: Sequence[Term]) -> Array:
    """Each component's weight in the energy over its factor before `dt`, at sample points."""
    points, to_state = sample_points(model.axes), model.system.to_state
    timed = {(t.row, t.component): evaluate(t.outer, points) for t in terms if t.derivative == "t"}
    mass = np.zeros(to_state.shape)
    for entry, values in timed.items():
        mass[entry] = abs(values).max()
    scales = np.broadcast_arrays(points[0], *(evaluate(s, points) for s in model.medium.scales))
    weights = abs(to_state.T) ** 2 @ abs(np.array(scales[1:])) ** 2
    with np.errstate(all="ignore"):
        return np.array([weights[k] / abs(timed[row, k]) for k, row in enumerate(own_rows(mass))])


def _tells_apart(model: Model, observable: Share | Mean, groups: Sequence[list[int]]) -> bool:
    """False if the observable has one value, whichever of the groups holds the energy."""
    if isinstance(observable, Mean):
        return bool(observable.quantity.axes)
    if is_zero_throughout(observable.condition, model.axes):
        return False
    excited = {k for group in groups for k in group}
    counted = excited.intersection(observable.components or excited)
    everywhere = is_zero_throughout(apply("not", observable.condition), model.axes)
    leaks = any("open" in (axis.ends or ()) for axis in model.axes)
    return bool(counted) and (counted != excited or leaks or not everywhere)
