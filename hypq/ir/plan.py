"""What a method hands on."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from hypq.ir.layout import Layout
from hypq.ir.operations import Operation, Repeat
from hypq.ir.traversal import operation_uses


@dataclass(frozen=True, eq=False)
class Plan:
    """One way to solve a model: `evolution`, on a state that is laid out by `layout`.

    The other fields describe it to people. `order` is 0 where nothing is split. `events` counts
    one-cell shifts of one component, and `lag` is the largest part of a cell that a component
    should have moved and has not. `causes` say why its error may be large, and `remarks` are
    lines for `explain`.
    """

    method: str
    layout: Layout
    evolution: Repeat
    order: int = 0
    steps: int | None = None
    events: int = 0
    lag: float = 0.0
    causes: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()

    @cached_property
    def uses(self) -> dict[Operation, int]:
        """How often each distinct operation runs."""
        return operation_uses(self.evolution)

    @property
    def length(self) -> int:
        return sum(self.uses.values())

    @property
    def translation_invariant(self) -> bool:
        """Whether each Fourier mode evolves by itself."""
        return not any(operation.varies_along for operation in self.uses)

    def on_bands(self, bands: tuple[int, ...] | None) -> Plan:
        return self if bands is None else replace(self, layout=replace(self.layout, bands=bands))
