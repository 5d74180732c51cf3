"""`hypqc resources`."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path

import click

from hypq.cli.flags import PATH, compile_flags, json_flag
from hypq.cli.inputs import compile_file, is_qasm, read_qasm
from hypq.cli.output import print_json, print_rows
from hypq.cli.sweeps import SweepFlags, sweep_flags, sweep_keys, swept
from hypq.cli.tables import check_sweep_outputs, show_sweep, sweep_outputs
from hypq.diagnostics import OptionError, printable
from hypq.options import Options


@click.command("resources")
@click.argument("file", type=PATH)
@sweep_flags
@sweep_outputs
@click.option("--backend", metavar="NAME", help="Also count the circuit as routed for a device.")
@json_flag
@compile_flags
def command(
    file: Path,
    sweep: SweepFlags | None,
    output: Path | None,
    plot: Path | None,
    backend: str | None,
    as_json: bool,
    options: Options,
    defines: dict[str, str],
) -> None:
    """Count the qubits and gates of a model's circuit, or of a .qasm file that hypq wrote."""
    check_sweep_outputs(sweep is not None, output, plot, file)
    if sweep is None:
        _report(file, None if backend == "aer" else backend, as_json, options, defines)
        return
    if backend:
        raise OptionError("a sweep is not routed; drop --backend or --sweep")
    from hypq.reports.costs import cost_row, sweep_table

    with swept(sweep, file, options, defines, cost_row) as outcomes:
        table = sweep_table(outcomes.name, outcomes.labels, outcomes.done)
        show_sweep(table, output, sweep_keys(outcomes) if as_json else None)
        if plot:
            from hypq.plots.figures import save_figure
            from hypq.reports.charts import cost_chart

            save_figure(cost_chart(table, next(iter(outcomes.done.values())).name), plot)


def _report(
    file: Path, backend: str | None, as_json: bool, options: Options, defines: dict[str, str]
) -> None:
    from hypq.backends.routing import routed_counts
    from hypq.circuit.resources import count
    from hypq.qasm.header import read_header
    from hypq.qasm.read import read_circuit
    from hypq.reports.costs import baselines, parts_table
    from hypq.results.summary import counted, grid_text

    if is_qasm(file):
        text = read_qasm(file, options, defines)
        header, circuit, others = read_header(text), read_circuit(text), None
    else:
        compilation = compile_file(file, options, defines)
        header, circuit = compilation.header, compilation.circuit
        text, others = compilation.qasm if backend else "", baselines(compilation.model)
    resources = count(circuit, header.recipe.events)
    routed = routed_counts(text, backend) if backend else None
    if as_json:
        report = resources.as_dict()
        report["paper"] = others and others.paper.as_dict()["parts"]["evolve"]
        report["classical_operations"] = others and others.classical_operations
        print_json({**report, **({"routed": asdict(routed)} if routed else {})})
        return
    steps = None if resources.events else header.recipe.steps
    length = f"{resources.events:,} events" if steps is None else counted(steps, "step")
    grid = f"{grid_text(header)}, " * bool(header.recipe.chosen)
    click.echo(printable(f"{header.name}: {grid}{resources.qubits} qubits, {length}"))
    click.echo(parts_table(resources, others).text())
    click.echo(f"T counts each rotation as approximated within {resources.t_precision:g}.")
    if others:
        click.echo(
            "-O0 is the paper's construction. On a classical computer that scheme makes "
            f"{others.classical_operations:,} cell updates."
        )
    if routed:
        print_rows(f"routed for {backend}", routed.rows())
