"""The Fourier modes of the initial data, sampled as finely as the data needs, on any grid."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hypq.ir.layout import Extension, Layout, mode_numbers
from hypq.model.averages import cell_averages
from hypq.model.formula import Array, Formula

_RESOLVED, _ALIASED = 1e-13, 1e-12
_COARSEST = 64
_TABULATED = 1 << 14
_MOST_REFINEMENT = 64
# How well the norm of data on a grid too large to tabulate is known, squared.
_NORM_NOISE = 1e-9


@dataclass(frozen=True, eq=False)
class Spectrum:
    """What each sampled mode, in transform order, adds to the state's unitary transform.

    An axis has fewer samples than its extension has positions, or a whole multiple; then the modes
    that differ by the period fall on one mode of the grid. `unseen` is the share of the norm that
    may lie beyond the samples.
    """

    layout: Layout
    values: Array
    unseen: float

    @property
    def covers_grid(self) -> bool:
        return all(
            n >= extension.period
            for n, extension in zip(self.values.shape, self.layout.axes, strict=False)
        )

    def on_grid(self, values: Array | None = None) -> Array:
        """The sampled modes (or `values` in their place), summed onto the modes of the grid."""
        values = self.values if values is None else values
        for axis, extension in enumerate(self.layout.axes):
            if values.shape[axis] > extension.period:
                shape = (*values.shape[:axis], -1, extension.period, *values.shape[axis + 1 :])
                values = values.reshape(shape).sum(axis)
        return values


def sample_spectrum(
    layout: Layout,
    initial: Sequence[Formula],
    budget: int,
    norm: Callable[[], float | None],
    whole_grid: bool,
) -> Spectrum:
    """Doubles the samples of each axis until it is resolved, or `budget` is spent.

    It is resolved when its upper modes are empty, and other samples give the same lower ones.
    On a grid that is sampled coarsely, `norm` gives the state's true norm, which reveals features
    that fall between the samples.
    """
    extensions, components = layout.axes, layout.encoding.components
    positions = math.prod(each.period for each in extensions)
    if whole_grid or positions <= _TABULATED:
        twice = positions * components << len(extensions) <= budget
        samples = [each.length << twice for each in extensions]
    else:
        coarsest = max(2, min(_COARSEST, int((budget / components / 8) ** (1 / len(extensions)))))
        samples = [min(each.length, 1 << (coarsest.bit_length() - 1)) for each in extensions]
    while True:
        spectrum = Spectrum(layout, _sampled(layout, initial, samples), 0.0)
        seen = float(np.sum(np.abs(spectrum.on_grid()) ** 2))
        if not 0 < seen < math.inf and spectrum.covers_grid:
            return spectrum
        upper = _upper_shares(spectrum.values, 4)
        true_norm = None if spectrum.covers_grid else norm()
        missing = 0.0 if true_norm is None else max(0.0, 1 - seen / true_norm**2 - _NORM_NOISE)
        wanted = [axis for axis, share in enumerate(upper) if share > _RESOLVED]
        if missing or not seen:
            wanted = wanted or [
                a for a, extension in enumerate(extensions) if samples[a] < extension.length
            ]
        finer = _refined(extensions, samples, {a: upper[a] for a in wanted}, spectrum, budget)
        aliased: dict[int, float] = {}
        if finer == samples and seen:
            smooth = [axis for axis, share in enumerate(upper) if share <= _RESOLVED]
            aliased = _aliased_shares(layout, initial, samples, spectrum.values, smooth)
            finer = _refined(extensions, samples, aliased, spectrum, budget)
        if finer == samples:
            edge = _upper_shares(spectrum.values, 3)
            tail = sum(
                edge[a] for a, extension in enumerate(extensions) if samples[a] <= extension.length
            )
            unseen = max(missing, tail + sum(aliased.values()))
            return replace(spectrum, unseen=math.sqrt(unseen) if seen else 1.0)
        samples = finer


def _refined(
    extensions: Sequence[Extension],
    samples: list[int],
    need: dict[int, float],
    now: Spectrum,
    budget: int,
) -> list[int]:
    """The samples, doubled on the axes in `need` that the budget allows, the neediest first."""
    size, samples = now.values.size, list(samples)
    for axis in sorted(need, key=lambda axis: -need[axis]):
        length = extensions[axis].length
        finer = 2 * samples[axis] if samples[axis] >= length else min(2 * samples[axis], length)
        if size * finer <= budget * samples[axis] and finer <= _MOST_REFINEMENT * length:
            size, samples[axis] = size * finer // samples[axis], finer
    return samples


def _aliased_shares(
    layout: Layout, initial: Sequence[Formula], samples: list[int], values: Array, axes: list[int]
) -> dict[int, float]:
    """Of the axes that look resolved, those on which a short wave poses as a long one.

    On a number of samples with no common factor, that wave falls on another mode.
    """

    def mismatch(changed: list[int]) -> float:
        counts = [_coprime_below(n) if a in changed else n for a, n in enumerate(samples)]
        other = _sampled(layout, initial, counts)
        common = values[np.ix_(*map(mode_numbers, other.shape[:-1]))]
        return float(np.linalg.norm(common - other) / np.linalg.norm(values)) ** 2

    if not axes or (whole := mismatch(axes)) <= _ALIASED:
        return {}
    shares = {axis: whole if len(axes) == 1 else mismatch([axis]) for axis in axes}
    return {axis: share for axis, share in shares.items() if share > _ALIASED / len(axes)}


def _coprime_below(count: int) -> int:
    return next(n for n in range(max(1, 4 * count // 5), 0, -1) if math.gcd(n, count) == 1)


def _upper_shares(values: Array, divisor: int) -> list[float]:
    """For each axis, the share of the energy in modes above its samples over `divisor`."""
    power = np.sum(np.abs(values) ** 2, axis=-1)
    total = float(power.sum()) or 1.0
    shares = []
    for axis, count in enumerate(power.shape):
        along = power.sum(axis=tuple(a for a in range(power.ndim) if a != axis))
        shares.append(float(along[np.abs(mode_numbers(count)) * divisor > count].sum()) / total)
    return shares


def _sampled(layout: Layout, initial: Sequence[Formula], samples: Sequence[int]) -> Array:
    edges, overlaps, coarse = [], [], []
    for extension, count in zip(layout.axes, samples, strict=True):
        mesh = extension.mesh
        cuts = np.clip(
            np.arange(count + 1) * (extension.length / count) - extension.offset, 0, mesh.cells
        )
        inside = np.flatnonzero(np.diff(cuts))
        cuts = cuts[inside[0] : inside[-1] + 2]
        edges.append(mesh.edge(cuts))
        overlaps.append(np.diff(cuts) * (count / extension.length))
        coarse.append(
            replace(
                extension, mesh=replace(mesh, cells=len(inside)), length=count, offset=inside[0]
            )
        )
    state = cell_averages(initial, edges) @ layout.encoding.to_state.T
    for overlap in np.ix_(*overlaps):
        state = state * overlap[..., None]
    values = np.fft.fftn(
        replace(layout, axes=tuple(coarse)).extend(state), axes=range(len(samples)), norm="forward"
    )
    for axis, extension in enumerate(layout.axes):
        modes = mode_numbers(values.shape[axis])
        rescale = math.sqrt(extension.period) * averaging(modes / extension.period)
        others = [a for a in range(values.ndim) if a != axis]
        values *= np.expand_dims(rescale / averaging(modes / len(modes)), others)
    return values


def averaging(periods: Array) -> Array:
    """The average of exp(2πi·periods·x) over 0 < x < 1."""
    return np.asarray(np.exp(1j * np.pi * periods) * np.sinc(periods))
