"""Observables as operators: a weight on each cell, and a matrix on the components."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache, reduce

import numpy as np

from hypq.model.averages import cell_averages
from hypq.model.encoding import Encoding, Mesh
from hypq.model.formula import TRUTH_VALUED, Apply, Array, Formula, Table, evaluate, nodes
from hypq.model.system import Share

_JUMPS = TRUTH_VALUED | {"if", "floor"}
_TABLE_CELLS = 1 << 18
# On a larger grid, a cut is placed to about this part of each axis, or half a cell if that is less.
_RESOLUTION = 1 << 12
_POINTS_A_CELL = 256
_BATCH_POINTS = 1 << 20


def averages(formula: Formula, meshes: Sequence[Mesh]) -> Array:
    """A formula's cell averages, with one entry along each axis that it does not use."""
    return _averages(formula, tuple(meshes))


@lru_cache(maxsize=8)
def _averages(formula: Formula, meshes: tuple[Mesh, ...]) -> Array:
    edges = [
        mesh.edges if axis in formula.axes else np.array([float(mesh.low), float(mesh.high)])
        for axis, mesh in enumerate(meshes)
    ]
    return cell_averages([formula], edges)[..., 0]


def on_grid(formula: Formula, meshes: Sequence[Mesh]) -> Array:
    """A formula's weight on every cell: its average if it jumps, else its value at the centre.

    A sum of smooth terms is closer to its integral at the centres than with averages.
    """
    if _jumps(formula):
        return averages(formula, meshes)
    return evaluate(formula, np.ix_(*(mesh.centres for mesh in meshes)))


def on_cells(formula: Formula, meshes: Sequence[Mesh], cells: Sequence[Array]) -> Array:
    """`on_grid` at the given cells, an array of indices an axis, without tabulating the grid."""
    used, count = sorted(formula.axes), len(cells[0])
    if not _jumps(formula):
        centres = [mesh.centre(index) for mesh, index in zip(meshes, cells, strict=True)]
        return np.broadcast_to(evaluate(formula, centres), count)
    if math.prod(meshes[axis].cells for axis in used) <= _TABLE_CELLS:
        at = tuple(index * (axis in used) for axis, index in enumerate(cells))
        return np.asarray(averages(formula, meshes)[at])
    most = max(1, int(_POINTS_A_CELL ** (1 / len(used))))
    points = [
        min(most, max(2, _RESOLUTION // mesh.cells)) if axis in used else 1
        for axis, mesh in enumerate(meshes)
    ]
    offsets = np.meshgrid(*((np.arange(n) + 0.5) / n for n in points))
    batch = _BATCH_POINTS // offsets[0].size
    means = []
    for first in range(0, max(count, 1), batch):
        inside = []
        for mesh, index, offset in zip(meshes, cells, offsets, strict=True):
            low, high = (mesh.edge(index[first : first + batch, None] + end) for end in (0, 1))
            inside.append(low + (high - low) * offset.ravel())
        means.append(evaluate(formula, inside).mean(axis=1))
    return np.concatenate(means)


def energy_form(share: Share, encoding: Encoding) -> Array:
    """The matrix Q for which ψ†Qψ is the energy of the share's field, with the others zero."""
    alone = encoding.to_state * component_mask(share, encoding) @ np.linalg.inv(encoding.to_state)
    return np.asarray(alone.conj().T @ alone)


def is_mixed(share: Share, encoding: Encoding) -> bool:
    form = energy_form(share, encoding)
    return not np.allclose(form, np.diag(np.diag(form)), rtol=0, atol=1e-9)


def component_mask(share: Share, encoding: Encoding) -> Array:
    every = np.arange(encoding.components)
    return np.isin(every, every if share.components is None else share.components)


def _jumps(formula: Formula) -> bool:
    return any(
        isinstance(node, Table) or (isinstance(node, Apply) and node.operation in _JUMPS)
        for node in nodes(formula)
    )


def volumes(meshes: Sequence[Mesh]) -> Array:
    """Each cell's volume, in an array that broadcasts over the grid."""
    widths = [
        np.full(1, float(mesh.width)) if mesh.stretched is None else np.diff(mesh.edges)
        for mesh in meshes
    ]
    return np.asarray(reduce(np.multiply, np.ix_(*widths)))


def indicator(share: Share) -> Formula:
    condition = share.condition
    if isinstance(condition, Apply) and condition.operation in TRUTH_VALUED:
        return condition
    return Apply("not", (Apply("not", (condition,)),))
