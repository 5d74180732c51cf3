"""Observables whose weights are infinite inside an obstacle, where they meet no field."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hypq.model.algebra import ZERO, apply
from hypq.model.formula import Formula, has_coordinates
from hypq.model.intervals import enclose
from hypq.model.solids.cells import union
from hypq.model.system import Integral, Mean, Model, Observable

_BOXES = 1 << 12


def with_finite_weights(model: Model) -> Model:
    """Such a weight is zero there. Others stay whole, since a cut costs gates and accuracy."""
    if not model.obstacles:
        return model
    solid = union(obstacle.region for obstacle in model.obstacles)

    def finite(weight: Formula) -> Formula:
        return weight if _is_bounded(model, weight) else apply("if", solid, ZERO, weight)

    def mended(observable: Observable) -> Observable:
        if isinstance(observable, Integral):
            weights, recovered = observable.weights, observable.recovered
            return replace(
                observable,
                weights=tuple(map(finite, weights)),
                recovered=tuple(map(finite, recovered)),
            )
        if isinstance(observable, Mean):
            return replace(observable, quantity=finite(observable.quantity))
        return observable

    return replace(model, observables=tuple(map(mended, model.observables)))


def _is_bounded(model: Model, formula: Formula) -> bool:
    if not has_coordinates(formula):
        return True
    axes = [model.axes[number] for number in sorted(formula.axes)]
    count = int(_BOXES ** (1 / len(axes)))
    size = np.array([float(axis.high - axis.low) for axis in axes]) / count
    low = [float(axis.low) for axis in axes] + np.argwhere(np.ones([count] * len(axes))) * size
    return bool(np.isfinite(enclose(formula, low, low + size).spread).all())
