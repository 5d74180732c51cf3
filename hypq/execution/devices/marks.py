"""The tags on a paid task, by which it is found and recognised without its id or its file."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass

from hypq.backends.providers.faults import sdk_faults
from hypq.backends.providers.service import Service, Tags
from hypq.execution.devices.job import Job
from hypq.execution.devices.job_file import MARK, TASK_ID
from hypq.execution.devices.stored_plan import store_plan
from hypq.measurement.circuits import Measurement

_TASK, _SHOTS, _DIGEST = "hypq-job", "hypq-shots", "hypq-circuit"


@dataclass(frozen=True)
class Label:
    """What a task's tags say: its job's mark and shots, its place in it, and what it runs."""

    mark: str
    index: int
    shots: int
    digest: str

    def tags(self) -> Tags:
        return {_TASK: f"{self.mark}-{self.index}", _SHOTS: str(self.shots), _DIGEST: self.digest}


def digest_of(text: str, measurements: Sequence[Measurement]) -> str:
    """A short fingerprint of a circuit's text and its measurements."""
    return hashlib.sha256(json.dumps([text, store_plan(measurements)]).encode()).hexdigest()[:10]


def label_of(service: Service, task: str) -> Label | None:
    """Asks the service for a task's label; None if it has none."""
    with sdk_faults(f"cannot get the job {task} from {service.backend}"):
        tags = service.tags(task)
    place = re.fullmatch(f"({MARK.pattern})-([0-9]{{1,6}})", tags.get(_TASK, ""))
    shots = re.fullmatch("[1-9][0-9]{0,7}", tags.get(_SHOTS, ""))
    if place is None or shots is None:
        return None
    return Label(place[1], int(place[2]), int(shots[0]), tags.get(_DIGEST, ""))


def look_up(job: Job, index: int) -> None:
    """Searches the service for a task's mark, and notes its id if that is lost, and any copies."""
    if job.mark is None:
        return
    task = job.tasks[index]
    with sdk_faults(f"cannot search the jobs on {job.backend}"):
        found = list(filter(TASK_ID.fullmatch, job.service.find(_TASK, f"{job.mark}-{index}")))
    task.id = task.id or next(iter(found), None)
    task.duplicates = tuple(sorted({*task.duplicates, *found} - {str(task.id)}))
