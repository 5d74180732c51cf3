"""Two linear shears that make a rotation or a strain, which three shears a step do exactly."""

from __future__ import annotations

import cmath
import math
from fractions import Fraction

import numpy as np

from hypq.ir.operations import Shift
from hypq.ir.plan import Plan
from hypq.ir.profiles import BandLimited, Series
from hypq.methods.scheme import Scheme, Steps
from hypq.methods.spectral.splitting import Splitting, Term
from hypq.model.media.samples import Samples
from hypq.model.system import Model

# The shears grow without bound as a step nears half a turn.
_LARGEST_ANGLE = 2 * math.pi / 3


def three_shears(model: Model, splitting: Splitting) -> list[Scheme]:
    """exp(X + Y) = exp(p·X)·exp(q·Y)·exp(p·X) with p = tan(θ/2)/θ and q = sin(θ)/θ.

    θ is the angle that the flow turns by, and is imaginary for a strain (Paeth, Graphics Interface
    1986). There is no scheme unless the splitting is such a pair.
    """
    terms = [term for group in splitting.groups for term in group]
    if len(terms) != 2:
        return []
    first, second = terms
    rates = (_rate(model, first, second), _rate(model, second, first))
    if not all(rates):
        return []
    whole = cmath.sqrt(-rates[0] * rates[1])

    def plan(steps: int) -> Plan:
        angle = whole / steps
        outer, inner = (
            Fraction((x / angle).real) for x in (cmath.tan(angle / 2), cmath.sin(angle))
        )
        return splitting.plan_of([[(first, outer), (second, inner), (first, outer)]], 0, steps)

    fewest = math.ceil(abs(whole) / _LARGEST_ANGLE)
    return [Scheme(plan, Steps(2, 2 * fewest, fewest, fewest), bands="may")]


def _rate(model: Model, term: Term, other: Term) -> float:
    """The cells that a shear moves everything by, for each cell along the other's axis; or 0."""
    shear, across = term.whole, other.whole
    if not isinstance(shear, Shift) or not isinstance(across, Shift) or term.screens:
        return 0.0
    profile = shear.profile
    if profile is None or isinstance(profile, Series | BandLimited) or shear.odd:
        return 0.0
    if len(set(shear.amounts)) > 1 or profile.axes != {across.axis}:
        return 0.0
    samples, axis = Samples(model.axes, [profile]), model.axes[across.axis]
    values = samples.values(profile).real.ravel()
    cells = (samples.points[across.axis] - float(axis.low)) * float(
        axis.cells / (axis.high - axis.low)
    )
    slope = (values[-1] - values[0]) / (cells[-1] - cells[0])
    bend = np.abs(values - values[0] - slope * (cells - cells[0])).max()
    return float(shear.amounts[0] * slope) if bend <= 1e-9 * np.ptp(values) else 0.0
