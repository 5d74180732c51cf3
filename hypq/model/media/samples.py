"""Looking at varying coefficients: where they vanish, change sign or are undefined."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from hypq.model.formula import Array, Formula, Table, evaluate, has_coordinates, nodes
from hypq.model.intervals import enclose
from hypq.model.media.breakpoints import with_breakpoint_samples
from hypq.model.system import Axis

# A coefficient whose extremes are further apart than this counts as vanishing, or as unbounded.
CONTRAST = 1e10
_POINTS = {1: 2049, 2: 97, 3: 21}
_MOST_TABLE_POINTS = 1 << 22
_INSET = 1e-13
_SEARCHED_BOXES, _PARTS_OF_A_BOX, _SEARCHED_BITS = 32, 64, 48
_CUSP = 1e4


class Flaw(NamedTuple):
    """What a coefficient does, such as "changes sign", and where, such as "x = 0.5"."""

    fault: str
    place: str


class Samples:
    """A tensor grid over the domain, with a point in each cell of the formulas' tables.

    Unless there would be too many, it `has_breakpoint_samples` too.
    """

    def __init__(self, axes: Sequence[Axis], formulas: Sequence[Formula]) -> None:
        self._axes = axes
        used = frozenset[int]().union(*(formula.axes for formula in formulas))
        count = _POINTS.get(len(used), max(2, int(10_000 ** (1 / max(len(used), 1)))))
        tables = [node for node in nodes(*formulas) if isinstance(node, Table)]
        self.points = []
        for number, axis in enumerate(axes):
            inside = np.linspace(_INSET, 1 - _INSET, count if number in used else 1)
            # Even samples alone could all fall on the crests of a periodic coefficient.
            inside = np.append(inside, np.random.default_rng(number).random(len(inside) // 3))
            points = float(axis.low) + float(axis.high - axis.low) * inside
            cuts = [t.edges[t.along.index(number)] for t in tables if number in t.along]
            centres = [(edges[1:] + edges[:-1]) / 2 for edges in cuts]
            if centres and count ** len(used) * len(centres[0]) > _MOST_TABLE_POINTS:
                points = points[[0, count - 1]] if len(centres[0]) > count else points
            self.points.append(np.unique(np.concatenate([points, *centres])))
        finer = with_breakpoint_samples(formulas, self.points)
        self.points, self.has_breakpoint_samples = finer or self.points, finer is not None
        self._values: dict[Formula, Array] = {}

    def values(self, formula: Formula) -> Array:
        """One dimension an axis, of length 1 where the formula does not use the axis."""
        if formula not in self._values:
            self._values[formula] = _on(formula, self.points)
        return self._values[formula]

    def reference(self, formula: Formula) -> complex:
        """The value at the domain's low corner, to which every profile is relative."""
        value = self.values(formula).flat[0]
        return complex(value) if value.imag else float(value.real)

    def flaw(self, formula: Formula) -> Flaw | None:
        """Why the formula is not a constant times a positive function, if it is not."""
        values = self.values(formula)
        with np.errstate(all="ignore"):
            if not np.isfinite(values).all():
                return self._at("is undefined", formula, self.points, ~np.isfinite(values))
            sizes = np.abs(values)
            typical = values.flat[np.argmax(sizes)]
            if typical == 0:
                return self._at("vanishes", formula, self.points, sizes == 0)
            ratios = values / typical
        if np.abs(ratios.imag).max() > 1e-12:
            return self._at("changes its complex phase", formula, self.points, abs(ratios.imag))
        if ratios.real.min() < 0:
            return self._sign_change(formula, typical)
        middle = float(np.median(sizes))
        if sizes.min() <= middle / CONTRAST:
            return self._at("vanishes", formula, self.points, -sizes)
        if sizes.max() >= middle * CONTRAST:
            return self._at("is unbounded", formula, self.points, sizes)
        if has_coordinates(formula):
            return self._search(formula, middle * typical / abs(typical))
        return None

    def _search(self, formula: Formula, typical: complex) -> Flaw | None:
        """Divides the boxes on which interval bounds leave room for a zero or a pole."""
        axes = sorted(formula.axes)
        bits = max(1, (_PARTS_OF_A_BOX.bit_length() - 1) // len(axes))
        parts = np.array(list(product(range(1 << bits), repeat=len(axes))))
        lows = np.array([[float(self._axes[a].low) for a in axes]])
        size = np.array([float(self._axes[a].high - self._axes[a].low) for a in axes])
        for level in reversed(range(_SEARCHED_BITS // bits)):
            size = size / (1 << bits)
            lows = (lows[:, None] + parts * size).reshape(-1, len(axes))
            bounds = enclose(formula, lows, lows + size)
            lows = lows[~(bounds.least > abs(typical) / CONTRAST)]
            if not len(lows):
                return None
            centres = dict(zip(axes, (lows + size / 2).T, strict=True))
            values = evaluate(formula, [centres.get(a, 0.0) for a in range(len(self._axes))])
            with np.errstate(all="ignore"):
                ratios = (values / typical).real
                order = np.argsort(
                    -np.nan_to_num(np.abs(np.log(ratios)), nan=np.inf), kind="stable"
                )
            # A root of |x| is still far from 0 on the smallest box.
            limit, worst = CONTRAST if level else _CUSP, ratios[order[0]]
            if not 1 / limit < worst < limit:
                fault = "changes sign" if worst < 0 else "vanishes" if worst < 1 else "is unbounded"
                place = position(self._axes, {a: each[order[0]] for a, each in centres.items()})
                return Flaw("is undefined" if np.isnan(worst) else fault, place)
            lows = lows[order[:_SEARCHED_BOXES]]
        return None

    def _sign_change(self, formula: Formula, typical: complex) -> Flaw:
        points = self.points
        for _ in range(4):
            negative = (_on(formula, points) / typical).real < 0
            changes = (np.argwhere(np.diff(negative, axis=a)) for a in range(negative.ndim))
            axis, index = next((a, found[0]) for a, found in enumerate(changes) if len(found))
            around = points[axis][index[axis] : index[axis] + 2]
            points = [p[j : j + 1] for p, j in zip(points, index, strict=True)]
            points[axis] = np.linspace(around[0], around[1], 33)
        return self._at("changes sign", formula, points, np.ones((1,) * len(points)))

    def place(self, formula: Formula, score: Array) -> str:
        """Where the score is highest, by the axes that the formula uses."""
        return self._at("", formula, self.points, score).place

    def _at(self, fault: str, formula: Formula, points: Sequence[Array], score: Array) -> Flaw:
        index = np.unravel_index(np.argmax(score), score.shape)
        return Flaw(
            fault, position(self._axes, {a: points[a][index[a]] for a in sorted(formula.axes)})
        )


def position(axes: Sequence[Axis], coordinates: dict[int, float]) -> str:
    """A point as "x = 0.5, y = 1", to five digits of each axis's length."""
    shown = []
    for number, value in coordinates.items():
        axis = axes[number]
        digits = 5 - int(np.ceil(np.log10(float(axis.high - axis.low))))
        shown.append(f"{axis.name} = {round(float(value), digits) + 0.0:.10g}")
    return ", ".join(shown)


def _on(formula: Formula, points: Sequence[Array]) -> Array:
    values = evaluate(formula, np.ix_(*points))
    return values.reshape(values.shape or (1,) * len(points))
