"""Detail finer than a cell, which neither the circuit nor its predicted error can be sure of."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from hypq.diagnostics import Diagnostic
from hypq.model.formula import Array, Formula, evaluate, has_coordinates
from hypq.model.media.poles import regular_part
from hypq.model.media.samples import Samples, position
from hypq.model.system import Axis, Integral, Mean, Model

# A sample is detail if it is this share of the formula's range beyond all the cell centres near it.
_BEYOND = 0.3
# Two centres on each side, so that the cap of a curved interface is not taken for a thin one.
# One on each side serves where that is too much work.
_NEIGHBOURS = ((-1, 0, 1, 2), (0, 1))
_MOST_VALUES = 1 << 25


class _TooLargeError(Exception):
    """A formula that would take more than `_MOST_VALUES` to search."""


def resolution_warnings(model: Model) -> Iterator[Diagnostic]:
    system, places = model.system, model.places
    coefficients = [c.profile for c in system.couplings if c.profile is not None]
    coefficients += [flow.speed for flow in system.flows]
    if medium := system.medium:
        # An oscillator's scale only undoes its strength, which the couplings hold.
        scales = () if medium.strengths else medium.scales
        coefficients += [*scales, *(each for row in medium.profiles for each in row)]
        coefficients = [regular_part(each, medium.poles, model.axes) for each in coefficients]
    blind = "which the circuit and its predicted error may both miss"
    checks = [("a coefficient", coefficients, places.equations, blind)]
    # Fields and integrals are linear, so cell averages serve them whatever a cell hides.
    if model.initial and not all(isinstance(each, Integral) for each in model.observables):
        lost = "whose energy `share` and `mean` leave out"
        checks.append(("the initial data", list(model.initial), places.initial, lost))
    for mean in model.observables:
        if isinstance(mean, Mean):
            missed = "which its mean may miss"
            checks.append(
                (f"`{mean.name}`", [mean.quantity], places.observables[mean.name], missed)
            )
    for subject, formulas, span, harm in checks:
        try:
            found = (_fine_detail(formula, model.axes) for formula in dict.fromkeys(formulas))
            place = next(filter(None, found), None)
        except _TooLargeError:
            message = f"{subject} is too large to search for detail finer than a cell, {harm}"
            yield Diagnostic(span, message, "compare the results on two grids", "warning")
            continue
        if place:
            message = f"near {place}, {subject} has detail finer than a cell, {harm}"
            yield Diagnostic(span, message, "use more cells, or widen the feature", "warning")


def _fine_detail(formula: Formula, axes: Sequence[Axis]) -> str | None:
    """A place where the formula strays from all its values at the cell centres around."""
    if not has_coordinates(formula):
        return None
    samples = Samples(axes, [formula])
    values = _parts(samples.values(formula))
    affordable = (
        n for n in _NEIGHBOURS if values.size * len(n) ** len(formula.axes) <= _MOST_VALUES
    )
    if (steps := next(affordable, None)) is None:
        raise _TooLargeError
    choices = [
        [_centres(axis, points, step) for step in (steps if a in formula.axes else (0,))]
        for a, (axis, points) in enumerate(zip(axes, samples.points, strict=True))
    ]
    least, most = np.full(values.shape, np.inf), np.full(values.shape, -np.inf)
    for each in product(*choices):
        around = _parts(evaluate(formula, np.ix_(*each)))
        least, most = np.minimum(least, around), np.maximum(most, around)
    with np.errstate(all="ignore"):
        beyond = np.maximum(values - most, least - values)
        scale = max(np.ptp(values[0]), np.ptp(values[1]), 1e-9 * np.abs(values).max())
    if not beyond.max() > _BEYOND * scale:
        return None
    _, *index = np.unravel_index(np.argmax(beyond), beyond.shape)
    return position(axes, {a: samples.points[a][index[a]] for a in sorted(formula.axes)})


def _centres(axis: Axis, points: Array, step: int) -> Array:
    """The centre `step` cells on from the last one before each point."""
    low, width = float(axis.low), float((axis.high - axis.low) / axis.cells)
    cells = np.clip(np.floor((points - low) / width - 0.5) + step, 0, axis.cells - 1)
    return np.asarray(low + width * (cells + 0.5))


def _parts(values: Array) -> Array:
    """Real and imaginary, with 0 where the formula is undefined."""
    parts = np.array([values.real, values.imag], float)
    return np.where(np.isfinite(parts), parts, 0)
