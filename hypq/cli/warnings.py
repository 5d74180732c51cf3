"""Showing warnings, which `--strict` turns into errors."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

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
        if _is_new(warning, shown):
            shown.append(warning)
            click.echo(str(warning), err=True)
    if shown and is_strict():
        raise HypqError("--strict makes a warning an error, so nothing was written")


def warning_keys() -> dict[str, object]:
    """For `--json`, the warnings shown so far; nothing in a command that gives none."""
    context = click.get_current_context(silent=True)
    if context is None or _STRICT not in context.meta:
        return {}
    return {"warnings": warning_records(context.meta.get(_SHOWN, []))}


def warning_records(warnings: Sequence[Diagnostic]) -> list[dict[str, object]]:
    return [
        {"message": w.message, "help": w.help, "line": w.line if w.located else None}
        for n, w in enumerate(warnings)
        if _is_new(w, warnings[:n])
    ]


def _is_new(warning: Diagnostic, shown: Iterable[Diagnostic]) -> bool:
    """A result repeats the warnings of its model, without their lines."""
    return not any(
        each.message == warning.message and (not warning.located or each.line == warning.line)
        for each in shown
    )
