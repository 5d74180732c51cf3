"""The `boundary` and `obstacle` statements of a dispersive system."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from hypq.diagnostics import ModelError, refusal
from hypq.model.algebra import is_one
from hypq.model.dispersion.walls import WIDER_AXIS, Vanishing, mirror
from hypq.model.faults import Fault
from hypq.model.flows.walls import check_wall
from hypq.model.formula import is_zero
from hypq.model.statements.boundaries import Condition, Conditions
from hypq.model.statements.equations import difference
from hypq.model.statements.evaluator import Evaluator
from hypq.model.statements.scope import Scope
from hypq.model.system import Axis, System, Wall
from hypq.model.values.linear import Scalar, parts, rest
from hypq.syntax import tree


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


def check_no_obstacles(statements: Sequence[tree.Statement]) -> None:
    for statement in (s for s in statements if isinstance(s, tree.ObstacleStatement)):
        raise refusal(
            statement.span,
            "dispersive waves cannot have an obstacle",
            "put a potential there that is well above the waves' energy, "
            "as in `(if COND then 100 else 0)*psi`",
        )


def _wall(scope: Scope, condition: Condition, system: System, axis: int, outward: int) -> Wall:
    if condition.kind == "open":
        raise Fault("dispersive waves have no top speed, so an end cannot be open", WIDER_AXIS)
    sides = (difference(Evaluator(scope), equation) for equation in condition.equations)
    name = scope.grid[axis].name
    stated = {_vanishing(entry, axis, name) for side in sides for entry in side.entries}
    wall = mirror(system, axis, stated, scope.component_names, name)
    try:
        check_wall(system.flows, scope.grid, axis, outward, wall, condition.span)
    except ModelError as error:
        raise ModelError([replace(error.diagnostics[0], help=WIDER_AXIS)]) from None
    return wall


def _vanishing(entry: Scalar, axis: int, name: str) -> Vanishing:
    if len(parts(entry)) == 1 and is_zero(rest(entry)):
        [(unknown, (outer, _))] = parts(entry).items()
        if not outer.axes and all(a == axis and is_one(inner) for a, inner in unknown.stages):
            return unknown.component, len(unknown.stages)
    raise Fault(
        "{it} is no mirror, and dispersive waves can have no other wall",
        f"set fields or their derivatives across the wall to zero: `u = 0` or `d{name}(u) = 0`",
    )
