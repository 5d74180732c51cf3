"""The declared fields of single Fourier modes, where a displacement is a stress over i·k."""

from __future__ import annotations

import math
from contextlib import suppress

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
from hypq.recovery.truth import UnsolvedError, true_declared
from hypq.reference import Solution, solve


class DeclaredModes:
    """Sizes are in the units of a state's unitary transform on the layout.

    What single modes do not show, such as the mean, is read from a coarse grid.
    """

    def __init__(self, model: Model, recovery: Recovery, layout: Layout) -> None:
        self._model, self._recovery = model, recovery
        coarse = Encoding(coarse_meshes(layout.encoding.meshes), model.system.to_state)
        self._to_fields = np.linalg.inv(model.system.to_state)
        self._edges = [mesh.edges for mesh in coarse.meshes]
        self._readout = Readout(recovery, coarse, float(model.time))
        self._scale = math.sqrt(math.prod(layout.encoding.shape) / math.prod(coarse.shape))

    def __call__(self, wavenumbers: Array, states: Array) -> Array:
        """The declared fields of each row of `states`, on its column of `wavenumbers`."""
        recovery, fields = self._recovery, states @ self._to_fields.T
        stresses = fields[:, recovery.rows]
        return recovery.declared(
            fields, np.einsum("kjr,kr->kj", self._inverses(wavenumbers), stresses)
        )

    def swings(self, wavenumbers: Array, states: Array) -> Array:
        """About the displacements that the energy of each state would give, as stresses alone."""
        gains = self._inverses(wavenumbers) @ self._to_fields[self._recovery.rows]
        return np.asarray(np.linalg.norm(gains, 2, axis=(1, 2))[:, None] * states)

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
        with suppress(UnsolvedError):
            if isinstance(true := solve(model, self._edges, quick=True), Solution):
                return self._size(start), self._size(true_declared(model, self._edges, true, True))
        return self._size(start), 0.0

    def _inverses(self, wavenumbers: Array) -> Array:
        slopes = [list(1j * wavenumbers)] * len(self._recovery.displacements)
        return mode_inverses(self._recovery, self._model.system.to_state, slopes)[0]

    def _size(self, values: Array) -> float:
        return self._scale * float(np.linalg.norm(values))
