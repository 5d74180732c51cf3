"""The measurements of a job of format 1, which does not store them.

This repeats how release 0.1.0 planned them. It must not follow `plan_measurements` as that changes.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from hypq.diagnostics import HypqError, ModelError, Source, Span
from hypq.measurement.circuits import BasisChange, Measurement, OverlapTest
from hypq.model.encoding import Encoding
from hypq.model.formula import Apply, Constant, Formula, Table, is_zero
from hypq.model.system import Integral, Share
from hypq.observables.weights import averages, energy_form, is_mixed
from hypq.qasm.header import Header
from hypq.results.float_range import within_range


def implied_plan(header: Header, shots: int) -> tuple[Measurement, ...]:
    encoding = header.encoding
    rotatable = len(set(encoding.weights or ())) <= 1
    plan: list[Measurement] = []
    with within_range(header):
        for each in header.observables:
            if isinstance(each, Integral):
                plan.append(_overlap(each, header, shots))
            elif isinstance(each, Share) and rotatable and is_mixed(each, encoding):
                plan.append(BasisChange(each, *np.linalg.eigh(energy_form(each, encoding))))
    return tuple(plan)


def _overlap(integral: Integral, header: Header, shots: int) -> OverlapTest:
    from hypq.synthesis.preparation import prepare

    if all(map(is_zero, integral.weights)):
        return OverlapTest(integral)
    formulas = [w if w.is_real else Apply("conj", (w,)) for w in integral.weights]
    tolerance, meshes = max(0.05 / math.sqrt(shots), 1e-6), header.encoding.meshes
    nowhere = Span(Source(header.name, ""), 0, 0)
    try:
        # Only the weights' norm is used, which does not depend on the gates that load them.
        norm = prepare(formulas, _dual(header.encoding), tolerance, "cx", nowhere).norm
    except ModelError as error:
        small = math.prod(mesh.cells for mesh in meshes) <= 1 << 20
        if small and not any(averages(weight, meshes).any() for weight in formulas):
            return OverlapTest(integral)
        reason = error.diagnostics[0].message
        raise HypqError(f"cannot find the scale of `{integral.name}`: {reason}") from error
    volume = math.prod(float(mesh.width) for mesh in meshes)
    scale = norm * volume * (header.norm or 1.0) * header.gain
    real = header.real and all(weight.is_real for weight in integral.weights)
    return OverlapTest(integral, None, scale, 1 if real else 2)


def _dual(encoding: Encoding) -> Encoding:
    size: Formula = Constant(Fraction(1))
    stretched = False
    for axis, mesh in enumerate(encoding.meshes):
        if mesh.stretched is not None:
            along = Table(np.diff(mesh.edges) / float(mesh.width), (axis,), (mesh.edges,))
            size, stretched = Apply("mul", (size, along)), True
    to_state = np.linalg.inv(encoding.to_state).conj().T
    if encoding.weights is not None:
        weights = tuple(Apply("div", (size, weight)) for weight in encoding.weights)
        return Encoding(encoding.meshes, to_state, weights)
    return Encoding(encoding.meshes, to_state, (size,) * encoding.components if stretched else None)
