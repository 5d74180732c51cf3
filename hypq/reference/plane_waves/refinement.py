"""Solving on more and more plane waves, until the solution stops changing."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from hypq.model.dispersion.harmonics import (
    Line,
    harmonics,
    resized,
    signed_modes,
)
from hypq.model.formula import Array, Formula
from hypq.model.system import Model, Wall
from hypq.reference.plane_waves.hamiltonian import Hamiltonian
from hypq.reference.plane_waves.profiles import Profiles
from hypq.reference.route import Answer, Effort

_AIM = 1e-5
_FEWEST_MODES, _MOST_VALUES = 12, 1 << 21
# The most cells that the data is averaged over.
_CELLS = 1 << 18


def by_plane_waves(
    model: Model, initial: Sequence[Formula], edges: Sequence[Array], effort: Effort
) -> Answer | None:
    """None if two resolutions take too much work."""
    aim, work = effort.aim or _AIM, effort.work
    lines = [_line(model, number) for number in range(len(model.axes))]
    data = _resolved(initial, lines, [len(each) - 1 for each in edges], aim)
    if not np.isfinite(data).all():
        return Answer(np.full(1, np.nan), lambda: math.inf)
    data = data @ model.system.to_state.T
    norm = float(np.linalg.norm(data))
    counts = [_enough(data, axis, 4 * aim) for axis in range(len(lines))]
    # Rough data is never resolved, so the first solves must leave work for later ones.
    while math.prod(counts) > _MOST_VALUES >> 6:
        counts = [max(_FEWEST_MODES, n // 8 * 4) for n in counts]
        if max(counts) == _FEWEST_MODES:
            break
    profiles = Profiles(model, lines, counts)
    solutions: list[Array] = []
    doubt = change = math.inf
    while math.prod(points := profiles.points(counts)) * data.shape[-1] <= _MOST_VALUES:
        terms = profiles.at(points)
        if not all(np.isfinite(term.values).all() for term in terms):
            return Answer(np.full(1, np.nan), lambda: math.inf)
        hamiltonian = Hamiltonian(model, lines, counts, points, terms)
        if not solutions and hamiltonian.work > work / 8 and max(counts) > _FEWEST_MODES:
            counts = [max(_FEWEST_MODES, n // 8 * 4) for n in counts]
            continue
        if (work := work - hamiltonian.work) < 0:
            break
        solutions = [*solutions[-1:], hamiltonian.evolved(resized(data, counts))]
        if len(solutions) == 2:
            change = float(np.linalg.norm(solutions[1] - resized(solutions[0], counts))) / norm
            dropped = math.sqrt(max(0, 1 - (np.linalg.norm(solutions[1]) / norm) ** 2 - 1e-12))
            doubt = max(dropped, profiles.neglected(counts), hamiltonian.leak(solutions[1]) / norm)
            if change + doubt <= aim:
                break
        counts = [_more(n) for n in counts]
    if len(solutions) < 2:
        return None
    rough, last = (each @ np.linalg.inv(model.system.to_state).T for each in solutions)
    fields = _averages(last, lines, edges)

    def miss() -> float:
        seen = np.linalg.norm(fields - _averages(rough, lines, edges))
        return float(seen + doubt * np.linalg.norm(fields))

    return Answer(fields, miss, lambda edges: _averages(last, lines, edges))


def _line(model: Model, number: int) -> Line:
    axis = model.axes[number]
    walls = dict.fromkeys(end.signs for end in reversed(axis.ends or ()) if isinstance(end, Wall))
    return Line(float(axis.low), float(axis.high), tuple(walls))


def _resolved(
    initial: Sequence[Formula], lines: Sequence[Line], cells: Sequence[int], aim: float
) -> Array:
    """The data's series, from at least the given cells if there is room, and more if needed."""
    most = int(_CELLS ** (1 / len(lines)) + 0.5)
    cells = [min(most, max(2 * n, 32)) for n in cells]
    while True:
        series = harmonics(initial, lines, cells)
        finer = [
            n << (2 * n <= most and 2 * _enough(series, a, aim) > series.shape[a])
            for a, n in enumerate(cells)
        ]
        if finer == cells:
            return series
        cells = finer


def _enough(series: Array, axis: int, share: float) -> int:
    """A number of modes along an axis that leaves out at most that share of the norm."""
    powers = np.sum(abs(np.moveaxis(series, axis, 0).reshape(series.shape[axis], -1)) ** 2, axis=1)
    modes, count = abs(signed_modes(len(powers))), _FEWEST_MODES
    while powers[2 * modes >= count].sum() > share**2 * powers.sum():
        count = _more(count)
    return count


def _more(count: int) -> int:
    """The next multiple of 4, which two mirrors need, that is 2 or 3 times a power of two."""
    power = 1 << count.bit_length()
    return 3 * power // 4 if count < 3 * power // 4 else power


def _averages(series: Array, lines: Sequence[Line], edges: Sequence[Array]) -> Array:
    """The series' averages between the edges. Equal cells take one transform, however many."""
    for axis, (line, cuts) in enumerate(zip(lines, edges, strict=True)):
        series = np.moveaxis(series, axis, -1)
        modes, widths = signed_modes(series.shape[-1]), np.diff(cuts) / line.period
        if np.allclose(widths, widths.mean(), 1e-9, 0):
            count = len(widths) << len(line.mirrors)
            folded = np.zeros((count, *series.shape[:-1]), complex)
            averaging = np.exp(1j * np.pi * modes / count) * np.sinc(modes / count)
            np.add.at(folded, modes % count, np.moveaxis(series * averaging, -1, 0))
            series = np.fft.ifft(np.moveaxis(folded, 0, -1), norm="forward")[..., : len(widths)]
        else:
            turns = np.outer(modes, (cuts[1:] - line.low) / line.period - widths / 2)
            series = series @ (np.exp(2j * np.pi * turns) * np.sinc(np.outer(modes, widths)))
        series = np.moveaxis(series, -1, axis)
    return series
