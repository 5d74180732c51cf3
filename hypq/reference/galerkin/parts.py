"""The parts of the mesh that each hold one material.

An element that a curved interface or an obstacle's surface crosses is drawn in pixels, and each
connected patch of one material in it is a part. Every other element outside the obstacles is one.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from hypq.model.formula import Array, evaluate
from hypq.model.intervals import enclose
from hypq.model.system import Model
from hypq.reference.galerkin.interfaces import conditions, regions
from hypq.reference.galerkin.mesh import Line

# An owner is a part's number, or else one of these. Obstacle j is FIRST_OBSTACLE - j.
CUT, LOW_END, HIGH_END, FIRST_OBSTACLE = -1, -2, -3, -4
_PIXELS = {1: 256, 2: 48, 3: 10}


class Parts:
    """The first `whole` parts are elements, and the others are cut from elements.

    `owners` has an entry for each element, and `pixel_owners` one for each pixel of those that are
    `CUT`, in the order of `np.argwhere`. Row i of `elements` is the index of part i's element, and
    `masks` has the pixels of each cut part. Parts of one material have equal `materials`.
    """

    def __init__(self, model: Model, lines: Sequence[Line]) -> None:
        self.lines, self._model = lines, model
        self.pixels = _PIXELS.get(len(lines), 4)
        self._conditions = conditions(model)
        shape = [len(line.widths) for line in lines]
        every = np.argwhere(np.ones(shape, bool))
        labels = self._labels(self.points(every, [np.array([0.5])] * len(lines))).ravel()
        doubtful = np.flatnonzero(self._may_be_cut(every))
        drawn = self._labels(self.points(every[doubtful], self.centres))
        flat = drawn.reshape(len(drawn), self.pixels ** len(lines))
        labels[doubtful] = flat[:, 0]
        crossed = (flat != flat[:, :1]).any(axis=1)
        owners = labels.clip(max=0).astype(int)
        owners[doubtful[crossed]] = CUT
        whole = np.flatnonzero(owners == 0)
        self.whole = len(whole)
        owners[whole] = np.arange(self.whole)
        self.owners = owners.reshape(shape)
        self.pixel_owners, rows, materials = _patches(drawn[crossed], self.whole)
        self.elements = np.concatenate([every[whole], every[doubtful[crossed]][rows]])
        self.materials = np.concatenate([labels[whole], materials])
        numbers = np.arange(self.whole, len(self.elements)).reshape(-1, *[1] * len(lines))
        self.masks: Array = self.pixel_owners[rows] == numbers

    def __len__(self) -> int:
        return len(self.elements)

    @property
    def centres(self) -> list[Array]:
        """Those of the pixels along each axis, as parts of an element."""
        return [(np.arange(self.pixels) + 0.5) / self.pixels] * len(self.lines)

    def points(self, elements: Array, places: Sequence[Array]) -> list[Array]:
        """The coordinates of a grid of places in each element, broadcast to [element, place…]."""
        return [
            np.expand_dims(line.points(index, at), [1 + a for a in range(len(places)) if a != axis])
            for axis, (line, index, at) in enumerate(
                zip(self.lines, elements.T, places, strict=True)
            )
        ]

    def widths(self, axis: int) -> Array:
        """That of each part's element."""
        return np.asarray(self.lines[axis].widths[self.elements[:, axis]])

    def _labels(self, points: Sequence[Array]) -> Array:
        """The obstacle at each point, as an owner; or else a number for the material, from 0 up."""
        labels = np.zeros(np.broadcast_shapes(*(each.shape for each in points)))
        weights = np.random.default_rng(0).uniform(1, 2, len(self._conditions))
        for weight, condition in zip(weights, self._conditions, strict=True):
            labels += weight * np.nan_to_num(evaluate(condition, points))
        labels = np.where(labels < 0, -np.pi * labels, labels)
        for number, obstacle in reversed(list(enumerate(self._model.obstacles))):
            labels = np.where(evaluate(obstacle.region, points), FIRST_OBSTACLE - number, labels)
        return labels

    def _may_be_cut(self, elements: Array) -> Array:
        sides = self.points(elements, [np.array([0.0, 1.0])] * len(self.lines))
        doubtful = np.zeros(len(elements), bool)
        for test in (*self._conditions, *regions(self._model)):
            low, high = np.stack([sides[a].reshape(-1, 2).T for a in sorted(test.axes)], -1)
            doubtful |= enclose(test, low, high).spread != 0
        return doubtful


def alike(keys: Array, wanted: Array) -> Iterator[tuple[Array, Array, Array]]:
    """Splits each row's wanted entries by key: some rows, a key of each, and its entries there."""
    left, rows = wanted.copy(), np.arange(len(keys))
    trailing = tuple(range(1, keys.ndim))
    while len(rows := rows[left[rows].any(axis=trailing)]):
        first = left[rows].reshape(len(rows), -1).argmax(axis=1)
        key = keys[rows, *np.unravel_index(first, keys.shape[1:])]
        masks = left[rows] & (keys[rows] == np.expand_dims(key, trailing))
        left[rows] &= ~masks
        yield rows, key, masks


def _patches(labels: Array, first: int) -> tuple[Array, Array, Array]:
    """Each pixel's owner, numbered from `first`; and each new part's row and label.

    Patches that do not touch are kept apart, or waves would pass through a thin wall.
    """
    owners = labels.clip(max=0).astype(int)
    rows, materials = [np.zeros(0, int)], [np.zeros(0)]
    for some, label, masks in alike(labels, labels >= 0):
        from scipy import ndimage

        touching = ndimage.generate_binary_structure(labels.ndim, 1)
        touching[[0, 2]] = False
        numbers, count = ndimage.label(masks, touching)
        owners[some] = np.where(masks, numbers + (first - 1), owners[some])
        local = np.zeros(count + 1, int)
        local[numbers.reshape(len(some), -1)] = np.arange(len(some))[:, None]
        rows.append(some[local[1:]])
        materials.append(label[local[1:]])
        first += count
    return owners, np.concatenate(rows), np.concatenate(materials)
