"""What the terms of a dispersive system come to on a layout."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from hypq.ir.layout import Layout
from hypq.ir.profiles import BandLimited, Profile
from hypq.model.dispersion.harmonics import may_jump
from hypq.model.encoding import uniform_mesh
from hypq.model.formula import Formula, evaluate
from hypq.model.system import Model, System

_CENTRES = 1 << 15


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

    most = max(2, int(_CENTRES ** (1 / len(model.axes))))
    cells = (np.linspace(0, axis.cells - 1, min(axis.cells, most)).round() for axis in model.axes)
    # Between the cells' centres, a potential such as 1/r may be unbounded.
    centres = np.ix_(*(uniform_mesh(a).centre(j) for a, j in zip(model.axes, cells, strict=True)))

    def largest(profile: Formula | None) -> float:
        values = np.ones(1) if profile is None else abs(evaluate(profile, centres))
        return float(np.nan_to_num(values, posinf=0).max())

    sizes = [
        *zip(system.matrices, shortest, strict=True),
        *((each.matrix, math.prod(map(pow, shortest, each.powers))) for each in system.dispersion),
        *((each.matrix, largest(each.profile)) for each in system.couplings),
        *((each.matrix, largest(each.speed) * shortest[each.axis]) for each in system.flows),
    ]
    return float(model.time) * max(size * float(np.linalg.norm(m, 2)) for m, size in sizes)
