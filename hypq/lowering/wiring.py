"""Which qubits of an evolution belong to which register."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise


@dataclass(frozen=True)
class Wiring:
    """A register for each axis, then the components."""

    axes: tuple[range, ...]
    comp: range

    @classmethod
    def of(cls, axes: Sequence[int], comp: int) -> Wiring:
        *registers, last = (range(a, b) for a, b in pairwise(accumulate((0, *axes, comp))))
        return cls(tuple(registers), last)

    @property
    def qubits(self) -> int:
        return self.comp.stop
