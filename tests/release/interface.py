"""What hypq offers, one promise a line. For a release: `python -m tests.release.interface`."""

import inspect
import json
from dataclasses import fields, is_dataclass
from pathlib import Path

import click

import hypq
from hypq.cli.main import hypqc
from hypq.options import Options
from tests.support.front import invoke

_MODEL = Path(__file__).parent / "0.1.0" / "plain.hyp"
# The editor's server needs these; the manual does not offer them.
_INTERNAL = {"Diagnostic.span", "Diagnostic.fixes"}
_REPORTS = [
    "run MODEL --shots 10",
    "run MODEL --sweep c=1..2",
    "resources MODEL",
    "resources MODEL --sweep c=1..2",
    "verify MODEL",
    "verify MODEL --sweep",
    "explain MODEL",
]
REPORTS_WITH_EXTRAS = ["resources MODEL --backend braket:local", "backends"]


def python_names():
    for name in [*hypq.__all__, "__version__"]:
        offered = getattr(hypq, name)
        yield f"python {name}"
        if inspect.isfunction(offered):
            yield from _parameters(name, offered)
        if not isinstance(offered, type):
            continue
        if issubclass(offered, Exception):
            yield from (f"python {name} is a {base.__name__}" for base in offered.__mro__[1:-2])
        stored = [field.name for field in fields(offered)] if is_dataclass(offered) else []
        stored += vars(offered([])) if offered is hypq.ModelError else ()
        for member in {*stored, *vars(offered)}:
            if not member.startswith("_") and f"{name}.{member}" not in _INTERNAL:
                yield f"python {name}.{member}"
                if inspect.isfunction(method := getattr(offered, member, None)):
                    yield from _parameters(f"{name}.{member}", method)
    yield from (f"python option {each.name}={each.default!r}" for each in fields(Options))


def _parameters(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        where = f" at {place}" if each.kind is each.POSITIONAL_OR_KEYWORD else ""
        if each.name != "self":
            yield f"python {name}({each.replace(annotation=each.empty)}){where}"


def commands():
    root = click.Context(hypqc)
    for name in hypqc.list_commands(root):
        yield f"command {name}"
        for each in hypqc.get_command(root, name).params:
            for spelling in each.opts:
                shown = spelling.upper() if isinstance(each, click.Argument) else spelling
                values = getattr(each.type, "choices", [""])
                yield from (f"command {name} {shown} {value}".strip() for value in values)


def json_keys(reports=_REPORTS):
    for report in reports:
        words = [_MODEL if word == "MODEL" else word for word in report.split()]
        printed = json.loads(invoke(*words, "--json").stdout)
        yield from (f"json {report}: {key}" for key in _keys(printed, ""))


def _keys(value, path):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield (inner := f"{path}.{key}".lstrip("."))
            yield from _keys(item, inner)


if __name__ == "__main__":
    promises = {*python_names(), *commands(), *json_keys(), *json_keys(REPORTS_WITH_EXTRAS)}
    print("\n".join(sorted(promises)))
