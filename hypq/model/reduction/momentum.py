"""The terms of an equation of second order that are neither inertia nor a force of the energy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from hypq.diagnostics import refusal
from hypq.model.algebra import apply
from hypq.model.chains import Chain
from hypq.model.media.factors import Factors
from hypq.model.reduction.balances import LATER, Balance
from hypq.model.reduction.modes import Mode
from hypq.model.reduction.stiffness import Slot
from hypq.syntax.tree import quote


def check_others(
    balances: Mapping[int, Balance],
    modes: Sequence[Mode],
    factors: Factors,
    axes: int,
    closed: frozenset[int],
) -> None:
    """Refuses damping, and what changes the momentum from which the drift is worked out."""
    moving = [balance for balance in balances.values() if balance.lead.times == 2]
    masses = [mode for mode in modes if mode.is_mass and factors.samples.values(mode.modulus).any()]
    pins = [[mode.strain.get(Slot(j, None), 0) for j in range(len(moving))] for mode in masses]
    is_pinned = bool(pins) and np.linalg.matrix_rank(pins) == len(moving)
    # Then only a uniform displacement has no stress, and convection keeps its momentum.
    is_taut = sum(not mode.is_mass for mode in modes) == len(moving) * axes
    for balance in moving:
        for chain in balance.others:
            rate = factors.samples.values(apply("div", chain.factors[0], balance.lead.factors[0]))
            is_own = chain.component == balance.lead.component and not chain.axes
            if is_own and (abs(rate.real) > 1e-12 * abs(rate)).any():
                message = f"{quote(chain.span)} damps the wave or feeds it, which hypq does not "
                raise refusal(chain.span, message + "support at second order in time", LATER)
            if not is_pinned and not (is_taut and _is_convection(chain, balance, closed)):
                raise refusal(
                    chain.span,
                    f"{quote(chain.span)} changes the total momentum, so hypq could not tell how "
                    "far the field has drifted",
                    "write the equations in first order, for the velocities and the stresses; or "
                    "hold every field with a mass term",
                )


def _is_convection(chain: Chain, balance: Balance, closed: frozenset[int]) -> bool:
    """Whether the term is a derivative along a periodic axis, in a uniform medium."""
    is_uniform = not any(factor.axes for factor in (*chain.factors, *balance.lead.factors))
    return is_uniform and bool(chain.axes) and chain.axes[0] not in closed
