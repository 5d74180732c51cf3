"""The point of a probe, which must lie in the medium."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from hypq.diagnostics import Diagnostic, refusal
from hypq.model.faults import AlreadyReported
from hypq.model.formula import Array
from hypq.model.names.symbols import line_of
from hypq.model.solids.cells import holds
from hypq.model.statements.evaluator import Evaluator
from hypq.model.system import Axis, Integral, Model, Obstacle
from hypq.syntax import tree

# A point within this share of an axis from an end or a surface is on it.
_ROUNDING = 1e-12


def read_point(evaluator: Evaluator, probe: tree.Probe) -> tuple[float, ...]:
    axes = {axis.name: axis for axis in evaluator.scope.grid}
    given: dict[str, float] = {}
    for name, node in zip(probe.axes, probe.positions, strict=True):
        if name.text not in axes:
            raise AlreadyReported
        if name.text in given:
            raise refusal(name.span, f"the probe already has its `{name.text}`", "give it once")
        value = float(evaluator.real(node, "a probe's position"))
        low, high = float(axes[name.text].low), float(axes[name.text].high)
        given[name.text] = min(max(value, low), high)
        if abs(value - given[name.text]) > _ROUNDING * (high - low):
            message = f"the probe is outside the domain, at {name.text} = {value:.12g}"
            raise refusal(node.span, message, f"give a position from {low:.12g} to {high:.12g}")
    if missing := [name for name in axes if name not in given]:
        raise refusal(
            probe.span,
            f"the probe has no position along `{missing[0]}`",
            f"add `{missing[0]} = …`; for the sum along a line, write `integral(…)`",
        )
    return tuple(given[name] for name in axes)


def buried_probes(model: Model) -> Iterator[Diagnostic]:
    """A probe may stand on an obstacle's surface, but not inside."""
    for probe in model.observables:
        if not isinstance(probe, Integral) or probe.point is None:
            continue
        if free_point(probe.point, model.axes, model.obstacles) is None:
            place = list(map(np.asarray, probe.point))
            body = next(each for each in model.obstacles if holds(each.region, place))
            yield Diagnostic(
                model.places.observables[probe.name],
                f"the probe is inside the obstacle of line {line_of(body.span)}, "
                "where the fields are zero",
                "move it into the medium, or onto the surface",
            )


def free_point(
    point: Sequence[float], axes: Sequence[Axis], obstacles: Sequence[Obstacle]
) -> Array | None:
    """The point, or one within rounding of it, that no obstacle holds."""
    low, high = np.array([(float(axis.low), float(axis.high)) for axis in axes]).T
    step = _ROUNDING * (high - low) + 4 * np.spacing(np.maximum(abs(low), abs(high)))
    moves = np.array(list(product((0, 1, -1), repeat=len(axes))) if obstacles else [[0]])
    points = np.clip(np.array(point) + moves * step, low, high)
    for obstacle in obstacles:
        points = points[~holds(obstacle.region, list(points.T))]
    return points[0] if len(points) else None
