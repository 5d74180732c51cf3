"""Plots of the sweeps of `resources` and `verify`."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from hypq.diagnostics import printable
from hypq.plots.figures import styled, title_of
from hypq.reports.accuracy import UPWIND
from hypq.reports.table import Table

_PLAIN = FuncFormatter(lambda value, _: f"{value:g}")


def cost_chart(table: Table, name: str) -> Figure:
    series = (
        ("cx", "CX, whole circuit", "-o"),
        ("evolve_cx", "CX, evolution", "-o"),
        ("paper_cx", "CX, evolution at -O0", "--s"),
        ("classical_operations", "classical cell updates", ":^"),
    )
    values = [row[0] for row in table.rows]
    if any(isinstance(value, str) for value in values):
        values = [printable(str(value))[:20] for value in values]
    with styled():
        figure = Figure(figsize=(7, 4.5), layout="constrained")
        panel = figure.subplots()
        for column, label, style in series:
            at = table.columns.index(column)
            points = [
                (value, float(row[at] or 0))
                for value, row in zip(values, table.rows, strict=True)
                if row[at]
            ]
            if points:
                panel.plot(*zip(*points, strict=True), style, label=label, markersize=4)
        panel.set(yscale="log", xlabel=printable(table.columns[0]), ylabel="operations")
        if all(isinstance(value, int) for value in values):
            panel.xaxis.set_major_locator(MaxNLocator(integer=True))
        _finish(panel, name)
    return figure


def accuracy_chart(table: Table, name: str) -> Figure:
    with styled():
        figure = Figure(figsize=(7, 4.5), layout="constrained")
        panel = figure.subplots()
        series: dict[str, list[tuple[float, float]]] = {}
        for record in table.records():
            request = str(record["request"])
            error = max(float(record["solution_error"] or 0), 1e-16)
            if request == UPWIND:
                panel.axhline(error, color="0.4", linestyle="--", label=UPWIND)
            elif record["solution_error"] is not None:
                label = "--tolerance" if request.startswith("--tolerance") else request
                series.setdefault(label, []).append((max(float(record["cx"] or 0), 1), error))
        for label, points in series.items():
            panel.plot(*zip(*points, strict=True), "-o", label=label)
        panel.set(xscale="log", yscale="log", xlabel="CX", ylabel="relative L2 error")
        panel.xaxis.set(major_formatter=_PLAIN, minor_formatter=_PLAIN)
        panel.tick_params(axis="x", which="minor", labelsize=7)
        _finish(panel, name)
    return figure


def _finish(panel: Axes, name: str) -> None:
    panel.yaxis.set(major_formatter=_PLAIN, minor_formatter=NullFormatter())
    panel.set_title(title_of(name))
    panel.grid(color="0.92")
    if panel.lines:
        panel.legend()
