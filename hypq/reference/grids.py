"""The fine grids on which differences may be taken, and what each would cost."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hypq.model.algebra import ONE
from hypq.model.formula import Array
from hypq.model.media.samples import Samples
from hypq.model.system import Axis, Model
from hypq.reference.medium import TravelTime, coupled, moving_by_profile
from hypq.reference.route import USUAL_WORK

STENCIL = (4 / 5, -1 / 5, 4 / 105, -1 / 280)
# Even, so that the grid-scale waves which central differences allow average to nothing.
_REFINEMENTS = (32, 16, 8, 6, 4, 2)
_MOST_ENTRIES = 4e7
_SETUP_PASSES, _PASS_OVERHEAD = 300, 2e4
_MARGIN = 16


@dataclass(frozen=True, eq=False)
class Grading:
    """An axis cut in equal travel times, or equally. A wave makes so many `crossings`."""

    axis: Axis
    travel: TravelTime | None
    crossings: float

    def edges(self, cells: int) -> Array:
        if self.travel:
            return self.travel.edges(cells)
        return np.linspace(float(self.axis.low), float(self.axis.high), cells + 1)

    def padding(self, cells: int) -> tuple[int, int]:
        """The cells beyond each end: an open one is extended until no echo returns in time."""
        beyond = math.ceil(min(_MOST_ENTRIES, 0.55 * self.crossings * cells)) + _MARGIN
        low, high = self.axis.ends or (None, None)
        return beyond * (low == "open"), beyond * (high == "open")


def fine_grids(
    model: Model, cells: Sequence[int], work: float
) -> Iterator[tuple[list[Grading], list[int], float]]:
    """The affordable numbers of fine cells, finest first, with the passes that `work` allows."""
    system = model.system
    sources = [coupling.profile or ONE for coupling in system.couplings]
    samples = Samples(model.axes, [*(d for row in model.medium.profiles for d in row), *sources])
    gradings = [_grading(model, axis, samples) for axis in range(len(cells))]
    radians = float(model.time) * sum(
        abs(coupling.matrix).sum(axis=1).max() * abs(np.nan_to_num(samples.values(profile))).max()
        for coupling, profile in zip(system.couplings, sources, strict=True)
    )
    entries = system.components + 2 * len(STENCIL) * sum(map(np.count_nonzero, system.matrices))
    for refinement in _REFINEMENTS:
        counts = [count * refinement for count in cells]
        axes = list(zip(gradings, counts, strict=True))
        size = entries * math.prod(n + sum(grading.padding(n)) for grading, n in axes)
        crossed = sum(grading.crossings * n for grading, n in axes)
        passes = 2 * sum(map(abs, STENCIL)) * crossed + radians + _SETUP_PASSES
        allowed = work if refinement == _REFINEMENTS[-1] else min(USUAL_WORK, work)
        if size <= _MOST_ENTRIES and (size + _PASS_OVERHEAD) * passes <= allowed:
            yield gradings, counts, work / (size + _PASS_OVERHEAD)


def _grading(model: Model, number: int, samples: Samples) -> Grading:
    """Gives slow material more cells, where the speed along the axis depends on that axis alone."""
    axis, matrix = model.axes[number], model.system.matrices[number]
    profiles = model.medium.profiles[number]
    weakest = np.where(coupled(matrix), abs(matrix), np.inf).argmin()
    slowest = [profiles[k] for k in divmod(weakest, len(matrix))]
    graded = any(d.axes for d in slowest) and (len(model.axes) == 1 or _is_separable(model))
    travel = TravelTime(model, number, slowest) if graded and matrix.any() else None
    # The profiles in the coordinate in which the fine cells are equal.
    root = np.sqrt(samples.values(slowest[0]) * samples.values(slowest[1])) if travel else 1.0
    scaled = {d: (samples.values(d) / root).real for d in profiles}
    peaks = {(d, e): (scaled[d] * scaled[e]).max() for d in scaled for e in scaled}
    pairs = np.array([[peaks[d, e] for e in profiles] for d in profiles])
    tops = np.sqrt(pairs.diagonal())
    # Two bounds on the speed ‖D·A·D‖.
    bounds = np.nan_to_num([abs(matrix) * pairs, matrix * np.outer(tops, tops)])
    speed = float(np.linalg.norm(bounds, 2, axis=(1, 2)).min())
    length = travel.total if travel else float(axis.high - axis.low)
    return Grading(axis, travel, speed * float(model.time) / length)


def _is_separable(model: Model) -> bool:
    """Whether all that moves along each axis has one profile, of that axis alone."""
    groups = (moving_by_profile(model, axis) for axis in range(len(model.axes)))
    return all(
        len(moving) <= 1 and all(profile.axes <= {axis} for profile in moving)
        for axis, moving in enumerate(groups)
    )
