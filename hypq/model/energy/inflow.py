"""Boundary conditions that let nothing flow in: they set the incoming characteristics to zero."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hypq.model.formula import Array, Formula, evaluate
from hypq.model.system import System

ROUNDING = 1e-9
# Each row is a condition Σ_k row[k]·u_k = 0 on the user's components.
Rows = Sequence[Sequence[Formula]]


class Characteristics:
    """The waves that cross one end of an axis, at some points of that end.

    `outward` is -1 at the low end, and 1 at the high.
    """

    def __init__(self, system: System, axis: int, outward: int, points: Sequence[Array]) -> None:
        self._system, self._points = system, points
        speeds, self._vectors = np.linalg.eigh(outward * fluxes(system, axis, points))
        noise = 1e-12 * abs(speeds).max()
        self._entering = (speeds < -noise).all(axis=0)
        self._leaving = bool((speeds > noise).any())
        self._along = [a for a in range(len(system.matrices)) if a != axis]

    def are_stopped_by(self, conditions: Rows) -> bool:
        """Whether the conditions say just that nothing comes in."""
        rows = on_state(self._system, conditions, self._points)
        with np.errstate(all="ignore"):
            rows = rows @ self._vectors / np.linalg.norm(rows, axis=2, keepdims=True)
        if not np.isfinite(rows).all() or (abs(rows[..., ~self._entering]) > ROUNDING).any():
            return False
        return bool((np.linalg.matrix_rank(rows, ROUNDING) == self._entering.sum()).all())

    @property
    def can_turn_back(self) -> bool:
        """Whether a source, or travel along the end, turns outgoing waves into incoming ones."""
        sources = (coupling.matrix for coupling in self._system.couplings)
        along = (fluxes(self._system, axis, self._points) for axis in self._along)
        for matrix in (*sources, *along):
            moved = abs(self._vectors.conj().swapaxes(1, 2) @ matrix @ self._vectors)
            if (moved[:, self._entering][..., ~self._entering] > ROUNDING * moved.max()).any():
                return self._leaving
        return False


def fluxes(system: System, axis: int, points: Sequence[Array]) -> Array:
    """The matrix whose eigenvalues are the speeds along an axis: one, or one for each point."""
    matrix, medium = system.matrices[axis], system.medium
    flux = matrix[None]
    if medium is not None:
        profiles = values_at(medium.profiles[axis], points).real
        flux = profiles[:, :, None] * matrix * profiles[:, None]
    for flow in system.flows:
        if flow.axis == axis:
            flux = flux + values_at([flow.speed], points)[:, :, None] * flow.matrix
    return flux


def on_state(system: System, conditions: Rows, points: Sequence[Array]) -> Array:
    """The same conditions on ψ, indexed [point, condition, component]."""
    sizes = np.linalg.norm(system.to_state, axis=0)
    rows = np.stack([values_at(condition, points) for condition in conditions], axis=1)
    rows = rows / sizes @ np.linalg.inv(system.to_state / sizes)
    if system.medium:
        rows = rows / values_at(system.medium.scales, points)[:, None]
    return np.asarray(rows)


def values_at(formulas: Sequence[Formula], points: Sequence[Array]) -> Array:
    """Indexed [point, formula]."""
    return np.stack([np.broadcast_to(evaluate(f, points), points[0].shape) for f in formulas], 1)
