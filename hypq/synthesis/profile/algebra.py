"""Rewrites formulas so that equal parts are one object, and cancel in sums."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from hypq.model.formula import OPERATIONS, Apply, Constant, Coordinate, Formula, evaluate, nodes

# A linear combination of formulas. Its constant is the weight of `ONE`.
LinearCombination = dict[Formula, float]
ONE = Constant(1.0)

_ROUNDING = 2.0**-50


class Algebra:
    """A hash-consing factory of formulas: it folds constants, and never makes one twice."""

    def __init__(self) -> None:
        self._made: dict[object, Formula] = {("constant", 1.0): ONE}

    def constant(self, value: complex) -> Formula:
        number = value if value.imag else float(value.real)
        return self._made.setdefault(("constant", number), Constant(number))

    def coordinate(self, axis: int) -> Formula:
        return self._made.setdefault(("coordinate", axis), Coordinate(axis))

    def apply(self, operation: str, *operands: Formula) -> Formula:
        values = [x.value for x in operands if isinstance(x, Constant)]
        if len(values) == len(operands):
            with np.errstate(all="ignore"):
                return self.constant(complex(OPERATIONS[operation](*map(np.asarray, values))))
        if operation == "if" and isinstance(operands[0], Constant):
            return operands[1] if operands[0].value else operands[2]
        if operation in ("mul", "and") and 0 in values:
            return self.constant(0)
        if operation in ("lt", "le") and (split := self._split_extreme(operation, *operands)):
            return split
        return self._made.setdefault((operation, operands), Apply(operation, operands))

    def _split_extreme(self, test: str, left: Formula, right: Formula) -> Formula | None:
        """Splits a test such as max(|x|, |y|) < r into tests on one axis each, if it can."""
        for side, both in ((left, "max"), (right, "min")):
            if isinstance(side, Apply) and side.operation in ("min", "max") and len(side.axes) > 1:
                pairs = [(x, right) if side is left else (left, x) for x in side.operands]
                tests = [self.apply(test, *pair) for pair in pairs]
                return self.apply("and" if side.operation == both else "or", *tests)
        return None

    def rewrite(
        self, formula: Formula, change: Callable[[Formula, list[Formula]], Formula | None]
    ) -> Formula:
        """The formula with each node replaced by `change(node, new operands)`, unless None."""
        done: dict[Formula, Formula] = {}
        for node in nodes(formula):
            operands = [done[x] for x in node.operands] if isinstance(node, Apply) else []
            done[node] = change(node, operands) or self._remade(node, operands)
        return done[formula]

    def _remade(self, node: Formula, operands: list[Formula]) -> Formula:
        if isinstance(node, Apply):
            return self.apply(node.operation, *operands)
        if isinstance(node, Coordinate):
            return self.coordinate(node.axis)
        return node if node.axes else self.constant(complex(evaluate(node, ())))

    def by_axes(self, terms: LinearCombination) -> list[Formula]:
        """The sum's terms, gathered into one formula for each set of axes."""
        groups: dict[frozenset[int], Formula] = {}
        for term, weight in terms.items():
            scaled = term if weight == 1 else self.apply("mul", self.constant(weight), term)
            so_far = groups.get(term.axes)
            groups[term.axes] = scaled if so_far is None else self.apply("add", so_far, scaled)
        return list(groups.values())


def summands(formula: Formula) -> LinearCombination:
    """The real part of a formula as a linear combination, through its sums and constant factors."""
    weights, terms = {formula: 1.0}, LinearCombination()
    for node in reversed(nodes(formula)):
        weight = weights.get(node, 0.0)
        if not weight:
            continue
        if isinstance(node, Constant):
            terms[ONE] = terms.get(ONE, 0.0) + weight * float(node.value.real)
        elif parts := _linear_parts(node):
            for part, factor in parts:
                weights[part] = weights.get(part, 0.0) + weight * factor
        else:
            terms[node] = weight
    return {term: weight for term, weight in terms.items() if weight}


def _linear_parts(node: Formula) -> list[tuple[Formula, float]]:
    if not isinstance(node, Apply):
        return []
    signs = {"add": (1.0, 1.0), "sub": (1.0, -1.0), "neg": (-1.0,), "real": (1.0,)}
    if node.operation in signs:
        return list(zip(node.operands, signs[node.operation], strict=True))
    first, last = node.operands[0], node.operands[-1]
    if node.operation == "mul" and isinstance(first, Constant):
        first, last = last, first
    if isinstance(last, Constant) and isinstance(last.value, float) and last.value:
        if node.operation == "mul":
            return [(first, last.value)]
        if node.operation == "div":
            return [(first, 1 / last.value)]
    return []


def difference(left: Mapping[Formula, float], right: Mapping[Formula, float]) -> LinearCombination:
    """left - right, without the terms that cancel to rounding."""
    pairs = {term: (left.get(term, 0.0), right.get(term, 0.0)) for term in (*left, *right)}
    return {term: a - b for term, (a, b) in pairs.items() if not abs(a - b) < _ROUNDING * abs(a)}
