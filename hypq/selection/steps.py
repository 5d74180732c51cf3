"""The fewest steps that meet a target."""

from __future__ import annotations

import math
from collections.abc import Callable

from hypq.methods.scheme import Steps
from hypq.options import MAX_STEPS

# Above this error, or on few steps, a product formula has not begun to converge.
_CONVERGING, _FEW = 0.3, 16
# More steps have stopped helping when they leave this much of the error.
_STALLED = 0.97
_MOST_GROWTH = 64


def fewest_steps(error: Callable[[int], float | None], steps: Steps, target: float) -> int:
    """Searches to within 2% of the fewest; or, if more stop helping, for where they did."""
    failing, count = steps.fewest - 1, steps.first
    found = error(count)
    if found is None:
        return steps.usual
    growth = 2.0
    while found > target:
        more = min(MAX_STEPS, math.ceil(count * growth))
        after = error(more) if more > count else None
        converging = found < _CONVERGING and more > _FEW and count > steps.settled
        settled = more >= 2 * steps.usual or converging
        if after is None or (settled and after > max(target, _STALLED * found)):
            target = found
            break
        # Leap only while the error falls as its order says; else the grid's own may be near.
        if after < _CONVERGING and after * growth ** (steps.order / 2) < found:
            growth = min(_MOST_GROWTH, max(1.5, (after / target) ** (1 / steps.order)))
        else:
            growth = 4 if 4 * more <= steps.usual else 2
        failing, count, found = count, more, after
    while count - failing > max(1, count // 50):
        middle = (count + failing) // 2
        found = error(middle)
        failing, count = (
            (failing, middle) if found is not None and found <= target else (middle, count)
        )
    return count
