"""The terms without derivatives, as tables of phases."""

from __future__ import annotations

import numpy as np

from hypq.ir.operations import Basis, Diagonal
from hypq.ir.tables import PiecewiseTable
from hypq.methods.lines.differences import Differences
from hypq.methods.media.regions import image_signs
from hypq.model.algebra import ONE
from hypq.model.system import Model


def source_phases(model: Model, grid: Differences) -> list[Diagonal]:
    """The phases of one unit of time.

    An image holds R·H·R, so H is split into parts that each mirror keeps or negates.
    """
    axes, size = grid.layout.axes, 1 << grid.layout.encoding.comp_qubits
    mirrors = [signs for axis in axes for signs in axis.mirrors]
    sources = []
    for coupling in model.system.couplings:
        profile = (coupling.profile or ONE,)
        flips = np.zeros(coupling.matrix.shape, int)
        for number, signs in enumerate(mirrors):
            flips += (np.outer(signs, signs) < 0) << number
        present = np.abs(coupling.matrix) > 1e-13 * np.abs(coupling.matrix).max()
        for pattern in np.unique(flips[present]).tolist():
            part = np.pad(coupling.matrix * (flips == pattern), (0, size - len(flips)))
            diagonal = not (part - np.diag(part.diagonal())).any()
            levels, vectors = (
                (part.diagonal().real, np.eye(size)) if diagonal else np.linalg.eigh(part)
            )
            starts = grid.run_starts(profile)
            rates = grid.values(profile, starts, positive=False)
            for number, axis in enumerate(axes):
                signs_along = image_signs(starts[number], axis, pattern)
                rates = rates * signs_along.reshape(-1, *[1] * (len(axes) - number))
                pattern >>= len(axis.mirrors)
            angles = PiecewiseTable(tuple(starts), -rates * levels).merged()
            sources.append(Diagonal(Basis.of_labels(vectors), angles))
    return sources
