"""How far fields are from steady: the equations and boundary conditions, applied at samples."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from hypq.model.algebra import ONE
from hypq.model.formula import Array, Formula, evaluate
from hypq.model.solids.cells import union
from hypq.model.system import Model, Surface, Wall

# Central differences of eighth order, at the offsets 1 to 4.
_STENCIL = np.array([4 / 5, -1 / 5, 4 / 105, -1 / 280])
# Stencils overlap, so that a jump between two samples shows as a large derivative.
_STEPS_A_SAMPLE = 6
_INSET = 1e-14
# Values on a tensor grid, with a last index for the variable.
_Field = Callable[[Sequence[Array]], Array]


class Residuals:
    """Samples a model's operator on an uneven tensor grid, which no wave's crests can match.

    Results have a row for each sample and state variable, scaled so that their norm is the root
    mean square. Without `open_ends`, the fields may be anything at an open end. They may be
    anything in and beside an obstacle.
    """

    def __init__(self, model: Model, counts: Sequence[int], open_ends: bool = True) -> None:
        self._model, self._open_ends = model, open_ends
        self._points, self._steps = [], []
        for number, (axis, count) in enumerate(zip(model.axes, counts, strict=True)):
            low, length = float(axis.low), float(axis.high - axis.low)
            step = 1 / (_STEPS_A_SAMPLE * count)
            places = (np.arange(count) + 0.5) / count
            places += np.random.default_rng(number).uniform(-step, step, count)
            margin = len(_STENCIL) * step + _INSET
            self._points.append(low + length * np.clip(places, margin, 1 - margin))
            self._steps.append(length * step)
        self._scale = 1 / math.sqrt(math.prod(counts))
        solid = partial(self._values, [union(each.region for each in model.obstacles)])
        self._is_free = solid(self._points) == 0
        for number in range(len(counts)) if model.obstacles else ():
            near = self._along(solid, [ONE], number, self._stencil(number)) != 0
            self._is_free = self._is_free & np.moveaxis(near.sum(axis=(0, 1)) == 0, 0, number)

    def of(self, component: int, formula: Formula) -> tuple[Array, Array]:
        """For one of the user's components: its state, and the state's rate of change."""
        model, points = self._model, self._points
        shape = (*map(len, points), model.system.components)
        state = np.broadcast_to(self._state(component, formula, points), shape)
        rate, defects = np.zeros(shape, complex), []
        for coupling in model.system.couplings:
            profile = 1.0 if coupling.profile is None else self._values([coupling.profile], points)
            rate += 1j * profile * (state @ coupling.matrix.T)
        field = partial(self._state, component, formula)
        for axis, matrix in enumerate(model.system.matrices):
            profiles = model.medium.profiles[axis]
            rate += self._values(profiles, points) * (self._slope(field, profiles, axis) @ matrix.T)
            defects += self._defects(field, axis)
        for flow in model.system.flows:
            outside = self._values([flow.speed], points) * self._slope(field, [ONE], flow.axis)
            rate += (outside + self._slope(field, [flow.speed], flow.axis)) @ flow.matrix.T / 2
        state, rate = (np.where(self._is_free, each, 0) for each in (state, rate))
        for term in model.system.dispersion:
            # Differences of high order are too rough, so only what is constant counts as steady.
            along = np.flatnonzero(term.powers).tolist()
            ends = [end for axis in along for end in model.axes[axis].ends or ()]
            odd = np.any([np.less(end.signs, 0) for end in ends if isinstance(end, Wall)], axis=0)
            moving = odd | (not formula.axes.isdisjoint(along))
            defects.append(
                state * moving @ term.matrix.T / math.prod(map(pow, self._steps, term.powers))
            )
        rows = np.concatenate([each.ravel() for each in (rate, *defects)])
        return state.ravel() * self._scale, rows * self._scale

    def _slope(self, field: _Field, factors: Sequence[Formula], axis: int) -> Array:
        """The derivative of the state times `factors`."""
        around = self._along(field, factors, axis, self._stencil(axis))
        slope = np.tensordot(_STENCIL, around[0] - around[1], 1) / self._steps[axis]
        return np.asarray(np.moveaxis(slope, 0, axis))

    def _stencil(self, axis: int) -> Array:
        """The places along an axis that its derivative reads: [side, distance, sample]."""
        offsets = np.outer([1, -1], 1 + np.arange(len(_STENCIL))) * self._steps[axis]
        return np.asarray(np.add.outer(offsets, self._points[axis]))

    def _defects(self, field: _Field, number: int) -> list[Array]:
        """What breaks the boundary conditions, as the rate of a jump of that size."""
        model, axis = self._model, self._model.axes[number]
        places = float(axis.low) + float(axis.high - axis.low) * np.array([_INSET, 1 - _INSET])
        matrix, profiles = model.system.matrices[number], model.medium.profiles[number]
        parts = [(matrix, self._along(field, profiles, number, places), np.ones((2, 1)))]
        for flow in (flow for flow in model.system.flows if flow.axis == number):
            speed = self._along(partial(self._values, [flow.speed]), [ONE], number, places)
            parts.append((flow.matrix, self._along(field, [ONE], number, places), speed))
        defects = []
        for matrix, states, factors in parts:
            if axis.ends is None:
                defects.append((factors[1] * states[1] - factors[0] * states[0]) @ matrix.T)
                continue
            speeds, vectors = np.linalg.eigh(matrix)
            for end, state, factor, inward in zip(axis.ends, states, factors, (1, -1), strict=True):
                if isinstance(end, Wall):
                    defects.append(factor * state * (1 - np.array(end.signs)) @ matrix.T)
                elif isinstance(end, Surface):
                    defects.append(factor * (state - state @ end.reflection.T) @ matrix.T)
                elif self._open_ends:
                    defects.append(state @ vectors.conj() * np.maximum(inward * factor * speeds, 0))
        return [defect / self._steps[number] for defect in defects]

    def _along(self, field: _Field, factors: Sequence[Formula], axis: int, places: Array) -> Array:
        """The product, indexed like `places` on the axis, then by the others and the variable."""
        points = [places.ravel() if a == axis else each for a, each in enumerate(self._points)]
        values = field(points) * self._values(factors, points)
        values = np.broadcast_to(values, (*map(len, points), values.shape[-1]))
        values = np.moveaxis(values, axis, 0)
        return values.reshape(*places.shape, *values.shape[1:])

    def _state(self, component: int, formula: Formula, points: Sequence[Array]) -> Array:
        scales = self._values(self._model.medium.scales, points)
        column = self._model.system.to_state[:, component]
        return np.asarray(self._values([formula], points) * scales * column)

    def _values(self, formulas: Sequence[Formula], points: Sequence[Array]) -> Array:
        known = {each: evaluate(each, np.ix_(*points)) for each in formulas}
        return np.stack(np.broadcast_arrays(*(known[each] for each in formulas)), axis=-1)
