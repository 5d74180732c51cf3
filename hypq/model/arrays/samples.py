"""Values with positions on one or more axes, and the function on the grid that they describe."""

from __future__ import annotations

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hypq.model.arrays.data import Warn, tabulated
from hypq.model.arrays.resampling import Resampler
from hypq.model.encoding import uniform_mesh
from hypq.model.faults import Fault
from hypq.model.formula import Array
from hypq.model.system import Axis
from hypq.model.values.tensors import Tensor
from hypq.syntax import limits

# Positions closer than this share of their range differ only by rounding.
_SAME = 1e-12
_SCATTERED_AXES = 3


@dataclass(frozen=True, eq=False)
class Samples:
    """Values at `positions`, which has an array for each of the axes `along`.

    In a `lattice`, `values` has a dimension for each axis, and one position more than values
    makes them the edges of cells. Otherwise it has a row a point. Components come last.
    """

    origin: str
    along: tuple[int, ...]
    positions: tuple[Array, ...] = field(repr=False)
    values: Array = field(repr=False)
    lattice: bool


def on_grid(samples: Samples, axes: Sequence[Axis], periodic: Container[int], warn: Warn) -> Tensor:
    """The samples as averages over the cells. Warns of what had to be guessed."""
    resamplers = [Resampler(axes[a], a in periodic, samples.origin, warn) for a in samples.along]
    components = samples.values.shape[len(samples.along) if samples.lattice else 1 :]
    _check_size(math.prod((*(axes[a].cells for a in samples.along), *components)), samples.origin)
    with np.errstate(all="ignore"):
        if len(samples.along) == 1 and len(samples.positions[0]) == len(samples.values):
            samples = _as_line(samples, axes, warn)
        elif not samples.lattice:
            samples = _as_lattice(samples, resamplers, warn)
        values, edges = samples.values, []
        for dimension, resample in enumerate(resamplers):
            positions, rows = samples.positions[dimension], np.moveaxis(values, dimension, 0)
            _check_size(rows[0].size * resample.axis.cells, samples.origin)
            if len(samples.along) > 1 or len(positions) > len(rows):
                positions, rows = _in_order(positions, rows, resample)
            if len(positions) == 1:
                message = f"{samples.origin} is given at only one {resample.axis.name}"
                warn(f"{message}, and is taken to be the same all along that axis", "give more")
                cuts, averages = uniform_mesh(resample.axis).edges[[0, -1]], rows
            else:
                cuts, averages = resample(positions, rows.reshape(len(rows), -1))
            values = np.moveaxis(averages.reshape(-1, *rows.shape[1:]), 0, dimension)
            edges.append(cuts)
    if not np.isfinite(values).all():
        raise Fault(f"{samples.origin} overflows when it is interpolated", "use larger units")
    return tabulated(values if values.imag.any() else values.real, samples.along, edges)


def _check_size(entries: int, origin: str) -> None:
    if entries > limits.DATA_ENTRIES:
        raise Fault(
            f"on this grid, {origin} takes more than the limit of {limits.DATA_ENTRIES} numbers",
            "use a coarser grid, or give the values as an expression",
        )


def _in_order(positions: Array, rows: Array, resample: Resampler) -> tuple[Array, Array]:
    steps = np.diff(positions)
    if (steps < 0).all():
        return positions[::-1], rows[::-1]
    if (steps > 0).all():
        return positions, rows
    order = np.argsort(positions)
    if len(positions) > len(rows) or not np.diff(positions[order]).all():
        raise Fault(
            f"the positions of {resample.origin} along `{resample.axis.name}` repeat, "
            "or are edges of cells that are out of order",
            "give each position once, in order",
        )
    return positions[order], rows[order]


def _levels(positions: Array) -> tuple[Array, Array]:
    """The distinct positions in order, and which of them each position is."""
    distinct, index = np.unique(positions, return_inverse=True)
    is_new = np.append(True, np.diff(distinct) > _SAME * np.ptp(distinct))
    return distinct[is_new], (np.cumsum(is_new) - 1)[index]


def _as_line(samples: Samples, axes: Sequence[Axis], warn: Warn) -> Samples:
    """Sorts the points of one axis. In a table that is in order, two at one place are a jump."""
    (levels, index), values = _levels(samples.positions[0]), samples.values
    if (np.diff(index) <= 0).all():
        index, values = index[::-1], values[::-1]
    is_sorted, order = (np.diff(index) >= 0).all(), np.argsort(index, kind="stable")
    index, values = index[order], values[order]
    changes = np.diff(values, axis=0).any(axis=tuple(range(1, values.ndim)))
    kept = np.append(True, (np.diff(index) > 0) | changes)
    index, values = index[kept], values[kept]
    counts = np.bincount(index)
    if counts.max() > 1:
        place = [levels[np.argmax(counts)]]
        clash = _clash(samples, [axes[samples.along[0]]], place)
        if not is_sorted or counts.max() > 2 or counts[0] > 1 or counts[-1] > 1:
            raise clash
        warn(
            f"{clash.message}, which is read as a jump",
            "if that is meant, move one of the two positions a little; else remove a row",
        )
    return replace(samples, positions=(levels[index],), values=values, lattice=True)


def _as_lattice(samples: Samples, resamplers: Sequence[Resampler], warn: Warn) -> Samples:
    """Points on several axes: as they are if they fill a lattice, and else interpolated."""
    axes = [each.axis for each in resamplers]
    levels, indices = zip(*map(_levels, samples.positions), strict=True)
    _, first, same = np.unique(
        np.column_stack(indices), axis=0, return_index=True, return_inverse=True
    )
    values = samples.values[first]
    differs = (values[same.ravel()] != samples.values).reshape(len(same), -1).any(axis=1)
    if differs.any():
        raise _clash(samples, axes, [each[np.argmax(differs)] for each in samples.positions])
    shape = tuple(map(len, levels))
    if len(values) == math.prod(shape):
        values = values.reshape(*shape, *values.shape[1:])
        return replace(samples, positions=levels, values=values, lattice=True)
    for resample, positions in zip(resamplers, levels, strict=True):
        resample.check_range(positions)
    points = tuple(each[first] for each in samples.positions)
    return _triangulated(replace(samples, positions=points, values=values), axes, warn)


def _triangulated(samples: Samples, axes: Sequence[Axis], warn: Warn) -> Samples:
    """Scattered points, interpolated linearly to the centres of the cells."""
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import KDTree, QhullError

    count, origin = len(samples.values), samples.origin
    help = f"give a value for each combination of {', '.join(axis.name for axis in axes)}"
    if count > limits.SCATTERED_POINTS or len(axes) > _SCATTERED_AXES:
        raise Fault(
            f"the positions of {origin} fill no lattice, and are over the limit of "
            f"{limits.SCATTERED_POINTS} scattered points on {_SCATTERED_AXES} axes",
            help,
        )
    centres = tuple(uniform_mesh(axis).centres for axis in axes)

    def scaled(coordinates: Sequence[Array]) -> Array:
        pairs = zip(coordinates, axes, strict=True)
        return np.stack([(c - float(a.low)) / float(a.high - a.low) for c, a in pairs], axis=-1)

    points, wanted = scaled(samples.positions), scaled(np.meshgrid(*centres, indexing="ij"))
    try:
        values = LinearNDInterpolator(points, samples.values)(wanted)
        outside = np.isnan(values).reshape(*wanted.shape[:-1], -1).any(axis=-1)
        values[outside] = samples.values[KDTree(points).query(wanted[outside])[1]]
    except (QhullError, ValueError, IndexError):
        raise Fault(f"the positions of {origin} do not spread over its axes", help) from None
    message = f"the {count} positions of {origin} fill no lattice, so it is interpolated linearly"
    if outside.any():
        message += f"; {outside.sum()} of {outside.size} cells lie beyond, and take the nearest"
    warn(message, help)
    return replace(samples, positions=centres, values=values, lattice=True)


def _clash(samples: Samples, axes: Sequence[Axis], place: Sequence[float]) -> Fault:
    where = ", ".join(f"{axis.name} = {at:.6g}" for axis, at in zip(axes, place, strict=True))
    return Fault(
        f"{samples.origin} has different values at {where}",
        "keep one row for each position; if another column tells them apart, name it like an axis",
    )
