"""A matrix as a sum of parts in which every state couples to just one other, or to itself."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from hypq.ir.operations import Basis
from hypq.model.encoding import qubits_for
from hypq.model.formula import Array, Formula

_SMALL = 1e-12


@dataclass(frozen=True, eq=False)
class Pairing:
    """Σ_l weights[l]·|l⟩⟨partner of l|, over the first labels of `basis`.

    The partner is l, or l^1 if `crossed`. Label l mixes only components that have `profiles[l]`,
    so one basis serves at every position.
    """

    basis: Basis
    crossed: bool
    weights: Array
    profiles: tuple[Formula, ...]

    @property
    def partners(self) -> Array:
        return np.arange(len(self.weights)) ^ self.crossed


class _End(NamedTuple):
    vector: Array
    weight: float
    profile: Formula


def pairings(matrix: Array, profiles: Sequence[Formula]) -> list[Pairing]:
    """Parts that sum to the Hermitian matrix, and commute with a mirror's signs as it does."""
    size = 1 << qubits_for(len(matrix))
    padded = np.pad(matrix, (0, size - len(matrix)))
    noise = _SMALL * np.abs(matrix).max()
    # Columns that span the components of each profile.
    spans = {
        profile: np.eye(size)[:, [k for k, own in enumerate(profiles) if own is profile]]
        for profile in profiles
    }
    alone = []
    for profile, span in spans.items():
        values, vectors = np.linalg.eigh(span.T @ padded @ span)
        alone += [
            _End(span @ vector * _phase_fix(vector), float(value), profile)
            for value, vector in zip(values, vectors.T, strict=True)
            if abs(value) > noise
        ]
    groups: list[list[_End]] = []
    for (first, near), (second, far) in combinations(spans.items(), 2):
        left, values, right = np.linalg.svd(near.T @ padded @ far, full_matrices=False)
        ends = []
        for u, value, v in zip(left.T, values, right.conj(), strict=True):
            if value > noise:
                ends.append(_End(near @ u * _phase_fix(u), float(value), first))
                ends.append(_End(far @ v * _phase_fix(u), float(value), second))
        fitting = next((group for group in groups if _orthogonal(group, ends)), None)
        if fitting is not None:
            fitting += ends
        elif ends:
            groups.append(ends)
    alone.sort(key=lambda end: (-round(abs(end.weight) / noise * 1e-3), -end.weight))
    parts = [_pairing(group, True) for group in groups]
    return [_pairing(alone, False), *parts] if alone else parts


def _phase_fix(vector: Array) -> Array:
    lead = vector[np.argmax(np.abs(vector) > 1e-6)]
    return np.asarray(abs(lead) / lead)


def _orthogonal(ends: Sequence[_End], others: Sequence[_End]) -> bool:
    return all(abs(np.vdot(a.vector, b.vector)) < _SMALL for a in ends for b in others)


def _pairing(ends: Sequence[_End], crossed: bool) -> Pairing:
    vectors = np.stack([end.vector for end in ends], axis=1)
    while vectors.shape[1] < len(vectors):
        rest = np.eye(len(vectors)) - vectors @ vectors.conj().T
        lengths = np.linalg.norm(rest, axis=0)
        pick = np.argmax(lengths > 0.7 * lengths.max())
        vectors = np.column_stack([vectors, rest[:, pick] / lengths[pick]])
    weights = np.array([end.weight for end in ends])
    return Pairing(Basis.of_labels(vectors), crossed, weights, tuple(end.profile for end in ends))
