"""Flows at walls, which they may run along but not through."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hypq.diagnostics import Span, refusal
from hypq.model.formula import Array, evaluate
from hypq.model.media.samples import Samples, position
from hypq.model.statements.sampling import end_points, sample_points
from hypq.model.system import Axis, Flow, Model, Wall

_ROUNDING, _NEGLIGIBLE = 1e-9, 1e-3


def check_wall(
    flows: Sequence[Flow], axes: Sequence[Axis], axis: int, outward: int, wall: Wall, span: Span
) -> None:
    """Refuses a flow that does not suit the wall at one end of an axis, stated at `span`.

    With the wall's reflection R, a flow along the wall needs R·M·R = M. One across it needs
    R·M·R = -M, or else R·M·R = M and a speed that vanishes there.
    """
    reflection = np.diag(wall.signs)
    for flow in flows:
        image = reflection @ flow.matrix @ reflection
        if flow.axis == axis:
            if _same(image, -flow.matrix):
                continue
            _check_stops(flow, axes, outward, span)
        if not _same(image, flow.matrix):
            raise refusal(
                span,
                f"the terms whose speed varies along `{axes[flow.axis].name}` are not their own "
                "mirror image in this wall",
                "give the fields that they join the same condition, or make this end `open`",
            )


def with_continuous_images(model: Model) -> Model:
    """The model with even images behind walls that stop no wave, if the data is not 0 on them.

    Any mirror then gives the same solution, but an odd one would make the data jump.
    """
    flows, axes = model.system.flows, list(model.axes)
    if not flows or model.initial is None or model.system.dispersion:
        return model
    even = Wall((1,) * model.system.components)
    for number, axis in enumerate(model.axes):
        ends = zip((-1, 1), axis.ends or (), strict=False)
        walls = {outward: end for outward, end in ends if isinstance(end, Wall)}
        is_idle = not model.system.matrices[number].any() and all(
            _same(flow.matrix * np.outer(wall.signs, wall.signs), flow.matrix)
            for flow in flows
            for wall in walls.values()
        )
        if axis.ends and is_idle and any(_has_data(model, number, outward) for outward in walls):
            low, high = (even if isinstance(end, Wall) else end for end in axis.ends)
            axes[number] = replace(axis, ends=(low, high))
    return replace(model, axes=tuple(axes))


def _has_data(model: Model, axis: int, outward: int) -> bool:
    face, inside = end_points(model.axes, axis, outward), sample_points(model.axes)
    return any(
        abs(evaluate(field, face)).max() > _NEGLIGIBLE * abs(evaluate(field, inside)).max()
        for field in model.initial or ()
    )


def _check_stops(flow: Flow, axes: Sequence[Axis], outward: int, span: Span) -> None:
    samples, axis = Samples(axes, [flow.speed]), axes[flow.axis]
    points = list(samples.points)
    inside = points[flow.axis][-1 if outward > 0 else 0]
    points[flow.axis] = np.array([inside, float(axis.high if outward > 0 else axis.low)])
    speeds = np.broadcast_to(abs(evaluate(flow.speed, np.ix_(*points))), tuple(map(len, points)))
    near, at = np.moveaxis(np.nan_to_num(speeds), flow.axis, 0)
    fastest = np.nanmax(abs(samples.values(flow.speed)))
    # A root of the distance is far from 0 just inside, and a comparison may switch on the wall.
    through = np.where((at <= _ROUNDING * fastest) & (near <= _ROUNDING**0.5 * fastest), 0, near)
    if through.max() > _ROUNDING * fastest:
        index = list(np.unravel_index(np.argmax(through), through.shape))
        index.insert(flow.axis, np.intp(1))
        place = {a: points[a][index[a]] for a in sorted(flow.speed.axes | {flow.axis})}
        raise refusal(
            span,
            f"the flow passes through this wall, at {position(axes, place)}",
            f"make the speed along `{axis.name}` vanish there, or write `open`: then nothing "
            "flows in, and what flows out leaves",
        )


def _same(one: Array, other: Array) -> bool:
    return bool(abs(one - other).max() <= _ROUNDING)
