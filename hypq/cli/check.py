"""`hypqc check`: every fault in each model."""

from __future__ import annotations

from pathlib import Path

import click

from hypq.cli.failures import describe
from hypq.cli.flags import PATH, define_flag
from hypq.cli.warnings import is_strict, strict_flag
from hypq.diagnostics import HypqError, printable


@click.command("check")
@click.argument("models", metavar="MODEL...", type=PATH, nargs=-1, required=True)
@define_flag
@strict_flag
def command(models: tuple[Path, ...], defines: dict[str, str]) -> None:
    """Report every fault in each model, without compiling it."""
    sound = [_check(path, defines) for path in models]
    if not all(sound):
        raise click.exceptions.Exit(1)


def _check(path: Path, defines: dict[str, str]) -> bool:
    from hypq.model.analysis import analyse
    from hypq.syntax.source import read_source

    try:
        analysis = analyse(read_source(path), defines, path.parent)
    except HypqError as error:
        click.echo(describe(error), err=True)
        return False
    for diagnostic in analysis.diagnostics:
        click.echo(str(diagnostic), err=True)
    if analysis.model is None:
        return False
    count = len(analysis.diagnostics)
    verdict = f"no errors, {count} warning{'s' * (count > 1)}" if count else "ok"
    click.echo(f"{printable(str(path))}: {verdict}")
    return not (count and is_strict())
