"""The one measure of error that tolerances refer to."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hypq.model.averages import cell_averages
from hypq.model.encoding import Encoding
from hypq.model.formula import Array
from hypq.model.solids.cells import solid_cells, union
from hypq.model.system import Model
from hypq.recovery.problem import recovery_of
from hypq.recovery.readout import Readout
from hypq.recovery.truth import true_declared
from hypq.reference import Solution

# Once nearly all has left through open ends, errors count against this much of the initial norm.
SMALLEST_REFERENCE = 0.01


class Estimate(NamedTuple):
    """A plan's relative error. An error ε in the state adds at most `sensitivity`·ε to it.

    Displacements hardly feel short waves, so an error in those adds `damping` times as much.
    """

    error: float
    sensitivity: float
    damping: float = 1.0


class ErrorMeasure:
    """A state's relative L2 distance from the true solution, in energy and in the declared fields.

    States are as a circuit holds them: encoded, without uniform growth, and with the padding of
    open axes. Like decoding, it ignores what they hold in solid cells. `quick` and `aim` are those
    of `solve`, for true displacements; where there are none, it raises `UnsolvedError`.
    """

    def __init__(
        self,
        model: Model,
        encoding: Encoding,
        solution: Solution,
        quick: bool = False,
        aim: float | None = None,
    ) -> None:
        assert model.initial is not None
        edges, recovery = [mesh.edges for mesh in encoding.meshes], recovery_of(model)
        first = cell_averages(model.initial, edges)
        self.solution, self._encoding = solution, encoding
        self.initial = encoding.state_of(first)
        self.true = encoding.state_of(solution.fields / model.gain)
        solid = solid_cells(union(each.region for each in model.obstacles), encoding.meshes)
        self._kept = ~solid[..., None] if model.obstacles else True
        self._declared = true_declared(model, edges, solution, quick, aim) / model.gain
        self._readout = readout = recovery and Readout(recovery, encoding, float(model.time))
        self._energy = _reference(self.initial, self.true)
        start = readout.recovery.declared(first, readout.start) if readout else first
        # A displacement may start at zero, and pass through zero at the end.
        least = SMALLEST_REFERENCE * readout.swing(first) if readout else 0.0
        self._fields = max(_reference(start, self._declared), least)
        stretch = _largest_stretch(encoding, recovery.evolved if recovery else slice(None))
        self.sensitivity, self.damping = sensitivities(
            float(np.linalg.norm(self.initial)),
            max(1 / self._energy, stretch / self._fields),
            math.hypot(stretch, readout.stretch) / self._fields if readout else 0.0,
        )

    def domain(self, state: Array) -> Array:
        return state[tuple(map(slice, self._encoding.shape))]

    def in_energy(self, state: Array) -> float:
        return float(np.linalg.norm(self.domain(state) * self._kept - self.true)) / self._energy

    def in_fields(self, state: Array, real: bool = False) -> float:
        """With `real`, the imaginary part is left out, as it is from a result's fields."""
        fields = self._encoding.fields_of(self.domain(state) * self._kept)
        if self._readout:
            fields = self._readout.recovery.declared(fields, self._readout(state))
        miss = fields - self._declared
        return float(np.linalg.norm(miss.real if real else miss)) / self._fields

    def __call__(self, state: Array) -> float:
        """The larger of the two, so that a tolerance holds in both."""
        return max(self.in_energy(state), self.in_fields(state))


def sensitivities(norm: float, to_short: float, to_long: float) -> tuple[float, float]:
    """The `sensitivity` and `damping` of a state, from the errors that unit waves would add."""
    return norm * max(to_short, to_long), to_short / max(to_short, to_long)


def _reference(initial: Array, true: Array) -> float:
    return float(max(np.linalg.norm(true), SMALLEST_REFERENCE * np.linalg.norm(initial), 1e-300))


def _largest_stretch(encoding: Encoding, components: list[int] | slice) -> float:
    """A bound on how much those components of `fields_of` lengthen a vector."""
    smallest = np.abs(encoding.weight_table()).reshape(-1, encoding.components).min(axis=0)
    rows = np.linalg.inv(encoding.to_state)[components] / smallest
    return float(np.linalg.norm(rows, 2)) if rows.size else 0.0
