"""Half-spaces and quadrics: where a polynomial of degree up to 2 in the positions is negative."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import numpy as np

from hypq.ir.regions.tiles import Box
from hypq.model.formula import Array

# The axes of a term's factors, in order: () is the constant, and (0, 0) is x².
Monomial = tuple[int, ...]
Polynomial = Mapping[Monomial, Fraction | int]


@dataclass(frozen=True)
class Quadric:
    """The positions where `constant` plus the `terms` is negative."""

    terms: tuple[tuple[Monomial, int], ...]
    constant: int

    @property
    def axes(self) -> frozenset[int]:
        return frozenset(axis for monomial, _ in self.terms for axis in monomial)

    @property
    def polynomial(self) -> dict[Monomial, int]:
        return {(): self.constant, **dict(self.terms)}

    def value(self, position: Sequence[int]) -> int:
        terms = (c * math.prod(position[a] for a in monomial) for monomial, c in self.terms)
        return self.constant + sum(terms)

    def at(self, positions: Sequence[Array]) -> Array:
        reach = max(int(np.max(along, initial=1)) for along in positions)
        largest = sum(abs(c) * reach ** len(monomial) for monomial, c in self.polynomial.items())
        exact = [
            np.asarray(along, np.int64 if largest < 1 << 63 else object) for along in positions
        ]
        terms = (math.prod((exact[a] for a in monomial), start=c) for monomial, c in self.terms)
        return np.asarray(sum(terms) < -self.constant, bool)

    def bounds(self, box: Box) -> tuple[int, int]:
        """Bounds on the values in a box, which are the extremes unless a term mixes two axes."""
        middle = [(side.start + side.stop) // 2 for side in box]
        sides = [(side.start - m, side.stop - 1 - m) for side, m in zip(box, middle, strict=True)]
        terms = dict(self.terms)
        low = high = self.value(middle)
        for axis, (first, last) in enumerate(sides):
            a = terms.get((axis, axis), 0)
            b = self.value([m + (other == axis) for other, m in enumerate(middle)])
            b -= self.value(middle) + a
            vertex = [-b // (2 * a), -b // (2 * a) + 1] if a else []
            values = [(a * j + b) * j for j in (first, last, *vertex) if first <= j <= last]
            low, high = low + min(values), high + max(values)
        for monomial, c in self.terms:
            if len(set(monomial)) == 2:
                values = [c * j * k for j, k in product(*(sides[axis] for axis in monomial))]
                low, high = low + min(values), high + max(values)
        return low, high

    def cuts(self, period: int) -> list[int]:
        """Where a quadric of one axis is entered and left, for a positive leading coefficient."""
        (axis,) = self.axes
        terms = dict(self.terms)
        a, b = terms.get((axis, axis), 0), terms.get((axis,), 0)
        if not a:
            return [0, max(-(self.constant // b), 0)]
        # a·j² + b·j + c < 0 where |2a·j + b| ≤ reach.
        discriminant = b * b - 4 * a * self.constant
        if discriminant <= 0:
            return []
        reach = math.isqrt(discriminant - 1)
        ends = -((reach + b) // (2 * a)), (reach - b) // (2 * a) + 1
        return [min(max(end, 0), period) for end in ends]


def multiplied(one: Polynomial, other: Polynomial) -> Polynomial:
    total: dict[Monomial, Fraction | int] = {}
    for (first, a), (second, b) in product(one.items(), other.items()):
        monomial = tuple(sorted(first + second))
        total[monomial] = total.get(monomial, 0) + a * b
    return total


def added(one: Polynomial, other: Polynomial, factor: Fraction | int = 1) -> Polynomial:
    """one + factor·other, without the terms that cancel."""
    sums = {key: one.get(key, 0) + factor * other.get(key, 0) for key in (*one, *other)}
    return {monomial: value for monomial, value in sums.items() if value}


def substituted(polynomial: Polynomial, axis: int, origin: int, slope: int) -> Polynomial:
    """The polynomial at origin + slope·j, where it had j along the axis."""
    total: Polynomial = {}
    for monomial, c in polynomial.items():
        term: Polynomial = {(): c}
        for factor in monomial:
            term = multiplied(
                term, {(): origin, (axis,): slope} if factor == axis else {(factor,): 1}
            )
        total = added(total, term)
    return total


def lowest_terms(polynomial: Polynomial, strict: bool) -> tuple[Quadric, bool]:
    """The quadric where the polynomial is below 0, or not above it; and whether to negate it.

    The coefficients are whole and coprime, and the leading one is positive.
    """
    monomials = sorted(
        (key for key in polynomial if key and polynomial[key]), key=lambda key: (-len(key), key)
    )
    values = [Fraction(polynomial[monomial]) for monomial in monomials]
    unit = Fraction(
        math.gcd(*(value.numerator for value in values)) or 1,
        math.lcm(*(value.denominator for value in values)),
    )
    negated = bool(values) and values[0] < 0
    unit = -unit if negated else unit
    constant = polynomial.get((), 0) / unit
    terms = tuple((key, int(value / unit)) for key, value in zip(monomials, values, strict=True))
    whole = math.floor(constant) if strict != negated else math.ceil(constant) - 1
    return Quadric(terms, whole), negated
