"""The medium as a walk sees it: at the centre of each cell, or averaged over the cell."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from hypq.ir.layout import Extension
from hypq.ir.tables import PiecewiseTable
from hypq.methods.media.materials import checked_values
from hypq.methods.walk.averaging import effective_medium
from hypq.methods.walk.coefficients import Coefficients, by_region, by_table, run_cells
from hypq.methods.walk.slots import Slot
from hypq.model.encoding import uniform_mesh
from hypq.model.formula import Array, Formula
from hypq.model.system import Model


@dataclass(frozen=True, eq=False)
class Sampling:
    """The slots' profiles: the `values` that they take, and where they do `on` extended axes.

    `weights` are the encoding's, and `remarks` are lines for `explain`.
    """

    values: Array
    on: Callable[[Sequence[Extension]], Coefficients]
    weights: tuple[Formula, ...] | None
    remarks: tuple[str, ...] = ()


def at_centres(model: Model, slots: Sequence[Slot]) -> Sampling | None:
    """By regions if the medium is piecewise constant, and else by a table, unless too large."""
    formulas, scales = [slot.profile for slot in slots], model.medium.scales
    weights = scales if any(scale.axes for scale in scales) else None
    meshes = [uniform_mesh(axis) for axis in model.axes]

    def in_regions(axes: Sequence[Extension]) -> Coefficients:
        found = by_region(model, formulas, axes)
        assert found is not None
        return found

    pieces = by_region(model, formulas, [Extension(mesh, mesh.cells) for mesh in meshes])
    # A fault that analysis missed is located when the table is made.
    if pieces and (pieces.values > 0).all():
        return Sampling(pieces.values, in_regions, weights)
    if (starts := run_cells(formulas, meshes)) is None:
        return None
    centres = [mesh.centre(cells) for mesh, cells in zip(meshes, starts, strict=True)]
    table = PiecewiseTable(starts, checked_values(model, formulas, centres))
    return Sampling(table.values, partial(by_table, table), weights)


def averaged(model: Model, slots: Sequence[Slot], starts: tuple[Array, ...]) -> Sampling:
    """By a table of the effective medium, on the runs of cells that `run_cells` gives."""
    table, weights = effective_medium(model, slots, starts, by_halves=False)
    remark = "the medium is averaged over each cell"
    return Sampling(table.values, partial(by_table, table), weights, (remark,))


def halved(model: Model, slots: Sequence[Slot], starts: tuple[Array, ...]) -> Sampling:
    """By regions, with one more for the cells that each interface cuts near their middle."""
    table, weights = effective_medium(model, slots, starts, by_halves=True)
    remark = "a cell that an interface cuts near its middle holds half of each material"
    return Sampling(
        table.values, lambda axes: by_table(table, axes).in_regions(axes), weights, (remark,)
    )
