"""Taking up a paid job by the id that its service gave it. Nothing here submits anything."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from hypq.backends.providers.catalogue import is_device, service_for
from hypq.diagnostics import HypqError, OptionError
from hypq.execution.devices.job import Job, Task
from hypq.execution.devices.job_file import TASK_ID, load_job, new_job_path, save_job
from hypq.execution.devices.marks import Label, digest_of, label_of
from hypq.execution.devices.submission import DEFAULT_SHOTS
from hypq.execution.running import Settings, measurements_for, runnable_header
from hypq.measurement.circuits import all_circuits
from hypq.qasm.read import read_circuit

_IBM_OR_BRAKET_ID = re.compile(r"[a-z0-9]{20}|arn:aws:braket:.*:quantum-task/.*")


def saved_job_with(task: str) -> Job | None:
    """The job in the working directory that has this id. None if it is no id at all."""
    if not TASK_ID.fullmatch(task):
        return None
    for path in sorted(filter(Path.is_file, Path().glob("*.json"))):
        with suppress(HypqError, OSError):
            if f'"{task}"'.encode() in path.read_bytes():
                job = load_job(path)
                if any(each.id == task for each in job.tasks):
                    return job
    if _IBM_OR_BRAKET_ID.fullmatch(task):
        raise HypqError(
            f"no job that is saved here has the id {task}; give what it ran, as in "
            f"`hypqc run MODEL --backend NAME --job-id {task}`"
        )
    return None


def job_from_ids(
    text: str, settings: Settings, ids: Sequence[str], path: str | os.PathLike[str] | None = None
) -> Job:
    """Rebuilds and saves the job that ran `text`. Its mark leads from one task to the others."""
    if not is_device(settings.backend) or not (service := service_for(settings.backend)).paid:
        raise OptionError("--job-id names a job on a service; add --backend ibm:NAME or braket:ARN")
    saved, header = new_job_path(path), runnable_header(text)
    label = label_of(service, _checked(ids[0]))
    shots = label.shots if label else int(settings.shots or DEFAULT_SHOTS)
    measurements = tuple(measurements_for(header, shots))
    widths = tuple(circuit.qubits for circuit in all_circuits(read_circuit(text), measurements))
    job = Job(
        service, header, measurements, shots, widths, saved, mark=label.mark if label else None
    )
    if label is not None and label.digest != digest_of(text, measurements):
        job.caution(
            f"{ids[0]} was submitted with another model, other flags or another release of hypq, "
            "so these numbers may be wrong"
        )
    attach_ids(job, ids)
    save_job(job)
    return job


def attach_ids(job: Job, ids: Sequence[str]) -> None:
    """Gives each id to the task that its tags name, or else to the first that has none."""
    if not job.service.paid:
        raise OptionError(f"a job on {job.backend} has no id to add; drop --job-id")
    left = len(job.widths) - sum(task.circuits for task in job.tasks)
    sizes = [left] if left and job.service.one_request else [1] * left
    job.tasks += [Task(None, size) for size in sizes]
    for given in map(_checked, ids):
        if all(task.id != given for task in job.tasks):
            label = label_of(job.service, given)
            task = _task_for(job, given, label)
            if label is None:
                job.caution("a task has no tags from hypq, so nothing shows what circuit it ran")
            task.duplicates = tuple(sorted({*task.duplicates, task.id or given} - {given}))
            task.id, task.failure = given, None


def _task_for(job: Job, given: str, label: Label | None) -> Task:
    if label is None:
        free = [task for task in job.tasks if task.id is None]
    elif label.mark != job.mark:
        raise HypqError(f"{given} belongs to another job")
    else:
        free = [task for task in job.tasks[label.index : label.index + 1] if task.counts is None]
    if not free:
        raise HypqError(f"the job has no circuit left that {given} could have run")
    return free[0]


def _checked(task: str) -> str:
    if not TASK_ID.fullmatch(task):
        raise OptionError(f"{task!r:.80} is not the id of a job")
    return task
