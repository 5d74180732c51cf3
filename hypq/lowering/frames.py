"""Where each basis of a plan sits in the component register, and the rotations between them.

A basis's *frame* says which eigenspace each state of the register holds. It is chosen so that
the phases and rotations of the whole run are cheap.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import pairwise

import numpy as np

from hypq.circuit.cost import T_PER_ROTATION
from hypq.circuit.gates import Gate
from hypq.ir.operations import Amounts, Basis, Node, Operation, Phase, Repeat, Shift
from hypq.ir.plan import Plan
from hypq.ir.profiles import Series
from hypq.ir.traversal import repeats, uses
from hypq.lowering.request import Request
from hypq.synthesis.rotations.frames import Eigenbasis, choose_frames
from hypq.synthesis.rotations.unitary import unitary_gate

# An amount for each state of the register, or None for one that holds nothing.
Pattern = tuple[Fraction | None, ...]


class Framing:
    """The frames of one plan. The basis None stands for the user's components, in order."""

    def __init__(self, plan: Plan, request: Request) -> None:
        self._request = request
        self._pinned = cache(self._between_pinned)
        loads = self._loads(plan)
        self._numbers: dict[Basis | None, int] = {basis: n for n, basis in enumerate(loads)}
        traffic: Counter[tuple[int | None, int | None]] = Counter()
        for (source, target), count in self._crossings(plan.evolution).items():
            ends = (self._numbers.get(source), self._numbers.get(target))
            if ends[0] != ends[1]:
                traffic[ends] += count
        bases = [
            Eigenbasis(basis.vectors, basis.spaces, tuple((a, float(w)) for a, w in load.items()))
            for basis, load in loads.items()
        ]
        self._frames = choose_frames(bases, traffic, request.objective)

    def pattern(self, op: Shift | Phase) -> Pattern:
        spaces = (
            op.basis.spaces if op.basis.pinned else self._frames.labels[self._numbers[op.basis]]
        )
        return tuple(None if space is None else op.amounts[space] for space in spaces)

    def entry(self, node: Node) -> Basis | None:
        """The basis that the components must be in before the node."""
        while isinstance(node, Repeat):
            node = node.items[0]
        return self._basis(node)

    def exit(self, node: Node) -> Basis | None:
        """The basis that the node leaves them in. One that repeats ends as it starts."""
        while isinstance(node, Repeat):
            if node.times > 1:
                return self.entry(node)
            node = node.items[-1]
        return self._basis(node)

    def between(self, source: Basis | None, target: Basis | None) -> list[Gate]:
        """The rotations from one basis to another."""
        if source is target:
            return []
        start, end = self._numbers.get(source), self._numbers.get(target)
        if start is None and end is None:
            return self._pinned(source, target)
        # Pinned and chosen frames meet in the user's components.
        before = self.between(source, None) if start is None else []
        after = self.between(None, target) if end is None else []
        return [*before, self._frames.transition(start, end), *after]

    def _basis(self, op: Operation) -> Basis | None:
        """None for the gates that make their own change of basis."""
        own = self._request.paper or (isinstance(op, Phase) and op.asymmetric)
        return None if own else op.basis

    def _between_pinned(self, source: Basis | None, target: Basis | None) -> list[Gate]:
        identity = np.eye(len(next(filter(None, (source, target))).vectors))
        old, new = (identity if basis is None else basis.vectors for basis in (source, target))
        change = (new.conj().T @ old).astype(complex)
        if np.abs(change - identity).max() <= 1e-14:
            return []
        return [replace(unitary_gate(change, self._request.objective), name="rotate")]

    def _loads(self, plan: Plan) -> dict[Basis, Counter[Amounts]]:
        """For each basis whose frame is free, what a Walsh term of each set of amounts costs."""
        qubits = plan.layout.working_qubits
        rotation = T_PER_ROTATION if self._request.objective == "t" else 1
        free = [
            op
            for op in plan.uses
            if isinstance(op, Shift | Phase) and self._basis(op) and not op.basis.pinned
        ]
        loads: dict[Basis, Counter[Amounts]] = {}
        for op in sorted(free, key=lambda op: op.axis if isinstance(op, Shift) else len(qubits)):
            each = rotation * (qubits[op.axis] + 1 if isinstance(op, Shift) else 1)
            each *= len(op.profile.masks) if isinstance(op.profile, Series) else 1
            if isinstance(op, Phase) and op.powers:
                each *= math.prod(map(math.comb, (n + 1 for n in qubits), op.powers)) or 1
            loads.setdefault(op.basis, Counter())[op.amounts] += plan.uses[op] * each
        return loads

    def _crossings(self, root: Repeat) -> Counter[tuple[Basis | None, Basis | None]]:
        """How often one basis follows another."""
        if not root.items:
            return Counter()
        crossings = Counter([(None, self.entry(root)), (self.exit(root), None)])
        counted = uses(root)
        for repeat in repeats(root):
            for before, after in pairwise([*repeat.items, *repeat.items[: repeat.times > 1]]):
                crossings[self.exit(before), self.entry(after)] += counted[repeat] * repeat.times
        return crossings
