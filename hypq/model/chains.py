"""Terms with more than one derivative."""

from __future__ import annotations

from dataclasses import dataclass

from hypq.diagnostics import Span
from hypq.model.formula import Formula


@dataclass(frozen=True, eq=False)
class Chain:
    """f₀·∂(f₁·∂(… fₙ·w)) in scalar equation `row`, where w is u[component] under `times` `dt`s.

    `factors` has the f, and `axes` the axis of each ∂, both outermost first. Only f₀ can be a
    constant other than 1. Derivatives with a 1 between them are in the order of their axes.
    """

    row: int
    component: int
    times: int
    axes: tuple[int, ...]
    factors: tuple[Formula, ...]
    span: Span
