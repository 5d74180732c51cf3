"""Which dimension of an array lies along which axis, judged by the shapes of its positions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import numpy as np

from hypq.model.arrays.samples import Samples
from hypq.model.formula import Array
from hypq.syntax import limits

# For each dimension of an array, the number of its axis, or None for the components.
Order = tuple[int | None, ...]


def readings(
    origin: str, values: Array, positions: Mapping[int, Array], is_ordered: bool
) -> list[tuple[Order, Samples]]:
    """The ways in which an array fits its positions and reads differently, the likeliest first.

    With `is_ordered`, the dimensions take the axes in the order of `positions`.
    """
    if points := _as_points(origin, values, positions):
        return [((), points)]
    found: list[tuple[Order, Samples]] = []
    lengths = {a: len(each) for a, each in positions.items() if each.ndim == 1}
    # Failing the positions of the values, they are the edges of their cells.
    orders = list(_orders(values.shape, lengths, is_ordered)) or list(
        _orders(values.shape, {a: length - 1 for a, length in lengths.items()}, is_ordered)
    )
    for order in orders:
        along = tuple(a for a in order if a is not None)
        array = np.moveaxis(values, order.index(None), -1) if None in order else values
        if len(along) == len(found[0][1].along if found else along):
            samples = Samples(
                origin, along, tuple(positions[a] for a in along), array, lattice=True
            )
            if not found or not _are_alike(found[0][1], samples):
                found.append((order, samples))
    return found


def _as_points(origin: str, values: Array, positions: Mapping[int, Array]) -> Samples | None:
    """The samples if each value has its own coordinates, from `meshgrid` or in a list of points."""
    shape, *others = {each.shape for each in positions.values()}
    if others or not shape:
        return None
    is_lattice = len(shape) == 1 and (
        len(positions) == 1
        or values.shape[:2] == shape * 2
        or all(map(_is_monotone, positions.values()))
    )
    if is_lattice:
        return None
    points = tuple(each.ravel() for each in positions.values())
    for array in (values, np.moveaxis(values, 0, -1)):
        rest = array.shape[len(shape) :]
        is_field = len(rest) <= 1 and max(rest, default=1) <= limits.COMPONENTS
        if array.shape[: len(shape)] == shape and is_field:
            rows = array.reshape(-1, *rest)
            return Samples(origin, tuple(positions), points, rows, lattice=False)
    return None


def _orders(
    shape: tuple[int, ...], lengths: Mapping[int, int], is_ordered: bool
) -> Iterator[Order]:
    """The first few ways to give each dimension an axis of its length, or one the components."""

    def choices(sizes: tuple[int, ...], free: Sequence[int]) -> Iterator[Order]:
        if not sizes:
            yield ()
        elif Counter(sizes) <= Counter(lengths[a] for a in free):
            for k, a in enumerate(free):
                if lengths[a] == sizes[0]:
                    left = [*([] if is_ordered else free[:k]), *free[k + 1 :]]
                    yield from ((a, *rest) for rest in choices(sizes[1:], left))

    yield from islice(choices(shape, list(lengths)), 4)
    if len(shape) > 1 and shape[0] <= limits.COMPONENTS:
        yield from ((None, *order) for order in islice(choices(shape[1:], list(lengths)), 4))
    if len(shape) > 1 and shape[-1] <= limits.COMPONENTS:
        yield from ((*order, None) for order in islice(choices(shape[:-1], list(lengths)), 4))


def _are_alike(a: Samples, b: Samples) -> bool:
    if set(a.along) != set(b.along):
        return False
    order = [*map(b.along.index, a.along), *range(len(b.along), b.values.ndim)]
    other = b.values.transpose(order)
    with np.errstate(all="ignore"):
        return a.values.shape == other.shape and np.allclose(a.values, other, rtol=1e-12, atol=0)


def _is_monotone(positions: Array) -> bool:
    return bool((positions[1:] > positions[:-1]).all() or (positions[1:] < positions[:-1]).all())
