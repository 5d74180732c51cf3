"""Showing warnings, which `--strict` turns into errors."""

from __future__ import annotations

from collections.abc import Iterable

import click

from hypq.diagnostics import Diagnostic, HypqError

_STRICT, _SHOWN = "hypq.strict", "hypq.warnings"


def _remember(context: click.Context, _: click.Parameter, strict: bool) -> None:
    context.meta[_STRICT] = strict


strict_flag = click.option(
    "--strict",
    is_flag=True,
    expose_value=False,
    callback=_remember,
    help="A warning is an error: exit with 1, and write no file.",
)


def is_strict() -> bool:
    return bool(click.get_current_context().meta.get(_STRICT))


def show_warnings(warnings: Iterable[Diagnostic]) -> None:
    """Prints each on standard error, once in a command. Under `--strict`, it then raises."""
    shown: list[Diagnostic] = click.get_current_context().meta.setdefault(_SHOWN, [])
    for warning in warnings:
        # A result repeats the warnings of its model, and a sweep those of each value.
        if not any(
            each.message == warning.message and (not warning.located or each.line == warning.line)
            for each in shown
        ):
            shown.append(warning)
            click.echo(str(warning), err=True)
    if shown and is_strict():
        raise HypqError("--strict makes a warning an error, so nothing was written")


def warning_keys() -> dict[str, object]:
    """For `--json`, the warnings shown so far; nothing in a command that gives none."""
    context = click.get_current_context(silent=True)
    if context is None or _STRICT not in context.meta:
        return {}
    shown: list[Diagnostic] = context.meta.get(_SHOWN, [])
    return {
        "warnings": [
            {"message": w.message, "help": w.help, "line": w.line if w.located else None}
            for w in shown
        ]
    }
