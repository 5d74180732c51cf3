"""Each observable's predicted error, against the continuous problem.

An observable errs because the state does, and because cells hold only averages. Where the grid can
be emulated, the plan's value is compared with the true solution's on finer cells. Elsewhere both
parts are bounded, which overstates them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hypq.emulation.grid import emulate, emulation_work
from hypq.model.algebra import ONE
from hypq.model.averages import initial_state
from hypq.model.encoding import Encoding, Mesh, coarsened, uniform_mesh
from hypq.model.formula import Apply, Array, Formula, Table
from hypq.model.media.factors import product
from hypq.model.media.samples import Samples
from hypq.model.quadrature import UnresolvedError
from hypq.model.realness import has_real_fields
from hypq.model.solids.cells import solid_cells, union
from hypq.model.system import Integral, Mean, Model, Observable, Share
from hypq.observables import continuous
from hypq.observables.reconstruction import can_reconstruct
from hypq.observables.values import GridState, share_scale
from hypq.observables.weights import averages, volumes
from hypq.reference import Solution, solve
from hypq.selection.design import Design

# The most amplitudes and work to emulate; and the most amplitudes that finer cells may make.
_EMULATED, _WORK, _REFINED = 1 << 18, 3e8, 1 << 18
_REFINEMENTS = (8, 4, 3, 2, 1)
_TABULATED_CELLS = 1 << 14
# Reconstruction makes measuring dearer, so it must divide the error by this.
_WORTHWHILE = 1.5


class Prediction(NamedTuple):
    """The observable as it should be read, and its absolute error.

    `scale` is the most that it could be, or vary by. `value` is what the plan gives, and `seen` its
    distance from the true value, without what is only allowed for; both are 0 if not emulated.
    """

    observable: Observable
    error: float | None = None
    scale: float = 0.0
    value: complex = 0.0
    seen: float = 0.0


def predict_observables(
    model: Model, design: Design, error: float | None, uncertainty: float, solution: Solution | None
) -> list[Prediction]:
    """`error` is that of the fields, and `uncertainty` what the true solution may add to it.

    `solution` is the one that they were compared with, where the coefficients vary.
    """
    if error is None or design.preparation is None:
        return list(map(Prediction, model.observables))
    predictor, found = _Predictor(model, design, error, uncertainty, solution), []
    for observable in model.observables:
        try:
            with np.errstate(all="ignore"):
                prediction = predictor(observable)
        except (UnresolvedError, ArithmeticError):
            prediction = Prediction(observable)
        finite = math.isfinite(prediction.error or 0)
        found.append(prediction if finite else Prediction(observable))
    return found


class _Predictor:
    def __init__(
        self,
        model: Model,
        design: Design,
        error: float,
        uncertainty: float,
        solution: Solution | None,
    ) -> None:
        self._model, self._design, self._error = model, design, error
        self._uncertainty, self._solution = uncertainty, solution
        self._encoding = design.plan.layout.encoding

    def __call__(self, observable: Observable) -> Prediction:
        scale = self._scale(observable)
        if self._emulated is None or not self._truths:
            return Prediction(observable, scale * self._bound(observable), scale)
        fine, coarse = self._truths
        rules = self._rules(observable, fine.encoding)
        # Of the ways to read the true solution, the one that has converged best.
        pairs = [(fine.value(rule), coarse.value(rule)) for rule in rules]
        true, rougher = min(pairs, key=lambda pair: abs(pair[0] - pair[1]))
        # Data that jumps converges slowly and unevenly, so the last change counts twice.
        allowed = 2 * abs(true - rougher) + self._emulated.change(observable, self._distance)
        if not isinstance(observable, Integral):
            inside = self._inside(fine) if isinstance(observable, Mean) else 1.0
            allowed += scale * min(1.0, self._unresolved / inside)
        values = {
            rule: self._emulated.value(rule) for rule in self._rules(observable, self._encoding)
        }
        chosen = min(
            values,
            key=lambda r: (
                (abs(values[r] - true) + allowed) * (1 if r is observable else _WORTHWHILE)
            ),
        )
        seen = abs(values[chosen] - true)
        return Prediction(chosen, seen + allowed, scale, values[chosen], seen)

    @property
    def _distance(self) -> float:
        return self._design.deviation + self._uncertainty

    def _rules(self, observable: Observable, encoding: Encoding) -> list[Observable]:
        if not isinstance(observable, Integral) or not can_reconstruct(observable, encoding.meshes):
            return [observable]
        periodic = tuple(axis.ends is None for axis in self._model.axes)
        return [observable, replace(observable, smooth=periodic)]

    def _scale(self, observable: Observable) -> float:
        model = self._model
        if isinstance(observable, Share):
            return share_scale(observable, self._encoding) * model.gain**2
        if isinstance(observable, Mean):
            values = Samples(model.axes, [observable.quantity]).values(observable.quantity)
            return float(np.ptp(values.real))
        squares = continuous.integral(model, continuous.squared_norm(self._dual(observable)))
        return math.sqrt(abs(squares)) * math.sqrt(self._energy) * model.gain

    def _bound(self, observable: Observable) -> float:
        """The error in units of the scale, by the Cauchy-Schwarz inequality."""
        assert self._design.preparation is not None
        meshes, error = self._encoding.meshes, self._error
        if self._encoding.weights in (None, self._model.medium.scales):
            held = self._design.preparation.norm**2 * math.prod(float(m.width) for m in meshes)
        else:
            held = float(np.linalg.norm(initial_state(self._model, self._on(meshes)))) ** 2
        lost = abs(1 - held / self._energy)
        if not isinstance(observable, Integral):
            return min(1.0, 2 * error + error**2 + 2 * lost)
        dual = self._dual(observable)
        most = int(_TABULATED_CELLS ** (1 / len(meshes)))
        few = [replace(m, cells=min(m.cells, most)) for m in map(uniform_mesh, self._model.axes)]
        volume = math.prod(float(mesh.high - mesh.low) for mesh in meshes)
        kept = volume * sum(float(np.mean(abs(averages(each, few)) ** 2)) for each in dual)
        whole = abs(continuous.integral(self._model, continuous.squared_norm(dual)))
        return error + math.sqrt(lost * abs(1 - kept / whole)) if whole else 0.0

    def _dual(self, integral: Integral) -> list[Formula]:
        """The integral's weights on the state variables."""
        weights = continuous.mixed(np.linalg.inv(self._model.system.to_state).T, integral.weights)
        inverses = [Apply("div", (ONE, scale)) for scale in self._model.medium.scales]
        return continuous.off_poles(self._model, continuous.scaled(weights, inverses))

    @cached_property
    def _energy(self) -> float:
        assert self._model.initial is not None
        return continuous.energy(self._model, self._model.initial).real

    @cached_property
    def _emulated(self) -> GridState | None:
        plan = self._design.plan
        if plan.layout.size > _EMULATED or emulation_work(plan) > _WORK:
            return None
        assert self._design.preparation is not None
        end = emulate(plan, initial_state(self._model, self._encoding))
        if self._model.obstacles:
            solid = union(obstacle.region for obstacle in self._model.obstacles)
            end = end * ~solid_cells(solid, self._encoding.meshes)[..., None]
        return self._state(self._encoding, end, self._design.preparation.norm)

    @cached_property
    def _truths(self) -> list[GridState]:
        """The true solution on finer cells, and on half as many as those; or nothing."""
        size = self._design.plan.layout.size
        for parts in _REFINEMENTS:
            if size * parts ** len(self._encoding.meshes) <= _REFINED:
                meshes = [_divided(mesh, parts) for mesh in self._encoding.meshes]
                if (fields := self._true_fields(meshes, parts)) is not None:
                    return [
                        self._true_state(meshes, fields),
                        self._true_state(*_halved(meshes, fields)),
                    ]
        return []

    def _true_fields(self, meshes: list[Mesh], parts: int) -> Array | None:
        edges = [mesh.edges for mesh in meshes]
        if self._solution is not None:
            return self._solution.fields if parts == 1 else self._solution.refined(edges)
        true = solve(self._model, edges, quick=True)
        return true.fields if isinstance(true, Solution) else None

    def _true_state(self, meshes: list[Mesh], fields: Array) -> GridState:
        encoding = self._on(meshes)
        norm = float(np.linalg.norm(initial_state(self._model, encoding)))
        return self._state(encoding, encoding.state_of(fields / self._model.gain), norm)

    def _state(self, encoding: Encoding, state: Array, norm: float) -> GridState:
        return GridState(
            encoding, state / norm, norm, self._model.gain, has_real_fields(self._model)
        )

    def _on(self, meshes: Sequence[Mesh]) -> Encoding:
        """The encoding on these cells whose squared norm is the energy itself."""
        roots = [Table(np.sqrt(np.diff(m.edges)), (a,), (m.edges,)) for a, m in enumerate(meshes)]
        weights = {scale: product([scale, *roots]) for scale in self._model.medium.scales}
        scales = tuple(weights[scale] for scale in self._model.medium.scales)
        return Encoding(tuple(meshes), self._model.system.to_state, scales)

    @staticmethod
    def _inside(state: GridState) -> float:
        return float(np.linalg.norm(state.amplitudes)) ** 2

    @cached_property
    def _unresolved(self) -> float:
        """The share of the energy that even the finer cells average away, first or last."""
        fine, coarse = self._truths
        start, end = fine.norm**2 / self._energy, self._inside(fine) * fine.norm**2 / self._energy
        if any(mesh.open for mesh in self._encoding.meshes):
            return abs(1 - start) + abs(self._inside(fine) - self._inside(coarse))
        return max(abs(1 - start), abs(1 - end))


def _divided(mesh: Mesh, parts: int) -> Mesh:
    cells = mesh.cells * parts
    edges = np.interp(np.arange(cells + 1) / parts, np.arange(mesh.cells + 1), mesh.edges)
    return replace(mesh, cells=cells, stretched=None if mesh.stretched is None else edges)


def _halved(meshes: list[Mesh], fields: Array) -> tuple[list[Mesh], Array]:
    amounts = fields * volumes(meshes)[..., None]
    for axis, mesh in enumerate(meshes):
        amounts = np.add.reduceat(amounts, np.arange(0, mesh.cells, 2), axis)
    coarse = [coarsened(mesh, 1) for mesh in meshes]
    return coarse, amounts / volumes(coarse)[..., None]
