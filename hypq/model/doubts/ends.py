"""Warns of an end of an axis at which the medium does not go on as written, if waves get there."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from hypq.diagnostics import Diagnostic, Span
from hypq.model.doubts.energy import sampled_state, values_on
from hypq.model.energy.inflow import Characteristics
from hypq.model.formula import Array, Formula
from hypq.model.media.samples import position
from hypq.model.statements.sampling import end_points
from hypq.model.system import Model

_DEPTHS = 64
# The share of an axis over which a medium must be constant for its end to count as flat.
_NEAR = 1 / 256


def sloping_end(
    model: Model, axis: int, outward: int, span: Span, negligible: float
) -> Iterator[Diagnostic]:
    """Warns of an open end, low if `outward` is -1 and high if 1, where the medium still varies.

    Beyond the end it is held constant, which changes what comes back. That echo is estimated as
    the change that the formula has there, times the wave that arrives in time to feel it.
    """
    system, along = model.system, model.axes[axis]
    speeds = np.linalg.eigvalsh(outward * system.matrices[axis])
    if not model.time or not min(-speeds[0], speeds[-1]) > 1e-12 * abs(speeds).max():
        return
    face = end_points(model.axes, axis, outward)
    turns = Characteristics(system, axis, outward, face).can_turn_back
    speed = float(_speed(model, axis, face).max())

    def change(depths: Array) -> Array:
        """The most that the medium has changed by each depth, as an amplitude of reflection."""
        points = [each[:, None] for each in face]
        points[axis] = points[axis] + outward * np.append(0, depths)
        found = np.zeros(len(depths))
        for contrast in _contrasts(model, axis, points, turns):
            steps = np.nan_to_num(abs(contrast[:, 1:] - contrast[:, :1]), nan=1)
            found = np.maximum(found, steps.max(axis=0))
        return np.minimum(np.maximum.accumulate(found), 1)

    with np.errstate(all="ignore"):
        inside = -float(along.high - along.low) * _NEAR * np.array([0.5, 1])
        delays = float(model.time) * (np.arange(1, _DEPTHS + 1) / _DEPTHS) ** 2
        echoes = change(speed * delays / 2)
        # What the formula does beyond a flat end, such as another layer, was cut off on purpose.
        if echoes[-1] <= negligible or not change(inside)[-1] > 0:
            return
        arrived = _arrived(model, axis, outward, float(model.time) - delays, turns)
    if (echoes * arrived).max() > negligible:
        end = float(along.high if outward > 0 else along.low)
        held = f"{'min' if outward > 0 else 'max'}({along.name}, {end:.10g})"
        yield Diagnostic(
            span,
            f"the medium still varies at the open end {position(model.axes, {axis: end})}; "
            "it is held constant beyond, and waves reflect where it levels off",
            "move the end further than the waves get by the final time; if the medium does level "
            f"off there, say so with `{held}` for `{along.name}` in its formula",
            "warning",
        )


def crossed_seams(model: Model, negligible: float) -> Iterator[Diagnostic]:
    """Warns of a product that does not join up round a periodic axis."""
    time = np.array([float(model.time)])
    for seam in model.system.seams:
        with np.errstate(all="ignore"):
            arrived = max(_arrived(model, seam.axis, side, time, True)[0] for side in (-1, 1))
        if arrived > negligible:
            name = model.axes[seam.axis].name
            yield Diagnostic(
                seam.span,
                "this term is read as part of a product's derivative, so the medium jumps where "
                f"the ends of the periodic axis `{name}` meet",
                f"give the axis walls or open ends, as in `boundary {name}: open`",
                "warning",
            )


def _contrasts(model: Model, axis: int, points: Sequence[Array], turns: bool) -> Iterator[Array]:
    """Functions whose change along the axis is about the amplitude that it reflects.

    A wave that meets the end squarely feels only the impedance. One that `turns` feels the speeds
    and the sources too.
    """
    system, profiles = model.system, model.medium.profiles
    for one, other in _pairs(model, axis):
        yield np.log(_on(one, points) / _on(other, points)) / 2
    if turns:
        for profile in dict.fromkeys(profile for each in profiles for profile in each):
            yield np.log(_on(profile, points))
        for coupling in (each for each in system.couplings if each.profile is not None):
            assert coupling.profile is not None
            angle = np.linalg.norm(coupling.matrix, 2) * float(model.time)
            yield angle * _on(coupling.profile, points)


def _pairs(model: Model, axis: int) -> list[tuple[Formula, Formula]]:
    """The profiles of each two components that drive each other along the axis."""
    profiles, joined = model.medium.profiles[axis], np.triu(model.system.matrices[axis])
    return list(dict.fromkeys((profiles[j], profiles[k]) for j, k in np.argwhere(joined)))


def _speed(model: Model, axis: int, points: Sequence[Array]) -> Array:
    """A bound on the speed along the axis."""
    factors = [_on(one, points) * _on(other, points) for one, other in _pairs(model, axis)]
    flows = sum(abs(_on(flow.speed, points)) for flow in model.system.flows if flow.axis == axis)
    waves = np.linalg.norm(model.system.matrices[axis], 2) * np.max(factors, axis=0)
    return np.asarray(waves + np.nan_to_num(flows))


def _arrived(model: Model, axis: int, outward: int, times: Array, turns: bool) -> Array:
    """A bound on the share of the initial norm that has got to the end by each time."""
    if model.initial is None:
        return np.ones(len(times))
    system = model.system
    lines, state = sampled_state(model, model.medium.profiles[axis])
    if len(lines[axis]) == 1:
        return np.ones(len(times))
    points = np.ix_(*lines)
    across = tuple(a for a in range(len(lines)) if a != axis)
    speeds, vectors = np.linalg.eigh(outward * system.matrices[axis])
    waves = abs(np.tensordot(vectors.conj().T, state / abs(state).max(), 1)) ** 2
    heading = speeds > 1e-12 * speeds[-1]
    toward, away = (waves[chosen].sum(axis=0).sum(axis=across) for chosen in (heading, ~heading))
    clock = np.cumsum(np.gradient(lines[axis]) / _speed(model, axis, points).max(axis=across))
    direct = clock[-1] - clock if outward > 0 else clock
    # The share of the amplitude that the medium may turn round on the way.
    contrasts = _contrasts(model, axis, points, False)
    scattered = max(abs(np.diff(each, axis=axis)).sum(axis=axis).max() for each in contrasts)
    scattered = 1 if turns else min(scattered, 1)
    energy = (direct <= times[:, None]) @ (toward + scattered**2 * away)
    ends = model.axes[axis].ends
    if ends is not None and ends[outward < 0] != "open":
        energy = energy + (2 * clock[-1] - direct <= times[:, None]) @ away
    return np.asarray(np.nan_to_num(np.sqrt(energy / (toward + away).sum()), nan=1))


def _on(formula: Formula, points: Sequence[Array]) -> Array:
    return values_on(formula, points).real
