"""The ports of a symmetric system: how its fields are spread over waves that move a cell a step.

Along each axis a, the matrices `up` and `down` have up†·up − down†·down = A_a, and as many rows as
A_a has positive and negative eigenvalues. A step may then last as long as keeps
Σ_a (up†·up + down†·down) below 1.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hypq.model.formula import Array

NOISE = 1e-12
_BALANCING_ROUNDS, _WORST_CONDITION = 60, 1e2


class Ports(NamedTuple):
    """One axis's ports, a row each. Row i of both is a pair; a row of zeros fills the shorter."""

    up: Array
    down: Array

    @property
    def load(self) -> Array:
        """How much of each field the ports take."""
        return np.asarray(self.up.conj().T @ self.up + self.down.conj().T @ self.down)

    def bounce(self, allowed: Array) -> Array:
        """The unitary Q with down·u = Q·up·u, for each u in the span of a wall's `allowed` columns.

        No energy crosses the wall, so |up·u| = |down·u| there.
        """
        up = self.up @ allowed
        left, _, right = np.linalg.svd(self.down @ allowed @ np.linalg.pinv(up, rcond=1e-9))
        return np.asarray(left @ right)

    def paired_by(self, bounce: Array) -> Ports:
        """The same ports, recombined so that this bounce takes each into its partner."""
        return Ports(self.up, bounce.conj().T @ self.down)


def balanced_ports(matrices: Sequence[Array]) -> list[Ports]:
    """The ports that allow the longest step.

    Any invertible G gives ports, from the eigenvectors of each G†·A·G. Their total load S is least
    where it is a multiple of 1, which G ← √S·G approaches. That is the iteration of Ježek, Řeháček
    and Fiurášek (Phys. Rev. A 65, 060301) for the same semidefinite programme.
    """
    matrices = [matrix if matrix.imag.any() else matrix.real for matrix in matrices]
    gauge, best, least = np.eye(len(matrices[0])), [], np.inf
    for _ in range(_BALANCING_ROUNDS):
        ports = [_ports(matrix, gauge) for matrix in matrices]
        loads, vectors = np.linalg.eigh(sum(each.load for each in ports))
        if loads[-1] < least * (1 - NOISE):
            best, least = ports, loads[-1]
        # What no axis moves needs no balance.
        shares = np.where(loads > NOISE * least, loads / (loads[-1] or 1), 1)
        gauge = vectors * np.sqrt(shares) @ vectors.conj().T @ gauge
        if shares.min() > 1 - NOISE or np.linalg.cond(gauge) > _WORST_CONDITION:
            break
    return best


def _ports(matrix: Array, gauge: Array) -> Ports:
    own = np.linalg.eigvalsh(matrix)
    forward, backward = (int((sign * own > NOISE * np.abs(own).max()).sum()) for sign in (1, -1))
    speeds, vectors = np.linalg.eigh(gauge.conj().T @ matrix @ gauge)
    rows = np.sqrt(np.abs(speeds))[:, None] * vectors.conj().T @ np.linalg.inv(gauge)
    pairs = max(forward, backward)
    sides = (rows[::-1][:forward], rows[:backward])
    return Ports(*(np.pad(side, [(0, pairs - len(side)), (0, 0)]) for side in sides))
