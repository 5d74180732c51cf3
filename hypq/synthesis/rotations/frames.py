"""Chooses a frame for each eigenbasis, and synthesises the changes of basis between them.

A frame is an isometry from the components into the register that leaves each basis state with
eigenvectors of one class. Their order, their phases and their mixing within a class are free.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from hypq.circuit.cost import price
from hypq.circuit.gates import Gate
from hypq.model.encoding import qubits_for
from hypq.options import Objective
from hypq.synthesis.rotations.frame_graph import Effort, Frame, next_frame
from hypq.synthesis.rotations.labellings import Eigenbasis, Labellings, Labels
from hypq.synthesis.rotations.one_qubit import joined
from hypq.synthesis.rotations.shannon import generic_price
from hypq.synthesis.rotations.unitary import carrying_gate

__all__ = ["Eigenbasis", "Frames", "choose_frames"]

Traffic = Mapping[tuple[int | None, int | None], int]
_Layout = dict[int | None, Frame]

# By number of qubits.
_REGROWTHS = {2: 2, 3: 2, 4: 1}


class Frames:
    """The chosen frames: for each basis, an isometry V from the components into the register.

    `labels[a][s]` is the class that state s holds in basis a, or None if it never holds amplitude.
    """

    def __init__(self, layout: _Layout, objective: Objective) -> None:
        self.labels: tuple[Labels, ...] = tuple(layout[a].labels for a in range(len(layout) - 1))
        self._layout = layout
        self._objective: Objective = objective
        self._gates: dict[tuple[int | None, int | None], Gate] = {}

    def transition(self, source: int | None, target: int | None) -> Gate:
        """The gate that takes V_source·ψ to V_target·ψ. None is the user's components, in order."""
        if (source, target) not in self._gates:
            if (target, source) in self._gates:
                gate = self._gates[target, source].inverse
            else:
                note = f"takes {_describe(source)} to {_describe(target)}"
                gate = replace(self._synthesise(source, target), name="rotate", note=note)
            self._gates[source, target] = gate
        return self._gates[source, target]

    def _synthesise(self, source: int | None, target: int | None) -> Gate:
        start, end = self._layout[source], self._layout[target]
        qubits = qubits_for(len(start.embedding))
        route = start.route(end, self._objective)
        if len(route) == 1:
            return route[0]
        gate = joined(route)
        generic = generic_price(qubits, self._objective)
        parts = sum(price(part, self._objective) > 0 for part in route)
        if parts > 1 and (qubits <= 3 or price(gate, self._objective) > generic):
            return carrying_gate(start.embedding, end.embedding, self._objective, gate)
        return gate


def choose_frames(bases: Sequence[Eigenbasis], traffic: Traffic, objective: Objective) -> Frames:
    """Chooses frames in which the changes of basis and the phases between them are cheap.

    `traffic` counts the changes from each basis to each other. The search is heuristic, and aims at
    the least Σ traffic × transition + Σ load × Walsh terms.
    """
    return Frames(_Planner(bases, traffic, objective).best(), objective)


def _describe(basis: int | None) -> str:
    return "the components" if basis is None else f"eigenbasis {basis}"


class _Planner:
    def __init__(self, bases: Sequence[Eigenbasis], traffic: Traffic, objective: Objective) -> None:
        self._bases, self._traffic = bases, traffic
        self._objective: Objective = objective
        self._options = [Labellings(basis) for basis in bases]
        components = len(bases[0].classes) if bases else 1
        self._qubits = qubits_for(components)
        self._user = Frame(np.eye(1 << self._qubits, components), ())

    def best(self) -> _Layout:
        # What helps one frame may make the next dearer, so small registers are planned each way.
        ways = [Effort.PLAIN]
        if self._objective == "cx" and self._qubits in (2, 3):
            ways = [Effort.HADAMARDS] * (self._qubits == 2) + [Effort.PLAIN, Effort.ALIGNED]
        return min((layout for effort in ways for layout in self._trees(effort)), key=self._total)

    def _settled(self, layout: _Layout) -> bool:
        """Whether nothing is left to improve but the gates from and to the user's components."""
        return all(
            options.price(layout[a].labels) <= options.lowest
            for a, options in enumerate(self._options)
        ) and not any(self._distance(layout, *ends) for ends in self._traffic if None not in ends)

    def _total(self, layout: _Layout) -> float:
        total = 0.0
        for a, options in enumerate(self._options):
            total += options.price(layout[a].labels)
            if self._objective == "cx":
                total += self._visits(a) * options.parity_cx(layout[a].labels)
        return total + sum(n * self._distance(layout, *ends) for ends, n in self._traffic.items())

    def _distance(self, layout: _Layout, source: int | None, target: int | None) -> int:
        route = layout[source].route(layout[target], self._objective)
        total = sum(price(gate, self._objective) for gate in route)
        return min(total, generic_price(self._qubits, self._objective))

    def _visits(self, basis: int) -> int:
        return sum(uses for (_, target), uses in self._traffic.items() if target == basis)

    def _between(self, a: int | None, b: int | None) -> int:
        return self._traffic.get((a, b), 0) + self._traffic.get((b, a), 0)

    def _trees(self, effort: Effort) -> Iterator[_Layout]:
        """Layouts to compare: one grown from the user's frame, then with the oldest redone."""
        layout = self._grown({None: self._user}, effort)
        yield layout
        for _ in range(_REGROWTHS.get(self._qubits, 0) if len(self._bases) > 1 else 0):
            distances = [self._distance(layout, *e) for e in self._traffic if None not in e]
            # Dense matrices cost the same from any frame.
            dense = generic_price(self._qubits, self._objective) - 1
            if self._settled(layout) or (self._qubits > 2 and min(distances, default=0) >= dense):
                return
            _, _, *kept = layout.items()
            layout = {None: self._user} | self._grown(dict(kept), effort)
            yield layout

    def _grown(self, layout: _Layout, effort: Effort) -> _Layout:
        """Adds the missing bases along a spanning tree of the heaviest traffic."""
        parents: dict[int, int | None] = {}
        while missing := [b for b in range(len(self._bases)) if b not in layout | parents]:
            edges = [(a, b) for a in [*reversed(parents), *layout] for b in missing]
            parent, child = max(edges, key=lambda edge: self._between(*edge))
            parents[child] = parent
        for child, parent in parents.items():
            below: set[int | None] = {child}
            for other in parents:
                if parents[other] in below:
                    below.add(other)
            uses = sum(n for (a, b), n in self._traffic.items() if (a in below) != (b in below))
            basis, options = self._bases[child], self._options[child]
            layout[child] = next_frame(
                layout[parent], basis, options, uses, self._visits(child), effort, self._objective
            )
        return layout
