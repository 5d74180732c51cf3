"""Coefficients on the grid, region by region or as a table, and the phases that follow them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hypq.ir.layout import Extension
from hypq.ir.operations import Basis, Diagonal, RegionPhases
from hypq.ir.regions import Region
from hypq.ir.regions.tiles import tiles
from hypq.ir.tables import PiecewiseTable
from hypq.methods.media.regions import extended_starts, switch_cells, varies_smoothly
from hypq.methods.shapes import partition
from hypq.model.encoding import Mesh
from hypq.model.formula import Array, Formula
from hypq.model.system import Model

MAX_TABLE_CELLS = 1 << 18


@dataclass(frozen=True, eq=False)
class ByRegion:
    """`values[r, f]` is formula f in region r."""

    regions: tuple[Region, ...]
    values: Array

    def phases(self, basis: Basis, angles: Array) -> Diagonal | RegionPhases:
        """The operation with a row of angles for each row of values."""
        distinct, kinds = np.unique(angles, axis=0, return_inverse=True)
        if len(distinct) == 1:
            return uniform_phases(basis, angles[0], len(self.regions[0].periods))
        merged: dict[int, Region] = {}
        for kind, region in zip(kinds.ravel().tolist(), self.regions, strict=True):
            merged[kind] = merged[kind] | region if kind in merged else region
        return RegionPhases(basis, tuple(merged.values()), distinct[list(merged)])


@dataclass(frozen=True, eq=False)
class ByTable:
    """`values[run along x, …, f]` is formula f on the runs of positions that begin at `starts`."""

    starts: tuple[Array, ...]
    values: Array

    def phases(self, basis: Basis, angles: Array) -> Diagonal:
        """The operation with a row of angles for each row of values."""
        return Diagonal(basis, PiecewiseTable(self.starts, angles).merged())

    def in_regions(self, axes: Sequence[Extension]) -> ByRegion:
        """A region for each distinct row of values."""
        periods, shape = tuple(axis.period for axis in axes), self.values.shape
        rows, kinds = np.unique(self.values.reshape(-1, shape[-1]), axis=0, return_inverse=True)
        masks = (kinds.reshape(shape[:-1]) == kind for kind in range(len(rows)))
        return ByRegion(tuple(Region(periods, tiles(self.starts, mask)) for mask in masks), rows)


Coefficients = ByRegion | ByTable


def uniform_phases(basis: Basis, angles: Array, axes: int) -> Diagonal:
    starts = (np.zeros(1, np.int64),) * axes
    return Diagonal(basis, PiecewiseTable(starts, angles.reshape(*[1] * axes, -1)))


def by_region(
    model: Model, formulas: Sequence[Formula], axes: Sequence[Extension]
) -> ByRegion | None:
    """The values at the cells' centres, if they are piecewise constant."""
    pieces = partition(formulas, axes, model.places.equations)
    if pieces is None:
        return None
    regions, values = zip(*pieces, strict=True)
    return ByRegion(regions, np.array(values)) if np.isfinite(values).all() else None


def by_table(cells: PiecewiseTable, axes: Sequence[Extension]) -> ByTable:
    """A table on the cells, continued over the extended axes."""
    starts = tuple(map(extended_starts, cells.starts, axes))
    values = cells.at([axis.cells_at(along) for axis, along in zip(axes, starts, strict=True)])
    return ByTable(starts, np.broadcast_to(values, (*map(len, starts), values.shape[-1])))


def run_cells(formulas: Sequence[Formula], meshes: Sequence[Mesh]) -> tuple[Array, ...] | None:
    """The first cell of each run on which the formulas are constant; None if there are too many.

    A cell that an interface cuts is a run by itself.
    """
    listed = [
        None if varies_smoothly(formulas, axis) else switch_cells(formulas, axis, mesh)
        for axis, mesh in enumerate(meshes)
    ]
    pairs = list(zip(listed, meshes, strict=True))
    if math.prod(mesh.cells for cells, mesh in pairs if cells is None) > MAX_TABLE_CELLS:
        return None
    starts = []
    for axis, (cells, mesh) in enumerate(pairs):
        if cells is None:
            cells = np.arange(mesh.cells)
        elif any(axis in formula.axes for formula in formulas):
            near = np.append(cells, mesh.cells)[:, None] + [-1, 0, 1]
            cells = np.unique(near.clip(0, mesh.cells - 1))
        starts.append(cells)
    return tuple(starts) if math.prod(map(len, starts)) <= MAX_TABLE_CELLS else None
