"""The `boundary` statements of a dispersive system, to the walls of each axis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from hypq.diagnostics import ModelError
from hypq.model.algebra import ONE, ZERO, is_one
from hypq.model.dispersion.walls import WIDER_AXIS, mirror
from hypq.model.energy.inflow import Rows
from hypq.model.faults import Fault
from hypq.model.flows.walls import check_wall
from hypq.model.formula import Formula
from hypq.model.statements.boundaries import Condition, Conditions
from hypq.model.statements.constraints import read_sides
from hypq.model.statements.evaluator import Evaluator
from hypq.model.statements.scope import Scope
from hypq.model.system import Axis, System, Wall
from hypq.model.values.linear import Scalar, parts
from hypq.syntax import tree


def read_vanishing(scope: Scope, equations: Sequence[tree.Equation], normal: int) -> Rows:
    """Rows on the components, then on each of their derivatives across the wall. Each ends in 1."""
    rows = []
    for equation in equations:
        with Evaluator(scope).at(equation.span):
            rows += [_row(scope, entry, normal) for entry in read_sides(scope, equation)]
    return rows


def with_mirrors(scope: Scope, conditions: Conditions, system: System) -> tuple[Axis, ...]:
    """The axes with their walls. Any other end is reported."""
    walls: dict[tuple[int, int], Wall] = {}
    for (axis, outward), condition in conditions.items():
        with scope.reporting(), Evaluator(scope).at(condition.span):
            walls[axis, outward] = _wall(scope, condition, system, axis, outward)
    return tuple(
        replace(axis, ends=(walls[a, -1], walls[a, 1])) if {(a, -1), (a, 1)} <= set(walls) else axis
        for a, axis in enumerate(scope.grid)
    )


def _row(scope: Scope, entry: Scalar, normal: int) -> list[Formula]:
    (unknown, (outer, _)), *others = parts(entry).items()
    if others or outer.axes or not all(a == normal and is_one(f) for a, f in unknown.stages):
        raise Fault(
            "{it} is no mirror, and dispersive waves can have no other wall",
            "set fields or their derivatives across the wall to zero, "
            f"as in `u = 0` or `d{list(scope.axis_numbers)[normal]}(u) = 0`",
        )
    return [*[ZERO] * (len(unknown.stages) * len(scope.component_names) + unknown.component), ONE]


def _wall(scope: Scope, condition: Condition, system: System, axis: int, outward: int) -> Wall:
    if condition.kind == "open":
        raise Fault("dispersive waves have no top speed, so an end cannot be open", WIDER_AXIS)
    stated = {divmod(len(row) - 1, system.components)[::-1] for row in condition.constraints}
    wall = mirror(system, axis, stated, scope.component_names, scope.grid[axis].name)
    try:
        check_wall(system.flows, scope.grid, axis, outward, wall, condition.span)
    except ModelError as error:
        raise ModelError([replace(error.diagnostics[0], help=WIDER_AXIS)]) from None
    return wall
