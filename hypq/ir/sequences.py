"""Building sequences of operations, in which repetition stays symbolic and neighbours merge."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from operator import add

from hypq.ir.operations import Node, Operation, Phase, Repeat, Shift, Tabulated

Nodes = tuple[Node, ...]


class SequenceBuilder:
    """Joins and repeats sequences so that equal parts are one object.

    A *layer* is a stretch of operations that commute because they share a basis. A sequence keeps
    its first and last layer outside any `Repeat`, where they can still merge with a neighbour.
    """

    def __init__(self, merge: bool = True) -> None:
        self._merge = merge
        self._repeats: dict[tuple[Nodes, int], Repeat] = {}

    def join(self, sequences: Iterable[Nodes]) -> Nodes:
        items = self._merged(node for sequence in sequences for node in sequence)
        start, stop = self._first_layer(items), len(items) - self._first_layer(items[::-1])
        if stop - start <= 1:
            return items
        return (*items[:start], self._repeat(items[start:stop]), *items[stop:])

    def repeat(self, sequence: Nodes, times: int) -> Nodes:
        if times <= 1 or not sequence:
            return sequence * times
        if not self._merge:
            return (self._repeat(sequence, times),)
        start = self._first_layer(sequence)
        first, rest = sequence[:start], sequence[start:]
        scaled = tuple(op * times for op in first if isinstance(op, Shift | Phase))
        if len(scaled) == len(sequence):
            return scaled
        return self.join([first, (self._repeat(self._merged(rest + first), times - 1),), rest])

    def _first_layer(self, items: Nodes) -> int:
        length = min(1, len(items))
        while self._merge and length < len(items) and _commute(items[0], items[length]):
            length += 1
        return length

    def _merged(self, nodes: Iterable[Node]) -> Nodes:
        if not self._merge:
            return tuple(nodes)
        items: list[Node] = []
        for node in nodes:
            for index in reversed(range(len(items))):
                if (both := _sum(items[index], node)) is not None:
                    items[index] = both
                    break
                if not _commute(items[index], node):
                    items.append(node)
                    break
            else:
                items.append(node)
        return tuple(items)

    def _repeat(self, items: Nodes, times: int = 1) -> Repeat:
        return self._repeats.setdefault((items, times), Repeat(items, times))


def _commute(a: Node, b: Node) -> bool:
    if not isinstance(a, Shift | Phase) or not isinstance(b, Shift | Phase):
        return False
    return a.basis is b.basis and not a.varies_along and not b.varies_along


def _sum(a: Node, b: Node) -> Operation | None:
    """One operation that does both, if they differ in their amounts alone."""
    if isinstance(a, Shift) and isinstance(b, Shift):
        if (a.basis, a.axis, a.profile, a.odd) == (b.basis, b.axis, b.profile, b.odd):
            return Shift(a.basis, a.axis, tuple(map(add, a.amounts, b.amounts)), a.profile, a.odd)
    elif isinstance(a, Phase) and isinstance(b, Phase):
        if a.profile is b.profile and replace(b, amounts=a.amounts) == a:
            return replace(a, amounts=tuple(map(add, a.amounts, b.amounts)))
    elif a is b and isinstance(a, Tabulated):
        return a * 2
    return None
