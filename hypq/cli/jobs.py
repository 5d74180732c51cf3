"""What `hypqc run` asks and prints as it submits, recovers and awaits a device's job."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from hypq.cli.output import print_rows
from hypq.cli.warnings import show_warnings
from hypq.diagnostics import HypqError, warning_about
from hypq.progress_bar import working

if TYPE_CHECKING:
    from hypq.execution.devices import Job
    from hypq.execution.result import Result
    from hypq.execution.running import Settings


def is_job(file: Path) -> bool:
    return file.suffix.lower() == ".json"


def job_with_id(file: Path) -> Job | None:
    """The saved job whose id was given in place of a file; None for anything else."""
    if file.suffix or os.path.lexists(file):
        return None
    from hypq.execution import devices

    return devices.saved_job_with(file.as_posix())


def submit_job(text: str, settings: Settings, yes: bool, path: Path | None) -> Job:
    from hypq.execution import devices

    with working("routing"):
        routed = devices.route_text(text, settings)
    routing = routed.routing
    print_rows(f"{routing.backend}, {routing.shots:,} shots", routing.rows(), err=True)
    _warn(routed.header.name, routing.warnings)
    if routing.paid and not yes:
        if not _can_ask():
            raise HypqError(
                f"{routing.backend} costs money; add --yes to submit without a terminal"
            )
        if not click.confirm("This costs money. Submit?", err=True):
            raise HypqError("nothing was submitted")
    with working("submitting"):
        return devices.submit(routed, settings.seed, path, confirmed=True, on_saved=_name_file)


def recover_job(text: str, settings: Settings, ids: Sequence[str], path: Path | None) -> Job:
    from hypq.execution import devices

    with working("finding"):
        job = devices.job_from_ids(text, settings, ids, path)
    _name_file(job)
    return job


def await_job(job: Job, ids: Sequence[str] = ()) -> Result:
    from hypq.execution import devices

    if ids:
        devices.attach_ids(job, ids)
    if not all(task.finished for task in job.tasks):
        # A duplicate can still be cancelled now, and the result may be hours away.
        _warn(job.header.name, job.warnings)
    with working("waiting"):
        return devices.collect(job)


def _can_ask() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def _name_file(job: Job) -> None:
    for note in job.notes:
        click.echo(note, err=True)


def _warn(name: str, messages: Iterable[str]) -> None:
    show_warnings(warning_about(name, message) for message in messages)
