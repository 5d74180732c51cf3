"""Warns where a flow carries the data to an end at which it does not go on as written.

The data is followed as particles. Waves that run through the flow add a margin round each.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np

from hypq.diagnostics import Diagnostic, Span
from hypq.model.doubts.energy import sampled_state
from hypq.model.energy.inflow import fluxes
from hypq.model.formula import Array, Coordinate, evaluate
from hypq.model.statements.sampling import end_points, sample_points
from hypq.model.system import Model

_PARTICLES = 1 << 12
_STEPS_A_CROSSING, _MOST_STEPS = 24, 256
_ROUNDING = 1e-9


def drifting_data(
    model: Model, open_ends: Mapping[tuple[int, int], Span], negligible: float
) -> Iterator[Diagnostic]:
    """`open_ends` has the place of each, by its axis and `outward`."""
    if not model.system.flows or not model.time:
        return
    with np.errstate(all="ignore"):
        drift = _Drift(model)
        seams = [
            number
            for number, axis in enumerate(model.axes)
            if axis.ends is None and drift.seam_jump(number, drift.samples).max() > negligible
        ]
        turning = [end for end in open_ends if drift.goes_both_ways(*end)]
        if not seams and not turning:
            return
        crossed, returned = drift.follow(seams, turning)
    for number in (number for number in seams if crossed[number] > negligible):
        name = model.axes[number].name
        yield Diagnostic(
            next(flow.span for flow in model.system.flows if flow.axis == number),
            "this speed jumps along its own direction where the ends of the periodic axis "
            f"`{name}` meet, and what crosses there keeps its energy and not its value",
            f"make the speed periodic in `{name}`, or write `boundary {name}: open`",
            "warning",
        )
    for end in (end for end in turning if returned[end] > negligible):
        yield Diagnostic(
            open_ends[end],
            "the flow carries some of the data out through this open end and back in, since it "
            "goes on beyond as it is there",
            "move the end further than the data gets",
            "warning",
        )


class _Drift:
    """Positions are indexed [axis, particle]."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._low = np.array([[float(axis.low)] for axis in model.axes])
        self._length = np.array([[float(axis.high - axis.low)] for axis in model.axes])
        self._periodic = np.array([[axis.ends is None] for axis in model.axes])
        self.samples = np.array(sample_points(model.axes))
        speeds = [np.linalg.eigvalsh(self._flux(a, self.samples)) for a in range(len(model.axes))]
        self._fastest = np.array([abs(each).max() for each in speeds])
        # How fast waves run from the mean of all, along each axis.
        self._spread = [abs(each - each.mean(axis=1, keepdims=True)).max() for each in speeds]

    def seam_jump(self, axis: int, positions: Array) -> Array:
        """The jump of the flows across the seam beside each position, over the fastest speed."""
        ends = np.array([positions, positions])
        ends[:, axis] = [end_points(self._model.axes, axis, side)[axis][:1] for side in (-1, 1)]
        jump = np.zeros(positions.shape[1])
        for flow in (flow for flow in self._model.system.flows if flow.axis == axis):
            jump += np.nan_to_num(
                abs(evaluate(flow.speed, ends[1]) - evaluate(flow.speed, ends[0]))
            )
        return np.asarray(jump / (self._fastest[axis] or 1))

    def goes_both_ways(self, axis: int, outward: int) -> bool:
        speeds = self._velocity(np.array(end_points(self._model.axes, axis, outward)))[axis]
        return bool(min(speeds.max(), -speeds.min()) > _ROUNDING * self._fastest[axis])

    def follow(
        self, seams: list[int], ends: list[tuple[int, int]]
    ) -> tuple[dict[int, float], dict[tuple[int, int], float]]:
        """Shares of the norm: what meets each seam, times its jump; and what each end lets back."""
        positions, energies = self._particles()
        time = float(self._model.time)
        needed = math.ceil(_STEPS_A_CROSSING * time * (self._fastest / self._length[:, 0]).max())
        step = time / max(needed, _STEPS_A_CROSSING)
        jumps = {axis: np.zeros(len(energies)) for axis in seams}
        left = {end: np.zeros(len(energies), bool) for end in ends}
        back = dict(left)
        for number in range(1, min(round(time / step), _MOST_STEPS) + 1):
            positions = self._advanced(positions, step)
            parts = (positions - self._low) / self._length
            inside = (self._periodic | (abs(parts - 0.5) < 0.5)).all(axis=0)
            for axis in seams:
                margin = self._spread[axis] * step * number / self._length[axis]
                meets = abs(parts[axis] - 0.5) > 0.5 - margin
                found = self.seam_jump(axis, self._within(positions))
                jumps[axis] = np.maximum(jumps[axis], found * meets)
            for axis, outward in ends:
                left[axis, outward] = left[axis, outward] | (outward * (parts[axis] - 0.5) > 0.5)
                back[axis, outward] = back[axis, outward] | (left[axis, outward] & inside)
        return (
            {axis: math.sqrt(energies @ each**2) for axis, each in jumps.items()},
            {end: math.sqrt(energies @ each) for end, each in back.items()},
        )

    def _particles(self) -> tuple[Array, Array]:
        """Positions, and the share of the energy at each. With no data, it may be anywhere."""
        model = self._model
        if model.initial is None:
            return self.samples, np.full(self.samples.shape[1], 1 / self.samples.shape[1])
        lines, state = sampled_state(model, list(map(Coordinate, range(len(model.axes)))))
        energy = np.nan_to_num((abs(state / abs(state).max()) ** 2).sum(axis=0), nan=1)
        # Faint tails are drawn far more often than their energy deserves, as they go furthest.
        odds = energy.ravel() ** 0.1 / (energy**0.1).sum()
        chosen = np.random.default_rng(0).choice(energy.size, _PARTICLES, p=odds)
        index = np.unravel_index(chosen, energy.shape)
        positions = np.array([line[j] for line, j in zip(lines, index, strict=True)])
        return positions, energy[index] / odds[chosen] / (_PARTICLES * energy.sum())

    def _advanced(self, positions: Array, step: float) -> Array:
        """A Runge-Kutta step of fourth order."""
        rates = [self._velocity(positions)]
        for share in (0.5, 0.5, 1):
            rates.append(self._velocity(positions + share * step * rates[-1]))
        return np.asarray(positions + step * np.average(rates, axis=0, weights=[1, 2, 2, 1]))

    def _velocity(self, positions: Array) -> Array:
        """The mean of the waves' speeds along each axis."""
        system, within = self._model.system, self._within(positions)
        velocity = np.zeros(positions.shape) + [[np.trace(each).real] for each in system.matrices]
        for flow in system.flows:
            speed = np.nan_to_num(evaluate(flow.speed, list(within)).real)
            velocity[flow.axis] += np.trace(flow.matrix).real * speed
        return np.asarray(velocity / system.components)

    def _flux(self, axis: int, positions: Array) -> Array:
        return np.nan_to_num(fluxes(self._model.system, axis, list(positions)))

    def _within(self, positions: Array) -> Array:
        parts = (positions - self._low) / self._length
        return np.asarray(
            self._low + self._length * np.where(self._periodic, parts % 1, parts.clip(0, 1))
        )
