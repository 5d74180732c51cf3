"""`hypqc resources`."""

from __future__ import annotations

import re
from dataclasses import asdict
from pathlib import Path

import click

from hypq.cli.flags import PATH, compile_flags, json_flag
from hypq.cli.inputs import compile_file, is_qasm, read_qasm
from hypq.cli.output import print_json, print_rows
from hypq.cli.sweeps import check_sweep_outputs, show_sweep, sweep_outputs
from hypq.diagnostics import OptionError, printable
from hypq.options import Options

MAX_SWEEP = 200


@click.command("resources")
@click.argument("file", type=PATH)
@click.option("--sweep", metavar="NAME=LOW..HIGH", help="Count for each whole value of a let.")
@sweep_outputs
@click.option("--backend", metavar="NAME", help="Also count the circuit as routed for a device.")
@json_flag
@compile_flags
def command(
    file: Path,
    sweep: str | None,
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
    name, values = _range(sweep)
    from hypq.reports.costs import sweep_table

    compiled = {v: compile_file(file, options, {**defines, name: str(v)}) for v in values}
    table = sweep_table(name, compiled)
    show_sweep(table, output, {} if as_json else None)
    if plot:
        from hypq.plots.figures import save_figure
        from hypq.reports.charts import cost_chart

        save_figure(cost_chart(table, compiled[values[0]].model.name), plot)


def _range(sweep: str) -> tuple[str, range]:
    found = re.fullmatch(r"\s*(\w+)\s*=\s*(-?[0-9]{1,19})\s*\.\.\s*(-?[0-9]{1,19})\s*", sweep)
    if found is None or not 0 <= int(found[3]) - int(found[2]) < MAX_SWEEP:
        raise OptionError(f"--sweep takes a let and at most {MAX_SWEEP} values, such as n=4..20")
    return found[1], range(int(found[2]), int(found[3]) + 1)


def _report(
    file: Path, backend: str | None, as_json: bool, options: Options, defines: dict[str, str]
) -> None:
    from hypq.backends.routing import routed_counts
    from hypq.circuit.resources import count
    from hypq.qasm.header import read_header
    from hypq.qasm.read import read_circuit
    from hypq.reports.costs import baselines, parts_table
    from hypq.results.summary import counted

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
    click.echo(printable(f"{header.name}: {resources.qubits} qubits, {length}"))
    click.echo(parts_table(resources, others).text())
    click.echo(f"T counts each rotation as approximated within {resources.t_precision:g}.")
    if others:
        click.echo(
            "-O0 is the paper's construction. On a classical computer that scheme makes "
            f"{others.classical_operations:,} cell updates."
        )
    if routed:
        print_rows(f"routed for {backend}", routed.rows())
