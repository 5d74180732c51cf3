"""The declared fields of single Fourier modes, where a displacement is a stress over i·k."""

from __future__ import annotations

import math

import numpy as np

from hypq.ir.layout import Layout
from hypq.model.averages import cell_averages
from hypq.model.encoding import Encoding
from hypq.model.formula import Array
from hypq.model.system import Model
from hypq.recovery.cells import coarse_meshes
from hypq.recovery.modes import mode_inverses
from hypq.recovery.problem import Recovery
from hypq.recovery.readout import Readout
from hypq.recovery.truth import true_declared
from hypq.reference import Solution, solve


class DeclaredModes:
    """Sizes are in the units of a state's unitary transform on the layout.

    What single modes do not show, such as the mean, is read from a coarse grid.
    """

    def __init__(self, model: Model, recovery: Recovery, layout: Layout) -> None:
        self._model, self._recovery = model, recovery
        coarse = Encoding(coarse_meshes(layout.encoding.meshes), model.system.to_state)
        self._edges = [mesh.edges for mesh in coarse.meshes]
        self._readout = Readout(recovery, coarse, float(model.time))
        self._scale = math.sqrt(math.prod(layout.encoding.shape) / math.prod(coarse.shape))

    def __call__(self, wavenumbers: Array, states: Array) -> Array:
        """The declared fields of each row of `states`, on its column of `wavenumbers`."""
        recovery, to_state = self._recovery, self._model.system.to_state
        slopes = [list(1j * wavenumbers)] * len(recovery.displacements)
        fields = states @ np.linalg.inv(to_state).T
        inverses = mode_inverses(recovery, to_state, slopes)[0]
        return recovery.declared(
            fields, np.einsum("kjr,kr->kj", inverses, fields[:, recovery.rows])
        )

    @property
    def stretch(self) -> float:
        """The most by which a state is lengthened into displacements."""
        return self._readout.stretch

    def norms(self, first: float, last: float) -> tuple[float, float]:
        """The norms in the domain at the start and the end, given those of the modes.

        Coarse cells can only make them too small.
        """
        model, readout = self._model, self._readout
        assert model.initial is not None
        if not any("open" in (axis.ends or ()) for axis in model.axes):
            return first, math.hypot(last, self._size(readout.offset))
        start = self._recovery.declared(cell_averages(model.initial, self._edges), readout.start)
        true = solve(model, self._edges, quick=True)
        if not isinstance(true, Solution):
            return self._size(start), 0.0
        return self._size(start), self._size(true_declared(model, self._edges, true, quick=True))

    def _size(self, values: Array) -> float:
        return self._scale * float(np.linalg.norm(values))
