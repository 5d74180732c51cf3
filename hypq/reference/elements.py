"""The true solution along one axis of strong impedance contrast, by linear finite elements.

Each wave is a pair κ·∂p/∂t + ∂q/∂x = 0 = ρ·∂q/∂t + ∂p/∂x. Here p is constant on an element, and q
is linear in ∫κ dx between nodes, so that an interface may lie anywhere. Masses are lumped, and
a leapfrog step carries a wave across exactly one element, which leaves no dispersion. A second
run, with the roles exchanged, gives the averages of q.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from hypq.model.averages import cell_averages
from hypq.model.formula import Array, Formula
from hypq.model.media.samples import Samples
from hypq.model.system import Model, Wall
from hypq.reference.medium import TravelTime, coupled, mean_reciprocal, moving_by_profile
from hypq.reference.route import Answer, Effort, Pieces, compared

# Beyond this ratio of impedances, the little that is transmitted needs steps with no dispersion.
_STRONG_CONTRAST = 20
# Each refinement, and the share of the allowed work that it may take.
_REFINEMENTS = {64: 0.1, 32: 0.5, 8: 1}
# The work of a step in both runs, for each value and for the step itself.
_VALUE_WORK, _STEP_WORK = 5, 1e4
_MOST_ELEMENTS = 1 << 18


def has_one_speed(model: Model) -> bool:
    """Whether all waves along the model's one axis have one speed, and one impedance."""
    if len(sides := moving_by_profile(model)) != 2:
        return False
    matrix = model.system.matrices[0] / np.linalg.norm(model.system.matrices[0], 2)
    within = any(coupled(matrix)[np.ix_(side, side)].any() for side in sides.values())
    return not within and abs(matrix @ matrix @ matrix - matrix).max() <= 1e-12


def has_strong_contrast(model: Model) -> bool:
    """Whether that impedance varies greatly."""
    sides = list(moving_by_profile(model))
    first, second = map(Samples(model.axes, sides).values, sides)
    return bool(np.ptp(np.log(abs(first / second))) > np.log(_STRONG_CONTRAST))


def by_elements(
    model: Model, initial: Sequence[Formula], edges: Sequence[Array], effort: Effort
) -> Answer | None:
    """None if even the coarsest mesh takes too much work."""
    travel, waves = (
        TravelTime(model, list(moving_by_profile(model))),
        model.system.components // 2,
    )
    crossings = np.linalg.norm(model.system.matrices[0], 2) * float(model.time) / travel.total
    solved = partial(_solved, model, initial, edges[0], travel)
    for refinement, share in _REFINEMENTS.items():
        elements = (len(edges[0]) - 1) * refinement
        needed = crossings * elements * (_VALUE_WORK * waves * elements + _STEP_WORK)
        if elements <= _MOST_ELEMENTS and needed <= share * effort.work:
            # One other mesh could cut an interface in much the same place, and err alike.
            coarser = (partial(solved, elements * eighths // 8) for eighths in (3, 5))
            return compared(edges, solved(elements), *coarser)
    return None


def _solved(
    model: Model, initial: Sequence[Formula], edges: Array, travel: TravelTime, elements: int
) -> Pieces:
    system, medium, sides = model.system, model.medium, moving_by_profile(model)
    nodes = travel.edges(elements)
    # The pieces between cuts each lie in one element, one cell and one material.
    cuts = np.unique(np.concatenate([nodes, edges[1:-1], travel.knots]))
    starts = cuts.searchsorted(nodes[:-1])
    kappa, rho = (mean_reciprocal([d, d], [cuts]) * np.diff(cuts) for d in sides)
    factors = zip(medium.profiles[0], medium.scales, strict=True)
    weights = np.stack([mean_reciprocal(pair, [cuts]) for pair in factors], axis=-1)
    # D·ψ, which is continuous across interfaces.
    state = cell_averages(initial, [cuts]) @ system.to_state.T / weights
    first, second = sides.values()
    speed = float(np.linalg.norm(system.matrices[0], 2))
    link = np.real_if_close(system.matrices[0][np.ix_(first, second)] / speed)
    p, q = state[:, first] @ (link @ link.conj().T).T, state[:, second] @ link.T
    step, ends = travel.total / elements, model.axes[0].ends or ()
    steps = speed * float(model.time) / step
    signs = [np.take(end.signs, first) if isinstance(end, Wall) else 0 for end in ends]
    final_p = _leapfrog(p.T, q.T, kappa, rho, starts, signs, step, steps).T
    final_q = _leapfrog(q.T, p.T, rho, kappa, starts, [-each for each in signs], step, steps).T
    state = state.astype(final_p.dtype)
    state[:, first] += final_p - p
    state[:, second] += (final_q - q) @ link.conj()
    return Pieces(state * weights @ np.linalg.inv(system.to_state).T, [cuts])


def _leapfrog(
    p: Array,
    q: Array,
    kappa: Array,
    rho: Array,
    starts: Array,
    signs: Sequence[Array | int],
    step: float,
    steps: float,
) -> Array:
    """The final p, indexed [wave, piece]. κ and ρ are integrals over the pieces.

    Element j begins at piece `starts[j]`. `signs` has, for each end, the sign of each wave's p in
    the mirror image, or 0 where the end is open. It is empty on a periodic axis.
    """

    def total(values: Array) -> Array:
        return np.add.reduceat(values, starts, -1)

    def at_nodes(lows: Array, highs: Array) -> Array:
        sums = np.insert(highs, 0, 0, -1) + np.insert(lows, len(starts), 0, -1)
        if not signs:
            sums[..., [0, -1]] += sums[..., [-1, 0]]
        return np.asarray(sums)

    owners = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(kappa)))
    capacity, before = total(kappa), np.cumsum(kappa) - kappa
    hat = np.clip((before - before[starts][owners] + kappa / 2) / capacity[owners], 0, 1)
    lows, highs = total(rho * (1 - hat)), total(rho * hat)
    mass, mean = at_nodes(lows, highs), total(rho * q) / total(rho)
    padded = np.pad(total(kappa * p) / capacity, [(0, 0), (1, 1)])
    # Mass scaling keeps stable the few elements across which the material changes many times.
    gain = step / np.maximum(capacity, step**2 / 4 * (1 / lows + 1 / highs))
    # An open end is a dashpot of the medium's own impedance, and a wall one of none or infinite.
    drag = np.zeros((len(p), len(mass)))
    for end, sign in zip((0, -1), signs, strict=False):
        drag[:, end] = np.choose(sign + 1, [0, np.sqrt(rho[end] / kappa[end]), np.inf]) * step / 2
    yielding = 1 / (mass + drag)
    flux = at_nodes(lows * mean, highs * mean) * yielding
    kept, push = (2 * mass * yielding - 1)[:, :: len(starts)], step * yielding
    inside, above, below = padded[:, 1:-1], padded[:, 1:], padded[:, :-1]
    # A fraction of a step comes from the cubic through the four nearest whole ones.
    nearest = range(start := max(0, math.floor(steps) - 1), start + 4)
    final = np.zeros_like(inside)
    for number in range(nearest.stop):
        if number in nearest:
            final += inside * math.prod((steps - n) / (number - n) for n in nearest if n != number)
        if not signs:
            padded[:, 0], padded[:, -1] = inside[:, -1], inside[:, 0]
        elif number:
            flux[:, :: len(starts)] *= kept
        flux -= (above - below) * (push if number else push / 2)
        inside -= (flux[:, 1:] - flux[:, :-1]) * gain
    return final[:, owners]
