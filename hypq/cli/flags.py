"""The flags that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import Any, get_args

import click

from hypq.cli.warnings import strict_flag
from hypq.options import Method, Objective, Options, ShiftStyle, Target

# Whoever opens the file reports what is wrong with it.
PATH = click.Path(path_type=Path, readable=False)

json_flag = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object on standard output."
)


def assignments(
    context: click.Context, parameter: click.Parameter, given: tuple[str, ...]
) -> dict[str, str]:
    """The callback of a repeatable NAME=VALUE flag. The last value of a name holds."""
    pairs = {}
    for text in given:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise click.BadParameter(f"expected {parameter.metavar}, not {text!r}")
        pairs[name] = value
    return pairs


define_flag = click.option(
    "-D",
    "defines",
    metavar="NAME=EXPR",
    multiple=True,
    callback=assignments,
    help="Override a let, or the final time. May be repeated.",
)


def _switch_off(flag: str, name: str, help: str) -> Callable[[Any], Any]:
    return click.option(
        flag, name, is_flag=True, callback=lambda _, __, given: not given, help=help
    )


_COMPILE_FLAGS = (
    define_flag,
    strict_flag,
    click.option(
        "-O",
        "opt_level",
        type=click.Choice([0, 1]),
        default=1,
        help="-O0 is the paper's construction: Gray-code rotations and one cascade an event.",
    ),
    click.option(
        "--method",
        type=click.Choice(get_args(Method)),
        default="auto",
        help="auto is the reservoir method wherever it applies.",
    ),
    click.option("--order", type=click.Choice([1, 2, 4]), help="The order of the splitting."),
    click.option("--steps", type=int, metavar="N", help="The steps of spectral and lines."),
    click.option(
        "--tolerance",
        type=float,
        metavar="E",
        help="Pick the cheapest method, order and steps whose relative L2 error is within E. "
        "Overrides the model's `tolerance`.",
    ),
    click.option(
        "--init-tolerance",
        type=float,
        metavar="E",
        help="The relative error allowed in the initial state; 1e-3 by default.",
    ),
    click.option(
        "--shift",
        type=click.Choice(get_args(ShiftStyle)),
        default="auto",
        help="How translations are built.",
    ),
    click.option(
        "--optimize",
        type=click.Choice(get_args(Objective)),
        default="cx",
        help="What automatic choices minimise; cx by default.",
    ),
    click.option(
        "--target",
        type=click.Choice(get_args(Target)),
        default="standard",
        help="The dialect to write; standard by default.",
    ),
    click.option(
        "--one-register",
        is_flag=True,
        help="Declare all qubits as one register, in the same order, as Braket's devices need.",
    ),
    _switch_off("--no-init", "init", "The evolution alone, for any input state."),
    click.option(
        "--measure", is_flag=True, help="Measure the grid and component registers at the end."
    ),
    _switch_off("--no-validate", "validate", "Do not read the text back with the parser."),
    click.option(
        "--gate", metavar="NAME", help="Write definitions only, the whole circuit as gate NAME."
    ),
)


def compile_flags(function: Callable[..., None]) -> Callable[..., None]:
    """Adds every compile flag, and passes `options: Options` and `defines: dict[str, str]`."""

    @wraps(function)
    def with_options(**arguments: Any) -> None:
        chosen = {field.name: arguments.pop(field.name) for field in fields(Options)}
        function(options=Options(**chosen), **arguments)

    for flag in reversed(_COMPILE_FLAGS):
        flag(with_options)
    return with_options
