"""Taking a job from routing to its result. A result that was paid for is never lost."""

from __future__ import annotations

import os
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hypq.backends.outcomes import Counts
from hypq.backends.providers.faults import sdk_faults
from hypq.backends.providers.service import JobEnded
from hypq.backends.routing import Routing, route
from hypq.diagnostics import HypqError, printable
from hypq.execution.devices.job import Job, Task
from hypq.execution.devices.job_file import save_job
from hypq.execution.result import Result, decoded_to_result
from hypq.execution.running import Settings, measurements_for, runnable_header
from hypq.measurement.circuits import Measurement, all_circuits
from hypq.qasm.header import Header
from hypq.qasm.read import read_circuit
from hypq.results.decoding import decode_counts

_DEFAULT_SHOTS = 4096
_FIRST_PAUSE, _LONGEST_LOCAL_PAUSE, _LONGEST_PAUSE = 0.02, 0.2, 10.0


@dataclass(frozen=True, eq=False)
class RoutedJob:
    routing: Routing
    header: Header
    measurements: tuple[Measurement, ...] = ()


def route_text(text: str, settings: Settings) -> RoutedJob:
    """Routes a text and its measurement circuits for the device. Nothing is submitted."""
    shots, main = int(settings.shots or _DEFAULT_SHOTS), read_circuit(text)
    header = runnable_header(text)
    measurements = measurements_for(header, shots)
    routing = route(settings.backend, all_circuits(main, measurements), shots)
    return RoutedJob(routing, header, tuple(measurements))


def submit(
    routed: RoutedJob,
    seed: int | None = None,
    path: str | os.PathLike[str] | None = None,
    confirmed: bool = False,
) -> Job:
    """Starts the job, and saves it at `path`; a paid one is saved in any case."""
    routing = routed.routing
    if routing.paid and not confirmed:
        raise HypqError(f"{routing.backend} costs money, and the job was not confirmed")
    if path is None and routing.paid:
        path = f"hypq-job-{time.strftime('%Y%m%d-%H%M%S')}-{os.urandom(2).hex()}.json"
    if path is not None and os.path.lexists(path):
        raise HypqError(
            f"{printable(os.fspath(path))} exists, and may hold a result that was paid for; "
            "choose another name for the job"
        )
    saved = None if path is None else Path(path)
    job = Job(
        routing.service, routed.header, routed.measurements, routing.shots, routing.widths, saved
    )
    if routing.paid:
        # A file that cannot be written must show before the money is spent.
        save_job(job)
    seeds = np.random.default_rng(seed).integers(1, 1 << 31, len(routing.batches))
    for batch, own_seed in zip(routing.batches, seeds.tolist(), strict=True):
        try:
            with sdk_faults(f"cannot submit to {job.backend}", _after_refusal(job)):
                task = job.service.submit(batch, job.shots, own_seed)
        except HypqError:
            if job.path is not None and not job.tasks:
                job.path.unlink(missing_ok=True)
            raise
        job.tasks.append(Task(task, batch.circuits))
        if routing.paid:
            _save_submitted(job)
    if saved is not None and not routing.paid:
        # A local job ends with this process, so only its counts are worth saving.
        _finish(job)
        save_job(job)
    return job


def collect(job: Job) -> Result:
    """Waits for a job from `route_text`, perhaps of another process, and decodes its counts."""
    counts = wait(job)
    decoded = decode_counts(job.header, counts, job.measurements)
    caveat = "the predicted and standard errors leave out any bias from a device's noise"
    return decoded_to_result(replace(decoded, notes=(*decoded.notes, caveat)))


def wait(job: Job) -> list[Counts]:
    """Polls for each circuit's counts, and adds them to the job's file. It never resubmits."""
    _finish(job)
    counts = [each for task in job.tasks for each in task.counts or ()]
    if len(counts) < len(job.widths):
        raise HypqError(
            f"submission stopped after {len(counts)} of the job's {len(job.widths)} circuits"
            f"{_kept(job)}; look for the rest in the service's console before running it again"
        )
    return counts


def _finish(job: Job) -> None:
    ended = None
    for task in job.tasks:
        if task.counts is not None:
            continue
        try:
            task.counts = _counts_of(job, task)
        except JobEnded as error:
            ended = ended or f"the job {task.id} on {job.backend} {error}"
            continue
        if job.service.paid:
            # The service keeps them too, so a file that has become read-only loses nothing.
            with suppress(HypqError):
                save_job(job)
    if ended:
        raise HypqError(ended + _kept(job))


def _counts_of(job: Job, task: Task) -> list[Counts]:
    paid, pause = job.service.paid, _FIRST_PAUSE
    way_out = f"try again with `hypqc run {printable(str(job.path))}`" if paid else ""
    while True:
        with sdk_faults(f"cannot get the job {task.id} from {job.backend}", way_out):
            counts = job.service.poll(task.id)
        if counts is not None:
            break
        time.sleep(pause)
        pause = min(1.5 * pause, _LONGEST_PAUSE if paid else _LONGEST_LOCAL_PAUSE)
    if len(counts) != task.circuits:
        raise JobEnded(f"has {len(counts)} results, where {task.circuits} were expected")
    return counts


def _save_submitted(job: Job) -> None:
    try:
        save_job(job)
    except HypqError as error:
        ids = ", ".join(task.id for task in job.tasks)
        raise HypqError(f"{error}; the job is running on {job.backend} as {ids}") from error


def _after_refusal(job: Job) -> str:
    if not job.service.paid:
        return ""
    earlier = f"what was submitted is in {printable(str(job.path))}; " if job.tasks else ""
    return f"{earlier}check the service's console before trying again"


def _kept(job: Job) -> str:
    if job.path is None or not job.service.paid or not any(task.counts for task in job.tasks):
        return ""
    return f"; the counts of the finished circuits are in {printable(str(job.path))}"
