"""The true displacements, from the true solution on finer cells than those that it checks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hypq.diagnostics import HypqError
from hypq.model.encoding import Encoding, Mesh, uniform_mesh
from hypq.model.formula import Array
from hypq.model.system import Axis, Model
from hypq.recovery.closing import closed, margins, widened
from hypq.recovery.problem import recovery_of
from hypq.recovery.readout import MAX_CELLS, Readout
from hypq.reference import Solution, solve
from hypq.reference.route import Pieces

# A cell is cut into the most of these parts an axis that give so few cells, or else into two.
_PARTS, _FEW_CELLS = (8, 4), 1 << 16


class UnsolvedError(HypqError):
    """The true displacements are not known. The message can follow "not checked: "."""


def true_displacements(
    model: Model,
    edges: Sequence[Array],
    solution: Solution | None = None,
    quick: bool = False,
    aim: float | None = None,
    finer: bool = True,
) -> Array:
    """The averages between `edges`. The `solution` between them saves a solve, if it can.

    Without `finer`, the edges are fine enough as they are. `quick` and `aim` are those of `solve`.
    """
    added = margins(model, edges)
    counts = [len(cuts) - 1 + sum(margin) for cuts, margin in zip(edges, added, strict=True)]
    affordable = (p for p in _PARTS if math.prod(counts) * p ** len(edges) <= _FEW_CELLS)
    parts = next(affordable, 2) if finer else 1
    if math.prod(counts) * parts ** len(edges) > MAX_CELLS:
        raise UnsolvedError("the true displacements would take too long on so many cells")
    wide = list(map(widened, edges, added))
    fine = [
        np.interp(np.arange(0, len(c) - 1 + 0.5 / parts, 1 / parts), range(len(c)), c) for c in wide
    ]
    if any(map(any, added)):
        model, solution = closed(model, wide), None
    true = (solution.on(fine) if solution and finer else solution) or solve(model, fine, quick, aim)
    if not isinstance(true, Solution):
        raise UnsolvedError(true.reason)
    recovery = recovery_of(model)
    assert recovery is not None
    encoding = Encoding(tuple(map(_mesh, model.axes, fine)), model.system.to_state)
    found = Readout(recovery, encoding, float(model.time)).of_fields(true.fields)
    pairs = zip(added, edges, strict=True)
    domain = tuple(slice(low, low + len(cuts) - 1) for (low, _), cuts in pairs)
    return Pieces(found, fine).averages(wide)[domain]


def true_declared(
    model: Model,
    edges: Sequence[Array],
    solution: Solution,
    quick: bool = False,
    aim: float | None = None,
) -> Array:
    """The declared fields of a solution between those `edges`."""
    if (recovery := recovery_of(model)) is None:
        return solution.fields
    return recovery.declared(
        solution.fields, true_displacements(model, edges, solution, quick, aim)
    )


def _mesh(axis: Axis, edges: Array) -> Mesh:
    mesh = uniform_mesh(replace(axis, cells=len(edges) - 1))
    equal = abs(mesh.edges - edges).max() <= 1e-9 * float(mesh.width) + 64 * np.spacing(
        abs(edges).max()
    )
    return mesh if equal else replace(mesh, stretched=edges)
