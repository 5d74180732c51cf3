"""Phase screens: a varying term as a weighted sum of uniform ones, each between two screens.

Where weights w and angles θ(x) have Σ w·exp(i·θ) = d(x), putting exp(±i·θ) on a group of
components around a uniform term scales that group's couplings by d, exactly and on any grid.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import count
from typing import NamedTuple

import numpy as np

from hypq.ir.operations import Basis, Phase
from hypq.methods.spectral.parts import Coupled, Part
from hypq.methods.spectral.splitting import Screen
from hypq.model.algebra import ZERO, apply
from hypq.model.formula import Array, Constant, Formula

# The least and the greatest value that the screens of a profile must reach.
Range = Callable[[Formula], tuple[float, float]]

# The screens reach these shares of a profile's range beyond it. With little slack the product
# formula errs least; but at the end of their reach the angle has a kink, which makes short waves.
SLACKS = (0.01, 0.12)

PAULI_X = np.array([[0.0, 1.0], [1.0, 0.0]])
_Y_EIGENVECTORS = np.array([[1, 1], [1j, -1j]]) / np.sqrt(2)


class Branch(NamedTuple):
    """Uniform terms, as (matrix, axis), that stand between the same screens."""

    screens: tuple[Screen, ...]
    terms: tuple[tuple[Array, int], ...]


class _Side(NamedTuple):
    weight: float
    angles: dict[Formula, Formula]


def medium_branches(
    terms: Sequence[Coupled], extent: Range, labels: Callable[[Array], Array]
) -> Iterator[Branch]:
    """Two branches for one material, and twice as many for each further one that it meets.

    Axes share their screens where they can. `labels` spreads a component's number over its labels.
    """
    for family in _families(terms):
        profiles = {k: d for term in family for k, d in term.profiles.items()}
        materials = list(dict.fromkeys(profiles.values()))
        size = len(family[0].matrix)
        numbers = np.array(
            [materials.index(profiles[k]) + 1 if k in profiles else 0 for k in range(size)]
        )
        used, spaces = np.unique(labels(numbers), return_inverse=True)
        basis = Basis(np.eye(len(spaces)), tuple(spaces.tolist()))
        units = {
            d: Phase(basis, tuple(Fraction(int(each == number)) for each in used))
            for number, d in enumerate(materials, 1)
        }
        reach = {d: extent(d) for d in materials}
        tops = np.array([reach[profiles[k]][1] if k in profiles else 1.0 for k in range(size)])
        pairs = [_sides({d: reach[d] for d in colour}) for colour in _colours(family, profiles)]
        for number in range(1 << len(pairs)):
            # In Gray-code order, and with the axes turning round, neighbours differ least.
            sides = [pair[(number ^ number >> 1) >> bit & 1] for bit, pair in enumerate(pairs)]
            screens = [
                Screen(units[d], angle) for side in sides for d, angle in side.angles.items()
            ]
            scale = np.prod([side.weight for side in sides]) * np.outer(tops, tops)
            uniform = tuple((scale * term.matrix, term.axis) for term in family)
            yield Branch(tuple(screens), uniform[:: -1 if number % 2 else 1])


def ancilla_basis(components: int) -> Basis:
    """The eigenbasis of Y on a qubit above that many labels."""
    return Basis(
        np.kron(_Y_EIGENVECTORS, np.eye(components)), (0,) * components + (1,) * components
    )


def flow_screens(flow: Part, extent: Range, basis: Basis) -> tuple[float, float, list[Screen]]:
    """A mean m, an amplitude c and two screens, for a speed m + c·sin β(x) of any sign.

    With R = exp(iβY/2) on an ancilla, the mean of R·X∂·R† and -R†·X∂·R is Z·(a∂ + ∂a)/2 for
    a = sin β. The ancilla starts at 0, where Z is 1.
    """
    assert flow.profile is not None
    low, high = extent(flow.profile)
    mean = 0.0 if flow.odd else (low + high) / 2
    amplitude = max(high - mean, mean - low) or 1.0
    sine = apply("div", apply("sub", flow.profile, Constant(mean)), Constant(amplitude))
    angle = apply("atan2", sine, _root(_less(1.0, _square(sine))))
    unit = Phase(basis, (Fraction(1, 2), Fraction(-1, 2)), odd=flow.odd)
    return mean, amplitude, [Screen(unit, angle), Screen(unit, apply("neg", angle))]


def _families(terms: Sequence[Coupled]) -> list[list[Coupled]]:
    """Groups of axes on which each component that moves has the same profile."""

    def agree(a: Coupled, b: Coupled) -> bool:
        both = np.flatnonzero(a.matrix.any(axis=0) & b.matrix.any(axis=0))
        return all(a.profiles.get(k) is b.profiles.get(k) for k in both.tolist())

    families: list[list[Coupled]] = []
    for term in terms:
        fitting = (family for family in families if all(agree(term, other) for other in family))
        if family := next(fitting, None):
            family.append(term)
        else:
            families.append([term])
    return families


def _colours(family: Sequence[Coupled], profiles: dict[int, Formula]) -> list[list[Formula]]:
    """Sets of materials that no entry joins, and that can therefore switch together."""
    joined = {
        (profiles.get(row), profiles.get(column))
        for term in family
        for row, column in np.argwhere(term.matrix).tolist()
    }
    colour: dict[Formula, int] = {}
    for material in dict.fromkeys(profiles.values()):
        taken = {number for other, number in colour.items() if (material, other) in joined}
        colour[material] = next(number for number in count() if number not in taken)
    return [[d for d in colour if colour[d] == number] for number in sorted({*colour.values()})]


def _sides(reach: dict[Formula, tuple[float, float]]) -> tuple[_Side, _Side]:
    """The triangle with sides a, b and d/top: a·exp(i·θ₀) + b·exp(i·θ₁) = d/top, and a + b = 1.

    A product formula errs by about the square of its area, so b is as short as the range allows.
    """
    gap = min(max(low, 0.0) / high for low, high in reach.values())
    long, short = _Side((1 + gap) / 2, {}), _Side((1 - gap) / 2, {})
    for profile, (_, top) in reach.items():
        square = _square(apply("div", profile, Constant(top)))
        height = _root(apply("mul", _less(1.0, square), apply("sub", square, Constant(gap**2))))
        long.angles[profile] = apply("atan2", height, apply("add", square, Constant(gap)))
        turned = apply("atan2", height, apply("sub", square, Constant(gap)))
        short.angles[profile] = apply("neg", turned)
    return long, short


def _square(formula: Formula) -> Formula:
    return apply("mul", formula, formula)


def _less(number: float, formula: Formula) -> Formula:
    return apply("sub", Constant(number), formula)


def _root(formula: Formula) -> Formula:
    """The range was sampled, so a value may lie just beyond it."""
    return apply("sqrt", apply("max", formula, ZERO))
