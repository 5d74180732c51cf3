"""Grids and seeded random shapes."""

from fractions import Fraction

import numpy as np

from hypq.diagnostics import Source, Span
from hypq.ir.regions import Region, shapes
from hypq.ir.regions.tiles import tiles
from hypq.methods.extension import periodic_extension
from hypq.model.encoding import Mesh, qubits_for

SPAN = Span(Source("model.hyp", "obstacle"), 0, 8)


def of_mask(mask):
    return Region(mask.shape, tiles([np.arange(period) for period in mask.shape], mask))


def where_negative(periods, polynomial):
    """A half-space or the inside of a quadric: {(0, 0): 1, (1, 1): 1, (): -9} is a disc."""
    return Region(tuple(periods), shapes.negative(polynomial, periods))


def unit_axis(cells, ends=None):
    is_open = ends is not None and "open" in ends
    mesh = Mesh("x", Fraction(0), Fraction(1), cells, qubits_for(cells), is_open)
    return periodic_extension(mesh, ends, cells // 3 + 1)


def random_polynomial(random, periods, degree):
    """Small coefficients, and a constant that puts the surface through a random position."""
    axes = range(len(periods))
    monomials = [(a,) for a in axes] + [(a, b) for a in axes for b in axes if a <= b and degree > 1]
    scales = [max(periods) ** (degree - len(monomial)) for monomial in monomials]
    terms = {
        m: int(random.integers(-3 * s, 3 * s + 1)) for m, s in zip(monomials, scales, strict=True)
    }
    return terms | {(): -value_of(terms, [int(random.integers(period)) for period in periods])}


def value_of(polynomial, positions):
    total = 0
    for monomial, term in polynomial.items():
        for axis in monomial:
            term = term * positions[axis]
        total = total + term
    return total


def random_region(random, periods, depth):
    """A region, and its indicator as a function that knows nothing of regions."""
    if depth:
        (one, f), (other, g) = (random_region(random, periods, depth - 1) for _ in range(2))
        axis = int(random.integers(len(periods)))
        cells = int(random.integers(-periods[axis], periods[axis]))

        def moved(move):
            return lambda p: f([*p[:axis], move(p[axis]) % periods[axis], *p[axis + 1 :]])

        return [
            (one & other, lambda p: f(p) & g(p)),
            (one | other, lambda p: f(p) | g(p)),
            (one ^ other, lambda p: f(p) ^ g(p)),
            (one - other, lambda p: f(p) & ~g(p)),
            (one.shifted(axis, -cells), moved(lambda j: j + cells)),
        ][random.integers(5)]
    if degree := int(random.integers(3)):
        terms = random_polynomial(random, periods, degree)
        return where_negative(periods, terms), lambda p: np.asarray(value_of(terms, p) < 0)
    sides = {a: range(*sorted(random.integers(0, n + 1, 2))) for a, n in enumerate(periods)}

    def in_box(p):
        return sum((p[a] < side.start) | (p[a] >= side.stop) for a, side in sides.items()) == 0

    return Region.box(periods, sides), in_box


def near_the_surface(random, indicator, periods, count):
    """Pairs of neighbours on either side of the surface, by bisection from random positions."""
    points = np.array([random.integers(0, period, 200) for period in periods]).astype(object)
    inside = np.broadcast_to(indicator(list(points)), 200).astype(bool)
    count = min(count, inside.sum(), (~inside).sum())
    if not count:
        return points[:, :2]
    one, other = points[:, inside][:, :count], points[:, ~inside][:, :count]
    for _ in range(max(periods).bit_length()):
        middle = (one + other) // 2
        holds = np.asarray(indicator(list(middle)), bool)
        one, other = np.where(holds, middle, one), np.where(holds, other, middle)
    return np.concatenate([one, other], axis=1)
