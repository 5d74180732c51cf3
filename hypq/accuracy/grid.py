"""The search for a grid that meets a tolerance, for axes with no `cells` and for hints.

It starts from the fewest cells that hold the data, whatever cells the model has, and doubles them
until some method meets the tolerance and the cells serve every observable.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hypq.accuracy.data_lines import MOST_CELLS, DataLines
from hypq.accuracy.probes import reading
from hypq.accuracy.truth import Truth
from hypq.background.split import split_background, written_name
from hypq.diagnostics import ModelError, refusal
from hypq.methods.registry import DEFAULT_TOLERANCE
from hypq.model.analysis import on_grid
from hypq.model.quadrature import UnresolvedError
from hypq.model.system import Integral, Model, Observable
from hypq.options import Options
from hypq.reference import has_independent_modes
from hypq.selection.estimate import ErrorEstimator
from hypq.selection.reach import reach

_FEWEST_CELLS, MOST_CELLS_IN_ALL, _MOST_HINTED = 16, 1 << 24, 1 << 16
# The share of a tolerance by which cells may spoil an observable.
_OBSERVABLE_SHARE = 0.5
# The search ends when so many doublings in a row have not divided the best error by that much.
_PATIENCE, _GAIN = 3, 1.1
# An axis is as coarse as the coarsest if its cells are within this factor of that one's.
_ALIKE = 1.5


class Trial(NamedTuple):
    """A grid, and the least tolerance that it meets. An observable may be the `culprit`."""

    cells: tuple[int, ...]
    reach: float
    culprit: str | None = None

    @property
    def spelt(self) -> str:
        return " × ".join(map(str, self.cells))

    @property
    def rounded(self) -> float:
        """The reach, rounded up to two digits with a little to spare."""
        unit = 10.0 ** (math.floor(math.log10(self.reach)) - 1)
        return float(f"{math.ceil(1.02 * self.reach / unit) * unit:.2g}")


def chosen_cells(model: Model, options: Options) -> tuple[int, ...]:
    """The cells of each axis, as given or chosen. Raises ModelError where no grid will do."""
    free = [number for number, axis in enumerate(model.axes) if axis.sizing == "pending"]
    if not free:
        return tuple(axis.cells for axis in model.axes)
    span, tolerance = model.axes[free[0]].span, options.tolerance or model.tolerance
    if model.initial is None:
        message = "hypq chooses the cells to suit the initial data, and the model has none"
        raise refusal(span, message, "add `cells N`, or `initial` data")
    tolerance = tolerance or DEFAULT_TOLERANCE
    if options.opt_level == 0:
        options = replace(options, opt_level=1, method="reservoir", order=1)
    options = replace(options, tolerance=tolerance, init=True)
    best = _best_grid(model, options, free, MOST_CELLS_IN_ALL)
    if best is None:
        message = "no grid that resolves this model is small enough for its error to be estimated"
        raise refusal(span, message, "add `cells N`, and compare the results on two grids")
    if best.reach <= tolerance:
        return best.cells
    what = "the fields" if best.culprit is None else f"`{best.culprit}`"
    ways = [f"ask for a tolerance of {best.rounded:g}"] * (best.rounded < 1)
    ways += ["give the other axes more cells"] * (len(free) < len(model.axes))
    raise refusal(
        span,
        f"no grid within the limits meets the tolerance {tolerance:g} in {what}; "
        f"the best reaches {best.rounded:g}, on {best.spelt} cells",
        ", or ".join([*ways, "add `cells N` to compile on a grid of your choice"]),
    )


def hinted_grid(model: Model, options: Options) -> Trial | None:
    """A shorter search, for a model that has its cells. A table read by position stays as it is."""
    try:
        on_grid(model, [2 * axis.cells for axis in model.axes])
    except ModelError:
        model = replace(model, reanalyse=None)
    try:
        return _best_grid(model, options, range(len(model.axes)), _MOST_HINTED)
    except ModelError:
        return None


def _best_grid(model: Model, options: Options, free: Sequence[int], most: int) -> Trial | None:
    """The first grid that meets the tolerance, or else the best; None if none can be judged.

    Only the `free` axes change, up to a product of `most` cells. Raises ModelError if the model is
    refused on every grid.
    """
    assert options.tolerance is not None
    best, faults, idle = None, [], 0
    lines = DataLines(split_background(model).wave)
    cells = _holding_data(model, lines, free, options.tolerance, most)
    while True:
        try:
            trial = _judged(on_grid(model, cells), options)
        except ModelError as fault:
            # An obstacle may miss every cell of a coarse grid, and a method refuse a fine one.
            faults.append(fault)
            if best is not None:
                break
        else:
            if trial is None:
                break
            unheld = max(lines.error(axis, cells[axis]) for axis in free)
            trial = Trial(cells, unheld) if unheld > trial.reach else trial
            if trial.reach <= options.tolerance:
                return trial
            stalled = best is not None and best.reach < min(0.5, _GAIN * trial.reach)
            idle = idle + 1 if stalled else 0
            best = trial if best is None or trial.reach < best.reach else best
        cells = _doubled(model, cells, free, best is not None and best.culprit is not None)
        if idle == _PATIENCE or not _is_allowed(cells, free, most):
            break
    if best is None and faults:
        raise faults[0]
    return best


def _is_allowed(cells: Sequence[int], free: Sequence[int], most: int) -> bool:
    sizes = [cells[axis] for axis in free]
    return max(sizes) <= MOST_CELLS and math.prod(sizes) <= most


def _holding_data(
    model: Model, lines: DataLines, free: Sequence[int], tolerance: float, most: int
) -> tuple[int, ...]:
    """Doubles the axis that holds the data worst, until all hold it or the limits are reached."""
    cells = [_FEWEST_CELLS if a in free else axis.cells for a, axis in enumerate(model.axes)]
    while True:
        worst = max(free, key=lambda axis: lines.error(axis, cells[axis]))
        finer = [2 * count if axis == worst else count for axis, count in enumerate(cells)]
        if lines.error(worst, cells[worst]) <= tolerance or not _is_allowed(finer, free, most):
            return tuple(cells)
        cells = finer


def _doubled(
    model: Model, cells: Sequence[int], free: Sequence[int], for_observable: bool
) -> tuple[int, ...]:
    """Uniform media keep the data's own scales; others scatter short waves along every axis."""
    if has_independent_modes(model):
        used = frozenset[int]().union(*(formula.axes for formula in model.initial or ()))
        chosen = [a for a in free if for_observable or a in used or model.axes[a].ends]
    else:
        widths = {a: float(model.axes[a].high - model.axes[a].low) / cells[a] for a in free}
        chosen = [a for a in free if _ALIKE * widths[a] >= max(widths.values())]
    return tuple(count << (a in (chosen or free)) for a, count in enumerate(cells))


def _judged(model: Model, options: Options) -> Trial | None:
    assert options.tolerance is not None
    wave, cells = split_background(model).wave, tuple(axis.cells for axis in model.axes)
    estimator = ErrorEstimator(wave, options)
    if (found := reach(wave, options, estimator)) is None:
        return None
    trial, plan = Trial(cells, found[0]), found[1]
    if trial.reach > options.tolerance:
        return trial
    truth = Truth(wave, plan.layout, estimator.solution(plan))
    others = (
        Trial(cells, spoilt / _OBSERVABLE_SHARE, written_name(observable.name))
        for observable, spoilt in _spoilt(wave, truth, options.tolerance)
    )
    return max([trial, *others], key=lambda each: each.reach)


def _spoilt(model: Model, truth: Truth, tolerance: float) -> Iterator[tuple[Observable, float]]:
    """What the cells alone do to each observable, relative to its scale, where that can be seen."""
    for observable in model.observables:
        try:
            with np.errstate(all="ignore"):
                error = _relative_error(model, truth, observable, tolerance)
        except (UnresolvedError, ArithmeticError):
            continue
        if math.isfinite(error):
            yield observable, error


def _relative_error(model: Model, truth: Truth, observable: Observable, tolerance: float) -> float:
    if (own := truth.on_cells) is None:
        return math.nan
    # Errors of second order leave a third of the last change, which a doubt counts twice.
    if isinstance(observable, Integral) and observable.point is not None:
        found = reading(observable, model, own.encoding.meshes, truth, tolerance)
        return math.nan if found is None else (found.bias + found.doubt / 6) / found.peak
    true, doubt = truth.value(observable)
    seen = min(abs(own.value(rule) - true) for rule in truth.rules(observable, own.encoding))
    return (seen + doubt / 6) / truth.scale(observable)
