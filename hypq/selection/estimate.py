"""The error of any plan, found by emulating it beside the true solution."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from hypq.diagnostics import ModelError
from hypq.emulation.grid import emulate, emulation_work
from hypq.ir.layout import Layout
from hypq.ir.plan import Plan
from hypq.model.averages import initial_state
from hypq.model.formula import Array, Table, is_switch, nodes
from hypq.model.quadrature import UnresolvedError
from hypq.model.system import Model
from hypq.options import Options
from hypq.recovery.truth import UnsolvedError
from hypq.reference import Solution, Unsolved, has_independent_modes, solve
from hypq.selection.budget import ErrorBudget
from hypq.selection.loading import load_cells
from hypq.selection.modal import DataModes, WorstModes
from hypq.selection.norms import ErrorMeasure, Estimate
from hypq.selection.spectrum import Spectrum, sample_spectrum
from hypq.selection.working_modes import WorkingModes, proxy_of

# Without and with a tolerance: the samples of the data, and the amplitudes that a run may update.
_QUICK_SAMPLES, _CAREFUL_SAMPLES = 1 << 19, 1 << 21
_QUICK_WORK, _CAREFUL_WORK = 3e8, 6e8
# Up to this many amplitudes, an open axis is emulated whole; and up to that many, any grid.
_OPEN_GRID, _LARGEST_GRID = 1 << 16, 1 << 22
_TABULATED_NORM = 1 << 20
_JUMPING_GRID = 1 << 13
_ROUNDING = 1e-12
# The true solution need be known only to this share of the tolerance.
_REFERENCE_SHARE = 0.05


class ErrorEstimator:
    """Estimates the relative L2 error that a plan has from exact initial data.

    Where modes decouple it emulates a sample of them, on a grid of any size; otherwise, the working
    grid or the whole one. With a tolerance and no preparation, the estimate is for the worst input.
    """

    def __init__(self, model: Model, options: Options) -> None:
        solver = _Solver(model, options)
        self._truth = cache(lambda layout: _Truth(model, layout, options, solver))
        self._known: dict[Plan, Estimate | None] = {}

    def __call__(self, plan: Plan) -> Estimate | None:
        if plan not in self._known:
            # Data that is not finite has no estimate, and is refused where it is loaded.
            with np.errstate(all="ignore"):
                self._known[plan] = self._truth(replace(plan.layout, bands=None)).estimate(plan)
        return self._known[plan]

    def error(self, plan: Plan) -> float | None:
        estimate = self(plan)
        return None if estimate is None else estimate.error

    def solution(self, plan: Plan) -> Solution | None:
        """The true solution on the plan's cells, where it is not exact and has been worked out."""
        truth = self._truth(replace(plan.layout, bands=None))
        if truth.decoupled or truth is not self._measured_by(plan) or truth.measure is None:
            return None
        return truth.measure.solution

    def uncertainty(self, plan: Plan) -> float:
        """The error of the true solution itself, which is negligible for smooth, uniform models."""
        truth = self._measured_by(plan)
        if truth is None or (truth.decoupled and not (truth.jumps and self._errs(plan))):
            return 0.0
        return truth.measure.solution.error if truth.measure else 0.0

    def _errs(self, plan: Plan) -> bool:
        return (self.error(plan) or 0) > _ROUNDING

    def _measured_by(self, plan: Plan) -> _Truth | None:
        if self(plan) is None:
            return None
        truth = self._truth(replace(plan.layout, bands=None))
        return truth.proxy if plan.layout.bands and not truth.decoupled else truth

    def working_modes(self, layout: Layout) -> WorkingModes | None:
        """What plans on working grids are loaded with and measured by, where modes mix."""
        with np.errstate(all="ignore"):
            return self._truth(replace(layout, bands=None)).working_modes

    def spectrum(self, layout: Layout) -> Spectrum | None:
        """The initial data's modes, where each of them evolves by itself."""
        with np.errstate(all="ignore"):
            return self._truth(replace(layout, bands=None)).spectrum


class _Solver:
    """Solves the model once, however many layouts ask, where one answer serves them all."""

    def __init__(self, model: Model, options: Options) -> None:
        self._model, self.quick = model, options.tolerance is None
        self.aim = options.tolerance and options.tolerance * _REFERENCE_SHARE
        self._known: list[tuple[list[Array], Solution | Unsolved]] = []

    def __call__(self, edges: list[Array]) -> Solution | Unsolved:
        for known, found in self._known:
            if all(map(np.array_equal, known, edges)):
                return found
            fewer = all(len(a) <= len(b) for a, b in zip(edges, known, strict=True))
            if fewer and isinstance(found, Solution) and (other := found.on(edges)):
                return other
        found = solve(self._model, edges, self.quick, self.aim)
        self._known.append((edges, found))
        return found


class _Truth:
    """What the plans on one layout are compared with. Each part is found when first needed."""

    def __init__(self, model: Model, layout: Layout, options: Options, solver: _Solver) -> None:
        self._model, self._layout, self._options, self._solver = model, layout, options, solver
        self._quick = options.tolerance is None
        self.decoupled = has_independent_modes(model)
        # Modes cannot tell an error inside the domain from one in what has left it.
        self._open = layout.size <= _OPEN_GRID and any(axis.mesh.open for axis in layout.axes)

    @property
    def jumps(self) -> bool:
        """Whether the data jumps, on a grid so small that it pays to see what that does."""
        parts = nodes(*self._model.initial or ())
        small = self._layout.size <= _JUMPING_GRID
        return small and any(is_switch(each) or isinstance(each, Table) for each in parts)

    def estimate(self, plan: Plan) -> Estimate | None:
        modal = self.decoupled and plan.translation_invariant and not plan.layout.ancillas
        if not self._quick and not self._options.init:
            return self._worst_modes(plan) if modal else None
        if modal and not self._open:
            return None if self._data_modes is None else self._data_modes(plan)
        most = _QUICK_WORK if self._quick else _CAREFUL_WORK
        if emulation_work(plan) > most:
            return None
        if plan.layout.bands and not modal:
            return None if self.working_modes is None else self.working_modes(plan)
        if self._layout.size > _LARGEST_GRID:
            return None
        if (measure := self.measure) is None:
            return None
        end = emulate(plan, measure.initial, padding=True)
        return Estimate(measure(end), measure.sensitivity, measure.damping)

    @cached_property
    def spectrum(self) -> Spectrum | None:
        if not self.decoupled or self._model.initial is None:
            return None
        samples = _QUICK_SAMPLES if self._quick else _CAREFUL_SAMPLES
        try:
            found = sample_spectrum(
                self._layout, self._model.initial, samples, lambda: self._norm, self._open
            )
        except UnresolvedError:
            return None
        return found if 0 < np.linalg.norm(found.on_grid()) < math.inf else None

    @cached_property
    def proxy(self) -> _Truth | None:
        coarse = proxy_of(self._layout)
        if coarse is self._layout:
            return self
        return None if coarse is None else _Truth(self._model, coarse, self._options, self._solver)

    @cached_property
    def working_modes(self) -> WorkingModes | None:
        if not all(axis.widest_band for axis in self._layout.axes):
            return None
        if self.proxy is None or self.proxy.measure is None:
            return None
        found = WorkingModes(self._model, self._layout, self.proxy._layout, self.proxy.measure)
        try:
            return found if np.isfinite(found.initial.values).all() else None
        except UnresolvedError:
            return None

    @cached_property
    def _norm(self) -> float | None:
        encoding, options = self._layout.encoding, self._options
        if self._layout.size <= _TABULATED_NORM:
            return float(np.linalg.norm(initial_state(self._model, encoding)))
        if not options.init:
            return None
        try:
            tolerance = ErrorBudget(options).for_loading()
            return load_cells(self._model, encoding, tolerance, options.optimize).norm
        except ModelError:
            return None

    @cached_property
    def _data_modes(self) -> DataModes | None:
        try:
            return None if self.spectrum is None else DataModes(self._model, self.spectrum)
        except UnresolvedError:
            return None

    @cached_property
    def _worst_modes(self) -> WorstModes:
        return WorstModes(self._model, self._layout)

    @cached_property
    def measure(self) -> ErrorMeasure | None:
        model, encoding = self._model, self._layout.encoding
        true = self._solver([mesh.edges for mesh in encoding.meshes])
        if not isinstance(true, Solution):
            return None
        try:
            measure = ErrorMeasure(model, encoding, true, self._solver.quick, self._solver.aim)
        except (UnresolvedError, UnsolvedError):
            return None
        return measure if 0 < np.linalg.norm(measure.initial) < math.inf else None
