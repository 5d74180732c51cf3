"""Oscillators on a mesh, where the edge of a plasma may cut a cell.

A cell responds to a field with its mean of wp², so the strength that it is given is the root of
that. With the value at its centre, it would hold all of the current or none.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from hypq.model.algebra import apply
from hypq.model.averages import cell_averages
from hypq.model.encoding import Mesh, uniform_mesh
from hypq.model.formula import Apply, Formula, Table, is_switch, nodes
from hypq.model.media.oscillators import divisor
from hypq.model.quadrature import UnresolvedError
from hypq.model.system import Coupling, Model

# On more cells than this, those that are cut matter little.
_MOST_CELLS = 1 << 16
_DIGITS = 10


def with_mean_strengths(model: Model, meshes: Sequence[Mesh] | None = None) -> Model:
    """The model with tables for the strengths that have edges, and for the couplings of those.

    Without `meshes`, the cells are equal.
    """
    system, medium = model.system, model.medium
    edged = {h for h in medium.strengths if _has_edges(h) and _cells(model, h) <= _MOST_CELLS}
    if not edged:
        return model
    on_cells = cache(partial(_root_mean_square, meshes or list(map(uniform_mesh, model.axes))))

    def coupling(each: Coupling) -> Coupling:
        pairs = ({medium.strengths[j], medium.strengths[k]} for j, k in np.argwhere(each.matrix))
        profile = each.profile
        if profile is None or not any(len(pair) == 2 and pair & edged for pair in pairs):
            return each
        fits = _has_edges(profile) and _cells(model, profile) <= _MOST_CELLS
        return replace(each, profile=on_cells(profile)) if fits else each

    try:
        couplings = tuple(map(coupling, system.couplings))
        scales = tuple(
            apply("div", apply("mul", s, divisor(h)), divisor(on_cells(h))) if h in edged else s
            for s, h in zip(medium.scales, medium.strengths, strict=True)
        )
    except UnresolvedError:
        return model
    system = replace(system, couplings=couplings, medium=replace(medium, scales=scales))
    return replace(model, system=system)


def _has_edges(formula: Formula) -> bool:
    return any(
        is_switch(node) or (isinstance(node, Apply) and node.operation in ("min", "max", "abs"))
        for node in nodes(formula)
    )


def _cells(model: Model, formula: Formula) -> int:
    return math.prod(model.axes[a].cells for a in formula.axes)


def _root_mean_square(meshes: Sequence[Mesh], formula: Formula) -> Table:
    """With the sign of the mean, and with equal neighbours joined."""
    edges = [
        mesh.edges if a in formula.axes else mesh.edge(np.array([0, mesh.cells]))
        for a, mesh in enumerate(meshes)
    ]
    means = cell_averages([formula, Apply("mul", (formula, formula))], edges).real
    if not np.isfinite(means).all():
        raise UnresolvedError
    values = np.copysign(np.sqrt(abs(means[..., 1])), means[..., 0])
    levels = np.round(values / (abs(values).max() or 1), _DIGITS)
    along = tuple(sorted(formula.axes))
    for a in along:
        differs = np.diff(levels, axis=a).any(axis=tuple(b for b in range(levels.ndim) if b != a))
        starts = np.flatnonzero(np.append(True, differs))
        values, edges[a] = values.take(starts, a), edges[a][np.append(starts, -1)]
    kept = tuple(edges[a] for a in along)
    return Table(values.reshape([len(each) - 1 for each in kept]), along, kept)
