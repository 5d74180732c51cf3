"""`hypqc verify`."""

from __future__ import annotations

from pathlib import Path

import click

from hypq.cli.flags import PATH, compile_flags, json_flag
from hypq.cli.inputs import compile_file
from hypq.cli.output import print_json
from hypq.cli.tables import check_sweep_outputs, show_sweep, sweep_outputs
from hypq.diagnostics import OptionError
from hypq.options import Options
from hypq.progress_bar import working

_KEYS = ("ok", "scheme_error", "solution_error", "energy_error", "reference_error", "not_checked")


@click.command("verify")
@click.argument("model", type=PATH)
@click.argument("qasm", type=PATH, required=False)
@click.option("--sweep", is_flag=True, help="Tabulate error against cost for several methods.")
@sweep_outputs
@json_flag
@compile_flags
def command(
    model: Path,
    qasm: Path | None,
    sweep: bool,
    output: Path | None,
    plot: Path | None,
    as_json: bool,
    options: Options,
    defines: dict[str, str],
) -> None:
    """Run the emitted text, and compare it with the classical scheme and the true solution.

    With QASM, that file is checked in place of a fresh text; give the flags that made it. The
    check fails if the circuit is not the scheme, if it misses --tolerance, or if its error is far
    above the predicted one.
    """
    check_sweep_outputs(sweep, output, plot, model)
    if sweep and qasm:
        raise OptionError("--sweep compiles its own circuits; drop the .qasm file")
    from hypq.qasm.text import read_text
    from hypq.reports.accuracy import accuracy_table
    from hypq.reports.verdict import Verdict

    compilation = compile_file(model, options, defines)
    name = compilation.model.name
    if sweep:
        with working("sweeping") as advance:
            table, failures = accuracy_table(compilation.wave, options, advance)
        show_sweep(table, output, {"ok": not failures} if as_json else None)
        if plot:
            from hypq.plots.figures import save_figure
            from hypq.reports.charts import accuracy_chart

            save_figure(accuracy_chart(table, name), plot)
    else:
        with working("verifying") as advance:
            found = Verdict(compilation, read_text(qasm) if qasm else compilation.qasm, advance)
        failures = found.failures
        if as_json:
            print_json({key: getattr(found, key) for key in (*_KEYS, "verdict")})
        else:
            click.echo(repr(found))
    for failure in failures:
        click.echo(f"error: {failure}", err=True)
    if failures:
        raise click.exceptions.Exit(1)
