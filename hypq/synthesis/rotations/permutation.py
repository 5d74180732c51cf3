"""Unitaries that take basis states to basis states, with phases."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, islice, permutations

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.cost import cheapest, rank
from hypq.circuit.gates import Gate
from hypq.model.encoding import qubits_for
from hypq.model.formula import Array
from hypq.options import Objective
from hypq.synthesis.rotations.diagonal import diagonal_gate
from hypq.synthesis.rotations.one_qubit import fused
from hypq.synthesis.rotations.statevector import FIXED, applied
from hypq.synthesis.rotations.uniformly_controlled import add_uniformly_controlled

_ORDERS = 6


def permutation_gate(columns: Array, objective: Objective) -> Gate:
    """Synthesises a permutation matrix with phases. A column of zeros is free.

    The states are moved by CX alone if the map is affine, and else by a Beneš network of at most 2p
    - 1 multiplexed flips. One diagonal then sets the phases: at most p·2^(p+1) CX in all.
    """
    qubits = qubits_for(len(columns))
    sources = np.flatnonzero(np.abs(columns).max(axis=0) > 0.5)
    targets = np.abs(columns[:, sources]).argmax(axis=0)
    mapping = dict(zip(sources.tolist(), targets.tolist(), strict=True))
    routes = list(_affine_routes(mapping, qubits))
    for order in islice(permutations(range(qubits)), _ORDERS if qubits <= 4 else 1):
        routes.append(_network(mapping, order))

    def with_phases(route: Gate) -> Gate:
        arrived = applied(route, np.eye(len(columns))[:, sources])[targets, range(len(sources))]
        phases = np.full(len(columns), np.nan)
        phases[targets] = np.angle(columns[targets, sources] / arrived)
        builder = Builder(qubits)
        builder.inline(route, range(qubits))
        builder.inline(diagonal_gate(phases, objective), range(qubits))
        return fused(builder.gate("permute"))

    routes.sort(key=lambda route: rank(route, objective))
    return cheapest(map(with_phases, routes[:2]), objective)


def _affine_routes(mapping: Mapping[int, int], qubits: int) -> Iterator[Gate]:
    """A circuit of CX and X, by Gaussian elimination, if an affine map agrees with the mapping."""
    origin, image = next(iter(mapping.items()))
    linear = {0: 0}
    steps = [(source ^ origin, target ^ image) for source, target in mapping.items()]
    for source, target in [*steps, *((1 << qubit, None) for qubit in range(qubits))]:
        if source not in linear:
            taken = set(linear.values())
            if target is None:
                target = next(s for s in (source, *range(1 << qubits)) if s not in taken)
            elif target in taken:
                return
            linear |= {s ^ source: t ^ target for s, t in linear.items()}
        elif target not in (None, linear[source]):
            return
    rows = [sum((linear[1 << j] >> i & 1) << j for j in range(qubits)) for i in range(qubits)]
    undoing = []

    def eliminate(qubit: int, others: range) -> None:
        for other in others:
            if rows[other] >> qubit & 1:
                rows[other] ^= rows[qubit]
                undoing.append((qubit, other))

    for qubit in range(qubits):
        if not rows[qubit] >> qubit & 1:
            other = next(q for q in range(qubit, qubits) if rows[q] >> qubit & 1)
            rows[qubit] ^= rows[other]
            undoing.append((other, qubit))
        eliminate(qubit, range(qubit + 1, qubits))
    for qubit in reversed(range(qubits)):
        eliminate(qubit, range(qubit))
    builder = Builder(qubits)
    for control, flipped in reversed(undoing):
        builder.cx(control, flipped)
    for qubit in range(qubits):
        if (linear[origin] ^ image) >> qubit & 1:
            builder.add("x", qubit)
    yield builder.gate("permute")


def _network(mapping: Mapping[int, int], order: Sequence[int]) -> Gate:
    """A Beneš network: flips of a qubit, before and after the rest, leave that qubit fixed."""
    builder = Builder(len(order))
    closing = []
    for qubit in order:
        bit = 1 << qubit
        sides = _sides(mapping, bit)
        _add_flips(builder, qubit, {s & ~bit: s & bit != sides[s] for s in mapping})
        closing.append((qubit, {t & ~bit: t & bit != sides[s] for s, t in mapping.items()}))
        mapping = {s & ~bit | sides[s]: t & ~bit | sides[s] for s, t in mapping.items()}
    for qubit, flips in reversed(closing):
        _add_flips(builder, qubit, flips)
    return builder.gate("permute")


def _sides(mapping: Mapping[int, int], bit: int) -> dict[int, int]:
    """The bit's value in mid-network: states that are partners at either end must differ in it."""
    source_of = {target: source for source, target in mapping.items()}
    sides: dict[int, int] = {}
    for first in mapping:
        pending = [(first, first & bit)]
        while pending:
            source, side = pending.pop()
            if source in mapping and source not in sides:
                sides[source] = side
                partners = source ^ bit, source_of.get(mapping[source] ^ bit, -1)
                pending += [(partner, side ^ bit) for partner in partners]
    return sides


def _add_flips(builder: Builder, target: int, flips: Mapping[int, bool]) -> None:
    """Flips the target on the marked states, up to signs: a parity, and a table on few controls."""
    others = [qubit for qubit in range(builder.qubits) if qubit != target]
    splits = [
        (controls, added)
        for count in (0, *range(2, len(others) + 1))
        for controls in combinations(others, count)
        for more in range(len(others) - count + 1)
        for added in combinations([qubit for qubit in others if qubit not in controls], more)
    ]
    for controls, added in sorted(splits, key=lambda split: (1 << len(split[0])) + len(split[1])):
        table: dict[int, int] = {}
        for state, flip in flips.items():
            index = sum((state >> qubit & 1) << place for place, qubit in enumerate(controls))
            rest = (flip + sum(state >> qubit for qubit in added)) & 1
            if table.setdefault(index, rest) != rest:
                break
        else:
            for control in added:
                builder.cx(control, target)
            blocks = [FIXED["x"] if table.get(s) else np.eye(2) for s in range(1 << len(controls))]
            add_uniformly_controlled(builder, controls, target, np.array(blocks))
            return
