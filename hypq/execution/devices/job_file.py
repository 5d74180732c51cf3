"""A submitted job, and the JSON file from which another process can take it up."""

from __future__ import annotations

import json
import os
import re
import shlex
from dataclasses import dataclass, field
from pathlib import Path

from hypq.backends.outcomes import Counts
from hypq.backends.providers.catalogue import is_device, service_for
from hypq.backends.providers.service import Service
from hypq.diagnostics import HypqError, printable
from hypq.files import atomic_write
from hypq.qasm.header import Header, load_header, store_header
from hypq.qasm.read import MAX_QUBITS
from hypq.qasm.stored import Damaged, Stored
from hypq.qasm.text import read_text
from hypq.results.shots import MAX_SHOTS
from hypq.version import VERSION

FORMAT = 1
_KIND = "hypq job"


@dataclass
class Task:
    """One request to the service, which runs `circuits` of the job's circuits."""

    id: str
    circuits: int
    counts: list[Counts] | None = None


@dataclass(eq=False)
class Job:
    """A run on a device: `widths` has each circuit's qubits, `tasks` what was submitted."""

    service: Service = field(repr=False)
    header: Header = field(repr=False)
    shots: int
    widths: tuple[int, ...]
    path: Path | None
    tasks: list[Task] = field(default_factory=list)

    @property
    def backend(self) -> str:
        return self.service.backend

    @property
    def notes(self) -> tuple[str, ...]:
        if self.path is None:
            return ()
        return (
            f"the job is saved; `hypqc run {printable(shlex.quote(str(self.path)))}` resumes it",
        )


def save_job(job: Job) -> None:
    if job.path is None:
        return
    tasks, first = [], 0
    for task in job.tasks:
        counts = None
        if task.counts is not None:
            counts = list(map(_store_counts, task.counts, job.widths[first:]))
        tasks.append({"id": task.id, "circuits": task.circuits, "counts": counts})
        first += task.circuits
    stored = {
        "kind": _KIND,
        "format": FORMAT,
        "version": VERSION,
        "backend": job.backend,
        "shots": job.shots,
        "widths": job.widths,
        "tasks": tasks,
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
    job = Job(service_for(stored["backend"].text()), header, shots, widths, path)
    first = 0
    for task in stored["tasks"].items():
        if not re.fullmatch(r"[\w:/-]{1,256}", task["id"].text(), re.ASCII):
            task["id"].refuse("the id of a job")
        circuits, counts = task["circuits"].whole(1, len(widths) - first), None
        if "counts" in task:
            counts = list(
                map(_load_counts, task["counts"].items(circuits, circuits), widths[first:])
            )
        elif not job.service.paid:
            task.refuse("a finished task, since the job ran on this machine")
        job.tasks.append(Task(task["id"].text(), circuits, counts))
        first += circuits
    return job


def _store_counts(counts: Counts, width: int) -> dict[str, int]:
    return {f"{outcome:0{width}b}": counts[outcome] for outcome in sorted(counts)}


def _load_counts(stored: Stored, width: int) -> Counts:
    outcomes = stored.value if isinstance(stored.value, dict) else {}
    if not outcomes or any(len(bits) != width or bits.strip("01") for bits in outcomes):
        stored.refuse(f"counts by strings of {width} bits")
    return {int(bits, 2): stored[bits].whole(1, MAX_SHOTS) for bits in outcomes}
