"""What lowering is asked for."""

from __future__ import annotations

from dataclasses import dataclass

from hypq.diagnostics import Span
from hypq.options import Objective, ShiftStyle


@dataclass(frozen=True)
class Request:
    """`budget` is the error that lowering may add. Refusals point at `span`.

    With `paper`, shifts are built as in the paper, and nothing is optimised.
    """

    shift: ShiftStyle
    objective: Objective
    paper: bool
    budget: float
    span: Span
