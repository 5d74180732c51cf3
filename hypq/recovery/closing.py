"""A model with open ends, as a closed one on a domain so wide that no wave comes back in time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from hypq.model.formula import Apply, Array, Constant, Coordinate, Formula, is_zero, nodes
from hypq.model.media.factors import product
from hypq.model.media.samples import Samples
from hypq.model.system import Axis, Displacement, Model
from hypq.recovery.readout import MAX_CELLS
from hypq.reference import has_independent_modes

# Beyond an end, a formula has the value that it has this share of the axis inside.
_INSET = 1e-12
# The share of an axis by which a margin is wider than it need be.
_SPARE = 0.02


def margins(model: Model, edges: Sequence[Array]) -> list[tuple[Array, Array]]:
    """The edges to add below and above each axis.

    For Fourier modes all cells stay equal. Otherwise the margins end in the same place for any
    `edges`, so that one solution serves them all.
    """
    found = []
    for number, (axis, cuts) in enumerate(zip(model.axes, edges, strict=True)):
        opens = [end == "open" for end in axis.ends or (None, None)]
        # A wave crosses the margin twice before it is back.
        reach = _fastest(model, number) * float(model.time) / 2 if any(opens) else 0
        reach += _SPARE * float(axis.high - axis.low)
        sides = []
        for is_open, width in zip(opens, np.diff(cuts)[[0, -1]], strict=True):
            count = min(math.ceil(reach / width), MAX_CELLS) * is_open
            length = count * width if has_independent_modes(model) else reach
            sides.append(np.linspace(0, length, count + 1)[1:])
        found.append((float(axis.low) - sides[0][::-1], float(axis.high) + sides[1]))
    return found


def closed(model: Model, edges: Sequence[Array]) -> Model:
    """The model between wider `edges`. The medium goes on outside, and the fields start at zero."""
    continued, reduction = _Continuation(model.axes), model.reduction
    assert reduction is not None and model.initial is not None
    system, medium = model.system, model.system.medium
    if medium is not None:
        medium = replace(
            medium,
            scales=tuple(map(continued, medium.scales)),
            profiles=tuple(tuple(map(continued, row)) for row in medium.profiles),
            strengths=tuple(map(continued, medium.strengths)),
        )
    couplings = (replace(c, profile=c.profile and continued(c.profile)) for c in system.couplings)
    flows = (replace(flow, speed=continued(flow.speed)) for flow in system.flows)
    held = dict(reduction.held_at_ends)
    for (number, side), rows in reduction.held_at_ends.items():
        if "open" in (model.axes[number].ends or ()):
            held[number, -side] = rows
    sources = (s if isinstance(s, int) else continued.displacement(s) for s in reduction.sources)
    stresses = (replace(each, factor=continued(each.factor)) for each in reduction.stresses)
    return replace(
        model,
        axes=tuple(map(_closed_axis, model.axes, edges)),
        system=replace(system, medium=medium, couplings=tuple(couplings), flows=tuple(flows)),
        initial=tuple(map(continued.with_zeros, model.initial)),
        obstacles=tuple(replace(each, region=continued(each.region)) for each in model.obstacles),
        reduction=replace(
            reduction, sources=tuple(sources), stresses=tuple(stresses), held_at_ends=held
        ),
    )


def _closed_axis(axis: Axis, edges: Array) -> Axis:
    if axis.ends is None or "open" not in axis.ends:
        return axis
    walls = [end for end in axis.ends if end != "open"]
    ends = (walls[0], walls[0]) if walls else None
    low, high = Fraction(edges[0]), Fraction(edges[-1])
    return replace(axis, low=low, high=high, cells=len(edges) - 1, ends=ends)


def _fastest(model: Model, axis: int) -> float:
    """A bound on the speed of waves along the axis."""
    profiles = model.medium.profiles[axis]
    flows = [flow.speed for flow in model.system.flows if flow.axis == axis]
    samples = Samples(model.axes, [*profiles, *flows])
    values, matrix = [abs(samples.values(each)) for each in profiles], model.system.matrices[axis]
    largest = np.array([[np.nanmax(a * b) for a in values] for b in values])
    speed = np.linalg.norm(np.where(matrix != 0, abs(matrix) * largest, 0), 2)
    return float(speed + sum(np.nanmax(abs(samples.values(flow))) for flow in flows))


class _Continuation:
    """Holds formulas constant beyond the open ends. Those that were one object stay so."""

    def __init__(self, axes: Sequence[Axis]) -> None:
        self._known: dict[Formula, Formula] = {}
        self._clamped: dict[int, Formula] = {}
        self._inside: list[Formula] = []
        for number, axis in enumerate(axes):
            x = clamped = Coordinate(number)
            inset = _INSET * float(axis.high - axis.low)
            if axis.ends and axis.ends[0] == "open":
                self._inside.append(Apply("le", (Constant(axis.low), x)))
                self._clamped[number] = Apply("max", (x, Constant(float(axis.low) + inset)))
            if axis.ends and axis.ends[1] == "open":
                self._inside.append(Apply("le", (x, Constant(axis.high))))
                operands = (self._clamped.get(number, clamped), Constant(float(axis.high) - inset))
                self._clamped[number] = Apply("min", operands)

    def __call__(self, formula: Formula) -> Formula:
        known = self._known
        for node in (node for node in nodes(formula) if node not in known):
            if isinstance(node, Apply):
                known[node] = Apply(node.operation, tuple(known[x] for x in node.operands))
            else:
                known[node] = (
                    self._clamped.get(node.axis, node) if isinstance(node, Coordinate) else node
                )
        return known[formula]

    def with_zeros(self, formula: Formula) -> Formula:
        return formula if is_zero(formula) else product([self(formula), *self._inside])

    def displacement(self, own: Displacement) -> Displacement:
        initial = own.initial and self(own.initial)
        return replace(own, inertia=self(own.inertia), initial=initial, rate=self(own.rate))
