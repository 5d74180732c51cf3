"""Functions on bit strings as short sums of parities."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations

import numpy as np

from hypq.model.formula import Array

_TRIALS = 400
# Past this many free values, floating point does not give an adjugate exactly.
_MAX_FREE = 15


def walsh_terms(values: Sequence[Fraction | None]) -> dict[int, Fraction]:
    """The non-zero w with values[label] = Σ w[mask]·(-1)^popcount(mask & label), exactly.

    Values that are None are chosen to leave few masks other than 0: the fewest possible on up to
    8 labels, and always fewer than there are given values. The length is a power of two.
    """
    if len(values).bit_count() != 1:
        raise ValueError(f"{len(values)} values are not one for each state of a register")
    scale = math.lcm(*(value.denominator for value in values if value is not None))
    whole = tuple(
        None if value is None else value.numerator * (scale // value.denominator)
        for value in values
    )
    spectrum, divisor = _sparsest(whole)
    return {mask: Fraction(w, divisor * scale) for mask, w in enumerate(spectrum) if w}


def parities(masks: Array, labels: Array) -> Array:
    """popcount(mask & label) mod 2, with a last axis over the labels."""
    return (np.bitwise_count(masks[..., None] & labels) & 1).astype(np.int64)


@lru_cache(maxsize=4096)
def _sparsest(values: tuple[int | None, ...]) -> tuple[Sequence[int], int]:
    """Whole coefficients, and their common divisor."""
    size = len(values)
    # Scaled so that every halving in `_fill` is exact.
    best = _butterfly(_fill([None if v is None else v * size for v in values])), size * size
    free = tuple(label for label, value in enumerate(values) if value is None)
    if not 0 < len(free) <= _MAX_FREE or _count(best[0]) <= 1:
        return best
    zeroed, adjugates, determinants, signs = _eliminations(size, free)
    if not len(zeroed):
        return best
    # Floating point only picks the masks to cancel; the free values are then solved exactly.
    given = _butterfly([value or 0 for value in values])
    largest = max(map(abs, given))
    rough = np.array([w / largest for w in given])
    fills = np.einsum("tij,tj->ti", adjugates, rough[zeroed]) / determinants[:, None]
    pick = np.argmin((np.abs(rough - fills @ signs.T)[:, 1:] > 1e-13).sum(axis=1))
    divisor = int(determinants[pick])
    filled = [(value or 0) * divisor for value in values]
    for label, row in zip(free, adjugates[pick], strict=True):
        filled[label] = -sum(int(a) * given[z] for a, z in zip(row, zeroed[pick], strict=True))
    spectrum = _butterfly(filled)
    return (spectrum, size * divisor) if _count(spectrum) < _count(best[0]) else best


@lru_cache(maxsize=256)
def _eliminations(size: int, free: tuple[int, ...]) -> tuple[Array, Array, Array, Array]:
    """Sets of masks that the free values can cancel, each with its system's exact inverse."""
    masks = range(1, size)
    if math.comb(size - 1, len(free)) <= _TRIALS:
        chosen = [list(subset) for subset in combinations(masks, len(free))]
    else:
        chosen = _sampled(size, len(free))
    zeroed = np.array(chosen)
    signs = 1.0 - 2 * parities(np.arange(size), np.array(free))
    determinants = np.rint(np.linalg.det(signs[zeroed]))
    zeroed, determinants = zeroed[determinants != 0], determinants[determinants != 0]
    adjugates = np.rint(np.linalg.inv(signs[zeroed]) * determinants[:, None, None])
    return zeroed, adjugates, determinants, signs


@lru_cache(maxsize=64)
def _sampled(size: int, count: int) -> list[list[int]]:
    generator = random.Random(0)
    return [generator.sample(range(1, size), count) for _ in range(_TRIALS)]


def _fill(values: Sequence[int | None]) -> list[int]:
    """Free values such that the top bit changes the function in as simple a way as it can."""
    if len(values) == 1:
        return [values[0] or 0]
    half = len(values) // 2
    pairs = list(zip(values[:half], values[half:], strict=True))
    steps = _fill([None if a is None or b is None else b - a for a, b in pairs])
    sums = _fill(
        [
            2 * a + step if a is not None else None if b is None else 2 * b - step
            for (a, b), step in zip(pairs, steps, strict=True)
        ]
    )
    return [(s + sign * d) // 2 for sign in (-1, 1) for s, d in zip(sums, steps, strict=True)]


def _butterfly(values: Sequence[int]) -> list[int]:
    result = list(values)
    for _ in range(len(result).bit_length() - 1):
        pairs = list(zip(result[::2], result[1::2], strict=True))
        result = [a + b for a, b in pairs] + [a - b for a, b in pairs]
    return result


def _count(spectrum: Sequence[int]) -> int:
    return sum(map(bool, spectrum[1:]))
