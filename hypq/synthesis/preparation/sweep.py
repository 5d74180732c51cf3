"""Prepares a matrix product state by a staircase circuit, found by disentangling from one end.

Sites join a window of qubits one by one. Whenever the window holds few enough vectors, a short
circuit sends one of its qubits to |0⟩, and that qubit leaves for good. Only the subspace matters,
never its basis, so each bond's gauge is free. What leaks to |1⟩ is lost; the leaks are orthogonal,
so they add up to exactly 1 - overlap².
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.model.encoding import qubits_for
from hypq.model.formula import Array
from hypq.options import Objective
from hypq.synthesis.preparation.dense import dense_cx, dense_gate
from hypq.synthesis.preparation.disentangling import (
    ROUNDING,
    LeakPrices,
    best_rank,
    cheapest_disentangler,
    generic_cx,
)
from hypq.synthesis.preparation.mps import MPS, rows_of, truncated
from hypq.synthesis.rotations.one_qubit import fused

# Of the CX still to come, the share that would be added if the budget fell by a factor of e.
_RATE = 0.05
# Waiting for the next site is priced low, since a wider window often has structure to exploit.
_WAITING = 0.8


class Staircase(NamedTuple):
    """A gate that takes `rest`, held on the qubits `kept`, to the MPS but for weight `leak`.

    `rest` has a column for each value of the MPS's last bond.
    """

    gate: Gate
    kept: list[int]
    rest: Array
    leak: float


def sweep(
    mps: MPS,
    qubits: Sequence[int],
    budget: float,
    objective: Objective,
    mirrored: bool,
    beyond: int = 1,
) -> Staircase:
    """Builds the staircase for an MPS whose site s is `qubits[s]`, leaking at most `budget`.

    Every site but the first must be orthonormal. A last bond above 1 leads to a register of
    `beyond` states, whose cost grows with the qubits that are left here. Data with no structure
    takes about `estimated_cx` CX.
    """
    spectra = truncated(mps)[1]
    ahead = np.cumsum(_site_costs(spectra, budget)[::-1])[::-1]
    builder, state, leak = Builder(len(mps)), np.ones((1, 1)), 0.0
    window: list[int] = []
    for place, site in enumerate(mps):
        state = np.einsum("wa,asb->swb", state, site).reshape(2 * len(state), -1)
        window.append(qubits[place])
        left = len(window) + len(mps) - place - 1
        if mps[-1].shape[2] == 1 and len(window) > 4 and dense_cx(left) < ahead[place]:
            vector = (state @ rows_of(mps[place + 1 :])).ravel()
            builder.inline(dense_gate(vector).inverse, [*qubits[:place:-1], *window])
            state, window = np.full((1, 1), np.linalg.norm(vector)), []
            break
        while window:
            prices = LeakPrices(budget - leak, 0.72 + _RATE * ahead[place], objective, mirrored)
            if place + 1 < len(mps):
                waiting = _WAITING * _price_of_waiting(state, mps[place + 1], prices)
            else:
                waiting = len(state) * beyond / 2 if state.shape[1] > 1 else math.inf
            disentangler = cheapest_disentangler(state, prices, waiting)
            if disentangler is None:
                break
            builder.inline(disentangler.gate, window)
            del window[disentangler.target]
            state, leak = disentangler.rest, leak + disentangler.leak
    return Staircase(fused(builder.gate("disentangle").inverse), window, state, leak)


def estimated_cx(mps: MPS, budget: float) -> int:
    """What `sweep` would spend if the data had no structure but its Schmidt weights."""
    return sum(_site_costs(truncated(mps)[1], budget))


def _price_of_waiting(state: Array, site: Array, prices: LeakPrices) -> float:
    """The price of disentangling the qubit after the next site has joined the window."""
    wider = np.tensordot(state, site, 1).reshape(2 * len(state), -1)
    spectrum = np.linalg.svd(wider, compute_uv=False) ** 2
    width = qubits_for(len(wider))
    return min(best_rank(width, spectrum, prices)[0], 2 * generic_cx(width, len(state)))


def _site_costs(spectra: Sequence[Array], budget: float) -> list[int]:
    costs, width = [], 0
    for spectrum in spectra:
        rank = max(1, int((spectrum > max(budget / 4, ROUNDING)).sum()))
        needed = qubits_for(rank)
        costs.append(sum(generic_cx(w, rank) for w in range(width + 1, needed, -1)))
        width = min(width + 1, needed)
    return costs
