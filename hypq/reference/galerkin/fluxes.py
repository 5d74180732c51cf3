"""What crosses the faces: a central flux that keeps the energy, and a penalty on its jumps.

A part's own integral is ∫(φ†·A·∂w - ∂φ†·A·w)/2, to which these terms are added. On the steps of a
curved surface only their sum is continuous, so there is no penalty there.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hypq.model.formula import Array, evaluate
from hypq.model.system import Flow, Model, Surface, Wall
from hypq.reference.galerkin.faces import Faces
from hypq.reference.galerkin.parts import FIRST_OBSTACLE, HIGH_END, LOW_END

# The penalty on waves, beside that of an upwind flux. Less of it allows longer steps.
_PENALTY = 0.5
_SIGNS = (1, -1)


class Term(NamedTuple):
    """∫weight·φ†·matrices·w over each face, with φ from side `row` and w from side `column`."""

    row: int
    column: int
    matrices: Array
    weight: Array


def wave_terms(model: Model, axis: int, faces: Faces, profiles: Array) -> Iterator[Term]:
    """The terms of A·∂w, where w = D·ψ. `profiles` has each part's typical D."""
    matrix, one = cleaned(model.system.matrices[axis]), np.ones(1)
    low, high = (profiles[owner.clip(0)] for owner in faces.owners)
    joined = (np.minimum(*faces.owners) >= 0)[:, None, None]
    # The sides count by their impedances, as in a Riemann problem, or a contrast would be stiff.
    together = _together(model)
    below, above = ((each[:, None] * together).max(axis=-1) for each in (low, high))
    crossing = below[:, :, None] * above[:, None]
    onward = matrix * crossing.mT / (crossing + crossing.mT)
    penalty = _PENALTY * _damping(matrix, low, high) * faces.flat[:, None, None]
    yield Term(0, 1, joined * (onward - penalty), one)
    yield Term(1, 0, joined * (-onward.conj().mT - penalty), one)
    for side, own in enumerate((low, high)):
        turned, leaving = _ends(model, axis, matrix, faces.owners[1 - side])
        inner = joined * (matrix / 2 - onward + penalty)
        outer = _SIGNS[side] * turned + leaving * _damping(matrix, own, own)
        yield Term(side, side, inner + outer, one)


def flow_terms(model: Model, flow: Flow, faces: Faces) -> Iterator[Term]:
    """The terms of a flow. Where its speed a jumps, √|a|·ψ is continuous, unless a turns."""
    matrix = cleaned(flow.matrix)
    low, high = (evaluate(flow.speed, points).real for points in faces.points)
    passing = np.where(low * high > 0, np.sqrt(abs(low * high)), 0)
    joined = (np.minimum(*faces.owners) >= 0)[:, None, None]
    ones = np.ones((1, len(matrix)))
    damping = _damping(matrix, ones, ones) * faces.flat[:, None, None]
    for side, own in enumerate((low, high)):
        turned, leaving = _ends(model, flow.axis, matrix, faces.owners[1 - side])
        yield Term(side, 1 - side, joined * _SIGNS[side] * matrix / 2, passing * np.sign(own))
        yield Term(side, 1 - side, joined * -damping, passing)
        yield Term(side, side, (joined | leaving) * damping, abs(own))
        yield Term(side, side, _SIGNS[side] * turned, own)


def cleaned(matrix: Array) -> Array:
    """The matrix without what is only rounding, and real if it can be."""
    least = 1e-14 * abs(matrix).max()
    real, imaginary = (
        np.where(abs(part) > least, part, 0.0) for part in (matrix.real, matrix.imag)
    )
    return real + 1j * imaginary if imaginary.any() else real


def _together(model: Model) -> Array:
    """Which components share a flux, directly or through others, and so must count alike."""
    pattern = np.any([cleaned(matrix) != 0 for matrix in model.system.matrices], axis=0)
    together = pattern @ pattern | np.eye(len(pattern), dtype=bool)
    for _ in range(len(pattern).bit_length()):
        together = together @ together
    return np.asarray(together)


def _damping(matrix: Array, low: Array, high: Array) -> Array:
    """About |A|/2, in the units of the softer side. It ignores the jumps that A maps to 0."""
    ratios = np.minimum(*(each / (each @ abs(matrix)) for each in (low, high)))
    return np.asarray(matrix * np.where(matrix.any(axis=0), ratios, 0)[:, None] @ matrix / 2)


def _ends(model: Model, axis: int, matrix: Array, beyond: Array) -> tuple[Array, Array]:
    """For each face, A·R/2 if what lies `beyond` it reflects by R; and whether that is open."""
    ends = dict(zip((LOW_END, HIGH_END), model.axes[axis].ends or (), strict=False))
    ends |= {FIRST_OBSTACLE - j: each.faces[axis] for j, each in enumerate(model.obstacles)}
    turned, leaving = np.zeros((len(beyond), *matrix.shape)), np.zeros((len(beyond), 1, 1), bool)
    for owner, end in ends.items():
        here = (beyond == owner)[:, None, None]
        if isinstance(end, Wall | Surface):
            reflection = np.diag(end.signs) if isinstance(end, Wall) else end.reflection
            turned = turned + here * cleaned(matrix @ reflection - reflection @ matrix) / 4
        else:
            leaving |= here
    return turned, leaving
