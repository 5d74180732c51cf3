"""A varying system as a sum of parts, each a constant matrix times one function of position."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hypq.ir.layout import Extension
from hypq.methods.media.materials import moving_components
from hypq.model.algebra import ONE, apply
from hypq.model.formula import Array, Formula, evaluate
from hypq.model.system import Model

_ROUNDING = 1e-13


class MixedWallsError(Exception):
    """A part that is even in the image of one wall and odd in that of the opposite one."""


@dataclass(frozen=True, eq=False)
class Part:
    """matrix·(f·∂ + ∂·f)/2 along an axis, or the source i·f·matrix if there is none.

    f is the profile, or 1. It changes sign in the reversed images of the `odd` axes.
    With `powers` it is dispersion, and f is that monomial in the wavenumbers.
    """

    matrix: Array
    axis: int | None
    profile: Formula | None = None
    odd: frozenset[int] = frozenset()
    powers: tuple[int, ...] = ()

    @property
    def varies_along(self) -> frozenset[int]:
        return self.odd if self.profile is None else self.odd | self.profile.axes


@dataclass(frozen=True, eq=False)
class Coupled:
    """D·matrix·∂·D along an axis, where no entry joins two components with one varying profile.

    `profiles` has the entries of D that vary and matter. The others are 1.
    """

    matrix: Array
    axis: int
    profiles: dict[int, Formula]


def parts_of(model: Model) -> tuple[list[Coupled], list[Part]]:
    """One `Coupled` an axis, and the flows and sources. d·∂·d is the flow of speed d²."""
    system, coupled = model.system, []
    parts = [Part(each.matrix, None, each.profile) for each in system.couplings]
    flows = [Part(flow.matrix, flow.axis, flow.speed) for flow in system.flows]
    for axis, (matrix, profiles) in enumerate(
        zip(system.matrices, model.medium.profiles, strict=True)
    ):
        constants = np.array([1.0 if d.axes else _value(d) for d in profiles])
        rest = np.outer(constants, constants) * matrix
        for profile in dict.fromkeys(d for d in profiles if d.axes):
            members = np.array([d is profile for d in profiles])
            block = rest * np.outer(members, members)
            if np.abs(block).max() > _ROUNDING * np.abs(matrix).max():
                flows.append(Part(block, axis, apply("mul", profile, profile)))
            rest = rest - block
        moving = moving_components(rest) & (np.abs(rest).max() > _ROUNDING * np.abs(matrix).max())
        varying = {k: d for k, d in enumerate(profiles) if d.axes and moving[k]}
        coupled.append(Coupled(rest * np.outer(moving, moving), axis, varying))
    return coupled, [_folded(part) for part in (*flows, *parts)]


def mirrored(part: Part, axes: Sequence[Extension]) -> Iterator[Part]:
    """The part on the extended grid, where the walls must stay mirrors of the whole system.

    An entry that a reflection would negate takes a profile that is odd in the image.
    """
    entries: dict[frozenset[int], Array] = {}
    rounding = _ROUNDING * np.abs(part.matrix).max()
    for row, column in np.argwhere(np.abs(part.matrix) > rounding):
        odd = set()
        for number, axis in enumerate(axes):
            negated = {(s[row] != s[column]) != (number == part.axis) for s in axis.mirrors}
            if len(negated) > 1:
                raise MixedWallsError(number)
            odd |= {number} if any(negated) else set()
        matrix = entries.setdefault(frozenset(odd), np.zeros_like(part.matrix))
        matrix[row, column] = part.matrix[row, column]
    for odd_axes, matrix in entries.items():
        yield Part(matrix, part.axis, part.profile or (ONE if odd_axes else None), odd_axes)


def _folded(part: Part) -> Part:
    """The part with a constant profile taken into its matrix."""
    if part.profile is None or part.profile.axes:
        return part
    return replace(part, matrix=part.matrix * _value(part.profile), profile=None)


def _value(constant: Formula) -> float:
    return float(evaluate(constant, ()).real)
