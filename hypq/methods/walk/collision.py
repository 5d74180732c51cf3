"""The second half of a step: the reflection 2·T·T† − 1 about the states that the fields make.

T = W·G(x), where W spreads the slots over the ports and is a change of basis. G turns each
component's rest qubit by an angle θ(x), and then shares what moves among the component's slots. The
reflection is W·G·Z·G†·W†, with Z = ±1. Z reverses the turn of the rest qubit, so the two turns are
one by 2θ, and a step tests for each region once.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from hypq.ir.layout import Extension
from hypq.ir.operations import Basis, Operation, Phase
from hypq.methods.product_formulas import STRANG, factors
from hypq.methods.walk.coefficients import Coefficients, by_region, uniform_phases
from hypq.methods.walk.lattice import Lattice
from hypq.methods.walk.slots import Slot
from hypq.model.formula import Array
from hypq.model.system import Coupling, Model

# A turn of |0⟩ towards |1⟩ by θ is the phases (-θ, θ) on these columns.
_CIRCULAR = np.array([[1, 1], [1j, -1j]]) / np.sqrt(2)


class Collision:
    """The operations that act within each cell, for any number of steps from `fewest_steps` up."""

    def __init__(
        self,
        model: Model,
        slots: list[Slot],
        lattice: Lattice,
        profiles: Coefficients,
        axes: Sequence[Extension],
    ) -> None:
        self._slots, self._lattice, self._profiles = slots, lattice, profiles
        self._components, self._axes = model.system.components, len(axes)
        self._sources = [_Source(model, each, lattice, axes) for each in model.system.couplings]
        self._turning = Basis.of_labels(np.kron(_CIRCULAR, lattice.mixing))
        self._loads = lattice.loads * profiles.values**2
        owners = np.eye(self._components)[[slot.component for slot in slots]]
        self._totals = self._loads @ owners
        self.fewest_steps = float(self._totals.max())

    def operations(self, steps: int) -> tuple[list[Operation], list[Operation], list[Operation]]:
        """T, the reflection and T†. Sources act on the fields between T† and T."""
        size, components = self._lattice.size, self._components
        turns = self._padded(np.arccos(np.sqrt(self._totals / steps).clip(0, 1)), size)
        turns = np.concatenate([-turns, turns], axis=-1)
        sharing, gathering = list(self._sharing(1)), list(self._sharing(-1))[::-1]
        # Z is a sign for the rest qubit, and one for the states that are no component.
        resting = uniform_phases(self._lattice.basis, np.repeat([0, np.pi], size), self._axes)
        outside = np.pi * np.tile(np.arange(size) >= components, 2)

        def turn(angles: Array) -> Operation:
            return self._profiles.phases(self._turning, angles)

        start, half = turn(turns), self._source_steps(Fraction(1, 2 * steps))
        if self._sources:
            middle = [start, *self._source_steps(Fraction(1, steps)), turn(turns + outside)]
        else:
            middle = [turn(2 * turns + outside)]
        return (
            [*half, start, *sharing],
            [resting, *gathering, *middle, *sharing],
            [*gathering, turn(-turns), *half],
        )

    def _sharing(self, sign: int) -> Iterator[Operation]:
        """Turns a share of each component into each of its further slots."""
        size, left = self._lattice.size, self._totals.copy()
        for number, slot in list(enumerate(self._slots))[self._components :]:
            pair, load = [slot.component, number], self._loads[..., number]
            angle = sign * np.arcsin(np.sqrt(load / left[..., slot.component]).clip(0, 1))
            left[..., slot.component] -= load
            vectors, angles = np.eye(size, dtype=complex), np.zeros((*angle.shape, size))
            vectors[np.ix_(pair, pair)] = _CIRCULAR
            angles[..., pair] = angle[..., None] * [-1, 1]
            basis = Basis.of_labels(np.kron(np.eye(2), vectors))
            yield self._profiles.phases(basis, np.tile(angles, 2))

    def _source_steps(self, share: Fraction) -> list[Operation]:
        return [source.lasting(share * part) for source, part in factors(self._sources, STRANG)]

    @staticmethod
    def _padded(angles: Array, size: int) -> Array:
        return np.pad(angles, [(0, 0)] * (angles.ndim - 1) + [(0, size - angles.shape[-1])])


class _Source:
    """A coupling, as phases on the labels that hold the fields."""

    def __init__(
        self, model: Model, coupling: Coupling, lattice: Lattice, axes: Sequence[Extension]
    ) -> None:
        matrix, vectors = coupling.matrix, np.eye(lattice.size, dtype=complex)
        rates = matrix.diagonal().real
        if (matrix - np.diag(rates)).any():
            rates, vectors[: len(matrix), : len(matrix)] = np.linalg.eigh(matrix)
        self._basis = Basis.of_labels(np.kron(np.eye(2), vectors))
        self._radians = float(model.time) * np.pad(rates, (0, 2 * lattice.size - len(rates)))
        self._profile = coupling.profile
        self._pieces = coupling.profile and by_region(model, [coupling.profile], axes)

    def lasting(self, share: Fraction) -> Operation:
        """What it does in that share of the time."""
        radians = float(share) * self._radians
        if self._pieces:
            return self._pieces.phases(self._basis, -self._pieces.values * radians)
        return Phase(self._basis, tuple(map(Fraction, radians)), self._profile)
