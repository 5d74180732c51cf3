"""The one affine map from a state's amplitudes to the displacements' cell averages.

    u(T) = u(0) + M·(stresses(T) − stresses(0)) + T·(the rigid part of the first velocity)

M integrates stresses to the displacement that has no momentum in any rigid motion. That momentum
is conserved, which gives the last term.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from hypq.diagnostics import HypqError
from hypq.model.algebra import ZERO
from hypq.model.averages import cell_averages
from hypq.model.encoding import Encoding
from hypq.model.formula import Array, Formula, evaluate
from hypq.model.solids.cells import solid_cells, union
from hypq.recovery.cells import Cells, padded_shape
from hypq.recovery.modes import ModeIntegrator, has_modes
from hypq.recovery.problem import Recovery

MAX_CELLS = 1 << 24
# The longest waves dominate a random state after one integration, so few iterations find the norm.
_ITERATIONS = 6


class _Integrator(Protocol):
    def integrate(self, stresses: Array) -> Array: ...
    def adjoint(self, weights: Array) -> Array: ...
    def rigid(self, velocities: Array) -> Array: ...


class Readout:
    """States are in the encoding's units. Their `shape` includes the padding of open axes.

    Displacements are on the domain, indexed [j_x, j_y, …, displacement].
    """

    def __init__(self, recovery: Recovery, encoding: Encoding, time: float) -> None:
        if math.prod(padded_shape(encoding.meshes)) > MAX_CELLS:
            raise HypqError(
                f"a field of second order in time is recovered on at most {MAX_CELLS:,} cells; "
                "use fewer, or observe its rate of change"
            )
        self.recovery, self.encoding, self._time = recovery, encoding, time
        self._cells = Cells(encoding.meshes, recovery.ends)
        self.shape = (*self._cells.shape, encoding.components)
        self._to_stresses = np.linalg.inv(encoding.to_state)[recovery.rows]

    def __call__(self, state: Array) -> Array:
        return np.asarray(self.linear(state) + self.offset)

    def linear(self, state: Array) -> Array:
        stresses = self._cells.from_register(state) / self._weights @ self._to_stresses.T
        return self._cells.domain(self._integrator.integrate(stresses))

    def of_fields(self, fields: Array) -> Array:
        """The displacements from the evolved fields' averages, where no end is open."""
        return np.asarray(self._integrator.integrate(fields[..., self.recovery.rows]) + self.offset)

    def adjoint(self, weights: Array) -> Array:
        """The state for which ⟨it|state⟩ is ⟨weights|linear(state)⟩."""
        stresses = self._integrator.adjoint(self._cells.padded(weights))
        return self._cells.to_register(stresses @ self._to_stresses.conj() / self._weights.conj())

    def rigid(self, motion: Array) -> Array:
        """The part of a motion that has no stress."""
        return self._cells.domain(self._integrator.rigid(self._cells.padded(motion)))

    @cached_property
    def start(self) -> Array:
        """The displacements at time 0, or zeros if the circuit prepares nothing."""
        known = self.recovery.initial is not None
        return self._averages(
            [
                each.initial if known and each.initial else ZERO
                for each in self.recovery.displacements
            ]
        )

    @cached_property
    def offset(self) -> Array:
        """The displacements of a state of zeros: their mean and drift, and whatever is static."""
        recovery, cells = self.recovery, self._cells
        if recovery.initial is None:
            return self.start
        rates, stresses = (
            recovery.rates(recovery.initial),
            [recovery.initial[k] for k in recovery.rows],
        )
        drift = self.rigid(self._averages(rates)) * self._time
        held = self._integrator.integrate(cells.padded(self._averages(stresses)))
        return np.asarray(self.start + drift - cells.domain(held))

    @cached_property
    def stretch(self) -> float:
        """The most by which `linear` lengthens a state."""
        shape = (*self.encoding.shape[:-1], len(self.recovery.displacements))
        found, size = np.random.default_rng(0).normal(size=shape), 0.0
        for _ in range(_ITERATIONS):
            state = self.adjoint(found / (np.linalg.norm(found) or 1))
            found = self.linear(state / (np.linalg.norm(state) or 1))
            size, before = float(np.linalg.norm(found)), size
            if size < 1.01 * before:
                break
        return size

    def swing(self, fields: Array) -> float:
        """About the norm of the displacements that these evolved fields' velocities would cause."""
        own = [each.velocity for each in self.recovery.displacements]
        if not (speed := np.linalg.norm(fields[..., own])):
            return 0.0
        kinetic = self.encoding.state_of(fields * np.isin(range(fields.shape[-1]), own))
        return float(
            np.linalg.norm(self.adjoint(fields[..., own] / speed)) * np.linalg.norm(kinetic)
        )

    def _averages(self, formulas: Sequence[Formula]) -> Array:
        meshes, bodies = self.encoding.meshes, self.recovery.bodies
        values = cell_averages(formulas, [mesh.edges for mesh in meshes])
        if not bodies:
            return values
        if not np.isfinite(values).all():
            # Data may be undefined in the part of a cell that an obstacle cuts off.
            centres = np.ix_(*(mesh.centres for mesh in meshes))
            tables = np.broadcast_arrays(*(evaluate(each, centres) for each in formulas), *centres)
            values = np.where(np.isfinite(values), values, np.stack(tables[: len(formulas)], -1))
        solid = solid_cells(union(body.region for body in bodies), meshes)
        return np.where(solid[..., None], 0, values)

    @cached_property
    def _weights(self) -> Array:
        table = self.encoding.weight_table()
        return table if self.encoding.weights is None else self._cells.continued(table)

    @cached_property
    def _integrator(self) -> _Integrator:
        to_state, meshes = self.encoding.to_state, self.encoding.meshes
        if has_modes(self.recovery, to_state) and all(mesh.stretched is None for mesh in meshes):
            return ModeIntegrator(self.recovery, to_state, self._cells)
        from hypq.recovery.elements import ElementIntegrator

        return ElementIntegrator(self.recovery, to_state, self._cells)
