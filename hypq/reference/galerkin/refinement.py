"""Solving on finer and finer meshes, until the answer settles or the work is spent."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hypq.model.algebra import ZERO, apply
from hypq.model.averages import cell_averages
from hypq.model.formula import Array, Formula, evaluate, is_zero
from hypq.model.solids.cells import union
from hypq.model.system import Model
from hypq.reference.galerkin import fields
from hypq.reference.galerkin.generator import generator
from hypq.reference.galerkin.ladder import MOST_ENTRIES, Ladder
from hypq.reference.galerkin.mesh import Line
from hypq.reference.galerkin.parts import Parts
from hypq.reference.galerkin.space import Space
from hypq.reference.galerkin.stepping import evolved
from hypq.reference.route import SMALLEST_NORM, Answer, Effort

# Sparse products are so much faster than the other routes' steps, and may be as many more.
_SPEED = 3
# With no aim, lowering an error e is worth the work a·√e + b·e.
_WORTH = (4e10, 5e11)
_SETTLED, _USELESS = 1e-8, 0.2
# The next mesh costs about this many times more, or as little as that to fit the work.
_DEARER = (4.0, 2.5)
# Once a mesh is built, it may take this many times the work that is left.
_OVERRUN = 1.5


class _Run(NamedTuple):
    """`lost` is how far the averages of the polynomials at the start are from the data's."""

    averages: Callable[[Sequence[Array]], Array]
    fields: Array
    roughness: Array
    lost: float
    work: float


def by_galerkin(
    model: Model, initial: Sequence[Formula], edges: Sequence[Array], effort: Effort
) -> Answer | None:
    """None if two meshes that resolve the data and the coefficients take too much work."""
    work = _SPEED * effort.work
    ladder = Ladder(model, initial)
    counts = ladder.start([len(each) - 1 for each in edges], work / (1 + _DEARER[-1]))
    if counts is None:
        return None
    data = cell_averages(_outside_obstacles(model, initial), edges)
    if not np.isfinite(data).all():
        return Answer(data, lambda: math.inf)
    distance = partial(_distance, model, edges, data)
    last, changes, error = None, list[float](), math.inf
    while counts is not None and error > (effort.aim or _SETTLED):
        lines = ladder.lines(counts)
        if (run := _run(model, initial, lines, edges, data, distance, _OVERRUN * work)) is None:
            break
        if not np.isfinite(run.fields).all():
            return Answer(run.fields, lambda: math.inf)
        if last is not None:
            changes.append(distance(run.fields, last.fields))
            # A wave that the last mesh could hardly hold may have been damped on both alike.
            error = max(_remaining(changes), run.lost, last.lost / 2)
        last, work = run, work - run.work
        worth = math.inf if effort.aim else _WORTH[0] * math.sqrt(error) + _WORTH[1] * error
        allowed = min(work, worth) * ladder.work(lines) / run.work
        finer = (ladder.finer(counts, ladder.needs(run.roughness), dearer) for dearer in _DEARER)
        counts = next((c for c in finer if ladder.work(ladder.lines(c)) <= allowed), None)
    if last is None or error > _USELESS:
        return None
    miss = error * max(np.linalg.norm(last.fields), SMALLEST_NORM * np.linalg.norm(data))
    return Answer(last.fields, lambda: float(miss), last.averages, data)


def _outside_obstacles(model: Model, formulas: Sequence[Formula]) -> Sequence[Formula]:
    if not model.obstacles:
        return formulas
    solid = union([obstacle.region for obstacle in model.obstacles])
    return [each if is_zero(each) else apply("if", solid, ZERO, each) for each in formulas]


def _run(
    model: Model,
    initial: Sequence[Formula],
    lines: Sequence[Line],
    edges: Sequence[Array],
    data: Array,
    distance: Callable[[Array, Array], float],
    work: float,
) -> _Run | None:
    """None if the mesh would take too much memory, or more than `work`."""
    parts = Parts(model, lines)
    block = math.prod(line.order for line in lines) ** 2 * model.system.components
    if len(parts.masks) * block > MOST_ENTRIES / 2:
        return None
    space = Space(parts)
    fit = fields.fitted(model, initial, lines)
    start = fields.initial_state(model, initial, space, fit)
    found = evolved(generator(model, space, start.dtype), start, float(model.time), work)
    if found is None:
        return None
    end, spent = found
    lost = distance(data, fields.averages(model, space, start, edges))
    averages = partial(fields.averages, model, space, end)
    roughness = fields.roughness(space, start) + fields.roughness(space, end)
    return _Run(averages, averages(edges), roughness, lost, spent)


def _remaining(changes: Sequence[float]) -> float:
    """The sum of the changes still to come, if they go on shrinking as they last did."""
    ratios = [after / before for before, after in pairwise(changes[-3:]) if before]
    ratio = float(np.mean(ratios or 0.5))
    return changes[-1] * float(np.clip(ratio / (1 - min(ratio, 0.9)), 0.7, 2))


def _distance(model: Model, edges: Sequence[Array], data: Array, one: Array, other: Array) -> float:
    """Relative to the first: the larger of that in the fields' units, and that in energy."""
    centres = np.ix_(*((each[1:] + each[:-1]) / 2 for each in edges))
    scales = np.stack(np.broadcast_arrays(*(evaluate(s, centres) for s in model.medium.scales)), -1)

    def norms(values: Array) -> Array:
        state = np.nan_to_num(values @ model.system.to_state.T * scales)
        return np.array([np.linalg.norm(values), np.linalg.norm(state)])

    sizes = np.maximum(norms(one), SMALLEST_NORM * norms(data))
    return float((norms(one - other) / np.maximum(sizes, np.finfo(float).tiny)).max())
