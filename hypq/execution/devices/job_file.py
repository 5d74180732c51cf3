"""The JSON file from which another process, or a later release, can take up a job."""

from __future__ import annotations

import json
import os
import re
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hypq.backends.outcomes import Counts
from hypq.backends.providers.catalogue import is_device, service_for
from hypq.diagnostics import HypqError, printable
from hypq.execution.devices.format_1 import implied_plan
from hypq.execution.devices.job import Job, Task
from hypq.execution.devices.stored_plan import load_plan, store_plan
from hypq.files import atomic_write
from hypq.qasm.header import load_header, store_header
from hypq.qasm.read import MAX_QUBITS
from hypq.qasm.stored import Damaged, Stored
from hypq.qasm.text import read_text
from hypq.results.shots import MAX_SHOTS
from hypq.version import VERSION

FORMAT = 2
_KIND = "hypq job"
TASK_ID = re.compile(r"[\w:/-]{1,256}", re.ASCII)
MARK = re.compile("[0-9a-f]{10}")


def new_job_path(path: str | os.PathLike[str] | None) -> Path:
    """The file for a new job: `path`, unless it is taken, or else a fresh name."""
    if path is None:
        path = f"hypq-job-{time.strftime('%Y%m%d-%H%M%S')}-{os.urandom(2).hex()}.json"
    if os.path.lexists(path):
        raise HypqError(
            f"{printable(os.fspath(path))} exists, and may hold a result that was paid for; "
            "choose another name for the job"
        )
    return Path(path)


def save_job(job: Job) -> None:
    if job.path is None:
        return
    stored = {
        "kind": _KIND,
        "format": FORMAT,
        "version": VERSION,
        "backend": job.backend,
        "shots": job.shots,
        "widths": job.widths,
        "mark": job.mark,
        "cautions": job.cautions,
        "measurements": store_plan(job.measurements),
        "tasks": [_store_task(task, job.widths[span]) for task, span in job.spans()],
        "header": store_header(job.header),
    }
    with atomic_write(job.path) as stream:
        stream.write(json.dumps(stored, indent=1).encode() + b"\n")


def load_job(path: str | os.PathLike[str]) -> Job:
    """Reads a saved job, without contacting its service."""
    text, shown = read_text(path), printable(os.fspath(path))
    try:
        stored = Stored.parse(text)
        if "kind" not in stored or stored["kind"].value != _KIND:
            raise HypqError(f"{shown} is not a job that hypq saved; for counts, use `hypqc decode`")
        if (found := stored["format"].whole(1, 10**9)) > FORMAT:
            raise HypqError(
                f"{shown} has format {found}, and hypq {VERSION} reads up to format {FORMAT}; "
                "upgrade hypq"
            )
        return _load(stored, Path(path))
    except Damaged as error:
        raise HypqError(f"the job in {shown} is damaged: {error}") from error


def _load(stored: Stored, path: Path) -> Job:
    if not is_device(stored["backend"].value):
        stored["backend"].refuse("the name of a device")
    header = load_header(stored["header"])
    if header.norm is None:
        stored["header"]["norm"].refuse("a number")
    least = header.encoding.data_qubits
    widths = tuple(width.whole(least, MAX_QUBITS) for width in stored["widths"].items(1))
    shots = stored["shots"].whole(1, MAX_SHOTS)
    job = Job(service_for(stored["backend"].text()), header, (), shots, widths, path)
    first, is_format_1 = 0, stored["format"].value == 1
    for each in stored["tasks"].items():
        task = _load_task(each, widths[first:], unchecked=is_format_1 and job.service.paid)
        if not job.service.paid and not task.finished:
            each.refuse("a finished task, since the job ran on this machine")
        job.tasks.append(task)
        first += task.circuits
    if is_format_1:
        job.measurements = implied_plan(header, shots)
        return job
    job.measurements = load_plan(stored["measurements"], header)
    job.mark = _matching(stored["mark"], MARK, "a job's mark") if "mark" in stored else None
    job.cautions = tuple(printable(each.text()) for each in stored["cautions"].items())
    return job


def _store_task(task: Task, widths: Sequence[int]) -> dict[str, Any]:
    return {
        "id": task.id,
        "circuits": task.circuits,
        "counts": task.counts and list(map(_store_counts, task.counts, widths)),
        "failure": task.failure,
        "duplicates": task.duplicates,
    }


def _load_task(stored: Stored, widths: Sequence[int], unchecked: bool) -> Task:
    """`unchecked` says that a service's replies were saved as they came."""
    task = Task(None, stored["circuits"].whole(1, len(widths)))
    if stored["id"].value is not None:
        task.id = _matching(stored["id"], TASK_ID, "the id of a job")
    if "counts" in stored:
        listed = stored["counts"].items(task.circuits, task.circuits)
        task.counts = [
            None
            if each.value is None or (unchecked and _is_bad_reply(each, width))
            else _load_counts(each, width)
            for each, width in zip(listed, widths, strict=False)
        ]
    if "failure" in stored:
        task.failure = printable(stored["failure"].text())
    if "duplicates" in stored:
        copies = stored["duplicates"].items()
        task.duplicates = tuple(_matching(each, TASK_ID, "the id of a job") for each in copies)
    return task


def _matching(stored: Stored, pattern: re.Pattern[str], wanted: str) -> str:
    if not pattern.fullmatch(stored.text()):
        stored.refuse(wanted)
    return stored.text()


def _store_counts(counts: Counts | None, width: int) -> dict[str, int] | None:
    if counts is None:
        return None
    return {f"{outcome:0{width}b}": counts[outcome] for outcome in sorted(counts)}


def _is_bad_reply(stored: Stored, width: int) -> bool:
    """Whether counts are empty or too wide. Release 0.1.0 saved those; they are fetched again."""
    outcomes = stored.value
    return isinstance(outcomes, dict) and (not outcomes or max(map(len, outcomes)) > width)


def _load_counts(stored: Stored, width: int) -> Counts:
    outcomes = stored.value if isinstance(stored.value, dict) else {}
    if not outcomes or any(len(bits) != width or bits.strip("01") for bits in outcomes):
        stored.refuse(f"counts by strings of {width} bits")
    return {int(bits, 2): stored[bits].whole(1, MAX_SHOTS) for bits in outcomes}
