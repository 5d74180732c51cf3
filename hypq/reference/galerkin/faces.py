"""The faces normal to one axis at which a part meets another, an obstacle or an end."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hypq.model.formula import Array
from hypq.reference.galerkin import basis
from hypq.reference.galerkin.parts import CUT, HIGH_END, LOW_END, Parts, alike
from hypq.reference.galerkin.space import Space


@dataclass(frozen=True, eq=False)
class Faces:
    """Faces of one kind. Each pair has an entry for the side below them, and one for that above.

    A side's coefficients begin at `starts`, and its formulas are read at `points`. Without
    `tables`, the faces are whole sides of elements, and those points their Gauss nodes. With them,
    they are the pixels' faces in `masks`. `flat` ones are no steps of a curved surface.
    """

    owners: tuple[Array, Array]
    starts: tuple[Array, Array]
    points: tuple[list[Array], list[Array]]
    flat: Array
    masks: Array
    tables: list[Array] | None = None
    modes: tuple[Array, Array] | None = None

    def integrals(self, weight: Array, row: int, column: int) -> Array:
        """Of the weight times two sides' basis functions: a matrix a face, or else its diagonal."""
        weight = np.where(self.masks, weight, 0.0)
        if self.tables is None:
            return weight.reshape(len(weight), -1)
        blocks = basis.contracted(weight, self.tables)
        return self.modes[row].mT @ blocks @ self.modes[column] if self.modes else blocks


def between_elements(space: Space, axis: int) -> list[Faces]:
    """The faces on the elements' sides. Their coefficients are those of `Space.traces`."""
    parts = space.parts
    periodic, count = parts.lines[axis].axis.ends is None, parts.owners.shape[axis]
    step = np.eye(len(space.orders), dtype=int)[axis]
    above = np.argwhere(np.ones(parts.owners.shape + step * (not periodic)))
    below = above - step
    beyond = (below[:, axis] < 0) & (not periodic), above[:, axis] == count
    elements = below % parts.owners.shape, above % parts.owners.shape
    owners = [
        np.where(outside, end, parts.owners[*index.T])
        for outside, end, index in zip(beyond, (LOW_END, HIGH_END), elements, strict=True)
    ]
    size = space.size // space.orders[axis]

    def faces(rows: Array, low: Array, high: Array, masks: Array, cut: bool) -> Faces:
        places = parts.centres if cut else [basis.gauss(order)[0] for order in space.orders]
        low_points, high_points = (
            parts.points(index[rows], [*places[:axis], np.array([side]), *places[axis + 1 :]])
            for index, side in zip(elements, (1.0, 0.0), strict=True)
        )
        same = parts.materials[low.clip(0)] == parts.materials[high.clip(0)]
        return Faces(
            (low, high),
            ((2 * low + 1) * size, 2 * high * size),
            (low_points, high_points),
            same | (not cut) | (np.minimum(low, high) < 0),
            masks,
            space.tables(axis, np.ones((1, 1, 1))) if cut else None,
        )

    cut = (owners[0] == CUT) | (owners[1] == CUT)
    rows = np.flatnonzero(~cut & (np.maximum(*owners) >= 0))
    shape = [1 if a == axis else order for a, order in enumerate(space.orders)]
    found = [
        faces(rows, owners[0][rows], owners[1][rows], np.ones([len(rows), *shape], bool), False)
    ]
    if len(rows := np.flatnonzero(cut)):
        low, high = (
            _layer(parts, index[rows], owner[rows], axis, side)
            for index, owner, side in zip(elements, owners, (-1, 0), strict=True)
        )
        for some, *pair, masks in _meetings(low, high, np.maximum(low, high) >= 0):
            found.append(faces(rows[some], pair[0], pair[1], masks, True))
    return [each for each in found if len(each.flat)]


def within_elements(space: Space, axis: int) -> list[Faces]:
    """The steps of the curved surfaces. Their coefficients are the parts' own."""
    parts = space.parts
    elements, pixels = np.argwhere(parts.owners == CUT), np.arange(parts.pixels)
    layers = pixels[:-1], pixels[1:]
    below, above = (parts.pixel_owners.take(layer, 1 + axis) for layer in layers)
    tables = space.tables(axis, basis.edge_products(space.orders[axis], parts.pixels)[1:-1])
    found = []
    wanted = (np.maximum(below, above) >= 0) & (below != above)
    for rows, low, high, masks in _meetings(below, above, wanted):
        places = parts.centres
        low_points, high_points = (
            parts.points(elements[rows], [*places[:axis], places[axis][layer], *places[axis + 1 :]])
            for layer in layers
        )
        low_modes, high_modes = (
            space.modes[(owner - parts.whole).clip(0)] for owner in (low, high)
        )
        found.append(
            Faces(
                (low, high),
                (low * space.size, high * space.size),
                (low_points, high_points),
                np.zeros(len(rows), bool),
                masks,
                tables,
                (low_modes, high_modes),
            )
        )
    return found


def _layer(parts: Parts, elements: Array, owners: Array, axis: int, side: int) -> Array:
    """The owners of the elements' first or last pixels along the axis."""
    rows = (np.cumsum(parts.owners == CUT) - 1).reshape(parts.owners.shape)[*elements.T]
    owners = np.expand_dims(owners, tuple(range(1, 1 + elements.shape[1])))
    return np.where(owners == CUT, parts.pixel_owners.take([side], 1 + axis)[rows], owners)


def _meetings(low: Array, high: Array, wanted: Array) -> list[tuple[Array, ...]]:
    """Each pair of owners on a row's wanted faces: the rows, both owners, and the faces."""
    if not wanted.any():
        return []
    least = min(low.min(), high.min())
    span = max(low.max(), high.max()) - least + 1
    found = alike((low - least) * span + (high - least), wanted)
    rows, keys, masks = map(np.concatenate, zip(*found, strict=True))
    return [(rows, keys // span + least, keys % span + least, masks)]
