"""Product formulas, as the lengths of sweeps that go over the terms forward and back in turn."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TypeVar

Term = TypeVar("Term")


def _blanes_moan() -> tuple[Fraction, ...]:
    """The six-stage scheme of Blanes and Moan, J. Comput. Appl. Math. 142 (2002) 313.

    Its coefficients are sums of neighbouring sweeps, which lets it take any number of terms.
    """
    sweeps = [Fraction("0.0792036964311957")]
    for pair in ("0.209515106613362", "0.353172906049774", "-0.143851773179818"):
        sweeps.append(Fraction(pair) - sweeps[-1])
    sweeps.append(Fraction("-0.0420650803577195") - sweeps[-1])
    sweeps.append(Fraction(1, 2) - sum(sweeps))
    return (*sweeps, *reversed(sweeps))


LIE = (Fraction(1),)
STRANG = (Fraction(1, 2),) * 2
BLANES_MOAN = _blanes_moan()

_OUTER = 1 / (4 - 4 ** (1 / 3))
# The lengths of the five steps of order 2 that make one of order 4.
SUZUKI_STAGES = (_OUTER, _OUTER, 1 - 4 * _OUTER, _OUTER, _OUTER)


def factors(terms: Sequence[Term], sweeps: Sequence[Fraction]) -> list[tuple[Term, Fraction]]:
    """One step: each factor's term and share of the step. Where a sweep turns, two are one."""
    found: list[tuple[Term, Fraction]] = []
    for number, length in enumerate(sweeps):
        for term in terms[:: -1 if number % 2 else 1]:
            before = found.pop()[1] if found and found[-1][0] is term else 0
            found.append((term, before + length))
    return found
