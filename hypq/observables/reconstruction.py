"""The weight of each cell in an integral, for fields that are smooth within the cells.

A field and a weight that both vary inside a cell have a product whose average is not that of their
averages: a wave of four cells loses 19%. So the field is rebuilt within each cell, as the slope of
the polynomial through its running sum, and integrated against the weight there. That is linear in
the cell averages, so it only changes their weights.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from hypq.model.encoding import Mesh
from hypq.model.formula import Array, Formula, is_zero
from hypq.model.system import Integral
from hypq.observables.weights import averages

# The cells on either side that the polynomial spans. It rebuilds a wave of four cells to 2e-4.
_REACH = 11
_MOST_PARTS, _MOST_SAMPLES = 16, 1 << 19


def cell_weights(integral: Integral, meshes: Sequence[Mesh]) -> list[Array]:
    """For each component, weights that broadcast over the grid, and multiply cell averages."""
    assert integral.point is None
    return [
        np.zeros([1] * len(meshes))
        if is_zero(weight)
        else averages(weight, meshes)
        if integral.smooth is None
        else _reconstructed(weight, meshes, integral.smooth)
        for weight in integral.weights
    ]


def can_reconstruct(integral: Integral, meshes: Sequence[Mesh]) -> bool:
    """Whether the weights vary, and along equal cells that are few enough to subdivide."""
    weights = (*integral.weights, *integral.recovered)
    return any(weight.axes for weight in weights) and all(
        _parts(weight, meshes) > 1 and all(meshes[a].stretched is None for a in weight.axes)
        for weight in weights
    )


def _parts(weight: Formula, meshes: Sequence[Mesh]) -> int:
    cells = math.prod(meshes[axis].cells for axis in weight.axes)
    most = int((_MOST_SAMPLES / cells) ** (1 / max(1, len(weight.axes))))
    return min(_MOST_PARTS, most // 2 * 2)


def _reconstructed(weight: Formula, meshes: Sequence[Mesh], periodic: Sequence[bool]) -> Array:
    parts = max(2, _parts(weight, meshes))
    table = averages(weight, [replace(mesh, cells=mesh.cells * parts) for mesh in meshes])
    for axis in weight.axes:
        cells = np.arange(meshes[axis].cells)
        fine = np.moveaxis(table, axis, -1)
        fine = fine.reshape(*fine.shape[:-1], len(cells), parts)
        # Near an end the polynomial stays centred, and so shrinks, until it is a parabola.
        reaches = np.clip(np.minimum(cells, cells[::-1]), min(1, (len(cells) - 1) // 2), _REACH)
        reaches = np.full(len(cells), _REACH) if periodic[axis] else reaches
        centres = cells if periodic[axis] else np.clip(cells, reaches, len(cells) - 1 - reaches)
        total = np.zeros(fine.shape[:-1], fine.dtype)
        for reach, offset in set(zip(reaches.tolist(), (cells - centres).tolist(), strict=True)):
            own = np.flatnonzero((reaches == reach) & (cells - centres == offset))
            spread = fine[..., own, :] @ _stencil(reach, offset, parts)
            for step in range(-reach, reach + 1):
                total[..., (centres[own] + step) % len(cells)] += spread[..., step + reach]
        table = np.moveaxis(total, -1, axis)
    return table


@cache
def _stencil(reach: int, offset: int, parts: int) -> Array:
    """What each of the cells -reach…reach adds to each equal part of cell `offset`."""
    edges = np.arange(-reach, reach + 2.0)
    points = offset + np.arange(parts + 1) / parts
    gaps = edges[:, None] - edges + np.eye(len(edges))
    ratios = np.where(np.eye(len(edges)), 1, (points[:, None, None] - edges) / gaps)
    running = np.tri(len(edges), len(edges) - 1, -1)
    single = np.diff(ratios.prod(axis=-1), axis=0) @ running
    # The weight varies within a part too. Extrapolating from parts twice as wide removes that.
    paired = np.repeat(single[::2] + single[1::2], 2, axis=0) / 2
    return np.asarray((4 * single - paired) / 3)
