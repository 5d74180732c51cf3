"""How many cells each wave crosses, as exact fractions, so that ties between events are exact."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from hypq.ir.operations import Amounts
from hypq.model.encoding import Mesh

_ROUNDING = Fraction(1, 10**12)


def displacements(
    speeds: Sequence[Sequence[float]],
    meshes: Sequence[Mesh],
    widths: Sequence[Fraction],
    time: Fraction,
) -> list[Amounts]:
    """For each axis and each of its speeds, the signed cells crossed by `time`."""
    known: list[Fraction] = []
    return [
        tuple(_cells(speed, time / (width * mesh.cells), mesh.cells, known) for speed in along)
        for along, mesh, width in zip(speeds, meshes, widths, strict=False)
    ]


def _cells(speed: float, scale: Fraction, count: int, known: list[Fraction]) -> Fraction:
    """The simple number that speed·scale·count stands for, though eigenvalues carry rounding.

    The guess is made on periods of the axis, which do not depend on the number of cells.
    """
    if not speed or not scale:
        return Fraction(0)
    size = abs(Fraction(speed))
    periods = size * scale
    whole = Fraction(round(periods * count), count)
    guesses = [
        periods.limit_denominator(4096),
        *((periods / other).limit_denominator(4096) * other for other in known),
        *([whole] if abs(whole - periods) * count < Fraction(1, 1000) else []),
        size.limit_denominator(10**6) * scale,
    ]
    close = [guess for guess in guesses if abs(guess - periods) <= _ROUNDING * periods]
    known.append(close[0] if close else periods)
    return known[-1] * count * (1 if speed > 0 else -1)
