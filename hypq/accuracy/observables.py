"""Each observable's predicted error, against the continuous problem.

An observable errs because the state does, and because cells hold only averages. Where the grid can
be emulated, the plan's value is compared with the true solution's on finer cells. Elsewhere both
parts are bounded, which overstates them.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hypq.accuracy.probes import plainly, reading
from hypq.accuracy.truth import Truth
from hypq.emulation.grid import emulate, emulation_work
from hypq.model.averages import initial_state
from hypq.model.encoding import uniform_mesh
from hypq.model.quadrature import UnresolvedError
from hypq.model.solids.cells import solid_cells, union
from hypq.model.system import Integral, Mean, Model, Observable
from hypq.observables import continuous
from hypq.observables.values import GridState
from hypq.observables.weights import averages
from hypq.recovery.problem import recovery_of
from hypq.recovery.readout import Readout
from hypq.reference import Solution
from hypq.selection.design import Design

# The most amplitudes and work to emulate.
_EMULATED, _WORK = 1 << 18, 3e8
_TABULATED_CELLS = 1 << 14
# Reconstruction makes measuring dearer, so it must divide the error by this.
_WORTHWHILE = 1.5


class Prediction(NamedTuple):
    """The observable as it should be read, and its absolute error.

    `scale` is the most that it could be, or vary by. `value` is what the plan gives, and `seen` its
    distance from the true value, without what is only allowed for; both are 0 if not emulated.
    A probe has the `peak` of its field over the domain.
    """

    observable: Observable
    error: float | None = None
    scale: float = 0.0
    value: complex = 0.0
    seen: float = 0.0
    peak: float | None = None


def predict_observables(
    model: Model, design: Design, error: float | None, uncertainty: float, solution: Solution | None
) -> list[Prediction]:
    """`error` is that of the fields, and `uncertainty` what the true solution may add to it.

    `solution` is the one that they were compared with, where the coefficients vary.
    """

    def unknown(observable: Observable) -> Prediction:
        return Prediction(plainly(observable, model, design.plan.layout.encoding.meshes))

    if error is None or design.preparation is None:
        return list(map(unknown, model.observables))
    predictor, found = _Predictor(model, design, error, uncertainty, solution), []
    for observable in model.observables:
        try:
            with np.errstate(all="ignore"):
                prediction = predictor(observable)
        except (UnresolvedError, ArithmeticError):
            prediction = unknown(observable)
        finite = math.isfinite(prediction.error or 0)
        found.append(prediction if finite else unknown(observable))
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
        self._uncertainty = uncertainty
        self._truth = Truth(model, design.plan.layout, solution)
        self._encoding = design.plan.layout.encoding

    def __call__(self, observable: Observable) -> Prediction:
        if isinstance(observable, Integral) and observable.point is not None:
            return self._probe(observable)
        scale = self._truth.scale(observable)
        if self._emulated is None or not self._truth.states:
            return Prediction(observable, scale * self._bound(observable), scale)
        fine, (true, doubt) = self._truth.states[0], self._truth.value(observable)
        allowed = doubt + self._emulated.change(observable, self._distance)
        if not isinstance(observable, Integral):
            inside = self._truth.inside(fine) if isinstance(observable, Mean) else 1.0
            allowed += scale * min(1.0, self._truth.unresolved / inside)
        values = {
            rule: self._emulated.value(rule)
            for rule in self._truth.rules(observable, self._encoding)
        }
        chosen = min(
            values,
            key=lambda r: (
                (abs(values[r] - true) + allowed) * (1 if r is observable else _WORTHWHILE)
            ),
        )
        seen = abs(values[chosen] - true)
        return Prediction(chosen, seen + allowed, scale, values[chosen], seen)

    def _probe(self, probe: Integral) -> Prediction:
        found = reading(probe, self._model, self._encoding.meshes, self._truth, self._error)
        if found is None:
            return Prediction(plainly(probe, self._model, self._encoding.meshes))
        rule, scale = found.rule, self._truth.scale(found.rule)
        if self._emulated is None:
            error = found.bias + found.doubt + scale * self._error
            return Prediction(rule, error, scale, peak=found.peak)
        value = self._emulated.value(rule)
        seen = abs(value - found.true)
        allowed = found.doubt + self._emulated.change(rule, self._distance)
        return Prediction(rule, seen + allowed, scale, value, seen, found.peak)

    @property
    def _distance(self) -> float:
        return self._design.deviation + self._uncertainty

    def _bound(self, observable: Observable) -> float:
        """The error in units of the scale, by the Cauchy-Schwarz inequality."""
        assert self._design.preparation is not None
        meshes, error = self._encoding.meshes, self._error
        if self._encoding.weights in (None, self._model.medium.scales):
            held = self._design.preparation.norm**2 * math.prod(float(m.width) for m in meshes)
        else:
            held = float(np.linalg.norm(initial_state(self._model, self._truth.on(meshes)))) ** 2
        lost = abs(1 - held / self._truth.energy)
        if not isinstance(observable, Integral):
            return min(1.0, 2 * error + error**2 + 2 * lost)
        dual = self._truth.dual(observable)
        most = int(_TABULATED_CELLS ** (1 / len(meshes)))
        few = [replace(m, cells=min(m.cells, most)) for m in map(uniform_mesh, self._model.axes)]
        volume = math.prod(float(mesh.high - mesh.low) for mesh in meshes)
        kept = volume * sum(float(np.mean(abs(averages(each, few)) ** 2)) for each in dual)
        whole = abs(continuous.integral(self._model, continuous.squared_norm(dual)))
        return error + math.sqrt(lost * abs(1 - kept / whole)) if whole else error

    @cached_property
    def _emulated(self) -> GridState | None:
        plan = self._design.plan
        if plan.layout.size > _EMULATED or emulation_work(plan) > _WORK:
            return None
        assert self._design.preparation is not None
        whole = emulate(plan, initial_state(self._model, self._encoding), padding=True)
        end, norm = whole[tuple(map(slice, self._encoding.shape))], self._design.preparation.norm
        if self._model.obstacles:
            solid = union(obstacle.region for obstacle in self._model.obstacles)
            end = end * ~solid_cells(solid, self._encoding.meshes)[..., None]
        recovery, state = recovery_of(self._model), self._truth.state(self._encoding, end, norm)
        readout = Readout(recovery, self._encoding, float(self._model.time)) if recovery else None
        return state.recovered(readout, whole / norm)
