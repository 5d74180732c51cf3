"""Warns where `grad`, `div` or `curl` would mean something else if axes went by their names.

The model is worked out both ways. If the two differ only in how the entries of vector fields are
numbered, the order of the axes does not matter.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, product

import numpy as np

from hypq.diagnostics import Diagnostic, Span
from hypq.model.formula import Array, Formula, evaluate, is_zero
from hypq.model.statements.equations import difference
from hypq.model.statements.evaluator import Evaluator
from hypq.model.statements.initial import read_initial
from hypq.model.statements.sampling import sample_points
from hypq.model.statements.scope import Scope
from hypq.model.values.calculus import slots_by_name
from hypq.model.values.linear import Scalar, component, operate, parts, rest
from hypq.syntax import tree

_MOST_NUMBERINGS = 64
_POINTS = 64


def turned_vectors(
    scope: Scope, statements: Sequence[tree.Statement], by_name: Callable[[], Scope]
) -> Iterator[Diagnostic]:
    """`by_name` works the declarations out afresh, with a vector's entries along x, y and z."""
    names = list(scope.axis_numbers)
    doubtful: dict[Span, str] = {}
    for span, size in scope.derivatives.vectors:
        slots = slots_by_name(names, size)
        for number, name in enumerate(names):
            if name in ("x", "y", "z") and slots[number] != number:
                doubtful.setdefault(span, f"entry {number} of a vector lies along `{name}`")
    if not doubtful or _alike(scope, by_name(), statements):
        return
    for span, meaning in doubtful.items():
        function = span.source.text[span.start : span.end].partition("(")[0].strip()
        message = f"`{function}` takes the axes in the order declared, so {meaning}"
        help = "name the axes `x`, `y`, `z` in that order, or give them other names"
        yield Diagnostic(span, message, help, "warning")


def _alike(declared: Scope, named: Scope, statements: Sequence[tree.Statement]) -> bool:
    points = [along[:_POINTS] for along in sample_points(declared.grid)]
    size, named.displaced = len(declared.component_names), declared.displaced
    ours, theirs = (
        [[_sampled(row, size, points) for row in rows] for rows in _scalars(scope, statements)]
        for scope in (declared, named)
    )
    return list(map(len, ours)) == list(map(len, theirs)) and any(
        all(_same_rows(a, [row[order] for row in b]) for a, b in zip(ours, theirs, strict=True))
        for order in islice(_numberings(declared), _MOST_NUMBERINGS)
    )


def _numberings(scope: Scope) -> Iterator[list[int]]:
    """For each component, its number if some of the vector fields go by the axes' names."""
    names, choices = list(scope.axis_numbers), []
    for field in (scope.fields or {}).values():
        own = list(field.components)
        is_spatial = len(own) == len(names) or len(names) < len(own) == 3
        turned = [[own[k] for k in slots_by_name(names, len(own))]] if is_spatial else []
        choices.append([*turned, own])
    for chosen in product(*choices):
        yield [*(k for components in chosen for k in components), -1]


def _scalars(scope: Scope, statements: Sequence[tree.Statement]) -> list[list[Scalar]]:
    """All that the model states, in groups within which the order is of no account."""
    equations: list[Scalar] = []
    groups = [equations]
    reported = len(scope.diagnostics)
    for statement in statements:
        with scope.reporting():
            evaluator = Evaluator(scope)
            match statement:
                case tree.Equation():
                    equations += difference(evaluator, statement).entries
                case tree.BoundaryStatement() | tree.ObstacleStatement():
                    sides = (difference(evaluator, each) for each in statement.conditions)
                    groups.append([entry for side in sides for entry in side.entries])
                case tree.ObserveStatement(value=tree.Call(arguments=arguments)):
                    groups += [list(evaluator.tensor(node).entries) for node in arguments]
    with scope.reporting():
        data, span = read_initial(scope, statements), statements[0].span
        for given in (enumerate(data.values), data.rates.items()) if data else ():
            groups.append([operate("sub", component(k, span), f) for k, f in given])
    del scope.diagnostics[reported:]
    return groups


def _sampled(scalar: Scalar, components: int, points: Sequence[Array]) -> Array:
    """The coefficients by component, derivative and point. The last component is the rest."""

    def values(formula: Formula) -> Array:
        # The last entry tells a pulse that falls between the points from none.
        found = np.broadcast_to(evaluate(formula, points), _POINTS)
        return np.append(np.nan_to_num(found), not is_zero(formula))

    kinds = [None, "t", *range(len(points))]
    table = np.zeros((components + 1, len(kinds), _POINTS + 1), complex)
    wavenumbers = np.random.default_rng(0).uniform(1, 2, table.shape[1:])
    table[-1, 0] = values(rest(scalar))
    for unknown, (outer, _) in parts(scalar).items():
        entries = values(outer)
        for place, (direction, inner) in enumerate(unknown.stages, 1):
            # At other points, so that a factor inside the derivative differs from one outside.
            entries = entries * np.roll(values(inner), place)
            # Derivatives of higher order share a kind, and differ by a wavenumber at each point.
            entries = entries * (wavenumbers[kinds.index(direction)] if place > 1 else 1)
        table[unknown.component, kinds.index(unknown.derivative)] += entries
    return table


def _same_rows(ours: Sequence[Array], theirs: Sequence[Array]) -> bool:
    return all(any(np.allclose(row, other, 1e-9, 0) for other in theirs) for row in ours)
