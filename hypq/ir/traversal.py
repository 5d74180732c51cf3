"""Walks over a tree of repeats that visit each distinct node once, however often it runs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

from hypq.ir.operations import Node, Operation, Repeat


def repeats(root: Repeat) -> list[Repeat]:
    """Every repeat under the root, inner ones first and the root last."""
    ordered: dict[Repeat, None] = {}

    def visit(repeat: Repeat) -> None:
        for item in repeat.items:
            if isinstance(item, Repeat) and item not in ordered:
                visit(item)
        ordered[repeat] = None

    visit(root)
    return list(ordered)


def uses(root: Repeat) -> Counter[Node]:
    """How often each node runs."""
    counted: Counter[Node] = Counter({root: 1})
    for repeat in reversed(repeats(root)):
        for item in repeat.items:
            counted[item] += counted[repeat] * repeat.times
    return counted


def operation_uses(root: Repeat) -> dict[Operation, int]:
    return {node: count for node, count in uses(root).items() if not isinstance(node, Repeat)}


def rewritten(root: Repeat, rewrite: Callable[[Operation], Sequence[Operation]]) -> Repeat:
    """The tree with each operation replaced by a sequence; the same object if nothing changes."""
    new: dict[Node, Sequence[Node]] = {op: rewrite(op) for op in operation_uses(root)}
    for repeat in repeats(root):
        items = tuple(node for item in repeat.items for node in new[item])
        last = repeat if items == repeat.items else Repeat(items, repeat.times)
        new[repeat] = (last,)
    return last
