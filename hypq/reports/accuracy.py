"""Error against cost: each method's text is simulated and compared with the true solution."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from hypq.accuracy.grid import chosen_cells
from hypq.backends.progress import Progress, quiet
from hypq.compiler import Compilation, compile_model
from hypq.diagnostics import HypqError, ModelError
from hypq.model.analysis import on_grid
from hypq.model.system import Model
from hypq.options import Options
from hypq.reports.costs import resources_of
from hypq.reports.table import Cell, Table
from hypq.reports.upwind import upwind_error
from hypq.reports.verification import Verification, verify

UPWIND = "upwind at CFL 1 (classical)"
_TOLERANCES = (1e-1, 3e-2, 1e-2, 3e-3, 1e-3, 1e-4)


def accuracy_table(
    model: Model, options: Options, progress: Progress = quiet
) -> tuple[Table, tuple[str, ...]]:
    """The table, and what failed. Tolerances tighten until the grid cannot meet one."""
    rows: list[tuple[Cell, ...]] = []
    failures: list[str] = []
    for number, (request, compilation) in enumerate(_requests(model, options)):
        progress(number / (2 + len(_TOLERANCES)))
        # A missed tolerance is part of the table, not a fault in the circuit.
        plain = replace(compilation, options=replace(compilation.options, tolerance=None))
        found = verify(plain, compilation.qasm)
        failures += [f"{request}: {failure}" for failure in found.failures]
        rows.append(_row(request, compilation, found))
    if (error := upwind_error(model)) is not None:
        rows.append((UPWIND, "upwind", None, None, None, None, error))
    columns = ("request", "method", "qubits", "cx", "t", "predicted_error", "solution_error")
    return Table(columns, tuple(rows)), tuple(failures)


def _requests(model: Model, options: Options) -> Iterator[tuple[str, Compilation]]:
    if model.initial is None or not options.init:
        raise HypqError("--sweep measures errors on the initial data; give some, without --no-init")
    model = on_grid(model, chosen_cells(model, options))
    axes = tuple(replace(axis, sizing="given") for axis in model.axes)
    model = replace(model, axes=axes, observables=(), tolerance=None, reanalyse=None)
    free = replace(options, order=None, steps=None, tolerance=None, opt_level=1)
    for order in (1, 2):
        # Not every model has a method of each order. One that has none is refused below.
        with suppress(ModelError):
            yield f"--order {order}", compile_model(model, replace(free, order=order))
    for tolerance in _TOLERANCES:
        compilation = compile_model(model, replace(free, tolerance=tolerance))
        yield f"--tolerance {tolerance:g}", compilation
        if (compilation.header.recipe.predicted_error or 1) > tolerance:
            return


def _row(request: str, compilation: Compilation, found: Verification) -> tuple[Cell, ...]:
    recipe, counts = compilation.header.recipe, resources_of(compilation)
    method = f"{recipe.method} {recipe.order}" if recipe.order else recipe.method
    errors = (recipe.predicted_error, found.solution_error)
    return (request, method, counts.qubits, counts.cx, counts.t, *errors)
