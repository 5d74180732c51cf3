"""The effective medium of the cells that an interface cuts."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from hypq.ir.tables import PiecewiseTable
from hypq.methods.media.materials import checked_values
from hypq.methods.walk.slots import Slot
from hypq.model.encoding import Mesh, uniform_mesh
from hypq.model.formula import Array, Constant, Formula, Table
from hypq.model.system import Model

_SAMPLES, _FEWEST_A_CELL, _MOST_A_CELL = 1 << 21, 2, 1 << 12


def effective_medium(
    model: Model, slots: Sequence[Slot], starts: tuple[Array, ...], by_halves: bool
) -> tuple[PiecewiseTable, tuple[Formula, ...]]:
    """Each slot's effective profile on the runs of cells, and the encoding's weights to match.

    Along the axes that a slot moves on d·ψ is continuous, so 1/d² is averaged, as springs in series
    are. Across them ψ/d is, so d² is averaged, as in parallel. `by_halves` makes few kinds of cell
    instead: it takes each as one material, or as equal parts of two in series.
    """
    meshes = [uniform_mesh(axis) for axis in model.axes]
    varying = [axis for axis, cells in enumerate(starts) if len(cells) > 1]
    room = (_SAMPLES / math.prod(map(len, starts))) ** (1 / max(1, len(varying)))
    count = int(np.clip(1 << max(0, int(math.log2(room))), _FEWEST_A_CELL, _MOST_A_CELL))
    offsets = [(np.arange(n) + 0.5) / n for n in (count if len(s) > 1 else 1 for s in starts)]
    points = [
        mesh.edge(cells[:, None] + within).ravel()
        for mesh, cells, within in zip(meshes, starts, offsets, strict=True)
    ]
    shape = [n for pair in zip(starts, offsets, strict=True) for n in map(len, pair)]
    within = tuple(range(1, len(shape), 2))

    def mean(values: Array, axes: tuple[int, ...]) -> Array:
        if by_halves:
            quartiles = np.quantile(values, [0.25, 0.75], axes, method="nearest", keepdims=True)
            return np.asarray(quartiles.mean(axis=0))
        return np.asarray(values.mean(axes, keepdims=True))

    profiles, weights = [], []
    for slot in slots:
        formulas = [slot.profile, model.medium.scales[slot.component]]
        d, scale = np.moveaxis(checked_values(model, formulas, points).reshape(*shape, 2), -1, 0)
        along = within if by_halves else tuple(within[axis] for axis in slot.axes)
        in_series = 1 / mean(d**-2, along)
        field = in_series * mean(1 / (scale * d), along)
        profiles.append(_tidy(np.sqrt(in_series.mean(within))))
        weights.append(_tidy(profiles[-1] / field.mean(within)))
    formulas = [_formula(each, starts, meshes) for each in weights[: model.system.components]]
    return PiecewiseTable(starts, np.stack(profiles, axis=-1)), tuple(formulas)


def _tidy(values: Array) -> Array:
    """Rounded, so that cells of one material are equal."""
    mantissas, exponents = np.frexp(values)
    return np.asarray(np.ldexp(np.round(mantissas * 2.0**36), exponents - 36))


def _formula(values: Array, starts: tuple[Array, ...], meshes: Sequence[Mesh]) -> Formula:
    table = PiecewiseTable(starts, values[..., None]).merged()
    along = tuple(sorted(table.varies_along))
    if not along:
        return Constant(float(values.flat[0]))
    edges = tuple(meshes[a].edge(np.append(table.starts[a], meshes[a].cells)) for a in along)
    return Table(table.values.reshape([len(each) - 1 for each in edges]), along, edges)
