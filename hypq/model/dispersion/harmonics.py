"""Fourier series of formulas, on axes that are periodic or are made so by mirror images."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hypq.model.averages import cell_averages
from hypq.model.formula import Array, Formula, Table, is_switch, nodes


class Line(NamedTuple):
    """An interval, which each of `mirrors` doubles by its reverse, with a sign for each formula."""

    low: float
    high: float
    mirrors: tuple[tuple[int, ...], ...] = ()

    @property
    def period(self) -> float:
        return (self.high - self.low) * (1 << len(self.mirrors))


def may_jump(formula: Formula) -> bool:
    return any(is_switch(node) or isinstance(node, Table) for node in nodes(formula))


def signed_modes(count: int) -> Array:
    """The mode at each index of a discrete Fourier transform."""
    return np.asarray(np.fft.ifftshift(np.arange(count) - count // 2))


def monomial(wavenumbers: Iterable[Array], powers: Sequence[int]) -> Array:
    """Π_a k_a^powers[a], from one array of wavenumbers an axis."""
    factors = zip(wavenumbers, powers, strict=True)
    return np.asarray(math.prod(np.asarray(k, float) ** power for k, power in factors if power))


def with_images(values: Array, lines: Sequence[Line]) -> Array:
    """Values on the intervals, indexed [j_x, …, formula], on whole periods."""
    for axis, line in enumerate(lines):
        for signs in line.mirrors:
            values = np.concatenate([values, np.flip(values, axis) * signs], axis)
    return values


def harmonics(formulas: Sequence[Formula], lines: Sequence[Line], cells: Sequence[int]) -> Array:
    """The c of Σ c[m]·exp(2πi·m·(x - low)/period), from averages over that many `cells` a line.

    Where a formula jumps, mode m has a relative error of about (m/cells)².
    """
    edges = [np.linspace(line.low, line.high, n + 1) for line, n in zip(lines, cells, strict=True)]
    averages = with_images(cell_averages(formulas, edges), lines)
    series = np.fft.fftn(averages, axes=range(len(lines)), norm="forward")
    turns = [signed_modes(count) / count for count in series.shape[:-1]]
    averaging = math.prod(np.exp(1j * np.pi * each) * np.sinc(each) for each in np.ix_(*turns))
    return np.asarray(series / np.asarray(averaging)[..., None])


def resized(series: Array, counts: Sequence[int]) -> Array:
    """The series with its highest modes cut off or set to zero, to have `counts` on its axes."""
    common = np.ix_(*(signed_modes(min(pair)) for pair in zip(series.shape, counts, strict=False)))
    found = np.zeros((*counts, *series.shape[len(counts) :]), complex)
    found[common] = series[common]
    return found


def at_centres(series: Array, counts: Sequence[int]) -> Array:
    """The sum of the lowest modes, in the middle of each of `counts` equal parts of a period."""
    turns = sum(np.ix_(*(signed_modes(count) / (2 * count) for count in counts)))
    centred = resized(series, counts) * np.exp(2j * np.pi * np.asarray(turns))[..., None]
    return np.fft.ifftn(centred, axes=range(len(counts)), norm="forward")
