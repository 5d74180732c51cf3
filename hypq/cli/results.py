"""What `run` and `decode` do with a result: print it, save it and draw it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from hypq.cli.destinations import check_output
from hypq.cli.flags import PATH
from hypq.cli.output import print_json
from hypq.cli.warnings import show_warnings
from hypq.progress_bar import working

if TYPE_CHECKING:
    from hypq.execution.result import Result

output_flag = click.option(
    "-o",
    "--output",
    type=PATH,
    metavar="FILE",
    help="Write the fields, or with shots the energy density: .npz, .csv or .vtk.",
)
plot_flag = click.option(
    "--plot", type=PATH, metavar="FILE", help="Draw the result: .png, .svg, .pdf or .jpg."
)


def check_destinations(output: Path | None, plot: Path | None, inputs: Sequence[Path]) -> None:
    from hypq.plots import PICTURES
    from hypq.results.writers import SUFFIXES

    check_output(output, inputs, SUFFIXES)
    check_output(plot, inputs, PICTURES)


def deliver(result: Result, output: Path | None, plot: Path | None, as_json: bool) -> None:
    """Files come first, so that a closed pipe cannot lose them."""
    from hypq.execution.result import result_keys

    show_warnings(result.warnings)
    with working("writing"):
        if output is not None:
            result.save(output)
        if plot is not None:
            result.plot(plot)
    if as_json:
        print_json(result_keys(result))
    else:
        click.echo(repr(result))
