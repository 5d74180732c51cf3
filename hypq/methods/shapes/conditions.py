"""The cells at whose centres a condition holds, in symbols where the formula allows."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import permutations

import numpy as np

from hypq.ir.regions.shapes import Shape, complement, holds, intersection, negative, union
from hypq.ir.regions.tiles import Tiles
from hypq.methods.shapes.polynomials import polynomial_of
from hypq.methods.shapes.sampling import sampled
from hypq.model.algebra import ZERO
from hypq.model.encoding import Mesh
from hypq.model.formula import Apply, Constant, Formula, nodes

# On so few cells a table is always cheaper than arithmetic.
_ALWAYS_SAMPLED = 1 << 14
# Up to here, a centre that lies on a surface takes the side that floating point gives it, as it
# does wherever else the formula is read. Beyond, exact arithmetic decides.
_ROUNDED_ALIKE = 1 << 20
_MOST_KINKS = 4
_LOGICAL = ("and", "or", "not")


def shape_of(condition: Formula, meshes: Sequence[Mesh]) -> Shape:
    """The cells at whose centres the formula is not 0."""
    if _cells(condition, meshes) <= _ALWAYS_SAMPLED:
        return sampled(condition, meshes)
    known: dict[Formula, Shape] = {}
    for node in tops(condition, through=_LOGICAL):
        known[node] = _test(node, meshes)
    for node in nodes(condition):
        if (
            isinstance(node, Apply)
            and node.operation in _LOGICAL
            and known.keys() >= {*node.operands}
        ):
            parts = [known[operand] for operand in node.operands]
            joined = union(parts) if node.operation == "or" else intersection(parts)
            known[node] = complement(joined) if node.operation == "not" else joined
    return known[condition]


def tops(*roots: Formula, through: Sequence[str] | frozenset[str]) -> list[Formula]:
    """The first nodes below the roots that are none of the operations `through`."""
    reached = dict.fromkeys(roots)
    found = []
    for node in reversed(nodes(*roots)):
        if node in reached and isinstance(node, Apply) and node.operation in through:
            reached |= dict.fromkeys(node.operands)
        elif node in reached:
            found.append(node)
    return found[::-1]


def replaced(formula: Formula, replacements: Mapping[Formula, Formula]) -> Formula:
    """The formula with some of its nodes replaced."""
    new = dict(replacements)
    for node in nodes(formula):
        if node not in new and isinstance(node, Apply) and not new.keys().isdisjoint(node.operands):
            new[node] = Apply(node.operation, tuple(new.get(x, x) for x in node.operands))
    return new.get(formula, formula)


def _cells(formula: Formula, meshes: Sequence[Mesh]) -> int:
    return math.prod(meshes[axis].cells for axis in formula.axes)


def _test(node: Formula, meshes: Sequence[Mesh]) -> Shape:
    shape = None
    if isinstance(node, Apply) and node.operation in ("lt", "le", "eq") and len(node.axes) > 1:
        shape = _comparison(node, meshes)
    if shape is None:
        return sampled(node, meshes)
    if _cells(node, meshes) > _ROUNDED_ALIKE:
        return shape
    table = sampled(node, meshes)
    cells = np.ix_(*(np.arange(m.cells if a in node.axes else 1) for a, m in enumerate(meshes)))
    rounded = table.at(cells) if isinstance(table, Tiles) else table
    return shape if (holds(shape, cells) == rounded).all() else table


def _comparison(node: Apply, meshes: Sequence[Mesh]) -> Shape | None:
    solver = _Inequalities(meshes)
    difference = Apply("sub", node.operands)
    if not difference.is_real:
        return None
    below = solver.below(difference, Fraction(0), node.operation == "lt")
    if node.operation != "eq" or below is None:
        return below
    return _both(below, solver.above(difference, Fraction(0), False))


class _Inequalities:
    """Solves inequalities, by undoing what surrounds a polynomial. None is failure."""

    def __init__(self, meshes: Sequence[Mesh]) -> None:
        self._meshes = meshes
        self._kinks = 0

    def above(self, formula: Formula, bound: Fraction, strict: bool) -> Shape | None:
        opposite = self.below(formula, bound, not strict)
        return None if opposite is None else complement(opposite)

    def below(self, formula: Formula, bound: Fraction, strict: bool) -> Shape | None:
        polynomial = polynomial_of(Apply("sub", (formula, Constant(bound))), self._meshes)
        if polynomial is not None:
            return negative(polynomial, [mesh.cells for mesh in self._meshes], strict)
        if len(formula.axes) < 2:
            return sampled(
                Apply("lt" if strict else "le", (formula, Constant(bound))), self._meshes
            )
        if not isinstance(formula, Apply):
            return None
        if (affine := _affine(formula)) is not None:
            inner, factor, offset = affine
            return (self.below if factor > 0 else self.above)(
                inner, (bound - offset) / factor, strict
            )
        match formula:
            case Apply("sqrt", (inner,)) | Apply("pow", (inner, Constant(0.5))):
                return self._root(inner, bound, strict)
            case Apply("abs", (inner,)) if inner.is_real:
                return _both(self.below(inner, bound, strict), self.above(inner, -bound, strict))
            case Apply("max", operands):
                return _both(*(self.below(each, bound, strict) for each in operands))
            case Apply("min", operands):
                both = _both(*(self.above(each, bound, not strict) for each in operands))
                return None if both is None else complement(both)
        return self._by_cases(formula, bound, strict)

    def _root(self, square: Formula, bound: Fraction, strict: bool) -> Shape | None:
        # The root of a negative number is neither below a bound nor above it.
        if self.below(square, Fraction(0), True) is not False:
            return None
        return bound >= 0 and self.below(square, bound**2, strict)

    def _by_cases(self, formula: Formula, bound: Fraction, strict: bool) -> Shape | None:
        """Splits at a kink or a jump, as in abs(x) + abs(y)."""
        branches = next(filter(None, map(_branches, nodes(formula))), None)
        if branches is None or self._kinks == _MOST_KINKS:
            return None
        node, condition, *values = branches
        self._kinks += 1
        then, otherwise = (self.below(replaced(formula, {node: v}), bound, strict) for v in values)
        self._kinks -= 1
        if then is None or otherwise is None:
            return None
        case = shape_of(condition, self._meshes)
        return union([intersection([case, then]), intersection([complement(case), otherwise])])


def _branches(node: Formula) -> tuple[Formula, Formula, Formula, Formula] | None:
    """A node that has two branches, its condition, and its values where that holds and fails."""
    match node:
        case Apply("if", (condition, then, otherwise)):
            return node, condition, then, otherwise
        case Apply("abs", (inner,)) if inner.is_real:
            return node, Apply("lt", (inner, ZERO)), Apply("neg", (inner,)), inner
        case Apply("min", (first, second)):
            return node, Apply("lt", (first, second)), first, second
        case Apply("max", (first, second)):
            return node, Apply("lt", (first, second)), second, first
    return None


def _affine(formula: Apply) -> tuple[Formula, Fraction, Fraction] | None:
    """The inner formula, factor and offset, if it only scales or moves another by a constant."""
    one, zero = Fraction(1), Fraction(0)
    if formula.operation == "neg":
        return formula.operands[0], -one, zero
    for constant, inner in permutations(formula.operands[:2], 2):
        if isinstance(constant, Constant) and not isinstance(constant.value, complex):
            value, is_last = Fraction(constant.value), constant is formula.operands[1]
            match formula.operation:
                case "add":
                    return inner, one, value
                case "sub":
                    return (inner, one, -value) if is_last else (inner, -one, value)
                case "mul" if value:
                    return inner, value, zero
                case "div" if value and is_last:
                    return inner, 1 / value, zero
    return None


def _both(*shapes: Shape | None) -> Shape | None:
    solved = [shape for shape in shapes if shape is not None]
    return intersection(solved) if len(solved) == len(shapes) else None
