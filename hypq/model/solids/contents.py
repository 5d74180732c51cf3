"""Initial data inside obstacles, where the fields are zero."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hypq.diagnostics import Diagnostic
from hypq.model.algebra import ZERO, Sharing, apply
from hypq.model.energy.inflow import values_at
from hypq.model.formula import Array, Formula, is_zero
from hypq.model.solids.cells import union
from hypq.model.solids.survey import Frame, divided
from hypq.model.system import Model

# Of the data's norm. A smaller tail stays, since data that is cut off costs far more to load.
_NEGLIGIBLE = 1e-3
_DIVIDED_AT_ONCE, _MOST_ROUNDS, _LEAST_BOXES = 256, 60, 4096
# Bounds on the energy that are this close make its samples good enough.
_SLACK = 0.5
# Stands for an infinite bound, so that the largest of such boxes are divided first.
_HUGE = 1e250


def emptied(model: Model) -> tuple[Model, list[Diagnostic]]:
    """The model with its data set to zero inside the obstacles, if they hold any worth a word."""
    if not model.obstacles or model.initial is None:
        return model, []
    solid = union(obstacle.region for obstacle in model.obstacles)
    frame = Frame(solid, model.axes)
    with np.errstate(all="ignore"):
        points, energies = _energies(model, model.initial, frame)
    inside = frame.holds(points)
    total, held = energies.sum(), energies[inside].sum()
    if not held > _NEGLIGIBLE**2 * total:
        return model, []
    shares = [energies @ Frame(each.region, model.axes).holds(points) for each in model.obstacles]
    span = model.obstacles[int(np.argmax(shares))].span
    if energies[~inside].sum() <= np.finfo(float).eps * total:
        message = "the initial data lies wholly inside this obstacle, where the fields are zero"
        help = "the condition says where the body is; for a cavity, put `not (…)` round it"
        return model, [Diagnostic(span, message, help)]
    which = "this obstacle holds" if max(shares) > 0.99 * held else "this obstacle and others hold"
    warning = Diagnostic(
        span,
        f"{which} initial data, about {float(f'{100 * held / total:.2g}'):g}% of the energy, "
        "which is set to zero",
        "move the data away, or multiply it by `(not CONDITION)` if it is meant to stop there",
        "warning",
    )
    initial = Sharing().all([apply("if", solid, ZERO, formula) for formula in model.initial])
    return replace(model, initial=tuple(initial)), [warning]


def _energies(model: Model, initial: Sequence[Formula], frame: Frame) -> tuple[Array, Array]:
    """A point in each box of a partition, and the energy in that box, up to one factor.

    The boxes in which bounds leave the most energy in doubt are divided, so no pulse is missed.
    """
    sizes = np.linalg.norm(model.system.to_state, axis=0)
    used = frame.region.axes.union(*(formula.axes for formula in initial))
    is_used = np.array([a in used for a in range(len(model.axes))])

    def volumes(low: Array, high: Array) -> Array:
        return np.asarray(np.prod((high - low) / frame.cells, axis=1))

    def bounds(low: Array, high: Array) -> Array:
        """For each box, its most energy, how much of that is in doubt, and whether it is free."""
        squares = sum(
            (size * np.array(frame.magnitudes(formula, low, high))) ** 2
            for size, formula in zip(sizes, initial, strict=True)
            if not is_zero(formula)
        )
        least, most = np.minimum(squares, _HUGE) * volumes(low, high)
        inside, outside = frame.verdicts(low, high)
        return np.stack([most, most - least * (inside | outside), outside], axis=1)

    low, high = np.zeros((1, len(model.axes))), frame.cells[None]
    known = bounds(low, high)
    for _ in range(_MOST_ROUNDS):
        most, doubt, is_free = known.T
        # What a small obstacle holds must be found beside far more that it does not.
        free, held = most @ is_free, most @ (1 - is_free)
        scales = np.where(is_free, free, max(held, _NEGLIGIBLE**2 * free))
        doubt = np.nan_to_num(doubt / scales)
        if doubt.sum() < _SLACK and len(doubt) > _LEAST_BOXES:
            break
        chosen, others = np.split(np.argsort(-doubt), [_DIVIDED_AT_ONCE])
        widths = (high - low)[chosen] / frame.cells * is_used
        parts = divided(low[chosen], high[chosen], np.argmax(widths, axis=1))
        low, high, known = (
            np.concatenate([old[others], new])
            for old, new in zip((low, high, known), (*parts, bounds(*parts)), strict=True)
        )
    points = low + (high - low) * np.random.default_rng(0).random(low.shape)
    positions = list(frame.positions(points).T)
    state = values_at(initial, positions) @ model.system.to_state.T
    state = np.nan_to_num(abs(state * values_at(model.medium.scales, positions)), posinf=0)
    return points, ((state / state.max()) ** 2).sum(axis=1) * volumes(low, high)
