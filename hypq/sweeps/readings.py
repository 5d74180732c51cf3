"""A run of a sweep, and the few figures of it that tables and plots show."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from hypq.compiler import Compilation
from hypq.diagnostics import Diagnostic
from hypq.execution.result import Result, result_keys
from hypq.execution.running import Settings, simulate
from hypq.program import with_model
from hypq.results.observables import Estimate
from hypq.results.summary import grid_text

_NO_OBSERVABLES = (
    "the model has no observables, so these are the peaks of {}; for a trace at a point, "
    "add a line such as `observe r = {}({})`"
)


@dataclass(frozen=True, eq=False)
class Reading:
    """A result without its fields. `keys` is what `run --json` prints of it."""

    name: str
    grid: str
    shots: int | None
    quantities: dict[str, Estimate]
    predicted_error: float | None
    warnings: tuple[Diagnostic, ...]
    notes: tuple[str, ...]
    keys: dict[str, object]


def run(settings: Settings, compilation: Compilation) -> Result:
    """The result leaves the model behind, which may be large."""
    return replace(with_model(simulate(compilation.qasm, settings), compilation), _model=None)


def read(settings: Settings, compilation: Compilation) -> Reading:
    return reading_of(run(settings, compilation))


def reading_of(result: Result) -> Reading:
    quantities, notes, end = result.observables, result.notes, result._end
    if not quantities:
        quantities = {
            f"max(abs({name}))": Estimate(float(np.abs(values).max()))
            for name, values in end.scalars.items()
        }
        field = end.header.fields[0]
        notes += (
            _NO_OBSERVABLES.format(
                "its fields" if end.fields else "its energy density",
                field.name + "[0]" * (field.size is not None),
                ", ".join(f"{m.name} = {float(m.low + m.high) / 2:g}" for m in end.meshes),
            ),
        )
    return Reading(
        result.name,
        grid_text(end.header),
        result.shots,
        quantities,
        result.predicted_error,
        result.warnings,
        notes,
        result_keys(result),
    )
