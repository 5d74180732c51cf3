"""The stencil that a probe is read with: the widest that the true solution's smoothness allows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from hypq.accuracy.truth import Truth
from hypq.model.encoding import Mesh
from hypq.model.system import Integral, Model, Observable
from hypq.observables.probes import NARROW, WIDE, Stencil, as_integral
from hypq.observables.values import GridState

# Wider blocks may err by this share of the fields' relative error, times the field's peak.
_BIAS, _LEAST_BIAS = 0.05, 1e-10
_ROUNDING = 1e-13
_FEWEST_BLOCKS = 16
# A field that happens to vanish is judged against this share of what it could be.
_LEAST_PEAK = 0.1


class Reading(NamedTuple):
    """Of the true solution, `rule` reads a value that is `bias` from `true`, known to `doubt`."""

    rule: Integral
    true: complex
    doubt: float
    bias: float
    peak: float


def plainly(observable: Observable, model: Model, meshes: Sequence[Mesh]) -> Observable:
    """A probe with a stencil of single cells, for a solution of which nothing is known."""
    if not isinstance(observable, Integral) or observable.point is None:
        return observable
    return as_integral(observable, model, meshes, Stencil(WIDE, (0,) * len(meshes)))


def reading(
    probe: Integral, model: Model, meshes: Sequence[Mesh], truth: Truth, error: float
) -> Reading | None:
    """`error` is that of the fields. None if no true solution resolves the probe."""
    if not truth.nearest:
        return None
    fine, coarse = truth.nearest
    cells = (0,) * len(meshes)

    def sharpest(state: GridState, blocks: int) -> Integral:
        return as_integral(probe, model, state.encoding.meshes, Stencil(blocks, cells))

    pairs = [[s.value(sharpest(s, blocks)) for s in (fine, coarse)] for blocks in (WIDE, NARROW)]
    true, rougher = min(pairs, key=lambda pair: abs(pair[0] - pair[1]))
    known = fine.encoding.meshes
    narrow = sharpest(fine, NARROW)
    evolved = fine.change(replace(narrow, recovered=()), 1.0)
    typical = evolved / math.sqrt(math.prod(m.cells for m in known))
    typical += _LEAST_PEAK * truth.recovered_scale(narrow)
    peak = max(fine.peak(probe), _LEAST_PEAK * typical)
    allowed = max(_BIAS * error, _LEAST_BIAS) * peak
    doubt = 2 * abs(true - rougher) + _ROUNDING * peak

    def read(stencil: Stencil) -> Reading:
        rule = as_integral(probe, model, meshes, stencil)
        return Reading(rule, true, doubt, abs(fine.value(rule) - true), peak)

    # Blocks no finer than the cells on which the true solution is known.
    shifts = tuple(
        (-(-m.cells // k.cells) - 1).bit_length() for m, k in zip(meshes, known, strict=True)
    )
    found = {stencil: read(stencil) for stencil in (Stencil(WIDE, shifts), Stencil(NARROW, shifts))}
    stencil = min(found, key=lambda each: max(found[each].bias, allowed))
    best = found[stencil]
    if any(shifts) and doubt > max(error, _BIAS) * peak:
        return None
    growing = list(range(len(meshes)))
    while growing:
        axis = growing.pop(0)
        shifts = tuple(shift + (a == axis) for a, shift in enumerate(stencil.shifts))
        if meshes[axis].cells >> shifts[axis] >= _FEWEST_BLOCKS:
            wider = stencil._replace(shifts=shifts)
            if (other := read(wider)).bias <= allowed:
                stencil, best = wider, other
                growing.append(axis)
    return best
