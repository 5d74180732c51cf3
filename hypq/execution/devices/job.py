"""A run on a device, and the requests to its service that make it up."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from hypq.backends.outcomes import Counts
from hypq.backends.providers.service import Service
from hypq.diagnostics import printable
from hypq.measurement.circuits import Measurement
from hypq.qasm.header import Header


@dataclass
class Task:
    """One request to the service, which runs `circuits` of the job's circuits.

    `id` is None until the service's answer is known, and `counts`, or one circuit's, until they
    arrive. `failure` completes "the job …" if it failed or was cancelled. `duplicates` are the ids
    of further copies that the service runs.
    """

    id: str | None
    circuits: int
    counts: list[Counts | None] | None = None
    failure: str | None = None
    duplicates: tuple[str, ...] = ()

    @property
    def finished(self) -> bool:
        return self.failure is not None or (self.counts is not None and None not in self.counts)


@dataclass(eq=False)
class Job:
    """A run on a device: the model's circuit, then those of `measurements`.

    `widths` has each circuit's qubits, and `tasks` what was sent or was about to be. They carry
    `mark` in their tags. `cautions` are doubts that hold whenever the job is decoded.
    `unsaved` says why the file is out of date, if it is.
    """

    service: Service = field(repr=False)
    header: Header = field(repr=False)
    measurements: tuple[Measurement, ...] = field(repr=False)
    shots: int
    widths: tuple[int, ...]
    path: Path | None
    tasks: list[Task] = field(default_factory=list)
    mark: str | None = None
    cautions: tuple[str, ...] = ()
    unsaved: str | None = None

    @property
    def backend(self) -> str:
        return self.service.backend

    @property
    def command(self) -> str:
        return f"`hypqc run {printable(shlex.quote(str(self.path)))}`"

    @property
    def notes(self) -> tuple[str, ...]:
        return () if self.path is None else (f"the job is saved; {self.command} resumes it",)

    @property
    def warnings(self) -> tuple[str, ...]:
        copies = (
            f"the service took {task.id} more than once, and charges for each; cancel "
            f"{', '.join(task.duplicates)} in its console"
            for task in self.tasks
            if task.duplicates
        )
        return (*self.cautions, *copies, *filter(None, [self.unsaved]))

    def caution(self, doubt: str) -> None:
        if doubt not in self.cautions:
            self.cautions += (doubt,)

    @contextmanager
    def named_if_interrupted(self) -> Iterator[None]:
        """Adds to a KeyboardInterrupt how to resume the job."""
        try:
            yield
        except KeyboardInterrupt as interruption:
            if self.path is not None and self.path.exists():
                interruption.add_note(*self.notes)
            raise

    def spans(self) -> Iterator[tuple[Task, slice]]:
        """Each task, and which of the job's circuits it runs."""
        first = 0
        for task in self.tasks:
            yield task, slice(first, first + task.circuits)
            first += task.circuits
