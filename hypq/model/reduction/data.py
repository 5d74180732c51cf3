"""Initial displacements and velocities, as the initial values of the evolved fields."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from hypq.diagnostics import refusal
from hypq.model.algebra import ZERO, Sharing, apply
from hypq.model.faults import Fault
from hypq.model.formula import Array, Formula, Table, evaluate, is_zero, nodes
from hypq.model.reduction.evolved import Evolved
from hypq.model.statements.evaluator import Evaluator
from hypq.model.statements.initial import Initial
from hypq.model.statements.sampling import check_finite, is_zero_throughout
from hypq.model.statements.scope import Scope
from hypq.model.system import Axis, Model
from hypq.model.values.slopes import slope

MOST_VALUES = 1 << 24


def evolved_data(scope: Scope, evolved: Evolved, initial: Initial) -> tuple[Formula, ...]:
    """`scope` is that of the declared fields."""
    formulas: list[Formula] = [ZERO] * len(evolved.fields)
    for k, source in enumerate(evolved.sources):
        if isinstance(source, int):
            formulas[source] = initial.values[k]
    for k, rate in initial.rates.items():
        source = evolved.displacements[k]
        if not is_zero(formulas[source.velocity]):
            name = evolved.fields[source.velocity].name
            message = f"`dt({source.name})` already has initial data, as `{name}`"
            raise refusal(initial.spans[k, True], message, "give one of the two")
        formulas[source.velocity] = apply("div", rate, source.rate)
    declared = list(evolved.displacements)

    @cache
    def strain(j: int, axis: int | None) -> Formula:
        value = initial.values[declared[j]]
        if axis is None or is_zero(value):
            return value
        with Evaluator(scope).at(initial.spans[declared[j], False]):
            rise = gradient(value, axis, scope.grid, axis in scope.periodic)
            check_finite(scope, [rise], "the slope of the initial data")
        return rise

    for stress in evolved.stresses:
        addend = apply("mul", stress.factor, strain(stress.displacement, stress.axis))
        formulas[stress.component] = apply("add", formulas[stress.component], addend)
    return tuple(Sharing().all(formulas))


def check_energy(model: Model) -> None:
    if all(is_zero_throughout(each, model.axes) for each in dict.fromkeys(model.initial or ())):
        raise refusal(
            model.places.initial,
            "the initial data has no energy: it is at rest and unstrained, and stays as it is",
            "let it vary with position, or give it a velocity with `initial dt(FIELD) = EXPR`",
        )


def gradient(formula: Formula, axis: int, axes: Sequence[Axis], periodic: bool) -> Formula:
    """The derivative between any kinks; for a table, that of a spline through its values."""
    tables = [node for node in nodes(formula) if isinstance(node, Table)]
    if not any(axis in table.along for table in tables):
        return slope(formula, axis, piecewise=True)
    from scipy.interpolate import CubicSpline

    along = tuple(sorted(formula.axes))
    if math.prod(axes[a].cells for a in along) > MOST_VALUES:
        message = f"{{it}} would be differentiated on more than {MOST_VALUES:,} cells"
        raise Fault(message, "use fewer cells, or give the data as a formula")
    edges = {a: _edges(tables, a, axes[a]) for a in along}
    centres = np.ix_(*((cuts[1:] + cuts[:-1]) / 2 for cuts in edges.values()))
    points = dict(zip(along, centres, strict=True))
    values = evaluate(formula, [points.get(a, 0.0) for a in range(len(axes))])
    if not np.isfinite(values).all():
        raise Fault("{it} is undefined at the centre of a cell", "guard it with `if`")
    place, cuts, line = along.index(axis), edges[axis], points[axis].ravel()
    if len(line) == 1:
        return ZERO
    if periodic:
        line = np.append(line, line[0] + cuts[-1] - cuts[0])
        values = np.concatenate([values, values.take([0], place)], place)
    spline = CubicSpline(line, values, place, "periodic" if periodic else "not-a-knot")
    widths = np.diff(cuts).reshape(points[axis].shape)
    return Table(np.diff(spline(cuts), axis=place) / widths, along, tuple(edges.values()))


def _edges(tables: Sequence[Table], number: int, axis: Axis) -> Array:
    own = [table.edges[table.along.index(number)] for table in tables if number in table.along]
    if own:
        return min(own, key=len)
    return np.linspace(float(axis.low), float(axis.high), axis.cells + 1)
