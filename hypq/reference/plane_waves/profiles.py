"""Potentials and speeds, at the points where they multiply a series of plane waves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from hypq.model.averages import cell_averages
from hypq.model.dispersion.harmonics import (
    Line,
    at_centres,
    harmonics,
    may_jump,
    signed_modes,
    with_images,
)
from hypq.model.formula import Array, Formula, evaluate
from hypq.model.quadrature import UnresolvedError
from hypq.model.system import Model
from hypq.reference.modes import exponents
from hypq.reference.plane_waves.hamiltonian import Varying

# A series comes from averages over about this many cells in all, and at most that many an axis.
_CELLS, _CELLS_AN_AXIS = 1 << 18, 1 << 14
# A formula is smooth on cells where its means are within this share of its range of its values.
_SMOOTH = 0.03


class Profiles:
    """The potentials and speeds: values of those smooth on `counts`, and series of the rest."""

    def __init__(self, model: Model, lines: Sequence[Line], counts: Sequence[int]) -> None:
        self._model, self._lines, system = model, lines, model.system
        self._terms = [
            *((c.matrix, None, c.profile) for c in system.couplings if c.profile is not None),
            *((flow.matrix, flow.axis, flow.speed) for flow in system.flows),
        ]
        self._series: dict[int, Array] = {}
        for number, (matrix, axis, formula) in enumerate(self._terms):
            own = self._images(matrix, axis, formula)
            # A pole such as 1/r may have no averages. Its values then serve, as in collocation.
            with suppress(UnresolvedError):
                if may_jump(formula) or _is_rough(formula, own, counts):
                    most = min(_CELLS_AN_AXIS, int(_CELLS ** (1 / len(formula.axes)) + 0.5))
                    cells = [most if a in formula.axes else 1 for a in range(len(lines))]
                    if np.isfinite(series := harmonics([formula], own, cells)).all():
                        self._series[number] = series

    def points(self, counts: Sequence[int]) -> list[int]:
        rough = {a for number in self._series for a in self._terms[number][2].axes}
        return [count << (a in rough) for a, count in enumerate(counts)]

    def at(self, points: Sequence[int]) -> list[Varying]:
        found = []
        for number, (matrix, axis, formula) in enumerate(self._terms):
            lines = self._images(matrix, axis, formula)
            if number in self._series:
                values = at_centres(self._series[number], points)
            else:
                values = with_images(_values(formula, _edges(formula, lines, points)), lines)
            found.append(Varying(matrix, axis, np.broadcast_to(values[..., 0].real, points)))
        return found

    def neglected(self, counts: Sequence[int]) -> float:
        """The phase that a potential's modes beyond `counts` would add, at second order.

        Comparing two resolutions cannot show it, if both are too coarse for a fine lattice.
        """
        total = 0.0
        for number, series in self._series.items():
            matrix, axis, _ = self._terms[number]
            modes = np.reshape(
                np.meshgrid(*map(signed_modes, series.shape[:-1]), indexing="ij"), (len(counts), -1)
            )
            beyond = (2 * abs(modes.T) > counts).any(axis=1)
            if axis is None and beyond.any():
                wavenumbers = modes[:, beyond] * [[math.tau / line.period] for line in self._lines]
                gaps = abs(exponents(self._model, wavenumbers)).max(axis=(1, 2))
                sizes = abs(series.ravel()[beyond]) * abs(matrix).max() * float(self._model.time)
                total += float(np.sum(sizes**2 / np.maximum(gaps, 1)))
        return total

    def _images(self, matrix: Array, axis: int | None, formula: Formula) -> list[Line]:
        """The lines with the profile's own signs: a speed is odd where its matrix cannot be."""

        def sign(along: int, signs: tuple[int, ...]) -> tuple[int]:
            kept = np.vdot(matrix, matrix * np.outer(signs, signs)).real > 0
            return (-1 if along == axis and kept else 1,)

        return [
            line._replace(mirrors=tuple(sign(a, s) for s in line.mirrors if a in formula.axes))
            for a, line in enumerate(self._lines)
        ]


def _edges(formula: Formula, lines: Sequence[Line], points: Sequence[int]) -> list[Array]:
    return [
        np.linspace(line.low, line.high, 1 + (n >> len(line.mirrors) if a in formula.axes else 1))
        for a, (line, n) in enumerate(zip(lines, points, strict=True))
    ]


def _values(formula: Formula, edges: Sequence[Array]) -> Array:
    values = evaluate(formula, np.ix_(*((each[1:] + each[:-1]) / 2 for each in edges)))
    return np.broadcast_to(values, [len(each) - 1 for each in edges])[..., None]


def _is_rough(formula: Formula, lines: Sequence[Line], counts: Sequence[int]) -> bool:
    edges = _edges(formula, lines, counts)
    values = _values(formula, edges).real
    return bool(abs(cell_averages([formula], edges) - values).max() > _SMOOTH * np.ptp(values))
