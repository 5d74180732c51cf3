"""Values at positions along one axis, to averages over its cells."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hypq.model.arrays.data import Warn
from hypq.model.encoding import uniform_mesh
from hypq.model.faults import Fault
from hypq.model.formula import Array
from hypq.model.system import Axis

# As shares of a cell: what a position loses in print, and in arithmetic.
_PRINTED, _ROUNDED = 0.02, 1e-9
# As shares of the values' variation: the error, and the lost variance, that earn a warning.
_COARSE, _BLURRED = 0.01, 0.1
# Ratios: of a gap to the spacing around it, and of the positions' range to the axis's.
_GAP, _OTHER_UNIT = 4, 50


class _Pieces(NamedTuple):
    """Linear from `left[j]` to `right[j]` between `breaks[j]` and `breaks[j + 1]`."""

    breaks: Array
    left: Array
    right: Array


def are_centres(positions: Array, axis: Axis) -> bool:
    """Whether the positions are, in order, the centres of as many equal cells of the axis."""
    width = float(axis.high - axis.low) / len(positions)
    centres = float(axis.low) + (np.arange(len(positions)) + 0.5) * width
    return bool((abs(positions - centres) <= _PRINTED * width).all())


@dataclass(frozen=True)
class Resampler:
    """Resamples the values of `origin` along one axis, and warns of what is guessed or lost."""

    axis: Axis
    is_periodic: bool
    origin: str
    warn: Warn

    def __call__(self, positions: Array, values: Array) -> tuple[Array, Array]:
        """Edges, and the averages between them.

        `values` has a row for each of the sorted `positions`, or for each cell between them. Two
        rows at one position are the sides of a jump.
        """
        grid = uniform_mesh(self.axis).edges
        cells = self._cells(positions) if len(positions) == len(values) else positions
        if cells is not None and np.array_equal(_snapped(cells, grid), grid):
            return grid, values
        self.check_range(positions if cells is None else cells, are_edges=cells is not None)
        edges = grid
        if cells is None:
            positions, values = self._wrapped(positions, values)
            self._check_gaps(np.unique(positions))
            pieces = _Pieces(positions, values[:-1], values[1:])
        else:
            pieces = _reconstructed(cells, values)
            if len(positions) == len(values) and not are_centres(positions, self.axis):
                # A stretched mesh keeps its edges, so that the same mesh gets the same averages.
                edges = np.union1d(grid, _snapped(cells, grid))
            positions = (cells[:-1] + cells[1:]) / 2
        averages, lost = _averaged(_held(pieces, grid), edges)
        if cells is None or len(cells) < len(grid):
            self._check_spacing(positions, values, grid, averages, edges)
        if lost > _BLURRED:
            self.warn(
                f"{self.origin} has detail finer than a cell of `{self.axis.name}`: "
                f"averaging over the cells removes {lost:.0%} of its variance",
                "use more cells, or smooth the data",
            )
        return edges, averages

    def check_range(self, positions: Array, are_edges: bool = False) -> None:
        """Points cover the axis if they come within their own spacing of its ends."""
        low, high = float(self.axis.low), float(self.axis.high)
        distinct = np.unique(positions)
        first, last = distinct[0], distinct[-1]
        ranges = (
            f"{self.origin} is given for {self.axis.name} from {first:.6g} to {last:.6g}, "
            f"but the axis runs from {low:.6g} to {high:.6g}"
        )
        units = "give the positions in the unit of the axis, since hypq converts none"
        if last <= low or first >= high:
            raise Fault(ranges, units)
        slack = np.zeros(2)
        if len(distinct) > 1 and not are_edges:
            slack = np.minimum(np.diff(distinct)[[0, -1]], (high - low) / 8)
        slack = np.maximum(slack, (high - low) / self.axis.cells / 2) * (1 + _PRINTED)
        if first - low > slack[0] or high - last > slack[1]:
            self.warn(
                f"{ranges}; the outermost values are held beyond that",
                f"add values at the ends of the axis, or shorten it; {units}",
            )
        elif last - first > _OTHER_UNIT * (high - low):
            self.warn(f"{ranges}, so little of it is used", f"{units}; or cut the table down")

    def _cells(self, centres: Array) -> Array | None:
        """The edges of cells that have these centres and fill the axis, if there are such cells."""
        low, high = float(self.axis.low), float(self.axis.high)
        if are_centres(centres, self.axis):
            return np.linspace(low, high, len(centres) + 1)
        # Each edge is the mirror image of the last in the centre between them.
        signs = (-1.0) ** np.arange(len(centres))
        widths = 2 * signs * np.cumsum(signs * np.diff(centres, prepend=low))
        edges = np.append(low, centres + widths / 2)
        grain = _ROUNDED * (high - low) + len(centres) * np.spacing(max(abs(low), abs(high)))
        if len(centres) < 4 or widths.min() <= 0 or abs(edges[-1] - high) > grain:
            return None
        edges[-1] = high
        return edges if np.diff(edges).min() > _ROUNDED * (high - low) else None

    def _wrapped(self, positions: Array, values: Array) -> tuple[Array, Array]:
        """Even samples of one period, as for an FFT, go on round the ends."""
        period, steps = float(self.axis.high - self.axis.low), np.diff(positions)
        step = period / len(positions)
        if not self.is_periodic or not len(steps) or (abs(steps - step) > _PRINTED * step).any():
            return positions, values
        around = np.concatenate([positions[-1:] - period, positions, positions[:1] + period])
        return around, np.concatenate([values[-1:], values, values[:1]])

    def _check_gaps(self, positions: Array) -> None:
        steps = np.diff(positions)
        if len(steps) < 2 * _GAP:
            return
        beside = np.maximum(np.append(steps[1:], 0), np.append(0, steps[:-1]))
        cell = float(self.axis.high - self.axis.low) / self.axis.cells
        inside = (positions[1:] > float(self.axis.low)) & (positions[:-1] < float(self.axis.high))
        wide = inside & (steps > np.maximum(_GAP * np.maximum(beside, np.median(steps)), cell))
        if wide.any():
            k = np.argmax(steps * wide)
            self.warn(
                f"{self.origin} has no values for {self.axis.name} between {positions[k]:.6g} "
                f"and {positions[k + 1]:.6g}; the gap is bridged by a straight line",
                "add the values that are missing there",
            )

    def _check_spacing(
        self, positions: Array, values: Array, grid: Array, averages: Array, edges: Array
    ) -> None:
        """Estimates the error of straight lines by the curvature, and of held ends by the slope."""
        steps = np.diff(positions)[:, None]
        if len(steps) < 2:
            return
        slopes = np.diff(values, axis=0) / np.where(steps > 0, steps, np.inf)
        smooth = (steps[1:] > 0) & (steps[:-1] > 0)
        bends = 2 * abs(np.diff(slopes, axis=0)) / np.where(smooth, steps[1:] + steps[:-1], np.inf)
        # A bend at one end alone is a corner between straight parts.
        bends = np.minimum(np.concatenate([bends[:1], bends]), np.concatenate([bends, bends[-1:]]))
        within = np.diff(np.clip(positions, grid[0], grid[-1]))
        squared = within @ ((bends * steps * steps) ** 2).sum(axis=1) / 120
        for end, bare in ((0, positions[0] - grid[0]), (-1, grid[-1] - positions[-1])):
            if 0 < bare <= steps[end, 0] * (1 + _PRINTED):
                squared += bare * (abs(slopes[end] * bare) ** 2).sum() / 3
        variation = _variation(averages, np.diff(edges))
        if squared > _COARSE**2 * variation > 0:
            self.warn(
                f"{self.origin} is interpolated linearly along `{self.axis.name}`, which may be "
                f"off by {min(np.sqrt(squared / variation), 1):.0%} of its variation",
                "give it at more positions, or at the centres of the cells",
            )


def _reconstructed(edges: Array, averages: Array) -> _Pieces:
    """A line through each cell's average, with van Leer's monotonised central slope.

    It keeps each average, and leaves a jump between layers sharp, with no overshoot.
    """
    if np.iscomplexobj(averages):
        real, imag = (_reconstructed(edges, part) for part in (averages.real, averages.imag))
        return _Pieces(edges, real.left + 1j * imag.left, real.right + 1j * imag.right)
    widths, rises = np.diff(edges)[:, None], np.diff(averages, axis=0)
    below, above = rises[:-1], rises[1:]
    central = (below + above) * widths[1:-1] / (widths[:-2] + 2 * widths[1:-1] + widths[2:])
    limited = np.minimum(abs(central), np.minimum(abs(below), abs(above)))
    half = np.zeros_like(averages)
    half[1:-1] = np.where(np.sign(below) == np.sign(above), np.sign(central) * limited, 0)
    if len(averages) > 2:
        # An end cell takes its neighbour's slope, but keeps its sign, as a coefficient must.
        ends, room = half[[1, -2]] * widths[[0, -1]] / widths[[1, -2]], abs(averages[[0, -1]])
        half[[0, -1]] = np.clip(ends, -room, room)
    return _Pieces(edges, averages - half, averages + half)


def _held(pieces: _Pieces, grid: Array) -> _Pieces:
    """The pieces with a level one at each side, out to the ends of the grid."""
    breaks = _snapped(pieces.breaks, grid)
    first, last = pieces.left[:1], pieces.right[-1:]
    return _Pieces(
        np.concatenate([[min(grid[0], breaks[0])], breaks, [max(grid[-1], breaks[-1])]]),
        np.concatenate([first, pieces.left, last]),
        np.concatenate([first, pieces.right, last]),
    )


def _snapped(points: Array, grid: Array) -> Array:
    """Moves points onto the edges that they miss only by rounding, so that no sliver is left."""
    width = grid[1] - grid[0]
    nearest = grid[np.rint(np.clip((points - grid[0]) / width, 0, len(grid) - 1)).astype(int)]
    return np.where(abs(points - nearest) <= _ROUNDED * width, nearest, points)


def _averaged(pieces: _Pieces, edges: Array) -> tuple[Array, float]:
    """The exact averages between the edges, and the share of the variance that they lose."""
    breaks = pieces.breaks
    cuts = np.union1d(edges, np.clip(breaks, edges[0], edges[-1]))
    widths, piece = np.diff(cuts), np.searchsorted(breaks, cuts[:-1], "right") - 1
    along = ((cuts[:-1] - breaks[piece]) + widths / 2) / np.diff(breaks)[piece]
    middles = pieces.left[piece] + along[:, None] * (pieces.right - pieces.left)[piece]
    starts, cell = np.searchsorted(cuts, edges[:-1]), np.searchsorted(edges, cuts[:-1], "right") - 1
    # Summing differences keeps a level stretch exactly level, which layers depend on.
    excess = np.add.reduceat((middles - middles[starts][cell]) * widths[:, None], starts)
    averages = middles[starts] + excess / np.diff(edges)[:, None]
    total = _variation(middles, widths)
    return averages, 1 - _variation(averages, np.diff(edges)) / total if total else 0


def _variation(values: Array, widths: Array) -> float:
    """The integral of the squared distance from the mean."""
    values = values - values[:1]
    return float(widths @ (abs(values - widths @ values / widths.sum()) ** 2).sum(axis=1))
