"""What a valid model needs besides, to be compiled: data, and a time that floats can describe."""

from __future__ import annotations

import math

import numpy as np

from hypq.diagnostics import refusal
from hypq.model.formula import evaluate
from hypq.model.statements.sampling import sample_points
from hypq.model.system import Model

# Phases are this many turns times a mode's number, and must keep their fractional digits.
MAX_PERIODS = 10**7


def check_ready(model: Model, needs_data: bool) -> None:
    _check_duration(model)
    if needs_data and model.initial is None:
        raise refusal(
            model.places.initial,
            "the model has no initial data",
            "add a line such as `initial u = exp(-40*x^2)`, or compile with --no-init",
        )


def _check_duration(model: Model) -> None:
    if not 0 < model.gain < math.inf:
        raise refusal(
            model.places.time,
            "by this time the growth or damping is beyond the range of a floating-point number",
            "use a shorter time, or a smaller rate",
        )
    cycles = [
        (matrix, float(axis.high - axis.low), f"a wave crosses the {axis.name} axis")
        for matrix, axis in zip(model.system.matrices, model.axes, strict=True)
    ]
    points = sample_points(model.axes)
    for flow in model.system.flows:
        axis, speed = model.axes[flow.axis], abs(evaluate(flow.speed, points)).max()
        what = f"the flow crosses the {axis.name} axis"
        cycles.append((speed * flow.matrix, float(axis.high - axis.low), what))
    for source in model.system.couplings:
        # In SI units, a potential's matrix and its profile may be of very different sizes.
        size = 1.0 if source.profile is None else abs(evaluate(source.profile, points)).max()
        cycles.append((min(size, 1.0) * source.matrix, math.tau, "a source turns the fields"))
    longest = [math.tau / float(axis.high - axis.low) for axis in model.axes]
    for term in model.system.dispersion:
        size = math.prod(map(pow, longest, term.powers))
        cycles.append((size * term.matrix, math.tau, "the longest wave turns"))
    for matrix, length, what in cycles:
        periods = float(np.linalg.norm(matrix, 2)) * float(model.time) / length
        if periods > MAX_PERIODS:
            raise refusal(
                model.places.time,
                f"by this time {what} {periods:.2g} times; past {MAX_PERIODS:,}, rounding "
                "spoils phases",
                "use a shorter time, and check that speeds, lengths and the time have like units",
            )
