"""Where the coefficients jump or kink, and where obstacles end."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hypq.model.algebra import ONE
from hypq.model.formula import TRUTH_VALUED, Apply, Array, Formula, Table, evaluate, nodes
from hypq.model.jumps import kink_test
from hypq.model.media.samples import Samples
from hypq.model.system import Axis, Model

# Places closer than this share of an axis differ by rounding alone.
_MARGIN = 1e-11
# A surface is flat if it stays within that margin for this share of the other axes.
_FLAT = 1e-4
_HALVINGS = 50


def coefficients(model: Model) -> list[Formula]:
    """Every formula of position in the equations."""
    system, medium = model.system, model.medium
    found = [
        *medium.scales,
        *(profile for row in medium.profiles for profile in row),
        *(coupling.profile or ONE for coupling in system.couplings),
        *(flow.speed for flow in system.flows),
    ]
    return [formula for formula in dict.fromkeys(found) if formula.axes]


def regions(model: Model) -> list[Formula]:
    return [obstacle.region for obstacle in model.obstacles if obstacle.region.axes]


def conditions(model: Model) -> list[Formula]:
    """The outermost tests and floors in the coefficients, whose values tell materials apart."""
    return [x for x in _outside_conditions(coefficients(model)) if _is_condition(x) and x.axes]


def margin_of(axis: Axis) -> float:
    largest = float(max(abs(axis.low), abs(axis.high)))
    return max(_MARGIN * float(axis.high - axis.low), 64 * float(np.spacing(largest)))


def breaks(model: Model, number: int, samples: Samples) -> Array:
    """The ends of an axis, and the places of the flat interfaces and surfaces across it."""
    found = [np.zeros(0)]
    for table in nodes(*coefficients(model), *regions(model)):
        if isinstance(table, Table) and number in table.along:
            dimension = table.along.index(number)
            changes = np.moveaxis(np.diff(table.values, axis=dimension) != 0, dimension, 0)
            found.append(table.edges[dimension][1:-1][changes.any(tuple(range(1, changes.ndim)))])
    kinks = [kink_test(node) for node in _outside_conditions(coefficients(model))]
    for test in (*conditions(model), *regions(model), *kinks):
        if test is not None and number in test.axes:
            found.append(_flat_crossings(model, test, number, samples))
    axis = model.axes[number]
    low, high, margin = float(axis.low), float(axis.high), margin_of(axis)
    places = np.sort(np.concatenate(found))
    places = places[(np.diff(places, prepend=low) > margin) & (places < high - margin)]
    return np.concatenate([[low], places[places > low + margin], [high]])


def bodies(model: Model, samples: Samples) -> list[Array]:
    """For each axis, a row (low, high) for each body, hole or inclusion that ends on both sides."""
    from scipy import ndimage

    found: list[list[Array]] = [[] for _ in model.axes]
    for test in (*conditions(model), *regions(model)):
        inside = samples.values(test) != 0
        for side in (inside, ~inside):
            numbers, _ = ndimage.label(side, np.ones([3] * side.ndim))
            for box in ndimage.find_objects(numbers):
                for own, points, span in zip(found, samples.points, box, strict=True):
                    if span.start > 0 and span.stop < len(points):
                        own.append(points[[span.start - 1, span.stop]])
    return [np.reshape(own, (-1, 2)) for own in found]


def _is_condition(node: Formula) -> bool:
    return isinstance(node, Apply) and node.operation in TRUTH_VALUED | {"floor"}


def _outside_conditions(formulas: Sequence[Formula]) -> list[Formula]:
    """The nodes that are more than a part of a condition."""
    reached = dict.fromkeys(formulas)
    for node in reversed(nodes(*formulas)):
        if node in reached and isinstance(node, Apply) and not _is_condition(node):
            reached |= dict.fromkeys(node.operands)
    return list(reached)


def _flat_crossings(model: Model, test: Formula, number: int, samples: Samples) -> Array:
    """Where along the axis the test changes, on a surface that is normal to it."""
    index = np.nonzero(np.diff(np.nan_to_num(samples.values(test)), axis=number))
    place = [points[j] for points, j in zip(samples.points, index, strict=True)]

    def at(along: Array) -> Array:
        return np.nan_to_num(evaluate(test, [*place[:number], along, *place[number + 1 :]]))

    before, after = place[number], samples.points[number][index[number] + 1]
    start = at(before)
    for _ in range(_HALVINGS if len(before) else 0):
        middle = (before + after) / 2
        same = at(middle) == start
        before, after = np.where(same, middle, before), np.where(same, after, middle)
    for a, axis in enumerate(model.axes):
        place[a] = place[a] + _FLAT * float(axis.high - axis.low) / np.sqrt(a + 1)
    margin = margin_of(model.axes[number])
    return np.asarray(after[at(before - margin) != at(after + margin)])
