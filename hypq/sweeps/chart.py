"""The plot of a sweep: a panel for each observable, stacked as the traces of a seismogram are."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hypq.diagnostics import printable
from hypq.model.formula import Array
from hypq.plots.figures import styled, title_of
from hypq.sweeps.outcomes import Outcomes
from hypq.sweeps.readings import Reading
from hypq.sweeps.traces import Trace, traces

_MOST_ROWS = 12


def trace_chart(outcomes: Outcomes[Reading]) -> Figure:
    found, labels = traces(outcomes), outcomes.labels
    is_numeric = not any(isinstance(label, str) for label in labels)
    places = np.array(labels if is_numeric else range(len(labels)), float)
    columns = math.ceil(math.sqrt(len(found) / _MOST_ROWS))
    rows = math.ceil(len(found) / columns)
    with styled():
        figure = Figure(figsize=(3 + 5 * columns, max(4.5, 1 + 1.2 * rows)), layout="constrained")
        grid = figure.subplots(rows, columns, sharex=True, squeeze=False)
        panels = list(grid.T.flat)
        for panel, (name, trace) in zip(panels, found.items(), strict=False):
            _draw(panel, places, trace)
            panel.set_ylabel(printable(name)[:24])
        for panel in panels[len(found) :]:
            panel.set_yticks([])
        for panel in grid[-1]:
            panel.set_xlabel(printable(outcomes.name)[:80])
            if not is_numeric:
                names = [printable(str(label))[:20] for label in labels]
                panel.set_xticks(places, names, rotation=30, ha="right")
        drawn = {t: h for p in panels for h, t in zip(*p.get_legend_handles_labels(), strict=True)}
        if drawn:
            figure.legend(drawn.values(), drawn, loc="outside lower center", ncols=len(drawn))
        figure.suptitle(_heading(outcomes))
    return figure


def _draw(panel: Axes, places: Array, trace: Trace) -> None:
    order = np.argsort(places, kind="stable")
    at, (values, stderr, error) = places[order], (each[order] for each in trace)
    parts = {"": values}
    if np.iscomplexobj(values):
        parts = {"real part": values.real, "imaginary part": values.imag}
    for number, (label, part) in enumerate(parts.items()):
        colour = f"C{number}"
        panel.plot(at, part, ".-", color=colour, markersize=4, linewidth=1, label=label)
        if np.isfinite(stderr).any():
            panel.errorbar(at, part, stderr, fmt="none", color=colour, label="standard error")
        if np.isfinite(error).any():
            low, high = part - error, part + error
            panel.fill_between(
                at, low, high, color=colour, alpha=0.2, lw=0, label="predicted error"
            )
    panel.grid(color="0.92")


def _heading(outcomes: Outcomes[Reading]) -> str:
    runs = list(outcomes.done.values())
    missing = len(outcomes.labels) - len(runs)
    doubts = [f"{missing} of {len(outcomes.labels)} values missing"] * bool(missing)
    doubts += ["see the warnings"] * any(run.warnings for run in runs)
    return title_of(runs[0].name) + f" ({'; '.join(doubts)})" * bool(doubts)
