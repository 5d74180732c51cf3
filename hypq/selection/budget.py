"""How the error that the user allows is shared among the things that approximate."""

from __future__ import annotations

import math
from dataclasses import dataclass

from hypq.ir.plan import Plan
from hypq.options import Options

DEFAULT_INIT_TOLERANCE = 1e-3
# Estimates sample the modes, so a circuit may fill only this share of a tolerance.
_MARGIN = 0.97
# Where nothing meets the tolerance, an error this many times the least counts as good as that.
NEAR_LEAST = 1.1
# The plan's share of what the grid's own error leaves; and of the whole, where that is not known.
_ABOVE_FLOOR, _OF_WHOLE = 0.75, 0.9
# What a band may leave out, as shares of the room above the grid's error. Each is tried.
_BAND_SHARES = (0.7, 0.25)
# Where no tolerance leaves room, Walsh truncation may raise the error by this factor.
_WORSENING = 1.03
# With no estimate, it aims at this error.
_BLIND_ERROR = 1e-3


@dataclass(frozen=True)
class ErrorBudget:
    """The plan takes its share first, then lowering, and loading the data takes what is left.

    `floor` is the grid's own error, which no plan on it escapes. `left` is what the stages before
    have not used, as an error in the state; it is None without a tolerance or an estimate.
    """

    options: Options

    def goal(self, least: float) -> float:
        """The error of the whole circuit, where the best plan errs by `least`."""
        allowed = _MARGIN * (self.options.tolerance or 0)
        return allowed if least < allowed else NEAR_LEAST * least

    def for_plan(self, floor: float | None = None, uncertainty: float = 0.0) -> float:
        """It leaves room for the true solution's `uncertainty`, unless that takes too much."""
        if floor is None:
            tolerance = self.options.tolerance or 0
            return min(
                _OF_WHOLE * tolerance, tolerance - uncertainty * (uncertainty < tolerance / 2)
            )
        return floor + _ABOVE_FLOOR * (max(self.goal(floor), NEAR_LEAST * floor) - floor)

    def for_bands(self, floor: float, sensitivity: float) -> list[float]:
        """The shares of the data's norm that bands may leave out."""
        if self.options.tolerance is None:
            # Leaving modes out is part of loading the data.
            return [self.for_loading() / 2]
        room = math.sqrt(self.for_plan(floor) ** 2 - floor**2) / sensitivity
        return [share / _ABOVE_FLOOR * room for share in _BAND_SHARES]

    def for_truncation(self, error: float | None, uncertainty: float) -> float:
        """The error that Walsh truncation may raise a plan's to."""
        if error is None:
            return min(_BLIND_ERROR, (self.options.tolerance or 1) / 2)
        allowed = self.for_plan(None, uncertainty)
        return allowed if error <= allowed else _WORSENING * error

    def for_lowering(self, plan: Plan, left: float | None) -> float:
        """For the rotations that transforms drop, and for phases that follow a formula."""
        if plan.layout.bands:
            return self.for_loading() / 8 if left is None else left / 4
        if left is None:
            return 0.0 if plan.translation_invariant else self.for_loading() / 10
        return left / 2 if self.options.init else left

    def for_loading(self, left: float | None = None, on_bands: bool = False) -> float:
        """`--init-tolerance` is a ceiling. Without a tolerance, bands have had 5/8 of it."""
        tolerance, ceiling = self.options.tolerance, self.options.init_tolerance
        if tolerance is None:
            return (DEFAULT_INIT_TOLERANCE if ceiling is None else ceiling) * (
                3 / 8 if on_bands else 1
            )
        granted = tolerance / 4 if left is None else left
        return granted if ceiling is None else min(granted, ceiling)
