"""A medium's values on a grid."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hypq.model.formula import Array, Formula, evaluate
from hypq.model.media.factoring import flawed
from hypq.model.media.samples import Flaw, position
from hypq.model.system import Model

_NUDGE = 1e-7


def moving_components(matrix: Array) -> Array:
    """Whether each component takes part in the matrix."""
    sizes = np.abs(matrix).max(axis=0)
    return np.asarray(sizes > 1e-12 * sizes.max())


def checked_values(
    model: Model, formulas: Sequence[Formula], points: Sequence[Array], positive: bool = True
) -> Array:
    """The values on a tensor grid, shaped [j_x, j_y, …, formula].

    Analysis sees a medium only at samples, so a fault that it missed is refused here.
    """
    shape = tuple(map(len, points))
    tables = {f: np.broadcast_to(evaluate(f, np.ix_(*points)).real, shape) for f in formulas}
    for formula, table in tables.items():
        if not positive and np.isnan(table).any():
            # A formula may be 0/0 at one point, such as the centre of a vortex.
            beside = [
                x + _NUDGE * float(a.high - a.low) for x, a in zip(points, model.axes, strict=True)
            ]
            table = np.where(np.isnan(table), evaluate(formula, np.ix_(*beside)).real, table)
            tables[formula] = table
        faulty = ~np.isfinite(table) | (positive & (table <= 0))
        if faulty.any():
            index = np.argwhere(faulty)[0]
            place = position(model.axes, {a: points[a][index[a]] for a in sorted(formula.axes)})
            fault = "vanishes, changes sign or is undefined" if positive else "is undefined"
            raise flawed(Flaw(fault, place), "a coefficient", model.medium.span)
    return np.stack([tables[formula] for formula in formulas], axis=-1)
