"""Finds frames one at a time, and keeps them as a graph whose edges are known gates."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from heapq import heappop, heappush
from itertools import count

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.cost import cheapest, cost, price, rank
from hypq.circuit.gates import Gate, Op
from hypq.model.encoding import qubits_for
from hypq.model.formula import Array
from hypq.options import Objective
from hypq.synthesis.rotations.beam_search import MAX_QUBITS, BeamSearch
from hypq.synthesis.rotations.labellings import EMPTY, Eigenbasis, Labellings, Labels, as_labels
from hypq.synthesis.rotations.one_qubit import joined
from hypq.synthesis.rotations.shannon import generic_price, shannon_cx
from hypq.synthesis.rotations.standing_waves import standing_wave_gates
from hypq.synthesis.rotations.statevector import EXACT, applied
from hypq.synthesis.rotations.two_qubit import without_last_phases
from hypq.synthesis.rotations.unitary import carrying_gate

_PRICED_MISFITS = 2
_BUILT = 16
_ALIGNED_MARGIN = 2
# Gates with a few more CX may have fewer T.
_T_DETOUR = 3
# Above the error of any accepted gate.
_OCCUPIED = 10 * EXACT


class Effort(Enum):
    """What `next_frame` tries besides the search. Each includes those before it."""

    PLAIN = auto()
    # Final CX that put the parities which the shifts read on single qubits.
    ALIGNED = auto()
    # A first H, which gains nothing at once but may diagonalise a Pauli string with no CX.
    HADAMARDS = auto()


@dataclass(frozen=True, eq=False)
class Frame:
    """An isometry from the components into the register, and the class on each basis state."""

    embedding: Array
    labels: Labels
    links: dict[Frame, Gate] = field(default_factory=dict)

    @classmethod
    def of(cls, embedding: Array, basis: Eigenbasis) -> Frame:
        return cls(embedding, as_labels(_labels(embedding @ basis.vectors, basis)))

    def link(self, other: Frame, gate: Gate) -> None:
        self.links[other] = gate
        other.links[self] = gate.inverse

    def route(self, other: Frame, objective: Objective) -> list[Gate]:
        """The cheapest path of known gates to another frame, by Dijkstra's algorithm."""
        ticket = count()
        queue: list[tuple[int, int, int, Frame, list[Gate]]] = [(0, 0, next(ticket), self, [])]
        reached = set()
        while True:
            spent, _, _, frame, gates = heappop(queue)
            if frame is other:
                return gates
            if frame not in reached:
                reached.add(frame)
                for neighbour, gate in frame.links.items():
                    total = spent + price(gate, objective)
                    heappush(queue, (total, len(gates), next(ticket), neighbour, [*gates, gate]))


def _labels(vectors: Array, basis: Eigenbasis) -> Array:
    sizes = np.abs(vectors)
    members = np.array(basis.classes)[sizes.argmax(axis=1)]
    return np.where(sizes.max(axis=1) > _OCCUPIED, members, EMPTY)


def _separates(gate: Gate, vectors: Array, basis: Eigenbasis) -> bool:
    """Whether the gate leaves each state with one class at most."""
    after = applied(gate, vectors)
    strays = _labels(after, basis)[:, None] != np.array(basis.classes)
    return bool(np.abs(after * strays).max() < EXACT)


def next_frame(
    frame: Frame,
    basis: Eigenbasis,
    options: Labellings,
    uses: int,
    visits: int,
    effort: Effort,
    objective: Objective,
) -> Frame:
    """Finds a frame for the basis, and links it to `frame` by a gate that runs `uses` times.

    The new frame is whatever that gate makes of the old one, so no phase needs correcting. The gate
    may end in CX that save each of the basis's `visits` from computing its parities.
    """
    vectors = frame.embedding @ basis.vectors
    qubits = qubits_for(len(vectors))
    uses = max(uses, 1)
    idle = Builder(qubits).gate("rotate")
    found: list[tuple[float, Gate]] = []
    if 0 < qubits <= MAX_QUBITS:
        limit = shannon_cx(qubits) * (3 if objective == "t" else 1)
        starts: list[Gate] = []
        if qubits in (3, 4):
            starts += standing_wave_gates(frame.embedding, basis, options, limit)
        if qubits <= 3 or not starts:
            starts.append(idle)
        if effort is Effort.HADAMARDS:
            starts += [Gate("rotate", 2, (Op("h", (qubit,)),)) for qubit in range(qubits)]
        for start in starts:
            found += _searched(start, vectors, basis, options, uses, limit, objective)
            if objective == "cx":
                limit = int(min([limit, *(total for total, _ in found)]))
    elif _separates(idle, vectors, basis):
        labels = as_labels(_labels(vectors, basis))
        found.append(((options.price(labels) - options.lowest) / uses, idle))
    generic = generic_price(qubits, objective)
    if qubits == 2 or qubits > MAX_QUBITS or all(total >= generic for total, _ in found):
        gate = _dense(vectors, basis, options, objective)
        found.append((price(gate, objective), gate))
    if visits and effort is not Effort.PLAIN:
        near = min(total for total, _ in found) + _ALIGNED_MARGIN
        found = [
            _aligned(total, gate, vectors, basis, options, visits / uses)
            for total, gate in found
            if total <= near
        ]
    _, gate = min(found, key=lambda each: (each[0], rank(each[1], objective), len(each[1].ops)))
    result = Frame.of(applied(gate, frame.embedding), basis)
    frame.link(result, gate)
    return result


def _searched(
    start: Gate,
    vectors: Array,
    basis: Eigenbasis,
    options: Labellings,
    uses: float,
    limit: int,
    objective: Objective,
) -> Iterator[tuple[float, Gate]]:
    """Gates that separate the classes, each with its price, extra Walsh terms included."""
    head = cost(start).cx
    search = BeamSearch(applied(start, vectors), basis.classes, limit - head, options.best)
    priced: Counter[int] = Counter()
    built, lowest = 0, math.inf
    for spent, state in search:
        extra = 0.0
        if not search.fits(state):
            priced[spent] += 1
            if priced[spent] > _PRICED_MISFITS:
                continue
            extra = (options.price(as_labels(state.labels)) - options.lowest) / uses
        if extra + (head + spent if objective == "cx" else 0) > lowest:
            continue
        gate = joined([start, state.gate()])
        if _separates(gate, vectors, basis):
            total = price(gate, objective) + extra
            lowest = min(lowest, total)
            if objective == "cx":
                search.limit = min(search.limit, total - head)
            elif extra <= 0:
                search.limit = min(search.limit, spent + _T_DETOUR)
            yield total, gate
        if (built := built + 1) == _BUILT:
            return


def _aligned(
    total: float, gate: Gate, vectors: Array, basis: Eigenbasis, options: Labellings, visits: float
) -> tuple[float, Gate]:
    chosen, extra = options.alignment(as_labels(_labels(applied(gate, vectors), basis)), visits)
    builder = Builder(gate.width)
    builder.inline(gate, range(gate.width))
    for control, target in chosen:
        builder.cx(control, target)
    return total + extra, builder.gate("rotate")


def _dense(vectors: Array, basis: Eigenbasis, options: Labellings, objective: Objective) -> Gate:
    """A gate that sends each eigenvector to a state of the best labelling."""
    free = as_labels(options.best[0])
    places: list[int] = []
    for member in basis.classes:
        places.append(next(s for s, held in enumerate(free) if held == member and s not in places))
    gate = carrying_gate(vectors, np.eye(len(vectors))[:, places], objective)
    return cheapest([gate, without_last_phases(gate)], objective) if gate.width > 1 else gate
