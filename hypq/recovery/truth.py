"""The true displacements, from the true solution on finer cells than those that it checks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from hypq.diagnostics import HypqError
from hypq.model.encoding import Encoding, Mesh, uniform_mesh
from hypq.model.formula import Array
from hypq.model.system import Axis, Model
from hypq.recovery.closing import closed, margins
from hypq.recovery.problem import recovery_of
from hypq.recovery.readout import MAX_CELLS, Readout
from hypq.reference import Solution, has_independent_modes, solve
from hypq.reference.route import Pieces

# A cell is cut into the most of these parts an axis that give so few cells, or else into two.
_PARTS, _FEW_CELLS = (8, 4), 1 << 16
# For a model with open ends, the solutions of its closed one, by whether they were quick.
_closed_solutions: WeakKeyDictionary[Model, dict[bool, Solution]] = WeakKeyDictionary()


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
    wide = [
        np.concatenate([low, cuts, high]) for cuts, (low, high) in zip(edges, added, strict=True)
    ]
    cells = math.prod(len(cuts) - 1 for cuts in wide)
    affordable = (p for p in _PARTS if cells * p ** len(edges) <= _FEW_CELLS)
    parts = next(affordable, 2) if finer else 1
    if cells * parts ** len(edges) > MAX_CELLS:
        raise UnsolvedError("the true displacements would take too long on so many cells")
    fine = [_divided(cuts, parts) for cuts in wide]
    known = None
    if is_open := any(len(low) or len(high) for low, high in added):
        known = _closed_solutions.setdefault(model, {})
        model, solution = closed(model, wide), known.get(False) or known.get(quick)
    if solution and (finer or is_open):
        solution = solution.on(fine)
    if not isinstance(true := solution or solve(model, fine, quick, aim), Solution):
        raise UnsolvedError(true.reason)
    if known is not None and not has_independent_modes(model):
        known[quick] = true
    recovery = recovery_of(model)
    assert recovery is not None
    encoding = Encoding(tuple(map(_mesh, model.axes, fine)), model.system.to_state)
    found = Readout(recovery, encoding, float(model.time)).of_fields(true.fields)
    pairs = zip(added, edges, strict=True)
    domain = tuple(slice(len(low), len(low) + len(cuts) - 1) for (low, _), cuts in pairs)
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


def _divided(edges: Array, parts: int) -> Array:
    places = np.arange((len(edges) - 1) * parts + 1) / parts
    return np.asarray(np.interp(places, np.arange(len(edges)), edges))


def _mesh(axis: Axis, edges: Array) -> Mesh:
    mesh = uniform_mesh(replace(axis, cells=len(edges) - 1))
    equal = abs(mesh.edges - edges).max() <= 1e-9 * float(mesh.width) + 64 * np.spacing(
        abs(edges).max()
    )
    return mesh if equal else replace(mesh, stretched=edges)
