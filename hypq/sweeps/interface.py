"""`hypq.sweep`, and what it returns."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Unpack
from warnings import warn

from hypq.diagnostics import (
    Diagnostic,
    HypqError,
    HypqWarning,
    OptionError,
    Source,
    warning_about,
)
from hypq.execution.result import Result
from hypq.execution.running import Settings
from hypq.model.formula import Array
from hypq.program import Keywords, keywords_to_options
from hypq.sweeps.outcomes import Outcomes, collect
from hypq.sweeps.readings import reading_of, run
from hypq.sweeps.runners import Runner, in_turn, on_executor
from hypq.sweeps.study import plan_study
from hypq.sweeps.traces import full_table, summary, traces
from hypq.sweeps.values import labelled
from hypq.syntax.source import read_source

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Sweep:
    """The runs of a model for each of the `values` of `name`.

    `results` has None for a value that failed, or that Ctrl-C left out. `failures` has the error
    of each that failed, by its index.
    """

    def __init__(self, values: Iterable[object], outcomes: Outcomes[Result]) -> None:
        self.name = outcomes.name
        self.values = tuple(values)
        self.results = tuple(outcomes.done.get(place) for place in range(len(self.values)))
        self.failures: Mapping[int, HypqError] = outcomes.failed
        self.interrupted = outcomes.interrupted
        readings = {place: reading_of(result) for place, result in outcomes.done.items()}
        self._readings = Outcomes(self.name, outcomes.labels, readings, outcomes.failed)

    @property
    def observables(self) -> dict[str, Array]:
        """Each observable at each value, with NaN where there is no result."""
        named = {name for result in self.results if result for name in result.observables}
        return {name: t.values for name, t in traces(self._readings).items() if name in named}

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """Those of the runs, each once; then what failed, and what is missing."""
        readings = self._readings
        about = partial(warning_about, next(iter(readings.done.values())).name)
        faults = [
            about(fault) if isinstance(fault, str) else replace(fault, severity="warning")
            for fault in readings.faults()
        ]
        missing = [about(readings.missing())] if None in self.results else []
        return (*readings.remarks(lambda run: run.warnings), *faults, *missing)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the table as a `.csv` file."""
        if Path(path).suffix.lower() != ".csv":
            raise OptionError(f"cannot tell the format of {path}; end it in .csv")
        full_table(self._readings).save(path)

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Draws a trace for each observable; saves a `.png`, `.svg` or `.pdf`."""
        from hypq.plots.figures import save_figure
        from hypq.sweeps.chart import trace_chart

        figure = trace_chart(self._readings)
        if path is not None:
            save_figure(figure, path)
        return figure

    def __repr__(self) -> str:
        return summary(self._readings)


def sweep(
    model: str | os.PathLike[str],
    name: str,
    values: Iterable[object],
    *,
    defines: Mapping[str, object] | None = None,
    shots: int | None = None,
    seed: int | None = None,
    aer_options: Mapping[str, object] | None = None,
    executor: Executor | None = None,
    **options: Unpack[Keywords],
) -> Sweep:
    """Compiles a model and runs it on Aer for each value of a `let`, or of `time`.

    `model` is the path of its file, or its text. The runs go to `executor`, if there is one. A
    failure or Ctrl-C raises only if no value has a result, and else gives a warning.
    """
    chosen, settings = keywords_to_options(options), Settings(shots, seed, "aer", aer_options or {})
    if not chosen.init:
        raise OptionError("a run needs an initial state; drop init=False")
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise OptionError("give the values as a sequence, such as numpy.linspace(0, 1, 50)")
    if executor is not None and not hasattr(executor, "submit"):
        raise OptionError("executor must be a concurrent.futures.Executor, such as a process pool")
    if isinstance(model, str) and "\n" in model:
        source, folder = Source("model.hyp", model), Path()
    else:
        source, folder = read_source(model), Path(model).parent
    listed = labelled(values)
    study = plan_study(source, folder, defines or {}, chosen, name, listed, partial(run, settings))
    runner: Runner[Result] = in_turn if executor is None else partial(on_executor, executor)
    outcomes = collect(runner, study, listed)
    if not outcomes.done:
        raise outcomes.failed[0]
    found = Sweep((value.given for value in listed), outcomes)
    for warning in found.warnings:
        warn(HypqWarning(warning), stacklevel=2)
    return found
