"""The averages of formulas over the cells of a grid."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from hypq.model.encoding import Encoding
from hypq.model.formula import Array, Formula, Table, has_coordinates, nodes
from hypq.model.quadrature import Averages, UnresolvedError, grid_averages, sample
from hypq.model.separation import Sum, separate, unseparated
from hypq.model.system import Model
from hypq.reuse import reusable

_ROUNDING = 1e-15


def cell_averages(formulas: Sequence[Formula], edges: Sequence[Array]) -> Array:
    """The averages between increasing `edges`, one array an axis, shaped [j_x, …, formula].

    A cell in which a formula is undefined or not integrable comes back as NaN or infinity.
    Raises `UnresolvedError` where detail below the cell size is too plentiful to integrate.
    """
    return averages_and_errors(formulas, edges, None).values


def initial_state(model: Model, encoding: Encoding) -> Array:
    assert model.initial is not None
    return encoding.state_of(cell_averages(model.initial, [mesh.edges for mesh in encoding.meshes]))


def averages_and_errors(
    formulas: Sequence[Formula], edges: Sequence[Array], precision: float | None
) -> Averages:
    """As `cell_averages`, with the `precision` of `grid_averages`."""
    edges = [np.asarray(each, float) for each in edges]
    known: dict[Formula, Averages] = {}

    def total(terms: Sum) -> Averages:
        summed = errors = np.zeros([len(each) - 1 for each in edges])
        for coefficient, factors in terms:
            term, error = np.asarray(coefficient), np.asarray(_ROUNDING * abs(coefficient))
            for factor in factors:
                if factor not in known:
                    known[factor] = _factor_averages(factor, edges, precision)
                values, own = known[factor]
                term, error = term * values, error * (abs(values) + own) + abs(term) * own
            summed, errors = summed + term, errors + error
        return Averages(summed, errors)

    def averages(formula: Formula) -> Averages:
        with suppress(UnresolvedError):
            separated = total(separate(formula))
            if np.isfinite(separated.values).all():
                return separated
        return total(unseparated(formula))

    with np.errstate(all="ignore"):
        found = [averages(formula) for formula in formulas]
    return Averages(*(np.stack(tables, axis=-1) for tables in zip(*found, strict=True)))


@reusable
def _factor_averages(formula: Formula, edges: Sequence[Array], precision: float | None) -> Averages:
    """The averages, with a dimension of one for each axis that the formula does not use."""
    axes = sorted(formula.axes)
    tables = [part for part in nodes(formula) if isinstance(part, Table)]
    fine = [_with_table_edges(edges[axis], axis, tables) for axis in axes]

    def coarsened(values: Array) -> Array:
        for dimension, axis in enumerate(axes):
            if len(fine[dimension]) > len(edges[axis]):
                starts = np.searchsorted(fine[dimension], edges[axis][:-1])
                weighted = np.moveaxis(values, dimension, -1) * np.diff(fine[dimension])
                merged = np.add.reduceat(weighted, starts, axis=-1) / np.diff(edges[axis])
                values = np.moveaxis(merged, -1, dimension)
        return np.expand_dims(values, tuple(a for a in range(len(edges)) if a not in formula.axes))

    if has_coordinates(formula):
        return Averages(*map(coarsened, grid_averages(formula, fine, precision)))
    values = coarsened(sample(formula, np.ix_(*((each[:-1] + each[1:]) / 2 for each in fine))))
    return Averages(values, np.zeros(1))


def _with_table_edges(edges: Array, axis: int, tables: Sequence[Table]) -> Array:
    """The edges and those of the tables between them, but for ones that differ by rounding."""
    grain = 4 * np.spacing(abs(edges[[0, -1]]).max())
    for table in tables:
        if axis in table.along:
            more = table.edges[table.along.index(axis)][1:-1]
            more = more[(edges[0] < more) & (more < edges[-1])]
            above = np.searchsorted(edges, more)
            apart = np.minimum(edges[above] - more, more - edges[above - 1]) > grain
            edges = np.union1d(edges, more[apart])
    return edges
