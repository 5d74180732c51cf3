"""The equations that hold on a wall or on an obstacle's surface, and those that would do."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from hypq.model.algebra import ONE, ZERO
from hypq.model.energy.inflow import ROUNDING, Rows, values_at
from hypq.model.energy.surfaces import UnsuitedError, row_space, unit_rows
from hypq.model.faults import Fault
from hypq.model.formula import Array, Formula, is_zero
from hypq.model.statements.equations import difference
from hypq.model.statements.evaluator import Evaluator
from hypq.model.statements.scope import Scope
from hypq.model.values.linear import Scalar, parts, rest
from hypq.syntax import tree

_LISTED, _TRIED = 4, 16
# Reads the conditions on an end of the axis with that number, or with None on an obstacle.
Reader = Callable[[Sequence[tree.Equation], int | None], Rows]


def read_constraints(scope: Scope, equations: Sequence[tree.Equation]) -> Rows:
    return [row for equation in equations for row in _rows(scope, equation)]


def read_sides(scope: Scope, equation: tree.Equation) -> Sequence[Scalar]:
    """What each scalar of the condition sets to zero. Raises Fault unless that is all fields."""
    entries = difference(Evaluator(scope), equation).entries
    for entry in entries:
        if parts(entry) and not is_zero(rest(entry)):
            raise Fault(
                "{it} drives the wall, and hypq does not support forcing",
                "a wall's components vanish, as in `v[0] = 0`; start the wave with `initial`",
            )
        if not parts(entry):
            raise Fault("{it} does not set one component to zero", "write `FIELD = 0`")
    return entries


def vanishing(conditions: Rows, points: Sequence[Array]) -> set[int] | None:
    """The components that the conditions set to zero at every point, if that is all they do."""
    rows = np.stack([values_at(condition, points) for condition in conditions], axis=1)
    named = rows.any(axis=(0, 1))
    is_plain = abs(row_space(unit_rows(rows)) - np.diag(named)).max() < ROUNDING
    return set(np.flatnonzero(named).tolist()) if is_plain else None


def alternatives(
    scope: Scope, candidates: Iterable[set[int]], build: Callable[[Rows], object]
) -> str | None:
    """A help that lists the sets of vanishing components from which `build` can make a wall."""
    names = scope.component_names
    found = []
    for chosen in dict.fromkeys(tuple(sorted(each)) for each in islice(candidates, _TRIED)):
        with suppress(UnsuitedError):
            build([[ONE if j == k else ZERO for j in range(len(names))] for k in chosen])
            found.append("`" + ", ".join(f"{names[k]} = 0" for k in chosen) + "`")
    return f"these would do: {' or '.join(found[:_LISTED])}" if found else None


def _rows(scope: Scope, equation: tree.Equation) -> list[list[Formula]]:
    rows = []
    with Evaluator(scope).at(equation.span):
        for entry in read_sides(scope, equation):
            if any(unknown.derivative is not None for unknown in parts(entry)):
                raise Fault(
                    "{it} sets a derivative, but a wall is given by the components that vanish",
                    "name the field that it drives: in acoustics, `dx(p) = 0` is `v[0] = 0`",
                )
            coefficients = {unknown.component: c.outer for unknown, c in parts(entry).items()}
            rows.append([coefficients.get(k, ZERO) for k in range(len(scope.component_names))])
    return rows
