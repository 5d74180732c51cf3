"""The terms with a derivative, as what joins each cell to the next."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from hypq.methods.media.pairings import Pairing, pairings
from hypq.model.algebra import ONE
from hypq.model.formula import Array
from hypq.model.system import Flow, Medium, System


@dataclass(frozen=True, eq=False)
class Transport:
    """One part of an axis's matrix, with that axis's derivative.

    For a `flow`, each of the pairing's profiles is the speed.
    """

    axis: int
    pairing: Pairing
    flow: Flow | None = None

    def links(self, near: Array, far: Array) -> Array:
        """For each label, the speed between neighbours at which the profiles have these values."""
        if self.flow:
            return np.asarray(self.pairing.weights * (near + far) / 2)
        return np.asarray(self.pairing.weights * near * far[..., self.pairing.partners])

    def negated_by(self, mirrors: tuple[tuple[int, ...], ...]) -> int:
        """A bit for each of the axis's mirrors in whose image the profiles change sign."""
        if not self.flow:
            return 0
        matrix = self.flow.matrix
        kept = (np.allclose(matrix * np.outer(signs, signs), matrix) for signs in mirrors)
        return sum(each << number for number, each in enumerate(kept))


def transports(system: System, medium: Medium) -> list[Transport]:
    found = [
        Transport(axis, pairing)
        for axis, matrix in enumerate(system.matrices)
        for pairing in pairings(matrix, medium.profiles[axis])
    ]
    for flow in system.flows:
        [pairing] = pairings(flow.matrix, [ONE] * system.components)
        speeds = (flow.speed,) * len(pairing.weights)
        found.append(Transport(flow.axis, replace(pairing, profiles=speeds), flow))
    return found
