"""Which cells are solid. A cell belongs to an obstacle if its centre does."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from hypq.model.algebra import ZERO, apply
from hypq.model.encoding import Mesh
from hypq.model.formula import Array, Formula, Table, evaluate

_MOST_TABULATED = 1 << 20


def union(regions: Iterable[Formula]) -> Formula:
    """Not 0 where any of the regions is not."""
    whole: Formula = ZERO
    for region in regions:
        whole = region if whole is ZERO else apply("or", whole, region)
    return whole


def holds(region: Formula, coordinates: Sequence[Array]) -> Array:
    """Whether each point lies in the region, with one array of coordinates an axis."""
    shape = np.broadcast_shapes(*(each.shape for each in coordinates))
    return np.broadcast_to(evaluate(region, coordinates) != 0, shape)


def solid_cells(region: Formula, meshes: Sequence[Mesh]) -> Array:
    """Whether each cell lies in the region, indexed [j_x, j_y, …]."""
    return holds(region, np.ix_(*(mesh.centres for mesh in meshes)))


def cellwise(region: Formula, meshes: Sequence[Mesh]) -> Formula:
    """The solid cells as a table; on a grid too fine for one, the region itself."""
    along = tuple(sorted(region.axes))
    if not along or math.prod(meshes[axis].cells for axis in along) > _MOST_TABULATED:
        return region
    lines = [mesh.centres if axis in along else np.zeros(1) for axis, mesh in enumerate(meshes)]
    values = holds(region, np.ix_(*lines)).reshape([meshes[axis].cells for axis in along])
    return Table(values.astype(float), along, tuple(meshes[axis].edges for axis in along))
