"""A medium's values on a grid."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hypq.model.formula import Array, Formula, evaluate
from hypq.model.media.factoring import flawed
from hypq.model.media.samples import Flaw, position
from hypq.model.system import Model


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
        faulty = ~np.isfinite(table) | (positive & (table <= 0))
        if faulty.any():
            index = np.argwhere(faulty)[0]
            place = position(model.axes, {a: points[a][index[a]] for a in sorted(formula.axes)})
            fault = "vanishes, changes sign or is undefined" if positive else "is undefined"
            raise flawed(Flaw(fault, place), "a coefficient", model.medium.span)
    return np.stack([tables[formula] for formula in formulas], axis=-1)
