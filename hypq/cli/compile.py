"""`hypqc model.hyp -o out.qasm`: the default command."""

from __future__ import annotations

from pathlib import Path

import click

from hypq.cli.destinations import check_output
from hypq.cli.flags import PATH, compile_flags
from hypq.cli.inputs import compile_file
from hypq.cli.output import print_bytes, print_rows
from hypq.files import atomic_write
from hypq.options import Options
from hypq.progress_bar import working


@click.command("compile")
@click.argument("model", type=PATH)
@click.option(
    "-o", "--output", type=PATH, metavar="FILE", help="Write here, not to standard output."
)
@compile_flags
def command(model: Path, output: Path | None, options: Options, defines: dict[str, str]) -> None:
    """Compile a model to OpenQASM, and validate the text.

    This is the default command, so its name may be left out. A summary goes to standard error.
    """
    from hypq.reports.summary import program_table

    check_output(output, [model])
    compilation = compile_file(model, options, defines)
    with working("writing"):
        text = compilation.qasm.encode()
    if output is None or str(output) == "-":
        print_bytes(text)
    else:
        with atomic_write(output) as stream:
            stream.write(text)
    print_rows(*program_table(compilation), err=True)
