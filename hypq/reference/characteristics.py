"""The true solution along one axis of a medium that reflects nothing, by characteristics.

With one profile d, each eigenvector of the matrix carries its part of d·ψ unchanged, at a constant
speed in the travel time ξ = ∫dx/d². The only error is that of sampling the data.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from hypq.model.averages import cell_averages
from hypq.model.formula import Array, Formula
from hypq.model.system import Model, Wall
from hypq.reference.medium import TravelTime, mean_reciprocal, moving_by_profile
from hypq.reference.route import Answer, Effort, Pieces, compared

_REFINEMENT, _MOST_VALUES = 32, 1 << 21


def reflects_nothing(model: Model) -> bool:
    """Whether all that moves along the model's one axis has one profile."""
    return len(moving_by_profile(model)) == 1


def by_characteristics(
    model: Model, initial: Sequence[Formula], edges: Sequence[Array], effort: Effort
) -> Answer | None:
    """None if the data cannot be sampled twice in each cell."""
    cells = len(edges[0]) - 1
    refinement = min(_REFINEMENT, _MOST_VALUES // (cells * model.system.components))
    if refinement < 2:
        return None
    [profile] = moving_by_profile(model)
    parts = np.arange(cells * refinement + 1) / refinement
    cuts = np.interp(parts, np.arange(cells + 1), edges[0])
    cuts = np.union1d(cuts, TravelTime(model, [profile, profile]).knots[1:-1])
    solved = partial(_solved, model, initial)
    return compared(edges, solved(cuts), partial(solved, np.union1d(cuts[::3], edges[0])))


def _solved(model: Model, initial: Sequence[Formula], cuts: Array) -> Pieces:
    """The solution for data that is constant between the cuts."""
    system, medium, [profile] = model.system, model.medium, moving_by_profile(model)
    lengths = mean_reciprocal([profile, profile], [cuts]) * np.diff(cuts)
    means = {scale: mean_reciprocal([profile, scale], [cuts]) for scale in medium.scales}
    weights = np.stack([means[scale] for scale in medium.scales], axis=-1)
    state = cell_averages(initial, [cuts]) @ system.to_state.T / weights
    speeds, vectors = np.linalg.eigh(system.matrices[0] * float(model.time))
    pieces = _period(model, lengths, state, float(abs(speeds).max()))
    times = np.append(0, np.cumsum(np.concatenate([length for length, _ in pieces])))
    amounts = np.concatenate([length[:, None] * values for length, values in pieces])
    waves = []
    for distance, totals in zip(speeds, np.cumsum(amounts @ vectors.conj(), 0).T, strict=True):
        periods, origins = np.divmod(times[: len(cuts)] - distance, times[-1])
        passed = periods * totals[-1] + np.interp(origins, times, np.append(0, totals))
        waves.append(np.diff(passed) / lengths)
    final = np.stack(waves, axis=-1) @ vectors.T
    return Pieces(final * weights @ np.linalg.inv(system.to_state).T, [cuts])


def _period(model: Model, lengths: Array, state: Array, reach: float) -> list[tuple[Array, Array]]:
    """One period of the data in ξ, from the low end: its pieces' lengths and values."""
    if (ends := model.axes[0].ends) is None:
        return [(lengths, state)]
    low, high = ends
    pieces = [(lengths, state)]
    if isinstance(high, Wall):
        pieces.append((lengths[::-1], state[::-1] * high.signs))
    if isinstance(low, Wall) and isinstance(high, Wall):
        return pieces + [(each, values * low.signs * high.signs) for each, values in pieces]
    pieces.append((np.array([reach]), 0 * state[:1]))
    return pieces + ([(lengths[::-1], state[::-1] * low.signs)] if isinstance(low, Wall) else [])
