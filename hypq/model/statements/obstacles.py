"""`obstacle` statements to obstacles."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from hypq.diagnostics import Span, refusal
from hypq.model.algebra import Sharing, apply
from hypq.model.energy.inflow import Rows
from hypq.model.energy.surfaces import Face, UnsuitedError
from hypq.model.energy.walls import stopping_sets
from hypq.model.faults import Fault
from hypq.model.formula import Formula, nodes
from hypq.model.media.samples import position
from hypq.model.solids.cells import union
from hypq.model.solids.survey import Survey, survey
from hypq.model.solids.thickness import thin_place
from hypq.model.statements.constraints import Reader, alternatives
from hypq.model.statements.evaluator import Evaluator
from hypq.model.statements.sampling import check_finite, looks_like_condition
from hypq.model.statements.scope import Scope
from hypq.model.system import Obstacle, Surface, System
from hypq.syntax import tree

_FACE_POINTS = 64
# In the operations of `limits.OPERATIONS`, for each node of the region's formula.
_SURVEY_COST = 50
_THIN = {
    True: "this obstacle is thinner than a cell at {}, and waves may pass through it",
    False: "a gap in this obstacle is narrower than a cell at {}, and may be closed",
}
_BELONGS = "a cell belongs to an obstacle if its centre does"


def read_obstacles(
    scope: Scope,
    statements: Sequence[tree.Statement],
    system: System | None,
    read: Reader,
    evolved: Scope,
) -> tuple[Obstacle, ...]:
    """The obstacles that reach into the domain. `evolved` names the components of `system`."""
    obstacles: dict[Obstacle, Survey] = {}
    for statement in (s for s in statements if isinstance(s, tree.ObstacleStatement)):
        found = constraints = None
        with scope.reporting():
            found = _surveyed(scope, statement.region)
        with scope.reporting():
            constraints = read(statement.conditions, None)
        if found and constraints and system:
            span = tree.cover(statement.conditions[0].span, statement.span)
            with scope.reporting(), Evaluator(scope).at(span):
                faces = _faces(evolved, found, constraints, system)
                obstacles[Obstacle(found.frame.region, faces, statement.span)] = found
    if obstacles:
        with scope.reporting():
            _check_together(scope, obstacles)
    return tuple(obstacles)


def _region(scope: Scope, node: tree.Expression) -> Formula:
    """A real formula that is not 0 in the obstacle."""
    evaluator = Evaluator(scope)
    [region] = Sharing().all([evaluator.formula(node, "an obstacle's region")])
    with evaluator.at(node.span):
        check_finite(scope, [region], "the obstacle's region")
    if looks_like_condition(region, scope.grid) and region.is_real:
        return region
    message = f"{tree.quote(node.span)} is taken as a condition: solid wherever it is not 0"
    scope.warner(node.span)(message, "compare it, as in `obstacle x^2 + y^2 < 1: …`")
    return apply("not", apply("not", region))


def _surveyed(scope: Scope, node: tree.Expression) -> Survey | None:
    """None if the obstacle is to be left out."""
    found, span = _survey(scope, _region(scope, node), node.span), node.span
    if found.is_empty:
        message = "this obstacle has no part within the axes, and is left out"
        scope.warner(span)(message, "check its position and size, or remove the line")
        return None
    if not found.has_free_cell:
        help = "the condition says where the body is; for a cavity, put `not (…)` round it"
        _report(scope, found, span, "this obstacle covers every cell", help)
    if not found.has_solid_cell:
        message = "this obstacle is thinner than a cell, and misses every cell"
        _report(scope, found, span, message, help=f"{_BELONGS}: make it thicker, or use more cells")
    return found


def _survey(scope: Scope, region: Formula, span: Span) -> Survey:
    with Evaluator(scope).at(span):
        scope.arithmetic.spend(_SURVEY_COST * len(nodes(region)))
    return survey(region, scope.grid)


def _report(scope: Scope, found: Survey, span: Span, message: str, help: str) -> None:
    """An error about every cell, or a warning if the survey saw only some."""
    if found.is_complete:
        raise refusal(span, message, help)
    scope.warner(span)(f"{message} that was sampled", help)


def _check_together(scope: Scope, obstacles: Mapping[Obstacle, Survey]) -> None:
    """What is thin or free in one obstacle may be filled by another."""
    last, found = list(obstacles.items())[-1]
    if len(obstacles) > 1:
        found = _survey(scope, union(obstacle.region for obstacle in obstacles), last.span)
        if not found.has_free_cell:
            help = "leave a gap of at least a cell between them, or use more cells"
            _report(scope, found, last.span, "together, the obstacles cover every cell", help)
    if any(axis.sizing == "pending" for axis in scope.grid):
        return
    for solid, fault in _THIN.items():
        point = thin_place(found, solid) if found.has_solid_cell else None
        if point is not None:
            place = {a: found.frame.positions(point)[a] for a in sorted(found.frame.region.axes)}
            distances = [each.distance(point) for each in obstacles.values()]
            nearest = list(obstacles)[np.argmin(distances)]
            help = f"{_BELONGS}: make it wider, or use more cells"
            scope.warner(nearest.span)(fault.format(position(scope.grid, place)), help)


def _faces(scope: Scope, found: Survey, constraints: Rows, system: System) -> tuple[Surface, ...]:
    points, used = found.beside(_FACE_POINTS), found.frame.region.axes
    faces = [Face(system, axis, points) for axis in range(len(scope.grid))]

    def build(conditions: Rows) -> tuple[Surface, ...]:
        surfaces = []
        for axis, face in enumerate(faces):
            try:
                surfaces.append(face.surface(conditions, strict=False))
            except UnsuitedError as error:
                if axis in used:
                    where = f"on the faces that are normal to `{scope.grid[axis].name}`"
                    raise UnsuitedError(f"{where}, {error}") from None
                surfaces.append(Surface(np.eye(system.components)))
        return tuple(surfaces)

    try:
        return build(constraints)
    except UnsuitedError as error:
        help = alternatives(scope, stopping_sets(system, used), build)
        otherwise = "give a condition that stops the energy on every face, or remove the obstacle"
        raise Fault(str(error), help or otherwise) from None
