"""Conditions on the declared fields, as conditions on the evolved ones."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

import numpy as np

from hypq.model.algebra import ZERO, apply
from hypq.model.energy.inflow import ROUNDING, Rows, values_at
from hypq.model.energy.surfaces import unit_rows
from hypq.model.faults import Fault
from hypq.model.formula import Array, Constant, Formula, is_zero
from hypq.model.reduction.evolved import Evolved
from hypq.model.reduction.stiffness import Slot
from hypq.model.statements.constraints import read_sides
from hypq.model.statements.evaluator import Evaluator
from hypq.model.statements.sampling import sample_points
from hypq.model.statements.scope import Scope
from hypq.model.values.linear import Scalar, parts
from hypq.syntax import tree

WALLS = (
    "hold the field with `u = 0`, or leave it free by setting the stress on the wall to 0, as "
    "`dx(u) = 0` does at the end of a string; for an obstacle, `grad(u) = 0`"
)


class Walls:
    """Reads conditions in the `declared` scope. Holding u at 0 is holding its velocity."""

    def __init__(self, declared: Scope, evolved: Evolved) -> None:
        self._scope, self._evolved = declared, evolved
        self._displacements = evolved.displacements
        self._axes = range(len(declared.grid))
        self._slots = [Slot(j, a) for j in range(len(self._displacements)) for a in self._axes]
        self._points = sample_points(declared.grid)
        strains = [[mode.strain.get(slot, 0) for slot in self._slots] for mode in evolved.modes]
        self._strains = np.array(strains)

    def constraints(self, equations: Sequence[tree.Equation], normal: int | None) -> Rows:
        """`normal` is the axis of an end, or None for an obstacle."""
        read = []
        for equation in equations:
            with Evaluator(self._scope).at(equation.span):
                sides = read_sides(self._scope, equation)
                read += [(equation.span, *self._split(side)) for side in sides]
        count = len(self._displacements)
        held = [
            row[:count] for _, row, slopes in read if all(map(is_zero, [*row[count:], *slopes]))
        ]
        for span, row, slopes in read:
            if not all(map(is_zero, slopes)):
                with Evaluator(self._scope).at(span):
                    shares = self._shares(slopes, self._along(held, normal))
                for k, mode, share in zip(
                    self._evolved.stressed, self._evolved.modes, shares, strict=True
                ):
                    row[k] = apply("div", share, mode.modulus) if not is_zero(share) else ZERO
        return [row for _, row, _ in read]

    def _split(self, side: Scalar) -> tuple[list[Formula], list[Formula]]:
        """The coefficients of the evolved components, and those of the displacements' gradients."""
        row: list[Formula] = [ZERO] * len(self._evolved.fields)
        slopes: list[Formula] = [ZERO] * len(self._slots)
        values = 0
        for unknown, (outer, _) in parts(side).items():
            source, direction = self._evolved.sources[unknown.component], unknown.derivative
            is_plain = not unknown.within and direction not in unknown.inner.axes
            if not is_plain or (isinstance(source, int) and direction is not None):
                raise Fault("{it} sets a derivative that a wall cannot fix", WALLS)
            factor = apply("mul", outer, unknown.inner)
            if isinstance(source, int):
                target, place = row, source
            elif isinstance(direction, int):
                target, place = slopes, self._slots.index(Slot(source.velocity, direction))
            else:
                target, place, factor = row, source.velocity, apply("mul", factor, source.rate)
                values += direction is None
            target[place] = apply("add", target[place], factor)
        if 0 < values < len(parts(side)):
            raise Fault(
                "{it} ties a field to its own derivative, as a spring does; such a wall stores "
                "energy, which hypq does not support",
                WALLS,
            )
        return row, slopes

    def _along(self, held: Rows, normal: int | None) -> Array:
        """Gradients that vanish on the wall, since they are those of what it holds, along it."""
        across = [row for row in held if normal is not None and not any(f.axes for f in row)]
        tangents = np.delete(np.eye(len(self._axes)), normal or 0, axis=0)
        blocks = [np.kron(values_at(row, self._points)[0], tangents) for row in across]
        return np.concatenate([np.zeros((0, len(self._slots))), *blocks])

    def _shares(self, slopes: Sequence[Formula], vanishing: Array) -> list[Formula]:
        """The combination of the strains that is this one of the gradients."""
        wanted = unit_rows(values_at(slopes, self._points))
        for basis in (self._strains, np.concatenate([self._strains, vanishing])):
            inverse = np.linalg.pinv(basis, ROUNDING)
            if abs(wanted @ inverse @ basis - wanted).max() < ROUNDING:
                break
        else:
            raise Fault("{it} sets a part of the gradient that is no stress", WALLS)
        used = abs(wanted @ inverse).max(axis=0) > 1e-12
        return [
            reduce(
                lambda a, b: apply("add", a, b),
                (apply("mul", Constant(w), f) for w, f in zip(column, slopes, strict=True) if w),
            )
            if used[m]
            else ZERO
            for m, column in enumerate(inverse.T[: len(self._strains)].tolist())
        ]
