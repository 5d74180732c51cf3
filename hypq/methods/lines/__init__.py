"""The method of lines (Fillion-Gourdeau and Lorin, section 6.2).

Central differences turn D·A·∂(D·ψ), and a flow, into a skew sum over neighbouring cells. A sweep
is half a rotation of the even pairs, one of the odd pairs, and the even half again.

A sweep leaks O(Δ²) of a smooth wave into the grid's shortest one, which over 1/Δ steps is an error
of first order. Turned inside out, with the odd pairs halved, it leaks the opposite amount: so the
two take turns. A medium with interfaces errs at first order anyway, and keeps the cheaper kind.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, partial

from hypq.diagnostics import refusal
from hypq.ir.operations import Diagonal, Repeat
from hypq.ir.plan import Plan
from hypq.ir.sequences import Nodes, SequenceBuilder
from hypq.methods.constant import constant_problem
from hypq.methods.lines.differences import Differences
from hypq.methods.lines.sources import source_phases
from hypq.methods.lines.transports import Transport
from hypq.methods.media.oscillators import with_mean_strengths
from hypq.methods.product_formulas import STRANG, SUZUKI_STAGES, factors
from hypq.methods.scheme import Scheme, Steps
from hypq.model.system import Model
from hypq.options import Options

# The second-order steps that make up one step of each order.
_STAGES = {1: (1.0,), 2: (1.0,), 4: SUZUKI_STAGES}
# A sweep carries a wave at most two cells.
_LONGEST_SWEEP = 2
# Up to here the grid's error is the larger part. The seam of an odd period needs shorter sweeps.
_DEFAULT_SWEEP, _DEFAULT_ODD_SWEEP = 1.5, 0.25
_DEFAULT_RADIANS = 0.2
# The change in a profile's logarithm between two cells that counts as an interface.
_INTERFACE = 0.1
# Across an interface differences outrun the waves. They need only stay within the longest sweep.
_INTERFACE_SWEEP = 1.9
# With interfaces on more cells than this, lines take long to tune and never rival the walk.
_RIVAL_CELLS = 1 << 14

# A source is held as the phases of one unit of time.
_Term = Transport | Diagonal


def schemes(model: Model, options: Options) -> list[Scheme]:
    """Unless asked for, it leaves constant matrices to the methods that need no differences."""
    if options.method != "lines" and (options.opt_level == 0 or constant_problem(model)):
        return []
    lines, order = _Lines(with_mean_strengths(model)), options.order or 2
    if (steps := options.steps) is not None:
        allowed = lines.steps(order)
        if steps < allowed.fewest:
            raise refusal(
                model.places.time,
                "a sweep of the method of lines carries a wave at most two cells, so this time "
                f"needs at least {allowed.fewest} steps, not {steps}",
                f"use --steps {allowed.usual}, or drop --steps",
            )
        return [Scheme(lambda _: lines.plan(order, steps))]
    orders = [order]
    if options.tolerance and not options.order:
        # With interfaces, orders 1 and 2 are one circuit.
        orders += [4] if lines.is_sharp else [4, 1]
    last = lines.is_sharp and math.prod(axis.cells for axis in model.axes) > _RIVAL_CELLS
    return [Scheme(partial(lines.plan, each), lines.steps(each), fallback=last) for each in orders]


class _Lines:
    """Plans a model on equal cells, at any order and number of steps."""

    def __init__(self, model: Model) -> None:
        self._time = float(model.time)
        self._grid = grid = Differences(model)
        sources = source_phases(model, grid)
        self._radians = self._time * sum(abs(source.angles.values).max() for source in sources)
        self._terms: list[_Term] = [*grid.transports, *sources]
        edges = {term: grid.edges(term) for term in grid.transports}
        self.is_sharp = any(jump > _INTERFACE for jump, _, _ in edges.values())
        # Only the pairs that a sweep halves limit its length, so it may pay to halve the odd ones.
        enough = grid.crossed * _INTERFACE_SWEEP / _DEFAULT_SWEEP
        self._turned = {
            term
            for term, (_, even, odd) in edges.items()
            if self.is_sharp and even > max(enough, _INTERFACE_SWEEP / _DEFAULT_SWEEP * odd)
        }
        halved = [
            (odd if term in self._turned else even) if self.is_sharp else max(even, odd)
            for term, (_, even, odd) in edges.items()
        ]
        self._crossed_at_edges = max(halved, default=0.0)

    def steps(self, order: int) -> Steps:
        longest, crossed = max(map(abs, _STAGES[order])), self._grid.crossed
        fewest = max(crossed, self._crossed_at_edges) * longest / _LONGEST_SWEEP
        odd = any(axis.period % 2 for axis in self._grid.layout.axes)
        wanted = max(
            crossed / (_DEFAULT_ODD_SWEEP if odd else _DEFAULT_SWEEP),
            self._crossed_at_edges / _INTERFACE_SWEEP,
            self._radians / _DEFAULT_RADIANS,
        )
        # Sweeps that take turns do best in pairs.
        group = 2 if order > 1 and not self.is_sharp else 1
        usual = group * max(1, math.ceil(wanted * longest / group - 1e-9))
        return Steps(order, usual, max(1, math.ceil(fewest - 1e-9)), usual)

    def plan(self, order: int, steps: int) -> Plan:
        """Strang's formula over the terms. Order 1 never turns a sweep inside out."""
        builder = SequenceBuilder()

        @cache
        def sweep(term: _Term, share: float, turned: bool) -> Nodes:
            duration = share * self._time / steps
            if isinstance(term, Transport):
                return self._grid.sweep(term, duration, turned ^ (term in self._turned))
            return sweep(term, share, False) if turned else (term * duration,)

        def strang(terms: Sequence[_Term], stage: float, turned: bool) -> Nodes:
            parts = (sweep(term, stage * share, turned) for term, share in factors(terms, STRANG))
            return sum(parts, ())

        def in_turn(first: Nodes, second: Nodes, times: int) -> list[Nodes]:
            if first == second:
                return [builder.repeat(first, times)]
            return [builder.repeat(first + second, times // 2), first * (times % 2)]

        turns = (False, order > 1 and not self.is_sharp)
        if not self._terms or not self._time:
            parts = []
        elif order < 4 and len(self._terms) > 1:
            # One whole sweep stands for the two halves between steps.
            first, *others = self._terms
            half = sweep(first, 0.5, False)
            plain, turned = (sweep(first, 1.0, t) + strang(others, 1.0, t) for t in turns)
            parts = [half, strang(others, 1.0, False), *in_turn(turned, plain, steps - 1), half]
        else:
            plain, turned = (
                sum((strang(self._terms, stage, t) for stage in _STAGES[order]), ()) for t in turns
            )
            parts = in_turn(plain, turned, steps)
        return Plan("lines", self._grid.layout, Repeat(builder.join(parts)), order, steps)
