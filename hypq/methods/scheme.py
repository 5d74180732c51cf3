"""What a method offers: plans with their steps and bands left for selection to choose."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from hypq.diagnostics import Diagnostic
from hypq.ir.plan import Plan
from hypq.model.system import Model
from hypq.options import Options

# What a model may have that not every method can solve.
Feature = Literal["dispersion", "flows", "poles", "surfaces"]


class Steps(NamedTuple):
    """The numbers of steps that a scheme allows, and the order at which its error falls with them.

    A search tries `first`, and never fewer than `fewest`. `usual` serves where there is no search.
    In a `stiff` scheme, long steps resonate with short waves, so the error falls by fits.
    """

    order: int
    usual: int
    fewest: int = 1
    first: int = 1
    stiff: bool = False

    @property
    def settled(self) -> int:
        """From this many steps on, the error of a stiff scheme falls as its order says."""
        return self.usual // 4 if self.stiff else 0


@dataclass(frozen=True, eq=False)
class Scheme:
    """A plan for each number of steps; or, without `steps`, a single plan that ignores the number.

    `limit` is the plan that they converge to, whose error is the grid's own. `aim` is the error
    that the steps may add where no tolerance is given; without it, they are then the usual ones.
    `bands` says whether the plans may or must run on bands of modes. A `fallback` is tried only
    if the schemes before it miss the tolerance. One that `refines` the user's grid is of use only
    if it then meets it.
    """

    plan: Callable[[int], Plan]
    steps: Steps | None = None
    limit: Plan | None = None
    aim: float | None = None
    bands: Literal["never", "may", "must"] = "never"
    fallback: bool = False
    refines: bool = False


class Method(NamedTuple):
    """`flag` is the `--method` that asks for it, or "auto" if none does.

    `schemes` gives none where the model or the flags are for other methods. It may give the reason
    instead, which the user sees if no method applies. What it raises, no later method may mend
    unless there is a tolerance to hold it to.
    It never sees a model with a feature that it does not list in `takes`.
    """

    flag: str
    schemes: Callable[[Model, Options], Sequence[Scheme] | Diagnostic]
    takes: frozenset[Feature] = frozenset()
