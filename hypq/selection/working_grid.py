"""The coarsest working grid that the physics allows, for plans whose modes mix."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from hypq.ir.operations import Phase, Shift
from hypq.ir.plan import Plan
from hypq.ir.profiles import Series, profile_values
from hypq.methods.scheme import Steps
from hypq.selection.bands import MAX_BAND_QUBITS, narrowest_bands
from hypq.selection.working_modes import WorkingModes

Bands = tuple[int, ...]

# A wider grid has helped if it leaves less than this of the error.
_HELPED = 0.9


def spanning_bands(modes: WorkingModes, loss: float) -> Bands | None:
    """The bands that hold the first state and the last, but for that share of the norm."""
    first = narrowest_bands(modes.initial, loss)
    if first is None:
        return None
    # What has left through an open end cuts the last state off, which says nothing of its waves.
    closed = [not axis.mesh.open for axis in modes.initial.layout.axes]
    last = narrowest_bands(modes.final, loss, closed) or first
    bands = tuple(
        min(max(a, b), most) for a, b, most in zip(first, last, modes.widest, strict=True)
    )
    return bands if _fits(modes, bands) else None


def widened(
    modes: WorkingModes, bands: Bands, error: Callable[[Bands], float | None]
) -> Bands | None:
    """The bands with one more qubit where that helps most; or on every axis; or None."""
    axes = [axis for axis, most in enumerate(modes.widest) if bands[axis] < most]
    least = _HELPED * (error(bands) or 0)
    for choices in ([[axis] for axis in axes], [axes] * (len(axes) > 1)):
        wider = [tuple(b + (a in more) for a, b in enumerate(bands)) for more in choices]
        errors = {each: error(each) or math.inf for each in wider if _fits(modes, each)}
        if errors and min(errors.values()) < least:
            return min(errors, key=errors.__getitem__)
    return None


def steps_on(plan: Plan, steps: Steps) -> Steps:
    """The steps with a `usual` for the working grid of a plan, whose shortest wave is longer."""
    layout, radians = plan.layout, 0.0
    for op, uses in plan.uses.items():
        assert isinstance(op, Shift | Phase)
        size = uses * float(max(map(abs, op.amounts)))
        if op.profile is not None:
            size *= float(np.abs(profile_values(op.profile, op.odd, layout)).max())
        if isinstance(op, Shift):
            size *= math.pi * layout.working_shape[op.axis] / layout.axes[op.axis].period
        else:
            size *= math.prod(map(pow, (n / 2 for n in layout.working_shape), op.powers))
        radians = max(radians, size)
    return steps._replace(usual=max(steps.fewest, min(steps.usual, math.ceil(radians))))


def rough_cx(plan: Plan) -> float:
    """About the CX of a plan whose profiles are series: enough to tell which are worth building."""
    qubits, total = plan.layout.working_qubits, 0
    for op, uses in plan.uses.items():
        assert isinstance(op, Shift | Phase)
        terms = len(op.profile.masks) if isinstance(op.profile, Series) else 1
        if isinstance(op, Phase) and op.powers:
            terms = math.prod(map(math.comb, (n + 1 for n in qubits), op.powers)) // 2
        transforms = sum(qubits[axis] ** 2 for axis in op.varies_along)
        total += uses * (2 * terms * (qubits[op.axis] if isinstance(op, Shift) else 1) + transforms)
    return total


def _fits(modes: WorkingModes, bands: Bands) -> bool:
    return sum(bands) + modes.initial.layout.encoding.comp_qubits <= MAX_BAND_QUBITS
