"""What hypq needs from a provider: a description of the device, and jobs to submit and poll."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from hypq.backends.memory import available_bytes, size_text
from hypq.backends.providers.replies import Reply
from hypq.diagnostics import HypqError

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.transpiler import Target

MAX_LOCAL_SHOTS = 10**6

# Names and values that a service keeps with a task.
Tags = Mapping[str, str]


@dataclass(frozen=True)
class Device:
    """A device's gates and connections.

    `error` gives the chance that a named gate or a measurement fails on some qubits, and is None
    without calibration data. `notes` are rows for the report, such as the price.
    """

    qubits: int
    target: Target
    error: Callable[[str, tuple[int, ...]], float] | None
    notes: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class Batch:
    """What one request submits: a payload that runs `circuits` circuits."""

    payload: Any
    circuits: int


class JobEnded(Exception):
    """A job failed or was cancelled. The message completes "the job …"."""


class Service(Protocol):
    """The adapter for one backend. It makes no request until a method needs one.

    `one_request` says that all of a job's circuits go in one batch, and not in one each.
    `resends` says that the SDK may send a request again in a way that starts a second task.
    """

    backend: str
    paid: bool
    one_request: bool
    resends: bool

    def device(self) -> Device: ...

    def batches(
        self, logical: Sequence[QuantumCircuit], routed: Sequence[QuantumCircuit], shots: int
    ) -> list[Batch]:
        """Packs measured circuits into requests; raises HypqError beyond the device's limits."""

    def submit(self, batch: Batch, shots: int, seed: int | None, tags: Tags) -> str:
        """Starts one batch, and returns its id."""

    def poll(self, task: str) -> list[Reply] | None:
        """Fetches a batch's counts, or None while it is unfinished. May raise `JobEnded`."""

    def find(self, name: str, value: str) -> list[str]:
        """The ids of the paid tasks that have this tag."""

    def tags(self, task: str) -> Tags:
        """A paid task's tags."""


def check_local_run(backend: str, qubits: int, shots: int) -> None:
    """Refuses a simulation of a device that this machine cannot hold."""
    if shots > MAX_LOCAL_SHOTS:
        raise HypqError(f"{backend} takes at most {MAX_LOCAL_SHOTS:,} shots; lower --shots")
    if (needed := 3 * 16 << qubits) > (available := available_bytes()):
        raise HypqError(
            f"too large to simulate: {backend} needs {size_text(needed)} for {qubits} qubits, and "
            f"{size_text(available)} is free; use fewer cells"
        )


def busy_qubits(circuit: QuantumCircuit) -> int:
    return len({qubit for instruction in circuit.data for qubit in instruction.qubits})
