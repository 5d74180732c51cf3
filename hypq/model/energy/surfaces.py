"""Conditions that keep the energy on a face, as reflections: R·A·R = -A for the normal's matrix.

The flux through the face is φ†·A·φ, with φ = D·ψ. A condition is a wall if the flux vanishes on the
states that it allows, and if these are half of those that move, which is the most there can be.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hypq.model.energy.inflow import ROUNDING, Rows, on_state, values_at
from hypq.model.faults import counted
from hypq.model.formula import Array
from hypq.model.system import Surface, System

# Sources settle only the signs that travel along the face leaves open.
_SOURCE_WEIGHT = 1e-3


class UnsuitedError(Exception):
    """Why a condition is no wall."""


class Face:
    """A surface that is normal to an axis, seen at some of its points."""

    def __init__(self, system: System, axis: int, points: Sequence[Array]) -> None:
        self._system, self._axis, self._points = system, axis, points
        self._across = _unit(system.matrices[axis])
        speeds, vectors = np.linalg.eigh(self._across)
        self._waves = int((speeds > 1e-12).sum()), int((speeds < -1e-12).sum())
        moving = vectors[:, abs(speeds) > 1e-12]
        self._moving = moving @ moving.conj().T

    def surface(self, conditions: Rows, strict: bool) -> Surface:
        """Raises UnsuitedError unless the conditions make a wall.

        What they ask of the fields that cannot cross the face is dropped, or if `strict`, refused.
        """
        forward, backward = self._waves
        if forward != backward:
            raise UnsuitedError(
                f"no wall here can keep the energy: {counted(forward, 'wave')} along this axis "
                f"can go forward, and {backward} back"
            )
        fixed = row_space(self._on_flux(conditions))
        spaces = row_space((np.eye(len(self._across)) - fixed) @ self._moving)
        if abs(spaces - spaces[0]).max() > ROUNDING:
            raise UnsuitedError("this condition varies along the wall, or the medium makes it vary")
        allowed, needed = spaces[0], f"a wall here takes {counted(forward, 'condition')}"
        if _rank(allowed) > forward:
            raise UnsuitedError(
                f"this wall fixes too little: {needed} on the fields that carry energy across it"
            )
        if abs(allowed @ self._across @ allowed).max() > ROUNDING:
            raise UnsuitedError(
                "this wall does not keep the energy: some can still flow through it"
            )
        if _rank(allowed) < forward or (strict and _rank(fixed[0]) > forward):
            raise UnsuitedError(f"this wall fixes too much: {needed}")
        reflection = 2 * allowed - self._moving
        if abs(reflection @ self._across + self._across @ reflection).max() > ROUNDING:
            raise UnsuitedError(
                "this wall keeps the energy, but it sends a wave that meets it squarely back "
                "at another speed, which hypq does not support"
            )
        return Surface(self._completed(reflection))

    def _on_flux(self, conditions: Rows) -> Array:
        rows, medium = on_state(self._system, conditions, self._points), self._system.medium
        if medium is None:
            return unit_rows(rows)
        return unit_rows(rows / values_at(medium.profiles[self._axis], self._points)[:, None])

    def _completed(self, reflection: Array) -> Array:
        """The reflection of the moving states, with that of the others which is nearest a mirror.

        A mirror commutes with the matrices along the face, so each state takes the sign of those
        that they join it to. Signs of single components are kept where there are such.
        """
        system, unit = self._system, np.eye(len(reflection))
        diagonal = np.diag(reflection).real
        signs = np.diag(np.sign(diagonal) * (abs(diagonal) > ROUNDING))
        is_diagonal = abs(signs @ self._moving - reflection).max() < ROUNDING
        known = signs if is_diagonal else reflection
        joins = [_unit(matrix) for a, matrix in enumerate(system.matrices) if a != self._axis]
        joins += [_SOURCE_WEIGHT * _unit(coupling.matrix) for coupling in system.couplings]
        while True:
            rest = unit - known @ known
            pull = rest @ sum((matrix @ known @ matrix for matrix in joins), 0 * unit) @ rest
            values, vectors = np.linalg.eigh(pull * unit if is_diagonal else pull)
            settled = abs(values) > ROUNDING
            if not settled.any():
                return _tidied(known + rest)
            known = known + (vectors * np.sign(values) * settled) @ vectors.conj().T


def unit_rows(rows: Array) -> Array:
    """Each row over its length. One that is zero or undefined asks nothing."""
    with np.errstate(all="ignore"):
        return np.asarray(np.nan_to_num(rows / np.linalg.norm(rows, axis=-1, keepdims=True)))


def row_space(rows: Array) -> Array:
    """For each matrix, the projector onto the vectors that are orthogonal to its null space."""
    _, sizes, directions = np.linalg.svd(rows, full_matrices=False)
    kept = directions * (sizes > ROUNDING)[..., None]
    return np.asarray(kept.conj().swapaxes(-1, -2) @ kept)


def _rank(projector: Array) -> int:
    return round(float(np.trace(projector).real))


def _unit(matrix: Array) -> Array:
    return np.asarray(matrix / (np.linalg.norm(matrix, 2) or 1))


def _tidied(matrix: Array) -> Array:
    """Without the noise of rounding in entries that are whole numbers."""
    matrix = (matrix + matrix.conj().T) / 2
    real, imag = (
        np.where(abs(part - part.round()) < 1e-13, part.round(), part) + 0.0
        for part in (matrix.real, matrix.imag)
    )
    return np.asarray(real + 1j * imag if imag.any() else real)
