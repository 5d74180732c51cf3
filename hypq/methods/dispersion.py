"""What the terms of a dispersive system come to on a layout."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from hypq.ir.layout import Layout
from hypq.ir.profiles import BandLimited, Profile
from hypq.model.dispersion.harmonics import may_jump
from hypq.model.formula import Formula
from hypq.model.media.samples import Samples
from hypq.model.system import Model, System


def mode_unit(layout: Layout, powers: Sequence[int]) -> Fraction:
    """A monomial in the wavenumbers, over the same one in the mode numbers."""
    longest = (Fraction(math.tau) / (axis.mesh.width * axis.period) for axis in layout.axes)
    return math.prod(
        (k**power for k, power in zip(longest, powers, strict=False)), start=Fraction(1)
    )


def potential(system: System, profile: Formula | None) -> Profile | None:
    """A source's profile. Dispersive waves stay smooth across its jumps, so few modes serve."""
    if system.dispersion and profile is not None and may_jump(profile):
        return BandLimited(profile)
    return profile


def fastest_turn(model: Model) -> float:
    """The most that a term turns a wave of the grid by, in radians."""
    system = model.system
    shortest = [math.pi * axis.cells / float(axis.high - axis.low) for axis in model.axes]

    def largest(profile: Formula | None) -> float:
        values = np.ones(1) if profile is None else Samples(model.axes, [profile]).values(profile)
        return float(abs(values[np.isfinite(values)]).max(initial=0))

    sizes = [
        *zip(system.matrices, shortest, strict=True),
        *((each.matrix, math.prod(map(pow, shortest, each.powers))) for each in system.dispersion),
        *((each.matrix, largest(each.profile)) for each in system.couplings),
        *((each.matrix, largest(each.speed) * shortest[each.axis]) for each in system.flows),
    ]
    return float(model.time) * max(size * float(np.linalg.norm(m, 2)) for m, size in sizes)
