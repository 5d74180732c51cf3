"""The functions of position that scale an operation, on the grid where it acts."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from hypq.ir.layout import Layout
from hypq.ir.tables import walsh_transform
from hypq.model.dispersion.harmonics import Line, at_centres, harmonics
from hypq.model.formula import Array, Formula, evaluate
from hypq.model.quadrature import UnresolvedError

# Weights below this share of the largest are rounding.
_ROUNDING = 1e-14
# A Fourier series comes from cells up to this many times finer, and about this many of them.
_FINER, _MOST_CELLS = 16, 1 << 17


@dataclass(frozen=True, eq=False)
class Series:
    """The Walsh series Σ weights[t]·(-1)^popcount(masks[t] & j), with its largest terms first.

    j holds the working positions along `axes`, the first in its lowest bits.
    """

    axes: frozenset[int]
    masks: Array
    weights: Array

    def truncated(self, terms: int) -> Self:
        return type(self)(self.axes, self.masks[:terms], self.weights[:terms])


@dataclass(frozen=True)
class BandLimited:
    """A formula that jumps. On a working grid, it is its Fourier series within the bands.

    Its values at the points would move each jump to the edge of a working cell.
    """

    formula: Formula

    @property
    def axes(self) -> frozenset[int]:
        return self.formula.axes


Profile = Formula | Series | BandLimited


@lru_cache(maxsize=32)
def profile_values(profile: Profile, odd: frozenset[int], layout: Layout) -> Array:
    """The values at the working positions, with a dimension of 1 where they do not vary.

    A formula is read at the point that each is an image of, and changes sign in the reversed images
    of the `odd` axes.
    """
    varying, counts = profile.axes | odd, layout.working_shape
    shape = [count if a in varying else 1 for a, count in enumerate(counts)]
    if isinstance(profile, Series):
        weights = np.zeros(np.prod(shape))
        weights[profile.masks] = profile.weights
        return (walsh_transform(weights) * len(weights)).reshape(shape, order="F")
    if isinstance(profile, BandLimited):
        if layout.bands and (limited := _band_limited(profile.formula, layout, shape)) is not None:
            return limited
        profile = profile.formula
    points = [
        axis.centres(count) if a in varying else np.zeros(1)
        for a, (axis, count) in enumerate(zip(layout.axes, counts, strict=True))
    ]
    # A speed may be 0/0 at the very centre of a vortex.
    values = np.broadcast_to(np.nan_to_num(evaluate(profile, np.ix_(*points)).real), shape)
    for a in odd:
        others = [other for other in range(len(shape)) if other != a]
        values = np.where(
            np.expand_dims(layout.axes[a].reflected(shape[a]), others), -values, values
        )
    return values


def _band_limited(formula: Formula, layout: Layout, shape: list[int]) -> Array | None:
    """None if the formula has no finite averages. It is even in every image."""
    finer = max(2, min(_FINER, int((_MOST_CELLS / np.prod(shape)) ** (1 / len(formula.axes)))))
    lines, cells = [], []
    for axis, count in zip(layout.axes, shape, strict=True):
        mirrors = ((1,),) * len(axis.mirrors) * (count > 1)
        lines.append(Line(float(axis.mesh.low), float(axis.mesh.high), mirrors))
        cells.append(max(1, finer * count >> len(mirrors)) if count > 1 else 1)
    try:
        values = at_centres(harmonics([formula], lines, cells), shape)[..., 0].real
    except UnresolvedError:
        return None
    return values if np.isfinite(values).all() else None


@lru_cache(maxsize=32)
def walsh_series(profile: Profile, odd: frozenset[int], layout: Layout) -> Series:
    """The series of `profile_values`, exact but for rounding. Its constant comes first."""
    if isinstance(profile, Series):
        return profile
    values = profile_values(profile, odd, layout)
    padding = [(0, (1 << (count - 1).bit_length()) - count) for count in values.shape]
    weights = walsh_transform(np.pad(values, padding, "edge").ravel("F"))
    # Mirror images have equal terms up to rounding, which must not decide their order.
    sizes = np.ldexp(np.abs(weights), -np.frexp(np.abs(weights).max())[1]).astype(np.float32)
    sizes[sizes <= _ROUNDING * sizes.max()] = 0
    sizes[0] = np.inf
    masks = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    return Series(profile.axes | odd, masks, weights[masks])
