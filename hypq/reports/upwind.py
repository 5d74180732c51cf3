"""The classical upwind scheme, which a sweep shows beside the circuits."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from hypq.methods.constant import constant_problem
from hypq.model.formula import Array
from hypq.model.system import Model
from hypq.reference import Solution, solve
from hypq.selection.norms import ErrorMeasure

# A remainder of the time below this, in steps, is rounding.
_ROUNDING = 1e-7


def upwind_error(model: Model) -> float | None:
    """None for a model with a medium, sources or dispersion, or with no true solution."""
    system = model.system
    problem = (
        None if system.medium or system.couplings or system.dispersion else constant_problem(model)
    )
    if problem is None:
        return None
    layout, encoding = problem.layout, problem.layout.encoding
    true = solve(model, [mesh.edges for mesh in encoding.meshes])
    if not isinstance(true, Solution):
        return None
    measure, widths = ErrorMeasure(model, encoding, true), list(map(float, problem.widths))
    end = _upwind(model.system.matrices, widths, float(model.time), layout.extend(measure.initial))
    return measure.in_fields(layout.restrict(end))


def _upwind(matrices: Sequence[Array], widths: Sequence[float], time: float, state: Array) -> Array:
    """First-order upwinding, an axis at a time, at CFL 1 for the fastest wave. Not unitary."""
    spectra = [np.linalg.eigh(matrix) for matrix in matrices]
    rates = [speeds / width for (speeds, _), width in zip(spectra, widths, strict=True)]
    fastest = max(np.abs(along).max() for along in rates)
    for step in range(math.ceil(fastest * time - _ROUNDING)):
        length = min(1 / fastest, time - step / fastest)
        for axis, ((_, vectors), along) in enumerate(zip(spectra, rates, strict=True)):
            waves = state @ vectors.conj()
            upstream = np.where(along > 0, np.roll(waves, 1, axis), np.roll(waves, -1, axis))
            state = (waves + np.abs(along) * length * (upstream - waves)) @ vectors.T
    return state
