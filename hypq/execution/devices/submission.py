"""Routing a job and sending it. A paid task is in the job's file before it is sent."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hypq.backends.providers.faults import ServiceFault, sdk_faults
from hypq.backends.providers.service import Batch
from hypq.backends.routing import Routing, route
from hypq.diagnostics import HypqError, printable
from hypq.execution.devices.job import Job, Task
from hypq.execution.devices.job_file import new_job_path, save_job
from hypq.execution.devices.marks import Label, digest_of, look_up
from hypq.execution.devices.waiting import wait
from hypq.execution.running import Settings, measurements_for, runnable_header
from hypq.measurement.circuits import Measurement, all_circuits
from hypq.qasm.header import Header
from hypq.qasm.read import read_circuit

DEFAULT_SHOTS = 4096


@dataclass(frozen=True, eq=False)
class RoutedJob:
    """A job that is ready to submit: its circuits, what decodes them, and their fingerprint."""

    routing: Routing
    header: Header
    measurements: tuple[Measurement, ...] = ()
    digest: str = ""


def route_text(text: str, settings: Settings) -> RoutedJob:
    """Routes a text and its measurement circuits for the device. Nothing is submitted."""
    shots, main = int(settings.shots or DEFAULT_SHOTS), read_circuit(text)
    header = runnable_header(text)
    measurements = tuple(measurements_for(header, shots))
    routing = route(settings.backend, all_circuits(main, measurements), shots)
    return RoutedJob(routing, header, measurements, digest_of(text, measurements))


def submit(
    routed: RoutedJob,
    seed: int | None = None,
    path: str | os.PathLike[str] | None = None,
    confirmed: bool = False,
    on_saved: Callable[[Job], object] = lambda job: None,
) -> Job:
    """Starts the job, and saves it at `path`; a paid one is saved in any case.

    `on_saved` is called once the file exists, which for a paid job is before anything is sent.
    """
    routing = routed.routing
    if routing.paid and not confirmed:
        raise HypqError(f"{routing.backend} costs money, and the job was not confirmed")
    saved = new_job_path(path) if routing.paid or path is not None else None
    job = Job(
        routing.service, routed.header, routed.measurements, routing.shots, routing.widths, saved
    )
    if not routing.paid:
        _start_locally(job, routing, seed)
        if saved is not None:
            # A local job ends with this process, so only its counts are worth saving.
            wait(job)
            save_job(job)
            on_saved(job)
        return job
    job.mark = os.urandom(5).hex()
    with job.named_if_interrupted():
        for index, batch in enumerate(routing.batches):
            job.tasks.append(Task(None, batch.circuits))
            _save(job)
            if index == 0:
                on_saved(job)
            _send(job, batch, Label(job.mark, index, job.shots, routed.digest))
        _save(job)
    return job


def _start_locally(job: Job, routing: Routing, seed: int | None) -> None:
    seeds = np.random.default_rng(seed).integers(1, 1 << 31, len(routing.batches))
    for batch, own_seed in zip(routing.batches, seeds.tolist(), strict=True):
        with sdk_faults(f"cannot submit to {job.backend}"):
            job.tasks.append(
                Task(job.service.submit(batch, job.shots, own_seed, {}), batch.circuits)
            )


def _send(job: Job, batch: Batch, label: Label) -> None:
    """Sends the job's last task, once. After a fault, asks whether it arrived all the same."""
    task = job.tasks[label.index]
    try:
        with sdk_faults(f"cannot submit to {job.backend}"):
            task.id = job.service.submit(batch, job.shots, None, label.tags())
    except ServiceFault as fault:
        absent = _searched(job, label.index)
        if task.id is not None:
            return
        # A search may lag, so only a refusal shows that there is no such task. Even that may
        # have answered a second attempt, where the SDK makes one.
        if fault.refused and (absent or not job.service.resends):
            raise HypqError(f"{fault}; {_withdraw(job)}") from None
        raise HypqError(
            f"{fault}; it may have arrived all the same, so do not submit it again before "
            f"{job.command} has looked for it"
        ) from None
    if job.service.resends:
        _save(job)
        _searched(job, label.index)


def _searched(job: Job, index: int) -> bool:
    with suppress(HypqError):
        look_up(job, index)
        return True
    return False


def _withdraw(job: Job) -> str:
    """Takes the last task out of the file, and says what is left."""
    job.tasks.pop()
    if job.tasks:
        _save(job)
        return f"what was submitted is in {printable(str(job.path))}, and {job.command} gives it"
    with suppress(OSError):
        Path(str(job.path)).unlink()
    return "nothing was submitted"


def _save(job: Job) -> None:
    try:
        save_job(job)
    except HypqError as error:
        ids = ", ".join(task.id for task in job.tasks if task.id)
        if not ids:
            raise
        raise HypqError(
            f"{error}; the job is running on {job.backend} as {ids}, and --job-id resumes it"
        ) from error
