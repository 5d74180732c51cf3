"""A service's counts for one circuit, and the checks that they pass before they are believed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral

from hypq.backends.outcomes import Counts


@dataclass(frozen=True)
class Reply:
    """Shots by bit string, as the SDK gives them. Character i is the qubit `qubits[i]`."""

    qubits: Sequence[int]
    counts: Mapping[str, int]


class BadReply(Exception):
    """A reply that the circuit cannot have given. The message completes "the reply …"."""


def checked_counts(reply: Reply, width: int, most_shots: int) -> Counts:
    """The counts of a circuit that measures `width` qubits, or `BadReply`."""
    qubits = list(reply.qubits)
    if missing := [qubit for qubit in range(width) if qubit not in qubits]:
        raise BadReply(f"lacks qubit {missing[0]} of the circuit's {width}")
    if len(qubits) != width:
        raise BadReply(f"measures {len(qubits)} qubits, and the circuit has {width}")
    counts: dict[int, int] = {}
    for bits, number in reply.counts.items():
        if len(bits) != width or bits.strip("01"):
            raise BadReply(f"has the outcome {bits!r:.80}, which is not {width} bits")
        if not isinstance(number, Integral) or number < 0:
            raise BadReply(f"has the count {number!r:.40}")
        if number:
            state = sum(int(bit) << int(qubit) for bit, qubit in zip(bits, qubits, strict=True))
            counts[state] = int(number)
    if not 0 < (shots := sum(counts.values())) <= most_shots:
        raise BadReply(f"has {shots:,} shots")
    return counts
