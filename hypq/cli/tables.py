"""Where the table of a `--sweep` goes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import click

from hypq.cli.destinations import check_output
from hypq.cli.flags import PATH
from hypq.cli.output import print_json
from hypq.diagnostics import OptionError

if TYPE_CHECKING:
    from hypq.reports.table import Table


def sweep_outputs(function: Callable[..., None]) -> Callable[..., None]:
    plot = click.option("--plot", type=PATH, metavar="FILE", help="Draw the sweep.")
    table = click.option("-o", "--output", type=PATH, metavar="FILE", help="Write it as .csv.")
    return plot(table(function))


def check_sweep_outputs(sweep: bool, output: Path | None, plot: Path | None, model: Path) -> None:
    from hypq.plots import PICTURES

    if not sweep and (output or plot):
        raise OptionError("-o and --plot take the table of a sweep; add --sweep")
    check_output(output, [model], [".csv"])
    check_output(plot, [model], PICTURES)


def show_sweep(table: Table, output: Path | None, json: Mapping[str, object] | None) -> None:
    """Prints the table; as JSON, beside the keys of `json`, if that is given."""
    if output is not None:
        table.save(output)
    if json is None:
        click.echo(table.text())
    else:
        print_json({**json, "sweep": table.records()})
