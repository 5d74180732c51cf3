"""About what `expansion` would charge in CX, for thousands of truth tables at once.

It is the same recursion in a fixed order of the qubits, with as many spare qubits as it likes.
"""

from __future__ import annotations

from functools import cache
from itertools import combinations, product

import numpy as np

from hypq.ir.tables import walsh_transform
from hypq.model.formula import Array

# A table is cut into words, each a function of this many of the lowest qubits.
WORD_QUBITS = 4
_QUBITS = (0xAAAA, 0xCCCC, 0xF0F0, 0xFF00)
_WORDS_AT_ONCE = 1 << 17


def words_of(values: Array) -> Array:
    """Truth tables along the last axis, sixteen values to a word."""
    return np.ascontiguousarray(np.packbits(values, axis=-1, bitorder="little")).view("<u2")


def values_of(words: Array) -> Array:
    return np.unpackbits(words.view(np.uint8), axis=-1, bitorder="little").astype(bool)


def effort(qubits: int) -> int:
    """The number of words that one estimate looks up."""
    return int(3 ** (qubits - WORD_QUBITS))


def estimates(tables: Array) -> Array:
    """The estimate for each column of words."""
    step = max(_WORDS_AT_ONCE // effort(len(tables).bit_length() - 1 + WORD_QUBITS), 32)
    chunks = (tables[:, first : first + step] for first in range(0, tables.shape[1], step))
    return np.concatenate([_estimates(chunk) for chunk in chunks])


def _estimates(tables: Array) -> Array:
    count, words = tables.shape[1], tables[None]
    while (half := words.shape[1] // 2) > 0:
        low, high = words[:, :half], words[:, half:]
        words = np.stack([low, high, low ^ high], axis=1).reshape(-1, half, count)
    phase, holds = _phase_costs().take(words[:, 0]), words[:, 0] != 0
    careless = flip = phase - (phase > 2)
    while len(phase) > 1:
        phase, flip, careless, holds = (
            each.reshape(-1, 3, count).swapaxes(0, 1) for each in (phase, flip, careless, holds)
        )
        # The term c·(f₀ ⊕ f₁) is nothing, one CX, or a whole step of the recursion.
        term, whole = phase[2] + holds[2], phase[2] > 0
        shannon, base = phase[0] + phase[1], np.minimum(flip[0], flip[1])
        flip = np.minimum(base + term + whole, shannon + 4)
        careless = np.minimum(flip, np.where(holds[2], base + careless[2] + 3, careless[0]))
        phase = np.minimum(np.minimum(phase[0], phase[1]) + term + whole * np.int16(5), shannon + 7)
        holds = holds[0] | holds[1]
    return np.asarray(careless[0])


@cache
def _phase_costs() -> Array:
    """The CX in the phase oracle of every word."""
    words = np.arange(1 << 16, dtype="<u2")
    present = walsh_transform(values_of(words[:, None]).astype(np.int8)) != 0
    costs, here = np.zeros(len(words), np.int16), np.zeros(len(words), np.uint8)
    for mask in (step ^ step >> 1 for step in range(16)):
        costs += np.bitwise_count(here ^ mask) * present[:, mask]
        here[present[:, mask]] = mask
    costs += np.bitwise_count(here)
    pairs = [
        (a ^ x) & (b ^ y)
        for a, b in combinations(_QUBITS, 2)
        for x, y in product((0, 0xFFFF), repeat=2)
    ]
    for term, price in 2 * [*((ones, 1) for ones in _QUBITS), *((pair, 4) for pair in pairs)]:
        costs = np.minimum(costs, costs[words ^ term] + price)
    for place, ones in enumerate(_QUBITS):
        high, low = words & ones, words & (ones ^ 0xFFFF)
        high, low = high | high >> (1 << place), low | low << (1 << place)
        costs = np.minimum(costs, np.minimum(costs[low], costs[high]) + costs[low ^ high] + 6)
    return costs
