"""The combinations of the displacements that a wall or an obstacle keeps at 0."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from hypq.diagnostics import Span, refusal
from hypq.model.energy.inflow import ROUNDING, values_at
from hypq.model.energy.surfaces import row_space, unit_rows
from hypq.model.formula import Array
from hypq.model.reduction.evolved import Evolved
from hypq.model.reduction.walls import WALLS
from hypq.model.statements.sampling import end_points
from hypq.model.system import Model, Obstacle, Surface, Wall


def held_at_ends(
    model: Model, evolved: Evolved, spans: Mapping[tuple[int, int], Span]
) -> dict[tuple[int, int], Array]:
    held = {
        (number, outward): _held(model, evolved, number, outward, end, spans[number, outward])
        for number, axis in enumerate(model.axes)
        for outward, end in zip((-1, 1), axis.ends or (), strict=False)
        if end != "open"
    }
    return {end: rows for end, rows in held.items() if len(rows)}


def held_at_obstacle(model: Model, evolved: Evolved, obstacle: Obstacle) -> Array:
    first, *others = (
        _held(model, evolved, axis, -1, obstacle.faces[axis], obstacle.span)
        for axis in sorted(obstacle.region.axes)
    )
    for rows in others:
        if rows.shape != first.shape or not np.allclose(row_space(rows), row_space(first)):
            message = "this obstacle holds the field on some of its faces, and not on others"
            raise refusal(obstacle.span, message, WALLS)
    return first


def _held(
    model: Model, evolved: Evolved, axis: int, outward: int, end: Wall | Surface, span: Span
) -> Array:
    """The velocities that carry energy across the face, and that its reflection negates."""
    system, count = model.system, len(evolved.displacements)
    reflection = np.diag(end.signs) if isinstance(end, Wall) else end.reflection
    if abs(reflection[:count, count:]).max() > ROUNDING:
        message = "this wall ties a velocity to a stress, which hypq supports only as `open`"
        raise refusal(span, message, WALLS)
    flux = abs(system.matrices[axis])
    crossing = np.diag(flux[:count].max(axis=1) > 1e-12 * flux.max())
    sizes, vectors = np.linalg.eigh(crossing @ reflection[:count, :count] @ crossing)
    rows = vectors[:, sizes < -0.5].conj().T @ system.to_state[:count, :count]
    points = [along[:1] for along in end_points(model.axes, axis, outward)]
    rates = [displacement.rate for displacement in evolved.displacements.values()]
    medium = model.medium
    factors = values_at(medium.scales, points) * values_at(medium.profiles[axis], points)
    return unit_rows(rows * factors[:, :count] / values_at(rates, points))
