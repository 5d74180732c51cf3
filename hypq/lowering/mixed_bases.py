"""Which axes must be in their Fourier basis, and which in positions, at each point of a plan.

An axis changes its basis only when an operation needs the other one.
"""

from __future__ import annotations

from hypq.ir.operations import Node, Operation, Phase, Propagator, Repeat, Shift
from hypq.ir.plan import Plan
from hypq.ir.traversal import repeats

# For each axis that matters, whether it is in the basis of its shifts.
Bases = dict[int, bool]


class MixedBases:
    """`entry[node]` is what a node needs at its start, and `exit[node]` what it leaves.

    Neither has the axes that the node ignores. A node that repeats ends as it starts.
    """

    def __init__(self, plan: Plan) -> None:
        axes = len(plan.layout.axes)
        self.entry: dict[Node, Bases] = {op: _needs(op, axes) for op in plan.uses}
        self.exit = dict(self.entry)
        for repeat in repeats(plan.evolution):
            self._add(repeat)

    def _add(self, repeat: Repeat) -> None:
        first: Bases = {}
        last: Bases = {}
        for item in repeat.items:
            first = self.entry[item] | first
            last |= self.exit[item]
        self.entry[repeat], self.exit[repeat] = first, first if repeat.times > 1 else last


def _needs(op: Operation, axes: int) -> Bases:
    if isinstance(op, Shift | Phase) and not any(op.amounts):
        return {}
    if isinstance(op, Propagator):
        return dict.fromkeys(range(axes), True)
    if isinstance(op, Phase) and op.powers:
        return dict.fromkeys(op.disperses_along, True)
    positions = dict.fromkeys(op.varies_along, False)
    return positions | {op.axis: True} if isinstance(op, Shift) else positions
