"""The power of each varying factor in the scales s_k and the profiles D_a of a `Medium`.

Multiply equation `row` by r(x) and put w_k = s_k·u_k. Its terms take the form of `System` if

    r·outer·inner = s_l                          for outer·∂_t(inner·u_l),
    r·outer = D_a[k] and inner = s_l·D_a[l]      for outer·∂_a(inner·u_l),

where k is any component whose time derivative is in the row. A factor that is constant along a
may pass through ∂_a. In the exponents of one factor, all of this is a linear system.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hypq.model.formula import Array, Formula
from hypq.model.media.factors import Powers, combined
from hypq.model.system import Term


class Factored(NamedTuple):
    """A term with a derivative, and the factors of its two coefficients."""

    term: Term
    outer: Powers
    inner: Powers


@dataclass(frozen=True)
class Exponents:
    """r for each row, s for each component, and D for each axis and component."""

    rows: list[Powers]
    scales: list[Powers]
    profiles: list[list[Powers]]


def solve_exponents(
    terms: Sequence[Factored], groups: Sequence[int], axes: int, weights: Sequence[Powers]
) -> Exponents | Term:
    """The solution whose energy is nearest to Σ weights[k]·|u_k|², or a term that does not fit.

    Components k with the same `groups[k]` get the same factors.
    """
    components = len(groups)
    factors = list(dict.fromkeys(f for _, outer, inner in terms for f in (*outer, *inner)))
    solved: dict[Formula, Array] = {}
    for factor in factors:
        matrix, wanted, owners = _equations(terms, factor, groups, axes)
        scales = np.array([weight.get(factor, 0.0) / 2 for weight in weights])
        solution = _nearest(matrix, wanted, scales)
        misfit = np.abs(matrix @ solution - wanted)
        if misfit.max() > 1e-9:
            suspects = [
                (factor in owner.outer or factor in owner.inner, round(size, 6))
                for owner, size in zip(owners, misfit, strict=True)
            ]
            return owners[suspects.index(max(suspects))].term
        solved[factor] = solution.reshape(2 + axes, components)

    def powers(kind: int, indices: Iterable[int]) -> list[Powers]:
        return [combined(({f: 1.0}, solved[f][kind, k]) for f in factors) for k in indices]

    profiles = [powers(2 + axis, groups) for axis in range(axes)]
    return Exponents(powers(1, range(components)), powers(0, groups), profiles)


def _equations(
    terms: Sequence[Factored], factor: Formula, groups: Sequence[int], axes: int
) -> tuple[Array, Array, list[Factored]]:
    components = len(groups)
    unit = np.eye((2 + axes) * components).reshape(2 + axes, components, -1)
    scale, multiplier, profile = unit[0, groups], unit[1], unit[2:, groups]
    evolved: dict[int, list[int]] = {}
    for term, _, _ in terms:
        if term.derivative == "t":
            evolved.setdefault(term.row, []).append(term.component)
    found: list[tuple[Array, float, Factored]] = []
    for factored in terms:
        term, axis = factored.term, factored.term.derivative
        outer, inner = factored.outer.get(factor, 0.0), factored.inner.get(factor, 0.0)
        if not isinstance(axis, int):
            found.append((scale[term.component] - multiplier[term.row], outer + inner, factored))
            continue
        within = scale[term.component] + profile[axis, term.component]
        for k in evolved.get(term.row, []):
            without = profile[axis, k] - multiplier[term.row]
            if axis in factor.axes:
                found += [(without, outer, factored), (within, inner, factored)]
            else:
                found.append((without + within, outer + inner, factored))
    rows, wanted, owners = zip(*found, strict=True)
    return np.array(rows), np.array(wanted), list(owners)


def _nearest(matrix: Array, wanted: Array, scales: Array) -> Array:
    """The least-squares solution that is nearest to these scales, and then smallest in the rest."""
    components = len(scales)
    inverse = np.linalg.pinv(matrix, rcond=1e-10)
    solution = inverse @ wanted
    free = np.eye(len(solution)) - inverse @ matrix
    sizes, directions = np.linalg.eigh(free[:components, :components])
    movable = directions[:, sizes > 1e-9]
    amounts = movable.T @ (solution[:components] - scales) / sizes[sizes > 1e-9]
    return np.asarray(solution - free[:, :components] @ (movable @ amounts))
