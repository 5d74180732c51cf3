"""Printing tables, JSON and bytes."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Iterable, Mapping
from numbers import Integral, Real

import click

from hypq.cli.warnings import warning_keys
from hypq.diagnostics import HypqError
from hypq.results.tables import plain_table


def print_json(report: Mapping[str, object]) -> None:
    """Prints the report and the command's warnings as strict JSON: NaN and infinity become null."""
    click.echo(json.dumps(_plain({**report, **warning_keys()}), indent=2, allow_nan=False))


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, bool) or not isinstance(value, Real):
        return value
    if isinstance(value, Integral):
        return int(value)
    return float(value) if math.isfinite(value) else None


def print_rows(title: str, rows: Iterable[tuple[str, str]], *, err: bool = False) -> None:
    """Prints a title, then labels and their texts in two columns."""
    click.echo(plain_table(title, list(rows)), err=err)


def print_bytes(data: bytes) -> None:
    """Under `python -u`, one write to a closing pipe or a filling disk stops short, silently."""
    if sys.stdout is None:
        raise HypqError("standard output is closed; use -o FILE")
    rest = memoryview(data)
    while rest:
        rest = rest[sys.stdout.buffer.write(rest) :]
    sys.stdout.buffer.flush()
