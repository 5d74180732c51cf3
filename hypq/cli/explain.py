"""`hypqc explain`."""

from __future__ import annotations

from pathlib import Path

import click

from hypq.cli.destinations import check_output
from hypq.cli.flags import PATH, compile_flags, json_flag
from hypq.cli.inputs import compile_file
from hypq.cli.output import print_json
from hypq.options import Options


@click.command("explain")
@click.argument("model", type=PATH)
@click.option("--draw", type=PATH, metavar="FILE", help="Draw the circuit's blocks.")
@json_flag
@compile_flags
def command(
    model: Path, draw: Path | None, as_json: bool, options: Options, defines: dict[str, str]
) -> None:
    """Show the matrices, speeds, schedule and layout, what was chosen, and where the gates go."""
    from hypq.plots import PICTURES
    from hypq.program import Program
    from hypq.reports.explanation import explanation

    check_output(draw, [model], PICTURES)
    compilation = compile_file(model, options, defines)
    if as_json:
        print_json(explanation(compilation))
    else:
        click.echo(Program(compilation).explain())
    if draw:
        from hypq.plots.figures import save_figure
        from hypq.reports import drawing

        save_figure(drawing.draw(compilation.circuit, compilation.model.name), draw)
