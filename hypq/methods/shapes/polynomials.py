"""Formulas that are polynomials of degree up to 2 in the numbers of the cells."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from hypq.ir.regions.quadrics import Polynomial, added, multiplied
from hypq.model.encoding import Mesh
from hypq.model.formula import Apply, Constant, Coordinate, Formula, nodes


def polynomial_of(formula: Formula, meshes: Sequence[Mesh]) -> Polynomial | None:
    """The formula at the centres of the cells, exactly; or None if it is no such polynomial."""
    known: dict[Formula, Polynomial] = {}
    for node in nodes(formula):
        found: Polynomial | None = None
        match node:
            case Constant(Fraction() | float() as value):
                found = {(): Fraction(value)}
            case Coordinate(axis) if (mesh := meshes[axis]).stretched is None:
                found = {(): mesh.low + mesh.width / 2, (axis,): mesh.width}
            case Apply(operation, operands):
                found = _applied(operation, [known[operand] for operand in operands])
        if found is None or any(len(monomial) > 2 for monomial in found):
            return None
        known[node] = added({}, found)
    return known[formula]


def _applied(operation: str, operands: Sequence[Polynomial]) -> Polynomial | None:
    first, last = operands[0], operands[-1]
    match operation:
        case "add" | "sub":
            return added(first, last, 1 if operation == "add" else -1)
        case "neg":
            return added({}, first, -1)
        case "mul":
            return multiplied(first, last)
        case "div" if set(last) == {()}:
            return added({}, first, 1 / Fraction(last[()]))
        case "pow" if last == {(): 2}:
            return multiplied(first, first)
    return None
