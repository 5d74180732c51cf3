"""The `--sweep` of `run` and `resources`: its flags, where it runs, and how it ends."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from hypq.cli.destinations import protect
from hypq.cli.inputs import is_qasm
from hypq.cli.jobs import is_job
from hypq.cli.output import print_json
from hypq.cli.warnings import show_warnings, warning_records
from hypq.diagnostics import HypqError, OptionError, printable
from hypq.options import Options

if TYPE_CHECKING:
    from hypq.compiler import Compilation
    from hypq.reports.costs import CostRow
    from hypq.sweeps.outcomes import Outcomes
    from hypq.sweeps.readings import Reading
    from hypq.sweeps.runners import Runner

_Found = TypeVar("_Found", "Reading", "CostRow")
_MOST_WORKERS = 256

_FLAGS = (
    click.option(
        "--sweep",
        metavar="NAME=VALUES",
        multiple=True,
        help="Tabulate over time or a let, at LOW..HIGH:COUNT, a,b,c or each whole LOW..HIGH.",
    ),
    click.option(
        "--workers",
        type=click.IntRange(1, _MOST_WORKERS),
        metavar="N",
        help="Share the sweep among N processes.",
    ),
    click.option(
        "--scheduler", metavar="ADDRESS", help="Run the sweep on this Dask scheduler's cluster."
    ),
)


@dataclass(frozen=True)
class SweepFlags:
    values: str
    workers: int | None
    scheduler: str | None


def sweep_flags(function: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags of a sweep, and passes `sweep: SweepFlags | None`."""

    @wraps(function)
    def with_sweep(
        sweep: tuple[str, ...], workers: int | None, scheduler: str | None, **arguments: Any
    ) -> None:
        if len(sweep) > 1:
            raise OptionError("a sweep varies one name; fix the others with -D")
        if not sweep and (workers or scheduler is not None):
            raise OptionError("--workers and --scheduler share out a sweep; add --sweep")
        if workers and scheduler is not None:
            raise OptionError("a cluster has its own workers; drop --workers or --scheduler")
        if scheduler is not None and not scheduler.strip():
            raise OptionError("--scheduler takes an address, such as tcp://HOST:8786")
        function(sweep=SweepFlags(sweep[0], workers, scheduler) if sweep else None, **arguments)

    for flag in reversed(_FLAGS):
        flag(with_sweep)
    return with_sweep


@contextmanager
def swept(
    flags: SweepFlags,
    file: Path,
    options: Options,
    defines: Mapping[str, str],
    task: Callable[[Compilation], _Found],
) -> Iterator[Outcomes[_Found]]:
    """Runs a sweep. Once the block has delivered what was done, it fails if anything is missing."""
    from hypq.model.arrays.files import located
    from hypq.sweeps.outcomes import collect
    from hypq.sweeps.study import plan_study
    from hypq.sweeps.values import parse_sweep
    from hypq.syntax.source import read_source

    if is_qasm(file) or is_job(file):
        raise OptionError("a sweep compiles a circuit for each value; give the .hyp model")
    name, values = parse_sweep(flags.values)
    study = plan_study(read_source(file), file.parent, defines, options, name, values, task)
    protect(located(study.files, each) for each in study.files.contents)
    outcomes = collect(_runner(flags), study, values)
    if not outcomes.done and isinstance(first := outcomes.failed[0], OptionError):
        raise first
    for fault in outcomes.faults():
        said = f"hypqc: error: {printable(fault)}" if isinstance(fault, str) else str(fault)
        click.echo(said, err=True)
    if outcomes.done:
        show_warnings(outcomes.remarks(lambda found: found.warnings))
        yield outcomes
    if outcomes.interrupted:
        interruption = KeyboardInterrupt()
        interruption.add_note(printable(outcomes.missing()))
        raise interruption
    if outcomes.failed:
        raise HypqError(outcomes.missing())


def sweep_keys(outcomes: Outcomes[_Found]) -> dict[str, object]:
    """For `--json`: what varies, its values, and those that have no result."""
    failures = [
        {"index": place, "value": label, "message": outcomes.failure(place)}
        for place, label in enumerate(outcomes.labels)
        if place not in outcomes.done
    ]
    return {"parameter": outcomes.name, "values": list(outcomes.labels), "failures": failures}


def deliver_runs(
    outcomes: Outcomes[Reading], output: Path | None, plot: Path | None, as_json: bool
) -> None:
    """Files come first, so that a closed pipe cannot lose them."""
    from hypq.sweeps.traces import full_table, summary

    if output is not None:
        full_table(outcomes).save(output)
    if plot is not None:
        from hypq.plots.figures import save_figure
        from hypq.sweeps.chart import trace_chart

        save_figure(trace_chart(outcomes), plot)
    if as_json:
        runs = (outcomes.done.get(place) for place in range(len(outcomes.labels)))
        printed = [run and {**run.keys, "warnings": warning_records(run.warnings)} for run in runs]
        print_json({**sweep_keys(outcomes), "runs": printed})
    else:
        click.echo(summary(outcomes))


def _runner(flags: SweepFlags) -> Runner[Any]:
    from hypq.sweeps.cluster import on_cluster
    from hypq.sweeps.processes import on_processes
    from hypq.sweeps.runners import in_turn

    if flags.scheduler is not None:
        return partial(on_cluster, flags.scheduler, partial(click.echo, err=True))
    return in_turn if flags.workers is None else partial(on_processes, flags.workers)
