"""From formulas of position to regions of a layout's extended grid.

A cell counts as inside if its centre is. A mirror image repeats the region, and in the padding
beyond an open end it continues as it is at that end.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hypq.diagnostics import Span, refusal
from hypq.ir.layout import Extension
from hypq.ir.regions import Region
from hypq.ir.regions.shapes import Shape, parts_of
from hypq.ir.regions.tiles import Leg, Tiles
from hypq.methods.media.regions import extended_starts
from hypq.methods.shapes.conditions import shape_of
from hypq.methods.shapes.partition import Values, pieces_of
from hypq.methods.shapes.sampling import MAX_SAMPLES, TooManySamplesError
from hypq.model.formula import Formula

MAX_CORNERS = 1 << 16


class Piece(NamedTuple):
    """A region, and the value of each formula there."""

    region: Region
    values: Values


def region_of(condition: Formula, axes: Sequence[Extension], span: Span) -> Region:
    """Where the formula is not 0. A shape that would take too many samples is refused at `span`."""
    with _refusing_samples(span):
        return _extended(shape_of(condition, [axis.mesh for axis in axes]), axes, span)


def partition(
    formulas: Sequence[Formula], axes: Sequence[Extension], span: Span
) -> list[Piece] | None:
    """Disjoint regions that cover the grid, one for each set of values of some real formulas.

    None if the formulas vary smoothly anywhere, or make more than `MAX_PIECES` pieces.
    """
    with _refusing_samples(span):
        pieces = pieces_of(formulas, [axis.mesh for axis in axes])
    if pieces is None:
        return None
    return [Piece(_extended(shape, axes, span), values) for values, shape in pieces.items()]


def _extended(shape: Shape, axes: Sequence[Extension], span: Span) -> Region:
    if any(isinstance(part, Tiles) and part.corners > MAX_CORNERS for part in parts_of(shape)):
        raise refusal(
            span,
            f"this shape is too detailed: its cells make more than {MAX_CORNERS:,} corners",
            "use fewer cells, or a smoother shape",
        )
    region = Region(tuple(axis.mesh.cells for axis in axes), shape)
    for number, axis in enumerate(axes):
        if axis.period > axis.mesh.cells:
            region = region.pulled_back(number, _legs(axis))
    return region


def _legs(axis: Extension) -> list[Leg]:
    """The map from the positions of an extended axis to the cells that they stand for."""
    starts = extended_starts(np.array([0, axis.mesh.cells]), axis).tolist()
    legs = []
    for start, stop in pairwise(sorted({*starts, axis.period})):
        first, second = axis.cells_at(np.array([start, min(start + 1, stop - 1)])).tolist()
        legs.append(Leg(range(start, stop), first - (second - first) * start, second - first))
    return legs


@contextmanager
def _refusing_samples(span: Span) -> Iterator[None]:
    try:
        yield
    except TooManySamplesError:
        raise refusal(
            span,
            f"this shape has to be tested cell by cell, on more than {MAX_SAMPLES:,} cells",
            "use fewer cells, or build it from boxes, half-spaces, circles and ellipses",
        ) from None
