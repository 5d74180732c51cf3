"""How far fields are from steady: the equations and boundary conditions, applied at samples."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from hypq.model.formula import Array, Formula, evaluate
from hypq.model.system import Model, Wall

# Central differences of eighth order, at the offsets 1 to 4.
_STENCIL = np.array([4 / 5, -1 / 5, 4 / 105, -1 / 280])
# Stencils overlap, so that a jump between two samples shows as a large derivative.
_STEPS_A_SAMPLE = 6
_INSET = 1e-14


class Residuals:
    """Samples a model's operator on an uneven tensor grid, which no wave's crests can match.

    Results have a row for each sample and state variable, scaled so that their norm is the root
    mean square. Without `open_ends`, the fields may be anything at an open end.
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

    def of(self, component: int, formula: Formula) -> tuple[Array, Array]:
        """For one of the user's components: its state, and the state's rate of change."""
        model, points = self._model, self._points
        shape = (*map(len, points), model.system.components)
        state = np.broadcast_to(self._state(component, formula, points), shape)
        rate, defects = np.zeros(shape, complex), []
        for coupling in model.system.couplings:
            profile = 1.0 if coupling.profile is None else self._values([coupling.profile], points)
            rate += 1j * profile * (state @ coupling.matrix.T)
        for axis, matrix in enumerate(model.system.matrices):
            offsets = np.outer([1, -1], 1 + np.arange(len(_STENCIL))) * self._steps[axis]
            around = self._flux(component, formula, axis, np.add.outer(offsets, points[axis]))
            slope = np.tensordot(_STENCIL, around[0] - around[1], 1) / self._steps[axis]
            profiles = self._values(model.medium.profiles[axis], points)
            rate += profiles * np.moveaxis(slope @ matrix.T, 0, axis)
            defects += self._defects(component, formula, axis)
        rows = np.concatenate([each.ravel() for each in (rate, *defects)])
        return state.ravel() * self._scale, rows * self._scale

    def _defects(self, component: int, formula: Formula, number: int) -> list[Array]:
        """What breaks the boundary conditions, as the rate of a jump of that size."""
        axis, matrix = self._model.axes[number], self._model.system.matrices[number]
        ends = float(axis.low) + float(axis.high - axis.low) * np.array([_INSET, 1 - _INSET])
        low, high = self._flux(component, formula, number, ends) / self._steps[number]
        if axis.ends is None:
            return [(high - low) @ matrix.T]
        speeds, vectors = np.linalg.eigh(matrix)
        return [
            flux * (1 - np.array(end.signs)) @ matrix.T
            if isinstance(end, Wall)
            else flux @ vectors.conj() * np.maximum(inward * speeds, 0)
            for end, flux, inward in zip(axis.ends, (low, high), (1, -1), strict=True)
            if isinstance(end, Wall) or self._open_ends
        ]

    def _flux(self, component: int, formula: Formula, axis: int, places: Array) -> Array:
        """D·ψ, indexed like `places` along the axis, then by the other axes and the variable."""
        points = [places.ravel() if a == axis else each for a, each in enumerate(self._points)]
        flux = self._state(component, formula, points)
        flux = flux * self._values(self._model.medium.profiles[axis], points)
        flux = np.moveaxis(np.broadcast_to(flux, (*map(len, points), flux.shape[-1])), axis, 0)
        return flux.reshape(*places.shape, *flux.shape[1:])

    def _state(self, component: int, formula: Formula, points: Sequence[Array]) -> Array:
        scales = self._values(self._model.medium.scales, points)
        column = self._model.system.to_state[:, component]
        return np.asarray(self._values([formula], points) * scales * column)

    def _values(self, formulas: Sequence[Formula], points: Sequence[Array]) -> Array:
        known = {each: evaluate(each, np.ix_(*points)) for each in formulas}
        return np.stack(np.broadcast_arrays(*(known[each] for each in formulas)), axis=-1)
