"""Walsh coefficients of a formula, from its value at each cell or a linear fit on each run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hypq.ir.tables import walsh_transform
from hypq.model.formula import Array, Formula
from hypq.model.intervals import enclose
from hypq.synthesis.profile.lines import Line, sampled

NODES = 5
# Unused indices continue the formula, which keeps it smooth, unless it grows this much there.
_MOST_GROWTH = 8


@dataclass(frozen=True)
class WalshCoefficients:
    """The series Σ weights[r, m]·(-1)^parity(x & mask(r, m)), within `error` of the formula."""

    weights: Array
    fine: tuple[int, ...]
    coarse: tuple[int, ...]
    error: float
    largest: float

    def mask(self, row: int, column: int) -> int:
        return self.fine[row] | sum((column >> j & 1) << q for j, q in enumerate(self.coarse))


@lru_cache(maxsize=8)
def cell_values(formula: Formula, lines: tuple[Line, ...]) -> Array:
    """The formula at every index that occurs."""
    return sampled(
        formula, lines, [line.centre(np.arange(line.start, line.stop)) for line in lines]
    )


@lru_cache(maxsize=32)
def walsh_coefficients(
    formula: Formula, lines: tuple[Line, ...], free: tuple[int, ...]
) -> WalshCoefficients | None:
    """The series from runs of 2^free[a] cells on each line. None if the formula is unbounded."""
    runs = [np.arange(1 << line.qubits - low) << low for line, low in zip(lines, free, strict=True)]
    used = tuple(
        slice(line.start >> low, (line.stop - 1 >> low) + 1)
        for line, low in zip(lines, free, strict=True)
    )
    with np.errstate(all="ignore"):
        if any(free):
            rows, errors = _linear_models(formula, lines, runs, free)
        else:
            points = [line.centre(along) for line, along in zip(lines, runs, strict=True)]
            rows = sampled(formula, lines, points)[None]
            errors = np.zeros(rows.shape[1:])
        sizes = abs(rows).sum(axis=0)
    largest, error = float(sizes[used].max()), float(errors[used].max())
    if not np.isfinite(largest + error):
        return None
    if not sizes.max() <= _MOST_GROWTH * largest:
        margins = [(s.start, size - s.stop) for s, size in zip(used, sizes.shape, strict=True)]
        rows = np.pad(rows[:, *used], [(0, 0), *margins], "edge")
    value, *slopes = walsh_transform(np.stack([row.ravel("F") for row in rows]))
    weights, fine = [value], [0]
    sloped = [(line, low) for line, low in zip(lines, free, strict=True) if low]
    for slope, (line, low) in zip(slopes, sloped, strict=True):
        weights += [-slope * 2.0 ** (j - low) for j in range(low)]
        fine += [1 << qubit for qubit in line.register[:low]]
    coarse = [q for line, low in zip(lines, free, strict=True) for q in line.register[low:]]
    return WalshCoefficients(np.array(weights), tuple(fine), tuple(coarse), error, largest)


def _linear_models(
    formula: Formula, lines: Sequence[Line], runs: Sequence[Array], free: Sequence[int]
) -> tuple[Array, Array]:
    """Fits a value and slopes to each run of cells, and bounds what they miss.

    They are the first coefficients of a Chebyshev interpolant. The other coefficients, and the
    interpolant's own error from an enclosure, make up the bound.
    """
    angles = np.pi * (np.arange(NODES) + 0.5) / NODES
    fit = np.cos(np.arange(NODES)[:, None] * angles) * np.r_[1, [2] * (NODES - 1)][:, None] / NODES
    lows, highs, points, shape = [], [], [], []
    for line, starts, low in zip(lines, runs, free, strict=True):
        lows.append(line.edge(starts) if low else line.centre(starts))
        highs.append(line.edge(starts + (1 << low)) if low else lows[-1])
        along = (1 + np.cos(angles)) / 2 if low else np.zeros(1)
        points.append((lows[-1] + along[:, None] * (highs[-1] - lows[-1])).ravel())
        shape += [len(along), len(starts)]
    series = sampled(formula, lines, points).reshape(shape)
    orders = range(0, len(shape), 2)
    for axis in orders:
        if shape[axis] > 1:
            series = np.moveaxis(np.tensordot(fit, series, (1, axis)), 0, axis)
    series = np.moveaxis(series, orders, range(len(lines)))
    firsts = [tuple(int(a == b) for b in range(len(free))) for a, low in enumerate(free) if low]
    rows = np.stack([series[index] for index in [(0,) * len(free), *firsts]])
    for index in [(0,) * len(free), *firsts]:
        series[index] = 0
    neglected = abs(series).sum(axis=tuple(range(len(lines))))
    corners = (np.stack(np.meshgrid(*ends, indexing="ij"), -1) for ends in (lows, highs))
    bounds = enclose(formula, *(corner.reshape(-1, len(lines)) for corner in corners))
    smooth = neglected.ravel() + np.where(bounds.cut, np.inf, bounds.branch_error(NODES))
    crude = bounds.spread + abs(bounds.middle - rows[0].ravel()) + abs(rows[1:]).sum(axis=0).ravel()
    return rows, np.fmin(smooth, crude).reshape(neglected.shape)
