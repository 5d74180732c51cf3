"""Walsh truncation: the shortest series that is within a tolerance of a formula at every cell."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hypq.ir.tables import walsh_transform
from hypq.model.formula import Array, Formula
from hypq.synthesis.profile.coefficients import NODES, WalshCoefficients, walsh_coefficients
from hypq.synthesis.profile.lines import Line
from hypq.synthesis.profile.polynomial import Terms, polynomial_terms

MOST_TERMS = 1 << 17
TABLE_QUBITS = 16
_MOST_SAMPLES = 1 << 22
_MOST_WEIGHTS = 1 << 22
_QUICK_QUBITS = 12
# Errors up to this share of a function's size are rounding.
_ROUNDING = 2.0**-46


class Series(NamedTuple):
    """A truncated Walsh series, with bounds on its error and on the function at every index."""

    terms: Terms
    error: float
    largest: float


@lru_cache(maxsize=256)
def walsh_series(
    formula: Formula, lines: tuple[Line, ...], tolerance: float, thorough: bool
) -> Series | None:
    """The shortest series found, or None. Unless `thorough`, only small tables are tried."""
    lines = tuple(line for line in lines if line.axis in formula.axes)
    found: list[Series | None] = []
    exact = _polynomial(formula, lines)
    if exact is not None:
        found.append(_truncated_polynomial(exact, tolerance))
    if lines and (exact is None or tolerance):
        found.append(_from_tables(formula, lines, tolerance, thorough and exact is None))
    usable = [s for s in found if s and len(s.terms) <= MOST_TERMS and math.isfinite(s.largest)]
    return min(usable, key=lambda series: len(series.terms), default=None)


_polynomial = lru_cache(maxsize=64)(polynomial_terms)


def _truncated_polynomial(terms: Terms, tolerance: float) -> Series:
    largest = sum(map(abs, terms.values()))
    allowed, dropped, kept = max(tolerance, _ROUNDING * largest), 0.0, {}
    for mask in sorted(terms, key=lambda mask: abs(terms[mask])):
        if mask and dropped + abs(terms[mask]) <= allowed:
            dropped += abs(terms[mask])
        else:
            kept[mask] = terms[mask]
    return Series(kept, min(dropped, tolerance), largest)


def _from_tables(
    formula: Formula, lines: tuple[Line, ...], tolerance: float, thorough: bool
) -> Series | None:
    """The series from the coarsest table that leaves most of the tolerance for dropping terms."""
    best = None
    for free in _coarsenings(lines, thorough):
        table = walsh_coefficients(formula, lines, free)
        if table is not None and table.error <= _allowed(table, tolerance):
            best = table
            if table.error <= _allowed(table, tolerance) / 8:
                break
    return None if best is None else _truncated_table(best, tolerance)


def _allowed(table: WalshCoefficients, tolerance: float) -> float:
    return max(tolerance, _ROUNDING * table.largest)


def _coarsenings(lines: Sequence[Line], thorough: bool) -> Iterator[tuple[int, ...]]:
    """How many low bits each line leaves out of the table, for ever finer tables."""
    total = sum(line.qubits for line in lines)
    for kept in range(8, total if total > TABLE_QUBITS else 0, 2):
        free = [line.qubits if line.uniform else 0 for line in lines]
        while any(free) and total - sum(free) < kept:
            coarse = [axis for axis, low in enumerate(free) if low]
            free[min(coarse, key=lambda axis: lines[axis].qubits - free[axis])] -= 1
        cells = 1 << total - sum(free)
        if (
            cells * NODES ** sum(map(bool, free)) > _MOST_SAMPLES
            or cells * (1 + sum(free)) > _MOST_WEIGHTS
            or (kept > _QUICK_QUBITS and not thorough)
        ):
            break
        yield tuple(free)
    if total <= TABLE_QUBITS or (thorough and 1 << total <= _MOST_SAMPLES):
        yield (0,) * len(lines)


def _truncated_table(table: WalshCoefficients, tolerance: float) -> Series | None:
    """Keeps the largest terms, as few as leave the sum of the others small enough everywhere."""
    sizes = abs(table.weights).ravel()
    sizes[0] = np.inf
    order = np.argsort(-sizes, kind="stable")[:MOST_TERMS]
    allowed = _allowed(table, tolerance)

    def error(count: int) -> float:
        return table.error + _largest_value(table.weights, order[:count])

    # No term above the tolerance can go, and doubling from there keeps the search short.
    least = most = min(int((sizes > allowed).sum()), len(order))
    while error(most) > allowed:
        if most == len(order):
            return None
        least, most = most + 1, min(2 * most, len(order))
    counts = range(least, most, 1 + most // 256)
    passing = bisect_left(counts, True, key=lambda count: error(count) <= allowed)
    count = counts[passing] if passing < len(counts) else most
    rows, columns = np.unravel_index(order[:count], table.weights.shape)
    terms = {
        table.mask(row, column): float(table.weights[row, column])
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True)
    }
    return Series(terms, min(error(count), tolerance), table.largest)


def _largest_value(weights: Array, without: Array) -> float:
    """The largest value of the series without these terms. Its rows add up in size somewhere."""
    rest = weights.copy()
    rest.flat[without] = 0
    return float(abs(walsh_transform(rest)).sum(axis=0).max()) * int(weights.shape[1])
