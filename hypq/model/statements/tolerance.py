"""The `tolerance` statement."""

from __future__ import annotations

from collections.abc import Sequence

from hypq.diagnostics import refusal
from hypq.model.statements.evaluator import Evaluator
from hypq.model.statements.scope import Scope
from hypq.options import MIN_TOLERANCE
from hypq.syntax import tree


def read_tolerance(scope: Scope, statements: Sequence[tree.Statement]) -> float | None:
    """None if the model has none, or a faulty one."""
    node = next((s.value for s in statements if isinstance(s, tree.ToleranceStatement)), None)
    if node is not None:
        with scope.reporting():
            tolerance = float(Evaluator(scope).real(node, "the tolerance"))
            if MIN_TOLERANCE <= tolerance < 1:
                return tolerance
            help = f"give a relative error from {MIN_TOLERANCE:g} to below 1, such as `1e-2`"
            raise refusal(node.span, f"the tolerance cannot be {tolerance:g}", help)
    return None
