"""Laying out a figure's panels, and drawing a line or a map on each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hypq.model.encoding import Mesh
from hypq.plots.views import Row, View
from hypq.results.snapshot import DENSITY

CIRCUIT = {"color": "#4b9fe0", "linewidth": 3, "zorder": 2}
# With wide cells, a line through the centres would hide that the values are cell averages.
_STAIRS_CELLS = 64
_SHORT_LABEL = 6
_TILES_ACROSS = 3


def line_figure(rows: int) -> tuple[Figure, Any]:
    figure = Figure(figsize=(8, 1.3 + 1.9 * rows), layout="constrained")
    return figure, figure.subplots(rows, squeeze=False, sharex=True)[:, 0]


def tiled_figure(count: int, meshes: Sequence[Mesh]) -> tuple[Figure, Any]:
    """Lays out `count` maps side by side, each with room for axis labels and a colour bar."""
    down = -(-count // _TILES_ACROSS)
    figure, grid = map_figure(down, -(-count // down), meshes)
    figure.set_size_inches(4.1 * grid.shape[1], figure.get_figheight() + 0.5 * (down - 1))
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, grid.flat[:count]


def map_figure(rows: int, columns: int, meshes: Sequence[Mesh]) -> tuple[Figure, Any]:
    # Slices carry a title and axis labels each.
    height = 3.0 if len(meshes) > 2 else 0.1 + 2.6 * min(_aspect(meshes), 1.5)
    figure = Figure(figsize=(1.5 + 3.1 * columns, 1.0 + height * rows), layout="compressed")
    return figure, figure.subplots(rows, columns, squeeze=False)


def draw_line(panel: Axes, shown: View, row: Row, style: dict[str, Any]) -> Artist:
    (mesh,) = shown.meshes
    drawn: Artist
    if row.scalar == DENSITY and style is CIRCUIT:
        drawn = panel.stairs(shown.values, mesh.edges, fill=True, color=style["color"], zorder=2)
    elif np.diff(mesh.edges).max() >= float(mesh.high - mesh.low) / _STAIRS_CELLS:
        drawn = panel.stairs(shown.values, mesh.edges, baseline=None, **style)
    else:
        (drawn,) = panel.plot(mesh.centres, shown.values, **style)
    panel.set(xlabel=mesh.name, ylabel=row.label, xlim=(float(mesh.low), float(mesh.high)))
    panel.spines[["top", "right"]].set_visible(False)
    panel.grid(visible=True, color="0.93")
    panel.label_outer()
    _upright(panel)
    return drawn


def draw_map(panel: Axes, shown: View, row: Row, limits: tuple[float, float]) -> QuadMesh:
    across, up = shown.meshes
    peak = max(-limits[0], limits[1]) or 1.0
    image = panel.pcolormesh(
        across.edges,
        up.edges,
        shown.values.T,
        cmap="RdBu_r" if row.is_signed else "magma",
        vmin=-peak if row.is_signed else 0,
        vmax=peak,
        rasterized=True,
    )
    panel.set_box_aspect(_aspect(shown.meshes))
    panel.set(xlabel=across.name, ylabel=up.name)
    panel.locator_params("x", nbins=4 if _aspect(shown.meshes) < 2 else 2)
    panel.locator_params("y", nbins=4 if _aspect(shown.meshes) > 1 / 3 else 2)
    _upright(panel)
    return image


def _upright(panel: Axes) -> None:
    if len(panel.get_ylabel()) <= _SHORT_LABEL:
        panel.yaxis.label.set(rotation=0, ha="right", va="center")


def _aspect(meshes: Sequence[Mesh]) -> float:
    """A map's height over its width: true to scale, unless that would leave a sliver."""
    across, up = (mesh.high - mesh.low for mesh in meshes)
    return float(up / across) if 1 / 4 <= up / across <= 4 else 1


def add_colour_bar(panel: Axes, image: QuadMesh, clipped: bool = False) -> None:
    bar = panel.inset_axes((1.04, 0, 0.045, 1))
    extend = "neither" if not clipped else "both" if image.get_clim()[0] else "max"
    panel.figure.colorbar(image, cax=bar, extend=extend, ticks=MaxNLocator(5), format="%.3g")


def value_limits(views: Sequence[View]) -> tuple[float, float]:
    finite = np.concatenate([each.values[np.isfinite(each.values)] for each in views])
    return float(finite.min(initial=0)), float(finite.max(initial=0))


def name_row(panel: Axes, row: Row) -> None:
    panel.annotate(
        row.label,
        (0, 0.5),
        (-8, 0),
        xycoords=panel.yaxis.label,
        textcoords="offset points",
        rotation=90 * (len(row.label) > _SHORT_LABEL),
        ha="right",
        va="center",
        fontweight="bold",
        fontsize=12,
    )


def name_tile(panel: Axes, row: Row, shown: View) -> None:
    panel.set_title(", ".join(filter(None, [row.label, shown.place])))
