"""The moves of the beam search: a few CX, then a uniformly controlled one-qubit gate."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from hypq.circuit.builder import Builder
from hypq.model.formula import Array
from hypq.synthesis.rotations.uniformly_controlled import (
    add_uniformly_controlled,
    demultiplexed_gates,
)


class Move(NamedTuple):
    """CX that are not undone, then a gate on `target`. The CX take state `sources[s]` to s."""

    prefix: tuple[tuple[int, int], ...]
    target: int
    controls: tuple[int, ...]
    sources: Array
    # After the CX: [value of the controls, value of the idle qubits, value of the target].
    pairs: Array

    @property
    def cx(self) -> int:
        return len(self.prefix) + len(self.pairs) - 1

    def add_to(self, builder: Builder, blocks: Array) -> None:
        for control, target in self.prefix:
            builder.cx(control, target)
        add_uniformly_controlled(builder, self.controls, self.target, blocks)

    def after(self, blocks: Array, states: Array) -> Array:
        """The columns of `states` after the gates that `add_to` makes."""
        done = blocks / demultiplexed_gates(blocks)[2][:, :, None]
        result = np.empty(states.shape, complex)
        result[self.pairs] = done[:, None] @ states[self.sources[self.pairs]]
        return result


class Moves:
    """All moves that pair and group the states differently, each in its fewest CX, cheapest first.

    A group is the pairs that one block of a move acts on. Move i has the groups from `starts[i]`.
    """

    def __init__(self, qubits: int) -> None:
        size = 1 << qubits
        self.each = sorted(_distinct_moves(qubits), key=lambda move: move.cx)
        self.cx = np.array([move.cx for move in self.each])
        self.starts = np.cumsum([0, *(len(move.pairs) for move in self.each)])
        groups = [group for move in self.each for group in move.sources[move.pairs]]
        # [group, first state × size + second state], and the states with one group's pairs swapped.
        self.incidence = np.zeros((len(groups), size * size), np.float32)
        self.swapped = np.tile(np.arange(size), (len(groups), 1))
        owner = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        first, second = np.concatenate(groups).T
        self.incidence[owner, first * size + second] = 1
        self.swapped[owner, first], self.swapped[owner, second] = second, first

    def promising(self, gains: Array, budget: float, each_price: int) -> list[int]:
        """At each price within the budget, the best moves that gain more than any cheaper one."""
        gains = np.where(self.cx <= budget, gains, 0).round(3)
        firsts = np.searchsorted(self.cx, self.cx)
        bars = np.maximum.accumulate(np.concatenate([[0], gains]))[firsts]
        better = np.flatnonzero(gains > bars)
        better = better[np.lexsort((-gains[better], self.cx[better]))]
        places = np.arange(len(better)) - np.searchsorted(self.cx[better], self.cx[better])
        return list(better[places < each_price])


moves_on = cache(Moves)


def _distinct_moves(qubits: int) -> list[Move]:
    states = np.arange(1 << qubits)
    found: dict[object, Move] = {}
    for prefix, masks in _linear_maps(qubits, qubits - 1 if qubits <= 4 else 1):
        sources = states
        for control, target in prefix:
            sources = sources[states ^ (states >> control & 1) << target]
        for target, controls, pairs in _layouts(qubits):
            if len(prefix) > 2 and len(controls) < qubits - 1:
                continue
            span = {0}
            if len(controls) < qubits - 1:
                for control in controls:
                    span |= {mask ^ masks[control] for mask in span}
                grouping = frozenset(span), min(masks[target] ^ mask for mask in span)
            else:
                grouping = frozenset(), 0
            if (key := (sources[1 << target], grouping)) not in found:
                found[key] = Move(prefix, target, controls, sources, pairs)
    return list(found.values())


@cache
def _layouts(qubits: int) -> list[tuple[int, tuple[int, ...], Array]]:
    states = np.arange(1 << qubits).reshape((2,) * qubits).T
    layouts = []
    for target in range(qubits):
        others = [qubit for qubit in range(qubits) if qubit != target]
        for count in range(qubits):
            for controls in combinations(others, count):
                idle = [qubit for qubit in others if qubit not in controls]
                order = [*reversed(controls), *idle, target]
                layouts.append(
                    (target, controls, states.transpose(order).reshape(1 << count, -1, 2))
                )
    return layouts


def _linear_maps(
    qubits: int, depth: int
) -> Iterator[tuple[tuple[tuple[int, int], ...], tuple[int, ...]]]:
    """Circuits of up to `depth` CX, shortest first, with the parity left on each qubit."""
    start = tuple(1 << qubit for qubit in range(qubits))
    prefixes: dict[tuple[int, ...], tuple[tuple[int, int], ...]] = {start: ()}
    queue = [start]
    for masks in queue:
        yield prefixes[masks], masks
        if len(prefixes[masks]) < depth:
            for control, target in permutations(range(qubits), 2):
                moved = (*masks[:target], masks[target] ^ masks[control], *masks[target + 1 :])
                if moved not in prefixes:
                    prefixes[moved] = (*prefixes[masks], (control, target))
                    queue.append(moved)
