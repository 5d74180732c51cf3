"""Formulas that are piecewise constant, as shapes with their values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hypq.ir.regions.shapes import Intersection, Shape, complement, intersection, misses, union
from hypq.ir.regions.tiles import Box, Tiles, tiles
from hypq.methods.shapes.conditions import replaced, shape_of, tops
from hypq.methods.shapes.sampling import at_centres, run_starts
from hypq.model.algebra import ONE, ZERO
from hypq.model.encoding import Mesh
from hypq.model.formula import OPERATIONS, TRUTH_VALUED, Apply, Array, Coordinate, Formula

MAX_PIECES = 256
_PLAIN = frozenset(OPERATIONS) - TRUTH_VALUED - {"floor"}
# Values that differ by this share of their size differ by rounding alone.
_ROUNDING = 1e-12

Values = tuple[float, ...]
_Case = tuple[Shape, dict[Formula, Formula]]


def pieces_of(formulas: Sequence[Formula], meshes: Sequence[Mesh]) -> dict[Values, Shape] | None:
    """The cells that have each set of values. None if they vary smoothly, or take too many."""
    steps = tops(*formulas, through=_PLAIN)
    if any(isinstance(step, Coordinate) for step in steps):
        return None
    cases = _cases([s for s in steps if isinstance(s, Apply) and s.operation != "floor"], meshes)
    if cases is None:
        return None
    whole = tuple(range(mesh.cells) for mesh in meshes)
    found: dict[Values, list[Shape]] = {}
    for case, truths in cases:
        decided = {formula: replaced(formula, truths) for formula in formulas}
        starts = run_starts(list(decided.values()), meshes)
        tables = {formula: at_centres(new, starts, meshes).real for formula, new in decided.items()}
        kinds = _kinds(list(tables.values()))
        if kinds is None:
            return None
        for kind in range(kinds.max() + 1):
            shape = intersection([case, tiles(starts, kinds == kind)])
            if not misses(shape, whole):
                first = np.unravel_index(np.argmax(kinds == kind), kinds.shape)
                values = tuple(float(tables[formula][first]) for formula in formulas)
                alike = (v for v in found if np.allclose(v, values, _ROUNDING, 0, equal_nan=True))
                found.setdefault(next(alike, values), []).append(shape)
        if len(found) > MAX_PIECES:
            return None
    return {values: union(shapes) for values, shapes in found.items()}


def _cases(conditions: Sequence[Formula], meshes: Sequence[Mesh]) -> list[_Case] | None:
    """Each way in which the conditions that have quadrics hold or fail together, and where."""
    whole = tuple(range(mesh.cells) for mesh in meshes)
    cases: list[_Case] = [(True, {})]
    for condition in conditions:
        shape = shape_of(condition, meshes)
        if isinstance(shape, Tiles) and len(condition.axes) == 1:
            continue
        split: list[_Case] = []
        for case, truths in cases:
            inside, outside = (intersection([case, side]) for side in (shape, complement(shape)))
            if misses(inside, whole):
                split.append((case, truths | {condition: ZERO}))
            elif misses(outside, whole):
                split.append((case, truths | {condition: ONE}))
            else:
                split.append((_narrowed(case, shape, whole), truths | {condition: ONE}))
                split.append(
                    (_narrowed(case, complement(shape), whole), truths | {condition: ZERO})
                )
        cases = split
        if len(cases) > MAX_PIECES:
            return None
    return cases


def _narrowed(case: Shape, side: Shape, whole: Box) -> Shape:
    """The intersection, without the parts of the case that the side implies, which cost gates."""
    parts = case.parts if isinstance(case, Intersection) else (case,)
    needed = (part for part in parts if not misses(intersection([side, complement(part)]), whole))
    return intersection([*needed, side])


def _kinds(tables: Sequence[Array]) -> Array | None:
    """Numbers the distinct sets of values from 0, or gives None if there are too many."""
    kinds = np.zeros(tables[0].shape, np.int64)
    for table in tables:
        values, own = np.unique(table, return_inverse=True)
        distinct, kinds = np.unique(kinds * len(values) + own, return_inverse=True)
        if len(distinct) > MAX_PIECES:
            return None
    return kinds
