"""What recovering the displacements needs to know of a model. A header stores it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hypq.diagnostics import Span, refusal
from hypq.model.algebra import apply
from hypq.model.formula import Array, Formula, evaluate
from hypq.model.system import Displacement, Model, Stress

# For each displacement, whether a surface holds it still.
Held = tuple[bool, ...]
# The low end and the high end, with None for an open one; or None on a periodic axis.
Ends = tuple[Held | None, Held | None] | None


class Body(NamedTuple):
    region: Formula
    held: Held


@dataclass(frozen=True, eq=False)
class Recovery:
    """`sources` and `stresses` are those of `Reduction`, and `scales` those of `Medium`.

    `initial` has the evolved fields at the start, or is None if the circuit prepares nothing.
    """

    sources: tuple[int | Displacement, ...]
    stresses: tuple[Stress, ...]
    ends: tuple[Ends, ...]
    bodies: tuple[Body, ...]
    scales: tuple[Formula, ...]
    initial: tuple[Formula, ...] | None

    @property
    def displacements(self) -> tuple[Displacement, ...]:
        return tuple(source for source in self.sources if isinstance(source, Displacement))

    @property
    def evolved(self) -> list[int]:
        """The evolved components that are declared too."""
        return [source for source in self.sources if isinstance(source, int)]

    @property
    def rows(self) -> list[int]:
        """The evolved components that are stresses."""
        return sorted({stress.component for stress in self.stresses})

    @property
    def closed_ends(self) -> list[tuple[Held, Held] | None]:
        """The ends of the padded axes. Padding ends in a copy of the wall, or is periodic."""
        walls = ([end for end in ends or () if end is not None] for ends in self.ends)
        return [(each[0], each[-1]) if each else None for each in walls]

    @property
    def is_uniform(self) -> bool:
        inertias = (each.inertia for each in self.displacements)
        formulas = (*self.scales, *inertias, *(stress.factor for stress in self.stresses))
        return not self.bodies and not any(formula.axes for formula in formulas)

    def rates(self, evolved: Sequence[Formula]) -> list[Formula]:
        """The displacements' rates of change, given the evolved fields."""
        return [apply("mul", each.rate, evolved[each.velocity]) for each in self.displacements]

    def declared(self, evolved: Array, displacements: Array) -> Array:
        """The declared scalars, from arrays whose last index is the component."""
        recovered = iter(np.moveaxis(displacements, -1, 0))
        columns = [evolved[..., s] if isinstance(s, int) else next(recovered) for s in self.sources]
        return np.stack(columns, axis=-1)

    def symbol(self, slopes: list[list[Array]], point: list[float]) -> Array:
        """The stresses of unit displacements, shaped (…, row, displacement), at a point.

        A derivative along axis a multiplies displacement j by `slopes[j][a]`.
        """
        rows, flat = self.rows, [each for along in slopes for each in along]
        factors = [evaluate(stress.factor, point) for stress in self.stresses]
        shape = np.broadcast_shapes(*(each.shape for each in flat))
        matrix = np.zeros((*shape, len(rows), len(slopes)), np.result_type(*flat, *factors))
        for stress, factor in zip(self.stresses, factors, strict=True):
            slope = 1 if stress.axis is None else slopes[stress.displacement][stress.axis]
            matrix[..., rows.index(stress.component), stress.displacement] += factor * slope
        return matrix


def recovery_of(model: Model, prepared: bool = True) -> Recovery | None:
    """None for a model whose declared fields are evolved themselves."""
    if (reduction := model.reduction) is None:
        return None
    count = len(reduction.displacements)

    def end(number: int, side: int) -> Held | None:
        axis = model.axes[number]
        if axis.ends is not None and axis.ends[side > 0] == "open":
            return None
        return _held(reduction.held_at_ends.get((number, side), np.zeros((0, count))), axis.span)

    ends = tuple(axis.ends and (end(a, -1), end(a, 1)) for a, axis in enumerate(model.axes))
    surfaces = zip(model.obstacles, reduction.held_at_obstacles, strict=True)
    bodies = tuple(Body(each.region, _held(rows, each.span)) for each, rows in surfaces)
    initial = model.initial if prepared else None
    return Recovery(
        reduction.sources, reduction.stresses, ends, bodies, model.medium.scales, initial
    )


def _held(rows: Array, span: Span) -> Held:
    projector = np.linalg.pinv(rows) @ rows
    held = np.diag(projector).real > 0.5
    if not np.allclose(projector, np.diag(held)):
        raise refusal(
            span,
            "a surface here holds a mix of the fields still, which hypq cannot decode",
            "hold whole components, as in `u[0] = 0`, or declare the mix as a field of its own",
        )
    return tuple(held.tolist())
