"""How well cell averages hold the initial data, judged on lines of samples along each axis.

The data is rebuilt from its averages, and compared with its samples in the L1 norm. A jump then
errs in proportion to a cell's width; in L2, it would take the square of as many cells.
"""

from __future__ import annotations

from functools import cache, reduce

import numpy as np

from hypq.model.formula import Array, Table, evaluate, nodes
from hypq.model.media.samples import Samples
from hypq.model.system import Model

_LINES, _DEGREE = 8, 7
# The samples on a line: at first, and for cells of which each would hold fewer than `_IN_A_CELL`.
_SAMPLES, _IN_A_CELL = (1 << 12, 1 << 17, 1 << 21), 4
MOST_CELLS = _SAMPLES[-1] // _IN_A_CELL


class DataLines:
    """Lines through points that are spread as the data's size is.

    `error(axis, cells)` is the relative error of the data rebuilt from a power of two cells, of at
    most `MOST_CELLS`.
    """

    def __init__(self, model: Model) -> None:
        assert model.initial is not None
        self._model, self._initial = model, model.initial
        points = Samples(model.axes, model.initial).points
        widths = np.ix_(*(np.gradient(each) if len(each) > 1 else np.ones(1) for each in points))
        sizes = np.abs(self._state(list(np.ix_(*points)))).sum(axis=0) * reduce(np.multiply, widths)
        totals = np.cumsum(sizes)
        picked = np.searchsorted(totals, (np.arange(_LINES) + 0.5) / _LINES * totals[-1])
        index = np.unravel_index(picked, sizes.shape)
        self._through = np.array([each[j] for each, j in zip(points, index, strict=True)]).T
        self._samples, self.error = cache(self._sampled), cache(self._error)

    def _error(self, axis: int, cells: int) -> float:
        from scipy.interpolate import make_interp_spline

        if not any(axis in formula.axes for formula in self._initial):
            return 0.0
        for count in (count for count in _SAMPLES if count >= _IN_A_CELL * cells):
            if (values := self._samples(axis, count)).any():
                break
        count = values.shape[-1]
        if cells >= count:
            return 0.0
        if not values.any():
            return 1.0
        sums = np.insert(values.cumsum(axis=-1), 0, 0, axis=-1)[..., :: count // cells]
        spline = make_interp_spline(np.linspace(0, 1, cells + 1), sums, _DEGREE, axis=-1)
        misses = np.abs(np.diff(spline(np.linspace(0, 1, count + 1))) - values).sum(axis=(0, 2))
        sizes = np.abs(values).sum(axis=(0, 2))
        return float(np.mean(misses[sizes > 0] / sizes[sizes > 0]))

    def _sampled(self, axis: int, count: int) -> Array:
        """Indexed [component, line, sample]. A table is known on its own cells alone."""
        along = self._model.axes[axis]
        tables = (node for node in nodes(*self._initial) if isinstance(node, Table))
        lengths = [
            table.values.shape[table.along.index(axis)] for table in tables if axis in table.along
        ]
        if along.cells in lengths:
            count = 1 << along.cells.bit_length() - 1
        others = np.unique(np.delete(self._through, axis, 1), axis=0)[
            :: -(-_LINES * count // _SAMPLES[-1])
        ]
        places = list(others.T[..., None])
        length = float(along.high - along.low)
        places.insert(axis, float(along.low) + length * (np.arange(count)[None] + 0.5) / count)
        state = self._state(places)
        return np.asarray(state[state.any(axis=(1, 2))])

    def _state(self, places: list[Array]) -> Array:
        shape = np.broadcast_shapes(*(each.shape for each in places))
        fields = np.array([np.broadcast_to(evaluate(f, places), shape) for f in self._initial])
        fields = np.where(np.isfinite(fields), fields, 0)
        return np.tensordot(np.real_if_close(self._model.system.to_state), fields, 1)
