"""The orders in which other tools list qubits."""

from __future__ import annotations

import re
from typing import Literal

from hypq.qasm.names import declared_registers
from hypq.qasm.read import Listing

# Which qubit is the most significant, and the leftmost in a string: the last that is declared,
# the first, or the first of the register whose name is first in the alphabet.
BitOrder = Literal["little", "big", "sorted"]


def listed_qubits(listing: Listing, bit_order: BitOrder, width: int) -> list[int]:
    """The first `width` qubits, from the most significant to the least."""
    if bit_order == "little":
        return list(reversed(range(width)))
    labels = _labels(listing)[:width]
    return sorted(range(width), key=labels.__getitem__ if bit_order == "sorted" else None)


def cirq_sorts_otherwise(listing: Listing) -> bool:
    """Whether Cirq's order is not alphabetical: it compares `NAME_INDEX`, and digits as numbers."""

    def natural(label: tuple[str, int]) -> str:
        return re.sub("[0-9]+", lambda digits: digits[0].zfill(8), f"{label[0]}_{label[1]}")

    labels = _labels(listing)
    return sorted(labels, key=natural) != sorted(labels)


def _labels(listing: Listing) -> list[tuple[str, int]]:
    layout = declared_registers(listing.circuit, listing.one_register)
    return [(name, index) for name, size in layout for index in range(size)]
