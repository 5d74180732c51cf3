"""The one measure of error that tolerances refer to."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hypq.model.averages import initial_state
from hypq.model.encoding import Encoding
from hypq.model.formula import Array
from hypq.model.solids.cells import solid_cells, union
from hypq.model.system import Model
from hypq.reference import Solution

# Once nearly all has left through open ends, errors count against this much of the initial norm.
SMALLEST_REFERENCE = 0.01


class Estimate(NamedTuple):
    """A plan's relative error. An error ε in the state adds at most `sensitivity`·ε to it."""

    error: float
    sensitivity: float


class ErrorMeasure:
    """A state's relative L2 distance from the true solution, in energy and in the fields' units.

    States are as a circuit holds them: encoded, and without uniform growth. Like decoding, it
    ignores what they hold in solid cells.
    """

    def __init__(self, model: Model, encoding: Encoding, solution: Solution) -> None:
        self.solution = solution
        self.initial = initial = initial_state(model, encoding)
        true = encoding.state_of(solution.fields / model.gain)
        self._encoding, self.true = encoding, true
        solid = solid_cells(union(each.region for each in model.obstacles), encoding.meshes)
        self._kept = ~solid[..., None] if model.obstacles else True
        self._energy = _reference(initial, true)
        self._fields = _reference(encoding.fields_of(initial), encoding.fields_of(true))
        self.sensitivity = float(np.linalg.norm(initial)) * max(
            1 / self._energy, _largest_stretch(encoding) / self._fields
        )

    def in_energy(self, state: Array) -> float:
        return float(np.linalg.norm(state * self._kept - self.true)) / self._energy

    def in_fields(self, state: Array, real: bool = False) -> float:
        """With `real`, the imaginary part is left out, as it is from a result's fields."""
        miss = self._encoding.fields_of(state * self._kept - self.true)
        return float(np.linalg.norm(miss.real if real else miss)) / self._fields

    def __call__(self, state: Array) -> float:
        """The larger of the two, so that a tolerance holds in both."""
        return max(self.in_energy(state), self.in_fields(state))


def _reference(initial: Array, true: Array) -> float:
    return float(max(np.linalg.norm(true), SMALLEST_REFERENCE * np.linalg.norm(initial), 1e-300))


def _largest_stretch(encoding: Encoding) -> float:
    """A bound on how much `fields_of` lengthens a vector."""
    smallest = np.abs(encoding.weight_table()).reshape(-1, encoding.components).min(axis=0)
    return float(np.linalg.norm(np.linalg.inv(encoding.to_state) / smallest, 2))
