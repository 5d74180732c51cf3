"""Finding the steady part of the initial data, as a combination of the terms that it is written in.

Besides those terms there is a constant for each component, and the mean of each table along each of
its axes. Least squares finds the combination nearest the data that the equations leave at rest.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hypq.background.residual import Residuals
from hypq.model.algebra import ONE, ZERO
from hypq.model.formula import Apply, Array, Formula, Table, evaluate, nodes
from hypq.model.media.factors import product
from hypq.model.quadrature import UnresolvedError
from hypq.model.realness import has_real_fields
from hypq.model.statements.sampling import sample_points
from hypq.model.system import Model
from hypq.observables.continuous import energy, summed, times

# A steady part hides the wave if its norm is over this many times the wave's.
HIDING_RATIO = 10
# A part counts as steady if in the whole time it changes by less than this share of the wave.
_MOST_DRIFT = 1e-4
# Below this share of the data, what moves is rounding.
_ROUNDING = 1e-13
# How well a float holds the sum of the two parts.
_PRECISION = 1e-15
# In least squares, the weights of the steady part's change and of the coefficients' size.
_PENALTY, _SMALLNESS = 1e5, 1e-5
_MOST_TERMS = 32
_SEARCHED_VALUES, _CHECKED_VALUES = 1 << 12, 1 << 17


class Parts(NamedTuple):
    """The data as a sum. `drift` is the steady part's change and rounding, relative to the wave."""

    steady: tuple[Formula, ...]
    moving: tuple[Formula, ...]
    drift: float


class _Term(NamedTuple):
    component: int
    formula: Formula
    written: complex


def hiding_part(model: Model, open_ends: bool = True) -> Parts | None:
    """The steady part and the rest, if the first would hide the second."""
    assert model.initial is not None
    terms = [term for k, each in enumerate(model.initial) for term in _terms(k, each)]
    with np.errstate(all="ignore"):
        for steady in _combinations(model, terms, open_ends):
            try:
                if parts := _checked(model, terms, steady, open_ends):
                    return parts
            except UnresolvedError:
                continue
    return None


def _combinations(model: Model, terms: Sequence[_Term], open_ends: bool) -> Iterator[Array]:
    """Coefficients of a large steady part: whole terms first, as those subtract exactly."""
    residuals = Residuals(model, _counts(model, _SEARCHED_VALUES), open_ends)
    columns = zip(*(residuals.of(term.component, term.formula) for term in terms), strict=True)
    states, rates = (np.stack(each, axis=-1) for each in columns)
    written = np.array([term.written for term in terms])
    penalised = _PENALTY * _crossing_time(model) * rates
    sizes, data = np.linalg.norm(states, axis=0), states @ written
    if not all(np.isfinite(each).all() for each in (penalised, sizes, data)):
        return
    # The unknowns are the wave's coefficients. Where terms depend on each other, the smallest
    # ones keep the wave free of large terms that cancel.
    units = np.where(sizes > 0, sizes, np.inf)
    matrix = np.vstack([penalised / units, states / units, _SMALLNESS * np.eye(len(terms))])
    wanted = np.pad(penalised @ written, (0, len(states) + len(terms)))
    best = np.where(sizes > 0, written - np.linalg.lstsq(matrix, wanted, rcond=0)[0] / units, 0)
    best = best.real if has_real_fields(model) else best
    wave = np.linalg.norm(data - states @ best)
    # Samples only suggest the ratio, and quadrature decides it.
    if np.linalg.norm(states @ best) > HIDING_RATIO / 2 * wave:
        whole = np.where(abs(best - written) < abs(best), written, 0)
        yield whole
        yield np.where(abs(best - whole) * sizes < 1e-3 * wave, whole, best)


def _checked(model: Model, terms: Sequence[_Term], steady: Array, open_ends: bool) -> Parts | None:
    assert model.initial is not None
    resting, moving = [], []
    for k, written in enumerate(model.initial):
        own = [
            (term, c) for term, c in zip(terms, steady.tolist(), strict=True) if term.component == k
        ]
        resting.append(summed(times(c, term.formula) for term, c in own))
        rest = summed(times(term.written - c, term.formula) for term, c in own)
        moving.append(rest if any(c for _, c in own) else written)
    large, small = (math.sqrt(abs(energy(model, each))) for each in (resting, moving))
    if not _ROUNDING * large < small < large / HIDING_RATIO:
        return None
    residuals = Residuals(model, _counts(model, _CHECKED_VALUES), open_ends)
    rates = sum(residuals.of(k, each)[1] for k, each in enumerate(resting))
    volume = math.prod(float(axis.high - axis.low) for axis in model.axes)
    speed = float(np.linalg.norm(rates)) * math.sqrt(volume) / small
    # However short the time, a wave is not taken for steady.
    if not speed * max(float(model.time), _crossing_time(model)) < _MOST_DRIFT:
        return None
    return Parts(
        tuple(resting), tuple(moving), speed * float(model.time) + _PRECISION * large / small
    )


def _terms(component: int, formula: Formula) -> list[_Term]:
    summands = _summands(formula)
    level = sum(c * evaluate(each, ()).item() for c, each in summands if not each.axes)
    terms = [_Term(component, each, c) for c, each in summands if each.axes]
    means = [
        _Term(component, _mean_along(table, dimension), 0)
        for table in nodes(formula)
        if isinstance(table, Table) and len(table.along) > 1
        for dimension in range(len(table.along))
    ]
    return [_Term(component, ONE, level), *terms, *means[:_MOST_TERMS]]


def _summands(formula: Formula) -> list[tuple[int, Formula]]:
    """The formula as a signed sum, with products multiplied out while they give few terms."""
    sums: dict[Formula, list[tuple[int, Formula]]] = {}
    for node in nodes(formula):
        found = []
        if isinstance(node, Apply) and node.axes:
            match node.operation, [sums[operand] for operand in node.operands]:
                case "add", [a, b]:
                    found = a + b
                case "sub", [a, b]:
                    found = a + [(-c, each) for c, each in b]
                case "neg", [a]:
                    found = [(-c, each) for c, each in a]
                case "mul", [a, b] if 1 < len(a) * len(b) <= _MOST_TERMS:
                    found = [(c * d, product([f, g])) for c, f in a for d, g in b]
                case "div", [a, _] if len(a) > 1:
                    found = [(c, Apply("div", (each, node.operands[1]))) for c, each in a]
                case "if", [_, a, b] if len(a) + len(b) > 2:
                    test = node.operands[0]
                    found = [(c, Apply("if", (test, each, ZERO))) for c, each in a]
                    found += [(c, Apply("if", (test, ZERO, each))) for c, each in b]
        sums[node] = found if 0 < len(found) <= _MOST_TERMS else [(1, node)]
    return sums[formula]


def _mean_along(table: Table, dimension: int) -> Table:
    values = np.average(table.values, dimension, np.diff(table.edges[dimension]))
    kept = [d for d in range(len(table.along)) if d != dimension]
    return Table(values, tuple(table.along[d] for d in kept), tuple(table.edges[d] for d in kept))


def _counts(model: Model, values: int) -> list[int]:
    each = (values / model.system.components) ** (1 / len(model.axes))
    return [max(2, min(int(each), 1 << 12))] * len(model.axes)


def _crossing_time(model: Model) -> float:
    """The time in which the fastest wave crosses the domain, or a source turns by a radian."""
    rates = [
        float(np.linalg.norm(matrix, 2)) / float(axis.high - axis.low)
        for matrix, axis in zip(model.system.matrices, model.axes, strict=True)
    ]
    points = sample_points(model.axes)
    for flow in model.system.flows:
        axis = model.axes[flow.axis]
        rates.append(float(abs(evaluate(flow.speed, points)).max()) / float(axis.high - axis.low))
    lengths = [float(axis.high - axis.low) for axis in model.axes]
    for term in model.system.dispersion:
        size = math.prod(map(pow, lengths, term.powers))
        rates.append(float(np.linalg.norm(term.matrix, 2)) / size)
    sources = [float(np.linalg.norm(each.matrix, 2)) for each in model.system.couplings]
    return 1 / (max(rates) or max(sources, default=0) or 1)
