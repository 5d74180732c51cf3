"""A verification as `hypqc verify` prints it and `Program.verify` returns it."""

from __future__ import annotations

from hypq.backends.progress import Progress, quiet
from hypq.compiler import Compilation
from hypq.reports.verification import verify
from hypq.results.summary import grid_text
from hypq.results.tables import html_table, plain_table


class Verdict:
    """Is true if the check passed. The errors are relative, in L2; see `Verification`."""

    def __init__(self, compilation: Compilation, text: str, progress: Progress = quiet) -> None:
        found = verify(compilation, text, progress)
        self.ok = found.ok
        self.scheme_error = found.scheme_error
        self.solution_error = found.solution_error
        self.energy_error = found.energy_error
        self.reference_error = found.reference_error
        self.not_checked = found.not_checked
        self.failures = found.failures
        self.verdict = found.verdict(
            compilation.options.tolerance, len(compilation.header.warnings)
        )
        grid = [("grid", grid_text(compilation.header))] * bool(compilation.header.recipe.chosen)
        self._table = f"{compilation.model.name}: {self.verdict}", [*grid, *found.rows()]

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return plain_table(*self._table)

    def _repr_html_(self) -> str:
        return html_table(*self._table)
