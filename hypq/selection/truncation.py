"""Walsh truncation: smooth tables of angles without their small terms, and so in few gates."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from hypq.ir.layout import Extension
from hypq.ir.operations import Diagonal, Givens, Operation, Tabulated
from hypq.ir.plan import Plan
from hypq.ir.tables import PiecewiseTable, walsh_transform
from hypq.ir.traversal import rewritten
from hypq.model.formula import Array
from hypq.selection.budget import ErrorBudget

# With fewer runs than this for each qubit, testing for regions is cheap, and exact.
_RUNS_A_QUBIT = 2
_MOST_BITS = 22
# Dropping the Walsh terms whose uses add up to less than an angle errs by about this many times
# that angle on two axes, and by less on one.
_TRUNCATION_GAIN = 10
_MOST_HALVINGS = 10

_Op = TypeVar("_Op", Diagonal, Givens)


def with_short_tables(
    plan: Plan, error: Callable[[Plan], float | None], budget: ErrorBudget, uncertainty: float
) -> Plan:
    """The plan with as few Walsh terms in its tables as the budget allows."""
    tables = [uses for op, uses in plan.uses.items() if isinstance(op, Tabulated)]
    if not tables:
        return plan
    steps = plan.steps or max(tables)
    whole = error(plan) if budget.options.init else None
    target = budget.for_truncation(whole, uncertainty)
    if whole is None:
        return truncated(plan, target / _TRUNCATION_GAIN / steps)
    for halvings in range(_MOST_HALVINGS):
        shorter = truncated(plan, target / steps / 2**halvings)
        found = error(shorter)
        if shorter is plan or (found is not None and found <= target):
            return shorter
    return plan


def truncated(plan: Plan, threshold: float) -> Plan:
    """The plan without the terms below `threshold` radians; the same plan if that saves nothing.

    A wall's image must stay an exact image, or the mirror's qubit would not return to 0. On 2ⁿ
    cells a reflection flips bits, so each term of a symmetric table is symmetric by itself.
    """
    axes = plan.layout.axes
    if any(axis.mirrors and not axis.fills_register for axis in axes):
        return plan

    def rewrite(op: Operation) -> Sequence[Operation]:
        if isinstance(op, Diagonal):
            return _diagonal(op, axes, threshold)
        return _givens(op, axes, threshold) if isinstance(op, Givens) else (op,)

    evolution = rewritten(plan.evolution, rewrite)
    return plan if evolution is plan.evolution else replace(plan, evolution=evolution)


def _diagonal(op: Diagonal, axes: Sequence[Extension], threshold: float) -> Sequence[Diagonal]:
    bits = [axis.qubits for axis in axes]
    if not _worth_truncating(op.angles, bits):
        return (op,)
    sizes = np.abs(_dense(op.angles, bits).values)
    # Angles that belong to the cells' edges are not symmetric about a wall in this way.
    if any(axis.mirrors and (sizes != np.flip(sizes, a)).any() for a, axis in enumerate(axes)):
        return (op,)
    return _if_shorter(op, [op], bits, threshold, False)


def _givens(op: Givens, axes: Sequence[Extension], threshold: float) -> Sequence[Givens]:
    bits = [axis.qubits - (a == op.axis) for a, axis in enumerate(axes)]
    if any(axis.period % 2 for axis in axes) or not _worth_truncating(op.angles, bits):
        return (op,)
    parts = [op]
    if op.offset and axes[op.axis].mirrors:
        # The odd pairs at the offsets 1 and -1 are each other's images, so each takes half.
        half = _dense(op.angles * 0.5, bits)
        rolled = PiecewiseTable(half.starts, np.roll(half.values, 1, op.axis))
        parts = [replace(op, angles=half), replace(op, offset=-1, angles=rolled)]
    return _if_shorter(op, parts, bits, threshold, op.crossed)


def _if_shorter(
    op: _Op, parts: Sequence[_Op], bits: Sequence[int], threshold: float, crossed: bool
) -> Sequence[_Op]:
    """The parts, truncated, if they then have fewer terms than the operation that they make up."""
    cut = [_cut(part.angles, bits, threshold / len(parts), crossed) for part in parts]
    if sum(terms for _, terms in cut) >= _cut(op.angles, bits, 1e-15, crossed)[1]:
        return (op,)
    return [replace(part, angles=angles) for part, (angles, _) in zip(parts, cut, strict=True)]


def _worth_truncating(angles: PiecewiseTable, bits: Sequence[int]) -> bool:
    varying = angles.varies_along
    return (
        any(len(angles.starts[a]) > _RUNS_A_QUBIT * bits[a] for a in varying)
        and sum(bits[a] for a in varying) <= _MOST_BITS
    )


def _dense(angles: PiecewiseTable, bits: Sequence[int]) -> PiecewiseTable:
    starts = tuple(
        np.arange(1 << n) if len(s) > 1 else s for s, n in zip(angles.starts, bits, strict=True)
    )
    return PiecewiseTable(starts, angles.at(starts))


def _cut(
    angles: PiecewiseTable, bits: Sequence[int], threshold: float, crossed: bool
) -> tuple[PiecewiseTable, int]:
    """The truncated angles, and their number of terms. Crossed labels are each other's images."""
    dense = _dense(angles, bits)
    shape = dense.values.shape
    table: Array = dense.values.reshape(-1, shape[-1] >> crossed, 1 + crossed).swapaxes(0, 1)
    weights = walsh_transform(table.reshape(len(table), -1))
    # Images have equal terms up to rounding, which must not put them on either side of the cut.
    kept = np.abs(weights).astype(np.float32) > threshold
    kept[:, 0] = True
    values = walsh_transform(weights * kept) * weights.shape[1]
    values = values.reshape(table.shape).swapaxes(0, 1).reshape(shape)
    return PiecewiseTable(dense.starts, values).merged(), int(kept.sum())
