"""The exact Walsh series of a polynomial: of degree d on n qubits, it has about n^d/d! terms."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from hypq.model.formula import Apply, Constant, Coordinate, Formula, nodes
from hypq.synthesis.profile.lines import Line

# The weight of (-1)^parity(x & mask), by mask.
Terms = dict[int, float]

_MOST_PRODUCTS = 1 << 19
_HIGHEST_POWER = 16


def polynomial_terms(formula: Formula, lines: Sequence[Line]) -> Terms | None:
    """The Walsh series of a polynomial in the coordinates. None if it is not one, or too long."""
    ordered = nodes(formula)
    if not all(line.uniform for line in lines) or not all(map(_is_polynomial, ordered)):
        return None
    known: dict[Formula, Terms] = {}
    for node in ordered:
        terms: Terms | None = None
        if isinstance(node, Constant):
            terms = {0: float(node.value.real)}
        elif isinstance(node, Coordinate):
            terms = _coordinate(next(line for line in lines if line.axis == node.axis))
        elif isinstance(node, Apply):
            terms = _apply(node.operation, *(known[operand] for operand in node.operands))
        if terms is None:
            return None
        known[node] = terms
    return known[formula]


def _is_polynomial(node: Formula) -> bool:
    if isinstance(node, Constant):
        return not node.value.imag
    if not isinstance(node, Apply):
        return isinstance(node, Coordinate)
    last = node.operands[-1]
    if node.operation == "div":
        return isinstance(last, Constant) and last.value != 0
    if node.operation == "pow":
        return isinstance(last, Constant) and last.value in range(_HIGHEST_POWER + 1)
    return node.operation in ("add", "sub", "mul", "neg", "real", "conj")


def _coordinate(line: Line) -> Terms:
    mesh = line.extension.mesh
    middle = mesh.low + mesh.width * (Fraction(1 << line.qubits, 2) - line.origin)
    bits = {
        1 << qubit: -float(mesh.width) * 2.0 ** (j - 1) for j, qubit in enumerate(line.register)
    }
    return {0: float(middle), **bits} if middle else bits


def _apply(operation: str, a: Terms, b: Terms | None = None) -> Terms | None:
    if b is None:
        return {mask: -weight for mask, weight in a.items()} if operation == "neg" else a
    if operation == "mul":
        return _product(a, b)
    if operation == "div":
        return {mask: weight / b[0] for mask, weight in a.items()}
    if operation == "pow":
        power: Terms | None = {0: 1.0}
        for _ in range(int(b[0])):
            power = None if power is None else _product(power, a)
        return power
    sign = 1 if operation == "add" else -1
    return {mask: a.get(mask, 0.0) + sign * b.get(mask, 0.0) for mask in (*a, *b)}


def _product(a: Terms, b: Terms) -> Terms | None:
    if len(a) * len(b) > _MOST_PRODUCTS:
        return None
    result: Terms = {}
    for left, x in a.items():
        for right, y in b.items():
            result[left ^ right] = result.get(left ^ right, 0.0) + x * y
    return result
