"""Walsh truncation on a working grid: each profile with as few terms as the error allows."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from hypq.ir.operations import Operation, Phase, Shift
from hypq.ir.plan import Plan
from hypq.ir.profiles import Profile, Series, walsh_series
from hypq.ir.traversal import rewritten

# A profile, and the axes on which it is odd.
_Key = tuple[Profile, frozenset[int]]

# The search for a number of terms stops within this share of the fewest.
_CLOSE = 0.06


def shortened(plan: Plan, error: Callable[[Plan], float | None], target: float) -> Plan:
    """The plan with its profiles as short series, and an error of at most `target`.

    The profiles share what room there is in the squared error, by the gates that each takes.
    """
    uses: Counter[_Key] = Counter()
    for op, count in plan.uses.items():
        if isinstance(op, Shift | Phase) and op.profile is not None:
            bits = plan.layout.working_qubits[op.axis] if isinstance(op, Shift) else 1
            uses[op.profile, op.odd] += count * bits
    series = {key: walsh_series(*key, plan.layout) for key in uses}
    gates = {key: uses[key] * len(series[key].masks) for key in uses}
    best = _with_series(plan, series)
    reached = error(best)
    for key in sorted(gates, key=gates.__getitem__):
        share = gates[key] / sum(gates.values())
        del gates[key]
        if reached is None or reached >= target:
            break
        allowed = math.sqrt(reached**2 + share * (target**2 - reached**2))
        failing, enough = 0, len(series[key].masks)
        while enough - failing > max(1, _CLOSE * enough):
            terms = max(failing + 1, math.isqrt(max(failing, enough // 16) * enough))
            shorter = series | {key: series[key].truncated(terms)}
            tried = _with_series(plan, shorter)
            if (found := error(tried)) is not None and found <= allowed:
                series, best, reached, enough = shorter, tried, found, terms
            else:
                failing = terms
    return best


def _with_series(plan: Plan, series: Mapping[_Key, Series]) -> Plan:
    def rewrite(op: Operation) -> Sequence[Operation]:
        if isinstance(op, Shift | Phase) and op.profile is not None:
            return (replace(op, profile=series[op.profile, op.odd], odd=frozenset()),)
        return (op,)

    return replace(plan, evolution=rewritten(plan.evolution, rewrite))
