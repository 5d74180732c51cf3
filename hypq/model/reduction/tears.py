"""Finds initial displacements that are torn, and so have an infinite energy.

That is data which jumps, which does not join up round a periodic axis, or which is not 0 where a
wall holds it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hypq.diagnostics import Diagnostic, Span
from hypq.model.algebra import ZERO, apply
from hypq.model.formula import Array, Formula, Table, evaluate, nodes
from hypq.model.media.samples import Samples, position
from hypq.model.reduction.data import gradient
from hypq.model.solids.cells import holds, union
from hypq.model.system import Model
from hypq.model.values.discontinuities import find_jumps

# Shares of a field's largest value: the tear that is worth a warning, and that which is refused.
_NEGLIGIBLE, _TOLERATED = 1e-3, 2e-2
# The share of an axis by which a point steps off a surface.
_STEP = 1e-9
_MOST_POINTS = 1 << 14


class _Tear(NamedTuple):
    """`sizes` at `points`, which are one array an axis. `fault` has `{}` for the place."""

    displacement: int
    sizes: Array
    points: Sequence[Array]
    fault: str
    help: str


def torn_data(model: Model, spans: Mapping[int, Span]) -> Iterator[Diagnostic]:
    """The worst tear of each displacement. `spans` has the data of those that were given some."""
    search = _Search(model)
    tears = [*search.jumps(), *search.seams(), *search.ends(), *search.obstacles()]
    for j, span in spans.items():
        own = [tear for tear in tears if tear.displacement == j and tear.sizes.size]
        worst = max(own, key=lambda tear: tear.sizes.max(), default=None)
        if worst is None or not worst.sizes.max() > _NEGLIGIBLE * search.scales[j]:
            continue
        k = int(np.argmax(worst.sizes))
        place = position(model.axes, {a: each[k] for a, each in enumerate(worst.points)})
        share = worst.sizes[k] / search.scales[j]
        fault = f"the initial `{search.names[j]}` {worst.fault.format(place)}"
        fault += f", by {100 * share:.3g}% of its largest value"
        if share > _TOLERATED:
            yield Diagnostic(span, f"{fault}, so its energy is infinite", worst.help)
        else:
            yield Diagnostic(span, f"{fault}; that step is left out", worst.help, "warning")


class _Search:
    def __init__(self, model: Model) -> None:
        assert model.reduction is not None
        self._model, self._reduction = model, model.reduction
        self.names = [each.name for each in model.reduction.displacements]
        self._data = [each.initial or ZERO for each in model.reduction.displacements]
        self._solid = union(o.region for o in model.obstacles) if model.obstacles else ZERO
        self._lines = Samples(model.axes, self._data).points
        grid = np.ix_(*self._lines)
        free = ~holds(self._solid, grid)
        largest = [np.nan_to_num(abs(evaluate(u, grid)) * free).max() for u in self._data]
        fields = [name.partition("[")[0] for name in self.names]
        self.scales = [
            max(size for size, other in zip(largest, fields, strict=True) if other == field)
            for field in fields
        ]
        self._slopes = [
            [gradient(u, a, model.axes, axis.ends is None) for a, axis in enumerate(model.axes)]
            for u in self._data
        ]

    def jumps(self) -> Iterator[_Tear]:
        help = (
            "make it continuous, as with `tanh` for a step; a kink is fine, and so is a jump in "
            "`initial dt(…)`"
        )
        for j, u in enumerate(self._data):
            for axis in sorted(u.axes - _tabulated(u)):
                found = find_jumps(u, self._slopes[j][axis], axis, self._model.axes)
                if found is not None:
                    sides = [self._stepped(found.places, axis, sign) for sign in (-1, 1)]
                    sizes = found.sizes * self._free(sides[0]) * self._free(sides[1])
                    yield _Tear(j, sizes, found.places, "jumps at {}", help)

    def seams(self) -> Iterator[_Tear]:
        for number, axis in enumerate(self._model.axes):
            if axis.ends is not None:
                continue
            low, high = self._face(number, -1), self._face(number, 1)
            gaps = (
                abs(self._values(high) - self._values(low)) - self._slack(low) - self._slack(high)
            )
            fault = f"jumps where the ends of the periodic axis `{axis.name}` meet, at {{}}"
            help = f"make it periodic, or give the axis ends, as in `boundary {axis.name}: open`"
            for j, sizes in enumerate(gaps * self._free(low) * self._free(high)):
                yield _Tear(j, np.nan_to_num(sizes), low, fault, help)

    def ends(self) -> Iterator[_Tear]:
        for (axis, outward), held in self._reduction.held_at_ends.items():
            yield from self._held(held, self._face(axis, outward), "the wall")

    def obstacles(self) -> Iterator[_Tear]:
        pairs = zip(self._model.obstacles, self._reduction.held_at_obstacles, strict=True)
        for obstacle, held in pairs:
            inside = apply("lt", ZERO, apply("abs", obstacle.region))
            for axis in sorted(inside.axes) if len(held) else ():
                if found := find_jumps(inside, ZERO, axis, self._model.axes):
                    for points in (self._stepped(found.places, axis, sign) for sign in (-1, 1)):
                        yield from self._held(held, points, "an obstacle")

    def _held(self, held: Array, points: Sequence[Array], holder: str) -> Iterator[_Tear]:
        parts = np.linalg.pinv(held) @ held
        gaps = abs(parts @ self._values(points)) - abs(parts) @ self._slack(points)
        fault = f"is not 0 at {{}}, where {holder} holds it"
        help = "move the data away from there, or multiply it by a function that vanishes there"
        for j, sizes in enumerate(gaps * self._free(points)):
            yield _Tear(j, np.nan_to_num(sizes), points, fault, help)

    def _face(self, axis: int, outward: int) -> list[Array]:
        lines, own = list(self._lines), self._model.axes[axis]
        lines[axis] = np.array([float(own.high if outward > 0 else own.low)])
        points = [each.ravel() for each in np.meshgrid(*lines)]
        stride = 1 + len(points[0]) // _MOST_POINTS
        return self._stepped([each[::stride] for each in points], axis, -outward)

    def _stepped(self, points: Sequence[Array], axis: int, sign: int) -> list[Array]:
        own = self._model.axes[axis]
        step = sign * _STEP * float(own.high - own.low)
        return [each + step * (a == axis) for a, each in enumerate(points)]

    def _free(self, points: Sequence[Array]) -> Array:
        return np.asarray(~holds(self._solid, points))

    def _values(self, points: Sequence[Array]) -> Array:
        return np.stack([_at(u, points) for u in self._data])

    def _slack(self, points: Sequence[Array]) -> Array:
        """How much the data changes within a cell, along the axes on which it is only a table."""
        slack = np.zeros((len(self._data), len(points[0])))
        for j, u in enumerate(self._data):
            for a in _tabulated(u) | _tabulated(self._solid):
                axis = self._model.axes[a]
                width = float(axis.high - axis.low) / axis.cells
                slack[j] += width * abs(_at(self._slopes[j][a], points))
        return slack


def _at(formula: Formula, points: Sequence[Array]) -> Array:
    return np.broadcast_to(evaluate(formula, points), points[0].shape)


def _tabulated(formula: Formula) -> frozenset[int]:
    return frozenset(a for node in nodes(formula) if isinstance(node, Table) for a in node.along)
