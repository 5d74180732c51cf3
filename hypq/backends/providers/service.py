"""What hypq needs from a provider's SDK, and how the SDK's faults reach the user."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from hypq.backends.memory import available_bytes, size_text
from hypq.backends.outcomes import Counts
from hypq.diagnostics import HypqError, printable

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.transpiler import Target

MAX_LOCAL_SHOTS = 10**6
_SECRET_VARIABLES = re.compile(r"(AWS|QISKIT|IBM).*(TOKEN|KEY|SECRET|PASSWORD)")
_LABELLED_SECRET = re.compile(
    r"(?i)(bearer\s+|(?:token|api_?key|secret|password|credential|signature)\w*['\"]?\s*[=:]\s*)\S+"
)
_BARE_SECRET = re.compile(r"(?<=//)[^/\s]+(?=@)|\b(AKIA|ASIA)[0-9A-Z]{16}\b|[0-9a-f]{40,}")
_LONG_WORD = re.compile(r"[\w+/=-]{32,}")
_HIDDEN = "[hidden]"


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
    """One backend. A service makes no request until a method needs one."""

    backend: str
    paid: bool

    def device(self) -> Device: ...

    def batches(
        self, logical: Sequence[QuantumCircuit], routed: Sequence[QuantumCircuit], shots: int
    ) -> list[Batch]:
        """The requests for measured circuits, or a HypqError if they pass the device's limits."""

    def submit(self, batch: Batch, shots: int, seed: int | None) -> str:
        """Starts one batch, and returns its id."""

    def poll(self, task: str) -> list[Counts] | None:
        """A batch's counts, or None while it is unfinished. May raise `JobEnded`."""


@contextmanager
def needing_extra(extra: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise HypqError(
            f"this backend needs the {extra} extra; install it with: pip install 'hypq[{extra}]'"
        ) from error


@contextmanager
def sdk_faults(what: str, way_out: str = "") -> Iterator[None]:
    """Turns whatever an SDK, its HTTP client or its schemas raise into one line."""
    try:
        yield
    except (HypqError, JobEnded, MemoryError):
        raise
    except Exception as error:
        reason = without_secrets(str(error)) or type(error).__name__
        # The cause is dropped too, since a traceback would show it whole.
        raise HypqError(f"{what}: {reason}" + (f"; {way_out}" if way_out else "")) from None


def without_secrets(message: str) -> str:
    """One short line of a service's message, with whatever looks like a credential hidden."""
    for name, value in os.environ.items():
        if _SECRET_VARIABLES.match(name) and len(value) >= 8:
            message = message.replace(value, _HIDDEN)
    # Qiskit's errors put their message in quotes.
    line = re.sub(r"""^(['"])(.*)\1$""", r"\2", printable(" ".join(message[:2000].split())))
    line = _BARE_SECRET.sub(_HIDDEN, _LABELLED_SECRET.sub(rf"\1{_HIDDEN}", line))
    line = _LONG_WORD.sub(lambda word: _HIDDEN if _looks_random(word[0]) else word[0], line)
    return line[:300].rstrip(".")


def _looks_random(word: str) -> bool:
    return sum(map(str.isupper, word)) >= len(word) / 5 and any(map(str.islower, word))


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
