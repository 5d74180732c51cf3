"""Disentangles one qubit of a few: finds a gate that sends it to |0⟩, trading CX against error."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.cost import cost
from hypq.circuit.gates import Gate
from hypq.model.encoding import qubits_for
from hypq.model.formula import Array
from hypq.options import Objective
from hypq.synthesis.preparation.dense import disentangle_top
from hypq.synthesis.preparation.fitting import Fit, fit, with_clifford_angles
from hypq.synthesis.preparation.mps import NOISE, weight
from hypq.synthesis.rotations.one_qubit import add_phase
from hypq.synthesis.rotations.statevector import applied

# A leak this small is rounding, and is allowed even where the circuit must be exact.
ROUNDING = 1e-26
_WIDEST_FITTED, _MOST_FITTED = 5, 64
_WIDEST_SEARCHED, _MOST_SEARCHED = 4, 10
# Random starts for each count of CZ, and the counts that may fail in a row before a search ends.
_STARTS, _MISSES = 8, 2
# What a qubit left in |+⟩ saves: a CX of fan-out, unless a later gate disturbs it.
_FAN_OUT = 0.8
_PLAIN_STATES = np.array([[1, 0], [0, 1], [1, 1], [1, -1]]) / np.sqrt([[1], [1], [2], [2]])


@dataclass(frozen=True)
class LeakPrices:
    """The exchange rate between leaked weight and CX.

    `budget` is what may still leak. Cutting it by a factor of e would cost `rate` more CX later. If
    `mirrored`, a qubit left in anything but |+⟩ will also cost a CX of fan-out.
    """

    budget: float
    rate: float
    objective: Objective
    mirrored: bool

    def of(self, leak: float) -> float:
        if leak <= ROUNDING:
            return 0.0
        return -self.rate * math.log1p(-leak / self.budget) if leak < self.budget else math.inf

    def leak_for(self, price: float) -> float:
        return max(ROUNDING, -self.budget * math.expm1(-price / self.rate))


class Disentangler(NamedTuple):
    """A gate that sends `target` to |0⟩ but for weight `leak`, and leaves the others in `rest`."""

    gate: Gate
    target: int
    rest: Array
    leak: float


def generic_cx(width: int, rank: int) -> int:
    """The CX that disentangle one of `width` qubits on `rank` vectors with no structure."""
    half = 1 << width - 1
    if _fittable(width, rank):
        return rank * half // 2
    return half - 1 if rank == 1 else half * (half + 2)


def _fittable(width: int, rank: int) -> bool:
    return width <= _WIDEST_FITTED and rank << width <= 4 * _MOST_FITTED


def best_rank(width: int, spectrum: Array, prices: LeakPrices) -> tuple[float, int]:
    """The least price of disentangling on the heaviest Schmidt vectors, and their number."""
    tails = np.append(np.cumsum(spectrum[::-1])[::-1], 0)
    ranks = range(1, min(len(spectrum), 1 << width - 1) + 1)
    return min((generic_cx(width, r) + prices.of(tails[r]), r) for r in ranks)


def cheapest_disentangler(state: Array, prices: LeakPrices, ceiling: float) -> Disentangler | None:
    """The cheapest disentangler found for a qubit of the rows' index; None if over `ceiling`."""
    width = qubits_for(len(state))
    vectors, values, _ = np.linalg.svd(state, full_matrices=False)
    spectrum = values**2
    floor = prices.of(spectrum[len(state) // 2 :].sum())
    if floor >= ceiling:
        return None
    # H is preferred to an Ry that is hardly better.
    per_rotation = 0.5 if prices.objective == "t" else 0.02
    best, least = None, ceiling

    def consider(disentangler: Disentangler) -> bool:
        nonlocal best, least
        counted = cost(disentangler.gate)
        price = counted.cx + prices.of(disentangler.leak)
        if counted.cx == 0:
            price += per_rotation * counted.rotations
        if prices.mirrored and [op.gate for op in disentangler.gate.ops] == ["h"]:
            price -= _FAN_OUT
        if price >= least:
            return False
        best, least = disentangler, price
        return True

    for disentangler in _one_qubit_disentanglers(state):
        consider(disentangler)
    columns = (vectors * values)[:, values > NOISE * values[0]]

    def attempt(count: int, starts: int) -> bool:
        if count + floor >= least:
            return False
        allowed = prices.leak_for(least - count)
        found = fit(columns, count, starts, max(5 * allowed, 1e-3 * spectrum[columns.shape[1] - 1]))
        if found.leaks[0] > allowed:
            return False
        if prices.objective == "t":
            found = with_clifford_angles(found, columns, max(ROUNDING / 10, 1.1 * found.leaks[0]))
        return consider(_fitted(found, state))

    if 1 < width <= _WIDEST_SEARCHED:
        attempt(1, 1)
    expected, rank = best_rank(width, spectrum, prices)
    count = generic_cx(width, rank)
    if width == 1 or least <= 2 or math.isinf(expected):
        return best
    if width <= _WIDEST_SEARCHED and count <= _MOST_SEARCHED:
        start = int(min(count, math.ceil(min(least, 99) - floor) - 1))
        for more in range(max(start, 2), count + 3):
            attempt(more, _STARTS)
        misses = 0
        for fewer in range(start - 1, 1, -1):
            misses = 0 if attempt(fewer, _STARTS) else misses + 1
            if misses == _MISSES:
                break
    elif _fittable(width, rank):
        any(attempt(count + extra * (1 + count // 48), 2) for extra in (1, 2, 4))
    if best is None and count + floor < ceiling:
        gate, kept = disentangle_top(vectors[:, :rank], prices.objective)
        if spectrum[rank:].sum() > ROUNDING:
            consider(_measured(gate, width - 1, state))
        else:
            rest = kept @ (vectors[:, :rank].conj().T @ state)
            consider(Disentangler(gate, width - 1, rest, float(spectrum[rank:].sum())))
    return best


def _one_qubit_disentanglers(state: Array) -> Iterator[Disentangler]:
    """Two for each qubit: from its likeliest state, and from the nearest of |0⟩, |1⟩ and |±⟩."""
    width = qubits_for(len(state))
    for qubit in range(width):
        pair = _by_qubit(state, qubit).reshape(2, -1)
        likeliest = np.linalg.svd(pair, full_matrices=pair.shape[1] < 2)[0][:, 0]
        for a, b in (_PLAIN_STATES[abs(_PLAIN_STATES @ likeliest).argmax()], likeliest):
            builder = Builder(width)
            phase = cmath.phase(b * np.conj(a))
            if abs(a) == abs(b):
                add_phase(builder, qubit, -phase)
                builder.add("h", qubit)
            elif a == 0:
                builder.add("x", qubit)
            elif b != 0:
                halves = round(phase / math.pi)
                add_phase(builder, qubit, halves * math.pi - phase)
                builder.add(
                    "ry", qubit, angle=(-1) ** (halves + 1) * 2 * math.atan2(abs(b), abs(a))
                )
            yield _measured(builder.gate("disentangle"), qubit, state)


def _fitted(found: Fit, state: Array) -> Disentangler:
    return _measured(found.gate(), found.target, state)


def _measured(gate: Gate, target: int, state: Array) -> Disentangler:
    """Simulates a gate for its leak, so that the error reported owes nothing to the fit."""
    rest, lost = _by_qubit(applied(gate, state), target)
    if not np.iscomplexobj(state) and weight(rest.imag) <= ROUNDING:
        rest = rest.real
    return Disentangler(gate, target, rest, weight(lost))


def _by_qubit(state: Array, qubit: int) -> Array:
    split = state.reshape(-1, 2, 1 << qubit, state.shape[1])
    return split.swapaxes(0, 1).reshape(2, -1, state.shape[1])
