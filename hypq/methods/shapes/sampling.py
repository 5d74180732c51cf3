"""Formulas at the centres of cells, with one sample for each run on which they cannot change."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from hypq.ir.regions.tiles import Tiles, tiles
from hypq.methods.media.regions import switch_cells, varies_smoothly
from hypq.model.encoding import Mesh
from hypq.model.formula import Array, Formula, evaluate

MAX_SAMPLES = 1 << 22
# Up to here, visiting every cell of an axis is quicker than finding its runs.
_SHORT_AXIS = 128


class TooManySamplesError(Exception):
    """A shape with no symbolic form, on more than `MAX_SAMPLES` cells."""


def run_starts(formulas: Sequence[Formula], meshes: Sequence[Mesh]) -> list[Array]:
    """For each axis, cell 0 and every cell at which one of the formulas may change."""
    found = [_switches(formulas, axis, mesh) for axis, mesh in enumerate(meshes)]
    pairs = list(zip(found, meshes, strict=True))
    if math.prod(m.cells if each is None else len(each) for each, m in pairs) > MAX_SAMPLES:
        raise TooManySamplesError
    return [np.arange(mesh.cells) if each is None else each for each, mesh in pairs]


def _switches(formulas: Sequence[Formula], axis: int, mesh: Mesh) -> Array | None:
    if not any(axis in formula.axes for formula in formulas):
        return np.zeros(1, np.int64)
    if mesh.cells <= _SHORT_AXIS or mesh.stretched is not None or varies_smoothly(formulas, axis):
        return None
    return switch_cells(formulas, axis, mesh)


def at_centres(formula: Formula, cells: Sequence[Array], meshes: Sequence[Mesh]) -> Array:
    """The values on a tensor grid of cells."""
    centres = np.ix_(*(mesh.centre(along) for mesh, along in zip(meshes, cells, strict=True)))
    return np.broadcast_to(evaluate(formula, centres), tuple(map(len, cells)))


def sampled(condition: Formula, meshes: Sequence[Mesh]) -> Tiles | bool:
    """The cells at whose centres the formula is not 0."""
    starts = run_starts([condition], meshes)
    return tiles(starts, at_centres(condition, starts, meshes) != 0)
