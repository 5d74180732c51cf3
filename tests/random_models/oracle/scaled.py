"""A problem in units in which the mass, the lengths and the time are all 1."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from tests.random_models.problem import Term


class Scaled:
    """density·(w_t + i·potential·w) + Σ matrices[a]·∂_a w + source·w = 0, with u = to_fields·w."""

    def __init__(self, problem):
        system = problem.system
        values, vectors = np.linalg.eigh(system.mass / np.outer(system.scales, system.scales))
        root = (vectors * np.sqrt(values)) @ vectors.conj().T
        self.problem = problem
        self.to_fields = np.linalg.inv(root) / system.scales[:, None]

        def scaled(matrix):
            return self.to_fields.conj().T @ matrix @ self.to_fields * problem.time

        self.source = scaled(system.source)
        self.matrices = [
            scaled(matrix) / axis.length
            for matrix, axis in zip(system.matrices, problem.axes, strict=True)
        ]
        self.wave, self.background = (
            [Term(root @ (system.scales * term.vector), term.shapes) for term in terms]
            for terms in (problem.wave, problem.background)
        )

    def jumps(self, axis):
        """Where the wave's data may jump along an axis."""
        shapes = [term.shapes[axis] for term in self.wave]
        return np.unique([0, 1, *(s.low for s in shapes), *(s.high for s in shapes)])

    def characteristics(self, density):
        """The speeds along the first axis, their vectors as columns, and the inverse of those."""
        root = np.sqrt(density)
        speeds, vectors = np.linalg.eigh(self.matrices[0] / np.outer(root, root))
        speeds[np.abs(speeds) < 1e-13 * np.abs(speeds).max()] = 0
        return speeds, vectors / root[:, None], vectors.conj().T * root


@dataclass(frozen=True)
class Solution:
    """The undamped wave at the end. `values` maps each axis's points to an array [jx, …, k].

    It is smooth between the `breaks` of each axis.
    """

    values: Callable
    breaks: list


def evaluate(terms, points):
    """A sum of terms on the product of each axis's points."""
    return sum(
        reduce(
            np.multiply.outer, [*(f(s) for f, s in zip(t.shapes, points, strict=True)), t.vector]
        )
        for t in terms
    )
