"""What each kind of failure prints, and its exit status."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

import click

from hypq.diagnostics import HypqError, ModelError, OptionError, printable

_INTERRUPTED = 130


@contextmanager
def reported() -> Iterator[None]:
    """Turns what a user can cause into a message on standard error and an exit status."""
    try:
        yield
    except (HypqError, OSError, MemoryError) as error:
        if isinstance(error, OSError):
            _discard_unwritable_output()
        _exit(describe(error), 2 if isinstance(error, OptionError) else 1)
    except (KeyboardInterrupt, click.Abort) as interruption:
        notes = getattr(interruption, "__notes__", ())
        _exit("; ".join(["hypqc: interrupted", *notes]), _INTERRUPTED)


def describe(error: HypqError | OSError | MemoryError) -> str:
    """A model's diagnostics, or one line for anything else."""
    if isinstance(error, ModelError):
        return str(error)
    if isinstance(error, BrokenPipeError):
        cause = "the pipe was closed before all the output was written"
    elif isinstance(error, MemoryError):
        cause = "out of memory; use fewer cells, or a machine with more"
    elif isinstance(error, OSError):
        cause = f"{error.filename or 'input or output failed'}: {error.strerror or error}"
    else:
        cause = str(error)
    return f"hypqc: error: {printable(cause)}"


def _exit(message: str, status: int) -> NoReturn:
    with suppress(OSError):
        click.echo(message, err=True)
    raise click.exceptions.Exit(status)


def _discard_unwritable_output() -> None:
    """Python flushes once more on exit, and would report the same failure again."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
