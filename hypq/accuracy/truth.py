"""The true solution on finer cells than a layout's, and what it says of observables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from hypq.ir.layout import Layout
from hypq.model.algebra import ONE, ZERO
from hypq.model.averages import initial_state
from hypq.model.encoding import Encoding, Mesh, coarsened
from hypq.model.formula import Apply, Array, Formula, Table
from hypq.model.media.factors import product
from hypq.model.media.samples import Samples
from hypq.model.realness import has_real_fields
from hypq.model.system import Integral, Mean, Model, Observable, Share
from hypq.observables import continuous
from hypq.observables.integrals import recovered_weights, state_weights
from hypq.observables.reconstruction import can_reconstruct
from hypq.observables.values import GridState, share_scale
from hypq.observables.weights import volumes
from hypq.recovery.cells import coarse_meshes
from hypq.recovery.problem import recovery_of
from hypq.recovery.readout import Readout
from hypq.recovery.truth import UnsolvedError, true_displacements
from hypq.reference import Solution, solve

# The most amplitudes that finer cells may make.
_REFINED = 1 << 18
_REFINEMENTS = (8, 4, 3, 2, 1)


class Truth:
    """`solution` is one on the layout's own cells, if the coefficients vary and it is known."""

    def __init__(self, model: Model, layout: Layout, solution: Solution | None) -> None:
        self._model, self._encoding, self._size = model, layout.encoding, layout.size
        self._solution = solution

    def value(self, observable: Observable) -> tuple[complex, float]:
        """The true value, and how far it may be from that. `states` must not be empty."""
        fine, coarse = self.states
        # Of the ways to read the true solution, the one that has converged best.
        pairs = [(fine.value(r), coarse.value(r)) for r in self.rules(observable, fine.encoding)]
        true, rougher = min(pairs, key=lambda pair: abs(pair[0] - pair[1]))
        # Data that jumps converges slowly and unevenly, so the last change counts twice.
        return true, 2 * abs(true - rougher)

    def rules(self, observable: Observable, encoding: Encoding) -> list[Observable]:
        if not isinstance(observable, Integral) or not can_reconstruct(observable, encoding.meshes):
            return [observable]
        periodic = tuple(axis.ends is None for axis in self._model.axes)
        return [observable, replace(observable, smooth=periodic)]

    def scale(self, observable: Observable) -> float:
        model = self._model
        if isinstance(observable, Share):
            return share_scale(observable, self._encoding) * model.gain**2
        if isinstance(observable, Mean):
            values = Samples(model.axes, [observable.quantity]).values(observable.quantity)
            return float(np.ptp(values.real))
        squares = continuous.integral(model, continuous.squared_norm(self.dual(observable)))
        evolved = math.sqrt(abs(squares)) * math.sqrt(self.energy) * model.gain
        return max(math.hypot(evolved, self.recovered_scale(observable)), self._rigid(observable))

    def _rigid(self, integral: Integral) -> float:
        """No state changes a rigid motion, such as the mean, so it takes the scale of the waves."""
        if not integral.recovered:
            return 0.0
        readout = self._coarse
        weights = recovered_weights(integral, readout.encoding.meshes)
        shape = (*readout.encoding.shape[:-1], weights.shape[-1])
        size = np.linalg.norm(readout.rigid(np.broadcast_to(weights, shape)))
        return float(size) * readout.stretch * math.sqrt(self.energy)

    def recovered_scale(self, integral: Integral) -> float:
        """The most that a state of this energy adds to the integral by way of the displacements."""
        if not integral.recovered:
            return 0.0
        alone = replace(integral, weights=(ZERO,) * len(integral.weights), smooth=None)
        weights = state_weights(alone, self._coarse.encoding, self._coarse)
        return float(np.linalg.norm(weights)) * math.sqrt(self.energy)

    @cached_property
    def _coarse(self) -> Readout:
        recovery, meshes = recovery_of(self._model), coarse_meshes(self._encoding.meshes)
        assert recovery is not None
        return Readout(recovery, self.on(meshes), float(self._model.time))

    def dual(self, integral: Integral) -> list[Formula]:
        """The integral's weights on the state variables."""
        weights = continuous.mixed(np.linalg.inv(self._model.system.to_state).T, integral.weights)
        inverses = [Apply("div", (ONE, scale)) for scale in self._model.medium.scales]
        return continuous.off_poles(self._model, continuous.scaled(weights, inverses))

    @cached_property
    def energy(self) -> float:
        assert self._model.initial is not None
        return continuous.energy(self._model, self._model.initial).real

    @cached_property
    def states(self) -> list[GridState]:
        """The true solution on finer cells, and on half as many as those; or nothing."""
        return [] if self._refined is None else self._pair(*self._refined)

    @cached_property
    def on_cells(self) -> GridState | None:
        """The true solution on the layout's own cells, if there are `states`."""
        if self._refined is None:
            return None
        meshes, fields = self._refined
        own = list(self._encoding.meshes)
        return self._true_state(own, _joined(meshes, fields, own))

    @cached_property
    def _refined(self) -> tuple[list[Mesh], Array] | None:
        for parts in _REFINEMENTS:
            if self._size * parts ** len(self._encoding.meshes) <= _REFINED:
                meshes = [_divided(mesh, parts) for mesh in self._encoding.meshes]
                if (fields := self._true_fields(meshes, self._solution, parts == 1)) is not None:
                    return meshes, fields
        return None

    @cached_property
    def nearest(self) -> list[GridState]:
        """`states`, or else the same on the finest coarser cells that allow it."""
        meshes, size = list(self._encoding.meshes), self._size
        if self.states or size <= _REFINED:
            return self.states
        shifts = [0] * len(meshes)
        while size > _REFINED:
            axis = max(range(len(meshes)), key=lambda a: meshes[a].cells >> shifts[a])
            shifts[axis], size = shifts[axis] + 1, size // 2
        meshes = list(map(coarsened, meshes, shifts))
        fields = self._true_fields(meshes, None)
        return [] if fields is None else self._pair(meshes, fields)

    def _pair(self, meshes: list[Mesh], fields: Array) -> list[GridState]:
        coarse = [coarsened(mesh, 1) for mesh in meshes]
        halved = _joined(meshes, fields, coarse)
        return [self._true_state(meshes, fields), self._true_state(coarse, halved)]

    def _true_fields(
        self, meshes: list[Mesh], known: Solution | None, own: bool = False
    ) -> Array | None:
        """The evolved fields, then any observed displacements. `own` cells are the layout's."""
        model, edges = self._model, [mesh.edges for mesh in meshes]
        true = (
            solve(model, edges, quick=True) if known is None else known if own else known.on(edges)
        )
        if not isinstance(true, Solution):
            return None
        if not any(isinstance(each, Integral) and each.recovered for each in model.observables):
            return true.fields
        try:
            displacements = true_displacements(model, edges, true, quick=True, finer=own)
        except UnsolvedError:
            return None
        return np.concatenate([true.fields, displacements], axis=-1)

    def _true_state(self, meshes: list[Mesh], fields: Array) -> GridState:
        encoding = self.on(meshes)
        evolved, displacements = np.split(fields, [encoding.components], axis=-1)
        norm = float(np.linalg.norm(initial_state(self._model, encoding)))
        state = self.state(encoding, encoding.state_of(evolved / self._model.gain), norm)
        return replace(state, displacements=displacements)

    def state(self, encoding: Encoding, state: Array, norm: float) -> GridState:
        return GridState(
            encoding, state / norm, norm, self._model.gain, has_real_fields(self._model)
        )

    def on(self, meshes: Sequence[Mesh]) -> Encoding:
        """The encoding on these cells whose squared norm is the energy itself."""
        roots = [Table(np.sqrt(np.diff(m.edges)), (a,), (m.edges,)) for a, m in enumerate(meshes)]
        weights = {scale: product([scale, *roots]) for scale in self._model.medium.scales}
        scales = tuple(weights[scale] for scale in self._model.medium.scales)
        return Encoding(tuple(meshes), self._model.system.to_state, scales)

    @staticmethod
    def inside(state: GridState) -> float:
        return float(np.linalg.norm(state.amplitudes)) ** 2

    @cached_property
    def unresolved(self) -> float:
        """The share of the energy that even the finer cells average away, first or last."""
        fine, coarse = self.states
        start, end = fine.norm**2 / self.energy, self.inside(fine) * fine.norm**2 / self.energy
        if any(mesh.open for mesh in self._encoding.meshes):
            return abs(1 - start) + abs(self.inside(fine) - self.inside(coarse))
        return max(abs(1 - start), abs(1 - end))


def _divided(mesh: Mesh, parts: int) -> Mesh:
    cells = mesh.cells * parts
    edges = np.interp(np.arange(cells + 1) / parts, np.arange(mesh.cells + 1), mesh.edges)
    return replace(mesh, cells=cells, stretched=None if mesh.stretched is None else edges)


def _joined(meshes: list[Mesh], fields: Array, coarse: list[Mesh]) -> Array:
    """The averages over coarser cells, which are equal runs of the finer but for the last."""
    amounts = fields * volumes(meshes)[..., None]
    for axis, (mesh, other) in enumerate(zip(meshes, coarse, strict=True)):
        starts = np.arange(0, mesh.cells, -(-mesh.cells // other.cells))
        amounts = np.add.reduceat(amounts, starts, axis)
    return np.asarray(amounts / volumes(coarse)[..., None])
