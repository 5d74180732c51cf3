"""Each quantity along a sweep, as arrays and as a table."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hypq.diagnostics import printable
from hypq.model.formula import Array
from hypq.reports.table import Cell, Table
from hypq.results.observables import Estimate
from hypq.results.summary import counted
from hypq.results.writers import real_parts
from hypq.sweeps.outcomes import Outcomes
from hypq.sweeps.readings import Reading

_LAST = ("predicted_error", "warnings", "failure")
_MISSING = Estimate(math.nan)


class Trace(NamedTuple):
    """An entry for each value of the sweep, which is NaN where it is unknown."""

    values: Array
    stderr: Array
    predicted_error: Array


def traces(outcomes: Outcomes[Reading]) -> dict[str, Trace]:
    def trace(name: str) -> Trace:
        each = [run.quantities.get(name, _MISSING) if run else _MISSING for run in _runs(outcomes)]
        values = np.array([estimate.value for estimate in each])
        if np.iscomplexobj(values):
            values[np.isnan(values)] = complex(math.nan, math.nan)
        return Trace(
            values,
            np.array([estimate.stderr for estimate in each], float),
            np.array([estimate.predicted_error for estimate in each], float),
        )

    names = dict.fromkeys(name for run in outcomes.done.values() for name in run.quantities)
    return {name: trace(name) for name in names}


def summary(outcomes: Outcomes[Reading]) -> str:
    """A title, the table and the notes."""
    first = next(iter(outcomes.done.values()))
    source = "statevectors" if first.shots is None else f"{counted(first.shots, 'shot')} each"
    values = counted(len(outcomes.labels), "value")
    grid = f": {first.grid}" * _has_one_grid(outcomes)
    title = printable(f"{first.name} at {values} of {outcomes.name}{grid}, from {source}")
    notes = [printable(f"note: {note}") for note in outcomes.remarks(lambda run: run.notes)]
    return "\n".join([title, _shown_table(outcomes).text(), *notes])


def _shown_table(outcomes: Outcomes[Reading]) -> Table:
    """For a terminal: rounded, and without the columns that would be empty."""
    columns: list[tuple[str, Sequence[Cell]]] = []
    for name, trace in traces(outcomes).items():
        columns += [
            (part, _rounded(values, _digits(values)))
            for part, values in real_parts({name: trace.values}).items()
        ]
        columns.append(("+/-", _rounded(trace.stderr, ".1e")))
        columns.append(("predicted error", _rounded(trace.predicted_error, ".1e")))
    runs = _runs(outcomes)
    columns.append(("fields' error", _rounded(_errors(outcomes), ".1e")))
    columns.append(("warnings", [len(run.warnings) or None if run else None for run in runs]))
    if not _has_one_grid(outcomes):
        columns.append(("grid", [run.grid if run else None for run in runs]))
    filled = [(heading, cells) for heading, cells in columns if any(cells)]
    return _table([(outcomes.name, outcomes.labels), *filled])


def full_table(outcomes: Outcomes[Reading]) -> Table:
    """For a file: every digit, and each run's own warnings."""
    first = f"let {outcomes.name}" if outcomes.name in _LAST else outcomes.name
    columns: list[tuple[str, Sequence[Cell]]] = [(first, outcomes.labels)]
    runs = _runs(outcomes)
    for name, trace in traces(outcomes).items():
        arrays = real_parts({f"observe {name}" if name in (first, *_LAST) else name: trace.values})
        if any(run and run.shots for run in runs):
            arrays[f"stderr({name})"] = trace.stderr
        arrays[f"predicted_error({name})"] = trace.predicted_error
        columns += [(heading, list(_exact(values))) for heading, values in arrays.items()]
    last: tuple[Sequence[Cell], ...] = (
        list(_exact(_errors(outcomes))),
        ["; ".join(w.message for w in run.warnings) if run else None for run in runs],
        [outcomes.failure(place) for place in range(len(runs))],
    )
    return _table([*columns, *zip(_LAST, last, strict=True)])


def _runs(outcomes: Outcomes[Reading]) -> list[Reading | None]:
    return [outcomes.done.get(place) for place in range(len(outcomes.labels))]


def _has_one_grid(outcomes: Outcomes[Reading]) -> bool:
    return len({run.grid for run in outcomes.done.values()}) == 1


def _errors(outcomes: Outcomes[Reading]) -> Array:
    return np.array([run and run.predicted_error for run in _runs(outcomes)], float)


def _digits(values: Array) -> str:
    """Six, and more for a ripple on a high level."""
    finite = values[np.isfinite(values)]
    spread = np.ptp(finite) if finite.size else 0.0
    extra = int(math.log10(max(1.0, np.abs(finite).max() / spread))) if spread else 0
    return f".{6 + extra if extra < 10 else 6}g"


def _rounded(values: Array, form: str) -> list[Cell]:
    return [None if value is None else format(value, form) for value in _exact(values)]


def _exact(values: Array) -> Iterator[float | None]:
    return (float(value) if math.isfinite(value) else None for value in values)


def _table(columns: Sequence[tuple[str, Sequence[Cell]]]) -> Table:
    headings, cells = zip(*columns, strict=True)
    return Table(headings, tuple(zip(*cells, strict=True)), quotes_user=True)
