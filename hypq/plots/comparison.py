"""The picture of a result: lines in one dimension, maps in two, and slices in more."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

from hypq.model.system import Model
from hypq.plots import panels
from hypq.plots.figures import heading, styled
from hypq.plots.geometry import mark_line, mark_map
from hypq.plots.references import start_and_truth
from hypq.plots.views import Row, centre_of, choose_rows, view
from hypq.results.float_range import within_range
from hypq.results.snapshot import Snapshot

_START = {"color": "0.68", "linewidth": 1.2, "zorder": 1}
_TRUTH = {"color": "0.05", "linewidth": 1, "zorder": 3, "linestyle": (0, (4, 2.5))}


@dataclass(frozen=True)
class _Series:
    snapshot: Snapshot
    label: str
    style: dict[str, Any]


def comparison(end: Snapshot, model: Model | None) -> Figure:
    """Draws the end, beside the start and the true solution where the model gives them."""
    with within_range(end.header):
        start, truth = start_and_truth(end, model)
    when = f"t = {end.header.time:.4g}"
    series = [
        _Series(snapshot, label, style)
        for snapshot, label, style in (
            (start, "start, t = 0", _START),
            (end, f"{'circuit' if end.fields else 'shots'}, {when}", panels.CIRCUIT),
            (truth, f"true solution, {when}", _TRUTH),
        )
        if snapshot is not None
    ]
    rows, omitted = choose_rows([each.snapshot for each in series])
    with styled():
        title = heading(end.header, omitted)
        if len(end.meshes) == 1:
            figure = _lines(rows, series)
        elif len(series) == 1:
            figure, title = _tiles(rows, end), f"{title}, {when}"
        else:
            figure = _maps(rows, series, end)
        figure.suptitle(title)
    return figure


def _lines(rows: Sequence[Row], series: Sequence[_Series]) -> Figure:
    figure, grid = panels.line_figure(len(rows))
    for row, panel in zip(rows, grid, strict=True):
        for each in series:
            shown = view(each.snapshot, row, (0,))
            panels.draw_line(panel, shown, row, each.style).set_label(each.label)
        mark_line(panel, shown, series[0].snapshot.header)
    figure.align_ylabels()
    handles, labels = grid[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels))
    return figure


def _tiles(rows: Sequence[Row], end: Snapshot) -> Figure:
    figure, tiles = panels.tiled_figure(len(rows), end.meshes)
    for row, panel in zip(rows, tiles, strict=True):
        shown = view(end, row, centre_of([end], row))
        image = panels.draw_map(panel, shown, row, panels.value_limits([shown]))
        mark_map(panel, shown, row, end.header)
        panels.add_colour_bar(panel, image)
        panels.name_tile(panel, row, shown)
    return figure


def _maps(rows: Sequence[Row], series: Sequence[_Series], end: Snapshot) -> Figure:
    """Draws a grid of maps, with a row for each quantity and a column for each series."""
    figure, grid = panels.map_figure(len(rows), len(series), end.meshes)
    starts = series[0].snapshot is not end
    for number, (row, tiles) in enumerate(zip(rows, grid, strict=True)):
        centres = [centre_of([end], row)] * len(series)
        # A wave moves and fades, so the start has a slice and a scale of its own.
        apart = starts and series[0].snapshot.scalars[row.scalar].any()
        if apart:
            centres[0] = centre_of([series[0].snapshot], row)
        views = [view(each.snapshot, row, at) for each, at in zip(series, centres, strict=True)]
        later = panels.value_limits(views[starts:])
        for panel, shown, each in zip(tiles, views, series, strict=True):
            own = apart and panel is tiles[0] and shown.values.any()
            limits = panels.value_limits([shown]) if own else later
            image = panels.draw_map(panel, shown, row, limits)
            mark_map(panel, shown, row, end.header)
            panel.set_title("\n".join(filter(None, [each.label * (number == 0), shown.place])))
            if own or panel is tiles[-1]:
                panels.add_colour_bar(panel, image)
            if not shown.values.any():
                panel.text(0.5, 0.48, "zero", transform=panel.transAxes, color="0.6", ha="center")
            if panel is not tiles[0]:
                panel.set(ylabel="", yticklabels=[])
            if number + 1 < len(rows) and rows[number + 1].plane[0] == row.plane[0]:
                panel.set(xlabel="", xticklabels=[])
        panels.name_row(tiles[0], row)
    return figure
