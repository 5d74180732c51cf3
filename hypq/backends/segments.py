"""Running a Qiskit circuit on Aer in short segments, each of which hands the state to the next.

Aer holds Python's lock while it works. Between segments the progress is reported, and Ctrl-C heard.
"""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from hypq.backends.progress import Progress
from hypq.diagnostics import HypqError, OptionError

AerOptions = Mapping[str, object]

# Aer logs the failures that it also returns, and those are reported here.
logging.getLogger("qiskit_aer").addHandler(logging.NullHandler())


def segments(loaded: Any, length: int, progress: Progress) -> Iterator[list[Any]]:
    """Cuts a circuit, less its measurements, into one or more lists of up to `length` gates."""
    total = len(loaded) - loaded.count_ops().get("measure", 0)
    for first in range(0, max(total, 1), length):
        progress(first / max(total, 1))
        yield loaded.data[first : min(first + length, total)]
    progress(1.0)


def blank(loaded: Any) -> Any:
    from qiskit import QuantumCircuit

    return QuantumCircuit(loaded.qubits)


def extend(circuit: Any, gates: Iterable[Any]) -> Any:
    for instruction in gates:
        # Qiskit documents `_append` as the fast path for operands that are known to be right.
        circuit._append(instruction)
    return circuit


def aer_simulator(options: AerOptions) -> Any:
    from qiskit_aer import AerError, AerSimulator

    if "shots" in options:
        raise OptionError("shots is not set as an Aer option; use --shots N")
    try:
        return AerSimulator(**options)
    except (AerError, AttributeError, TypeError, ValueError) as error:
        raise OptionError(f"Aer refuses its options: {_first_line(error)}") from error


def run(simulator: Any, circuit: Any, shots: int) -> Any:
    from qiskit.exceptions import QiskitError

    try:
        result = simulator.run(circuit, shots=shots).result()
    except (QiskitError, AttributeError, RuntimeError, TypeError, ValueError) as error:
        raise HypqError(f"Aer failed: {_first_line(error)}") from error
    if not result.success:
        raise HypqError(f"Aer failed: {_first_line(result.status)}")
    return result.data(0)


def _first_line(cause: object) -> str:
    return str(cause).strip("'\" \n").partition("\n")[0]
