"""Drawing a header's interfaces and obstacles over a line or a map."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap

from hypq.model.formula import Array, Formula, evaluate
from hypq.plots.outlines import Function, jump_points, jump_segments
from hypq.plots.views import Cut, Row, View
from hypq.qasm.header import Header

_BODY = "0.72"
# More jumps than this on a line would only grey it.
_MOST_MARKS = 128


def mark_line(panel: Axes, shown: View, header: Header) -> None:
    """Shades the solid cells, and draws a dotted line at each interface."""
    (mesh,) = shown.meshes
    changes = np.flatnonzero(np.diff(_solid(shown, header), prepend=0, append=0))
    for start, stop in mesh.edges[changes].reshape(-1, 2):
        panel.axvspan(start, stop, color=_BODY, alpha=0.6, linewidth=0, zorder=0.8, gid="obstacle")
    found = [
        jump_points(_on(formula, shown.cut), float(mesh.low), float(mesh.high))
        for formula in header.interfaces
    ]
    places = np.unique(np.concatenate([[], *found]))
    for place in places if len(places) <= _MOST_MARKS else ():
        panel.axvline(place, color="0.35", linewidth=0.9, linestyle=":", gid="interface")


def mark_map(panel: Axes, shown: View, row: Row, header: Header) -> None:
    """Fills the solid cells, and outlines the obstacles and the interfaces as they are written."""
    across, up = shown.meshes
    limits = tuple((float(mesh.low), float(mesh.high)) for mesh in shown.meshes)

    def outline(formulas: tuple[Formula, ...], name: str, width: float, order: float) -> None:
        if len(segments := _segments(formulas, shown.cut, limits)):
            colour = "0.15" if row.is_signed else "0.95"
            lines = LineCollection(list(segments), colors=colour, linewidths=width, zorder=order)
            lines.set(capstyle="round", gid=name)
            panel.add_collection(lines, autolim=False)

    outline(header.interfaces, "interface", 0.6, 1.2)
    if header.solid is not None:
        body = np.ma.masked_equal(_solid(shown, header).T, 0)
        colours = ListedColormap([_BODY])
        panel.pcolormesh(across.edges, up.edges, body, cmap=colours, zorder=1.3, rasterized=True)
        outline((header.solid,), "obstacle", 0.9, 1.4)


@lru_cache(maxsize=16)
def _segments(
    formulas: tuple[Formula, ...], cut: Cut, limits: tuple[tuple[float, float], ...]
) -> Array:
    """Every panel of a slice has the same outlines, and formulas often jump together."""
    found = [jump_segments(_on(formula, cut), limits) for formula in formulas]
    return np.unique(np.concatenate([np.zeros((0, 2, 2)), *found]), axis=0)


def _solid(shown: View, header: Header) -> Array:
    """1 in the solid cells, and 0 in the others."""
    centres = np.stack(np.meshgrid(*(mesh.centres for mesh in shown.meshes), indexing="ij"), -1)
    if header.solid is None:
        return np.zeros(centres.shape[:-1], int)
    return np.asarray(_on(header.solid, shown.cut)(centres) != 0, int)


def _on(formula: Formula, cut: Cut) -> Function:
    def function(points: Array) -> Array:
        columns = iter(np.moveaxis(points, -1, 0))
        coordinates = [next(columns) if place is None else place for place in cut]
        return np.broadcast_to(evaluate(formula, coordinates), points.shape[:-1])

    return function
