"""Polling a job's tasks until each has given its counts, or a reason why not."""

from __future__ import annotations

from dataclasses import replace
from time import sleep

from hypq.backends.outcomes import Counts
from hypq.backends.providers.faults import ServiceFault, sdk_faults
from hypq.backends.providers.replies import BadReply, Reply, checked_counts
from hypq.backends.providers.service import JobEnded
from hypq.diagnostics import HypqError
from hypq.execution.devices.job import Job, Task
from hypq.execution.devices.job_file import save_job
from hypq.execution.devices.marks import look_up
from hypq.results.shots import MAX_SHOTS

_FIRST_PAUSE, _LONGEST_LOCAL_PAUSE, _LONGEST_PAUSE = 0.02, 0.2, 10.0
# The seconds before each new try of a poll that was dropped.
RETRY_PAUSES = (1, 2, 4, 8, 15, 30, 60)


def wait(job: Job) -> list[Counts | str]:
    """Each circuit's counts, or why it has none. It saves what arrives, and never submits."""
    outcomes: list[Counts | str] = []
    retry = job.service.paid
    for index, (task, span) in enumerate(job.spans()):
        reason = ""
        if not task.finished:
            before = replace(task)
            try:
                _finish(job, index, job.widths[span], retry)
            except HypqError as error:
                if not job.service.paid:
                    raise
                reason = f"{error}; try again with {job.command}"
                # A service that stayed out of reach is not waited for again with each task.
                retry &= not (isinstance(error, ServiceFault) and error.transient)
            if task != before:
                _keep(job)
        if task.failure is not None:
            reason = f"the job {task.id} on {job.backend} {task.failure}"
        outcomes += [counts or reason for counts in task.counts or [None] * task.circuits]
    stopped = f"submission stopped after {len(outcomes)} of the job's {len(job.widths)} circuits"
    if job.mark is None:
        stopped += "; if the service's console shows more, add --job-id ID"
    return outcomes + [stopped] * (len(job.widths) - len(outcomes))


def _finish(job: Job, index: int, widths: tuple[int, ...], retry: bool) -> None:
    task = job.tasks[index]
    if task.id is None:
        look_up(job, index)
    if task.id is None:
        raise HypqError(
            f"submission was cut off, and no job with this one's mark is on {job.backend}; "
            "if its console shows one, add --job-id ID"
        )
    try:
        replies = _poll(job, task.id, retry)
    except JobEnded as ended:
        task.failure = str(ended)
    else:
        _accept(job, task, replies, widths)
    if job.service.paid and job.service.resends:
        # A copy may not have been listed yet just after it was made.
        try:
            look_up(job, index)
        except HypqError as error:
            job.caution(f"the service may have run {task.id} twice, unnoticed: {error}")


def _poll(job: Job, task: str, retry: bool) -> list[Reply]:
    pause, drops = _FIRST_PAUSE, 0
    while True:
        try:
            with sdk_faults(f"cannot get the job {task} from {job.backend}"):
                replies = job.service.poll(task)
        except ServiceFault as fault:
            if not (retry and fault.transient and drops < len(RETRY_PAUSES)):
                raise
            sleep(RETRY_PAUSES[drops])
            drops += 1
            continue
        if replies is not None:
            return replies
        sleep(pause)
        drops = 0
        pause = min(1.5 * pause, _LONGEST_PAUSE if job.service.paid else _LONGEST_LOCAL_PAUSE)


def _accept(job: Job, task: Task, replies: list[Reply], widths: tuple[int, ...]) -> None:
    """Takes the sound replies. The service keeps the others, which a later run asks for again."""
    whose = f"the reply to the job {task.id} on {job.backend}"
    if len(replies) != task.circuits:
        raise HypqError(f"{whose} has {len(replies)} results, where {task.circuits} were expected")
    counts, faults = list(task.counts or [None] * task.circuits), []
    for place, (reply, width) in enumerate(zip(replies, widths, strict=True)):
        try:
            counts[place] = counts[place] or checked_counts(reply, width, MAX_SHOTS)
        except BadReply as fault:
            faults.append(fault)
    task.counts = counts if any(counts) else None
    if faults:
        raise HypqError(f"{whose} {faults[0]}")


def _keep(job: Job) -> None:
    if not job.service.paid:
        return
    try:
        save_job(job)
    except HypqError as error:
        job.unsaved = f"{error}; only the service has the counts"
    else:
        job.unsaved = None
