"""The meshes to try, and what each would cost. A mesh is a number of nodes along each axis."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from hypq.model.formula import Array, Formula, Table, evaluate, is_switch, nodes
from hypq.model.jumps import kink_test
from hypq.model.media.samples import Samples
from hypq.model.system import Model
from hypq.reference.galerkin import basis
from hypq.reference.galerkin.fields import fitted
from hypq.reference.galerkin.interfaces import bodies, coefficients, regions
from hypq.reference.galerkin.mesh import Grading, Line, off_poles
from hypq.reference.galerkin.stepping import VALUE_WORK, work_of

# For one, two and more axes: the nodes of an element where all is smooth, and where it is not.
_SMOOTH_ORDERS, _SHARP_ORDERS = (8, 8, 5), (5, 5, 3)
# The first mesh may miss these parts of smooth data, of other data, and of a smooth coefficient.
_SMOOTH_MISS, _SHARP_MISS, _COEFFICIENT_MISS = 0.04, 0.15, 0.02
_BODIES_AN_ELEMENT = 2
# Fields are constant along an axis that is less rough than this, beside the roughest.
_FLAT = 1e-6
MOST_ENTRIES = 3e7


class Ladder:
    def __init__(self, model: Model, initial: Sequence[Formula]) -> None:
        self._model, self._initial = model, initial
        formulas = [*coefficients(model), *regions(model)]
        self._samples = Samples(model.axes, formulas)
        self._gradings = [Grading(model, axis, self._samples) for axis in range(len(model.axes))]
        self._varying = frozenset[int]().union(*(formula.axes for formula in formulas))
        self._bodies = bodies(model, self._samples)
        self._smooth = [formula for formula in formulas if _is_smooth(formula)]
        # High orders have nodes so near a pole that they are stiff.
        smooth = _is_smooth(*formulas, *initial) and not model.medium.poles
        orders = _SMOOTH_ORDERS if smooth else _SHARP_ORDERS
        self._order = orders[min(len(model.axes), len(orders)) - 1]

    def lines(self, counts: Array) -> list[Line]:
        pairs = zip(self._gradings, counts, strict=True)
        return [grading.line(count, self._order) for grading, count in pairs]

    def start(self, cells: Sequence[int], work: float) -> Array | None:
        """The first mesh that follows the data, coefficients and bodies, if `work` allows.

        Two nodes a cell are taken to be enough, however rough they are.
        """
        counts = np.array(
            [max(self._order, 2 * grading.spans) for grading in self._gradings], float
        )
        enough = 2 * np.maximum(cells, [axis.cells for axis in self._model.axes])
        most = _SMOOTH_MISS if _is_smooth(*self._initial) else _SHARP_MISS
        while self.work(lines := self.lines(counts)) <= work:
            coarse = fitted(self._model, self._initial, lines).misses > most
            coarse |= [self._misses_a_coefficient(*each) for each in enumerate(lines)]
            coarse |= list(map(_misses_a_body, lines, self._bodies))
            if not (coarse := coarse & (counts < enough)).any():
                return counts
            counts = self.finer(counts, coarse, 4)
        return None

    def needs(self, roughness: Array) -> Array:
        """How much each axis needs refining, from 0 to 1.

        The change between two meshes shows only the error along the axes that were refined. So one
        is left alone only if neither the fields nor a coefficient varies along it.
        """
        shares = roughness / roughness.max() if roughness.any() else np.ones(len(roughness))
        fixed = [number not in self._varying for number in range(len(shares))]
        return np.where((shares < _FLAT) & fixed, 0, np.clip(1.5 * shares, 0.6, 1))

    def finer(self, counts: Array, needs: Array, dearer: float) -> Array:
        """The mesh that costs about so many times more. Each axis `needs` from 0 to 1 of that."""
        finer, factors = [], dearer ** (needs / (1 + needs.sum()))
        for grading, count, factor in zip(self._gradings, counts, factors, strict=True):
            # Elements are whole, so it may take more to make a difference.
            least = factor**0.7 * grading.line(count, self._order).nodes
            count *= factor
            while grading.line(count, self._order).nodes < least:
                count *= 1.1
            finer.append(count)
        return np.array(finer)

    def work(self, lines: Sequence[Line]) -> float:
        """Roughly, and without the cut elements. It is infinite where memory would not do."""
        system = self._model.system
        entries = system.components * (VALUE_WORK + len(system.couplings))
        for axis, line in enumerate(lines):
            matrices = [system.matrices[axis], *(f.matrix for f in system.flows if f.axis == axis)]
            entries += sum(map(np.count_nonzero, matrices)) * (line.order + 5)
        entries *= math.prod(len(line.widths) * line.order for line in lines)
        passes = sum(line.crossings * line.order * (line.order + 1) for line in lines)
        return work_of(entries, passes) if entries <= MOST_ENTRIES else math.inf

    def _misses_a_coefficient(self, axis: int, line: Line) -> bool:
        """Whether interpolating one from the nodes of this axis misses its samples."""
        points = list(self._samples.points)
        away = off_poles(self._model, axis, self._samples)
        wanted = points[axis][away]
        element = np.searchsorted(line.edges[1:-1], wanted)
        weights = basis.values(line.order, (wanted - line.edges[element]) / line.widths[element])
        places, roots = basis.gauss(line.order)[0], np.sqrt(basis.gauss(line.order)[1])
        points[axis] = line.points(element, places).ravel()
        for formula in (each for each in self._smooth if axis in each.axes):
            true = np.moveaxis(self._samples.values(formula), axis, -1)[..., away]
            known = np.moveaxis(evaluate(formula, np.ix_(*points)), axis, -1)
            guess = (known.reshape(*true.shape, -1) * weights * roots).sum(axis=-1)
            miss, size = (np.linalg.norm(np.nan_to_num(each)) for each in (guess - true, true))
            if miss > _COEFFICIENT_MISS * size:
                return True
        return False


def _misses_a_body(line: Line, spans: Array) -> bool:
    """Polynomials hardly feel one that is smaller than their element, so two meshes would agree."""
    widths = line.widths[np.searchsorted(line.edges[1:-1], spans.mean(axis=1))]
    return bool((widths > _BODIES_AN_ELEMENT * np.ptp(spans, axis=1)).any())


def _is_smooth(*formulas: Formula) -> bool:
    return not any(is_switch(x) or kink_test(x) or isinstance(x, Table) for x in nodes(*formulas))
