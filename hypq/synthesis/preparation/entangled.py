"""Prepares a group of entangled registers, by the cheapest of several constructions."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.cost import cost, price
from hypq.circuit.gates import Gate, Op
from hypq.diagnostics import HypqError
from hypq.model.encoding import qubits_for
from hypq.options import Objective
from hypq.synthesis.preparation.dense import dense_cx, dense_gate
from hypq.synthesis.preparation.disentangling import ROUNDING
from hypq.synthesis.preparation.mps import factorise, reversed_mps, superposed, truncated
from hypq.synthesis.preparation.structure import (
    folded,
    interleaved,
    is_rough,
    truncated_below_limit,
    without_phases,
)
from hypq.synthesis.preparation.sweep import estimated_cx, sweep
from hypq.synthesis.preparation.tucker import TuckerState, decomposed, tucker_state, unfolded
from hypq.synthesis.rotations.one_qubit import add_phase

MOST_CX = 1 << 20
# What the rounding in a whole circuit may add up to.
EXACT_LEAK = 1e4 * ROUNDING
_INSPECTED_QUBITS = 16
_WORTH_INTERLEAVING = 200


class TooRoughError(HypqError):
    """The data has so little structure that its circuit would pass `MOST_CX`."""

    def __init__(self) -> None:
        super().__init__(f"the data has too little structure to load in {MOST_CX:,} CX")


class Loaded(NamedTuple):
    """A gate on `qubits`, and the weight of the state that it misses."""

    gate: Gate
    qubits: list[int]
    leak: float


class _Assembly:
    """A builder that is addressed by the state's own qubit numbers."""

    def __init__(self, qubits: Sequence[int]) -> None:
        self.qubits = list(qubits)
        self.builder = Builder(len(qubits))

    def place(self, gate: Gate, qubits: Sequence[int]) -> None:
        self.builder.inline(gate, map(self.qubits.index, qubits))

    def loaded(self, leak: float) -> Loaded:
        return Loaded(self.builder.gate("load"), self.qubits, leak)


def load_entangled(tensor: TuckerState, budget: float, objective: Objective) -> Loaded:
    """Prepares a state of norm at most 1, normalised, in roughly `estimate` CX.

    The circuit is exact if the state is rough, or if that is no dearer.
    """
    qubits = tensor.qubits
    if len(qubits) <= _INSPECTED_QUBITS and np.iscomplexobj(amplitudes := tensor.amplitudes()):
        found = without_phases(amplitudes)
        if found is not None:
            real, assembly = (
                load_entangled(tensor.holding(found[0]), budget, objective),
                _Assembly(qubits),
            )
            assembly.place(real.gate, real.qubits)
            for qubit, angle in enumerate(found[1]):
                add_phase(assembly.builder, qubit, angle)
            assembly.builder.global_phase(found[2])
            return assembly.loaded(real.leak)
    if len(qubits) <= _INSPECTED_QUBITS and is_rough(tensor.amplitudes()):
        budget = 0.0
    loaded = _mirrored(tensor, budget, objective)
    # On a few small registers the estimate is too crude to go by.
    small = len(tensor.registers) > 1 and len(qubits) <= 8
    if loaded.leak > EXACT_LEAK and (small or estimate(tensor, 0) <= 2 * cost(loaded.gate).cx + 2):
        exact = _mirrored(tensor, 0.0, objective)
        return min(exact, loaded, key=lambda each: price(each.gate, objective))
    return loaded


def estimate(tensor: TuckerState, budget: float) -> int:
    """Roughly the CX that a state takes, symmetry aside."""
    return min(_staircase_estimate(tensor, budget), dense_cx(len(tensor.qubits)))


def _mirrored(tensor: TuckerState, budget: float, objective: Objective) -> Loaded:
    """Loads half of each symmetric register; H on its top qubit and a CX fan-out give the rest."""
    assembly, leak, mirrors = _Assembly(tensor.qubits), 0.0, []
    for axis, register in enumerate(tensor.registers):
        if (found := folded(tensor, axis, budget / 100)) is not None:
            half, sign = found
            spectra = truncated(half.tensor.weighted(axis), budget / 4)[1]
            fan_out = 1 + sum(len(spectrum) > 1 for spectrum in spectra)
            if estimate(half.tensor, budget) + fan_out < estimate(tensor, budget):
                tensor, leak = half.tensor, leak + half.leak
                mirrors.append((register.qubits, sign))
    loaded = _plain(tensor, max(0.0, budget - leak), objective)
    assembly.place(loaded.gate, loaded.qubits)
    history: dict[int, list[Op]] = {qubit: [] for qubit in assembly.qubits}
    for op in loaded.gate.ops if mirrors else ():
        for qubit in op.qubits:
            history[loaded.qubits[qubit]].append(op)
    for (top, *lower), sign in mirrors:
        control = assembly.qubits.index(top)
        assembly.builder.add("h", control)
        if sign < 0:
            assembly.builder.add("z", control)
        for qubit in lower:
            if [op.gate for op in history[qubit]] != ["h"]:
                assembly.builder.cx(control, assembly.qubits.index(qubit))
    return assembly.loaded(leak + loaded.leak)


def _plain(tensor: TuckerState, budget: float, objective: Objective) -> Loaded:
    """The cheapest of a dense circuit, a staircase a register, and one staircase through all."""
    dense, staircases = dense_cx(len(tensor.qubits)), _staircase_estimate(tensor, budget)
    single = interleaved(tensor) if min(dense, staircases) > _WORTH_INTERLEAVING else None
    # Only an exact circuit keeps out of the padding, which an interleaved register does not know.
    allowed = min(budget, EXACT_LEAK) if any(r.padded for r in tensor.registers) else budget
    interleaving = math.inf if single is None else estimate(single, allowed)
    if min(dense, staircases, interleaving) > MOST_CX:
        raise TooRoughError
    candidates = []
    # The staircases' estimate ignores any structure in the core, so it may be far too high.
    if staircases <= min(dense + 4, 5 * interleaving, MOST_CX):
        candidates.append(_staircases(tensor, budget, objective))
    if single is not None and interleaving < min([dense, *(cost(c.gate).cx for c in candidates)]):
        candidates.append(_plain(single, allowed, objective))
    if not candidates or dense <= min(3 * min(cost(c.gate).cx for c in candidates), MOST_CX):
        candidates.insert(0, Loaded(dense_gate(tensor.amplitudes()), tensor.qubits, 0.0))
    return min(candidates, key=lambda each: (price(each.gate, objective), cost(each.gate).t))


def _staircase_estimate(tensor: TuckerState, budget: float) -> int:
    axes = range(len(tensor.registers))
    if len(axes) == 1:
        return estimated_cx(tensor.weighted(0), budget)
    share = budget / (len(axes) + 1)
    weights = [np.linalg.svdvals(unfolded(tensor.core, axis)) ** 2 for axis in axes]
    ranks = [max(1, int((each > max(share / 4, ROUNDING)).sum())) for each in weights]
    core = dense_cx(sum(map(qubits_for, ranks)))
    if core > MOST_CX or 2 * core > dense_cx(len(tensor.qubits)) > 1000:
        return 2 * core
    mps_list = map(tensor.weighted, axes)
    tails = (reversed_mps([c[0][:rank], *c[1:]]) for c, rank in zip(mps_list, ranks, strict=True))
    return core + sum(estimated_cx(tail, share) for tail in tails)


def _staircases(tensor: TuckerState, budget: float, objective: Objective) -> Loaded:
    assembly, leak = _Assembly(tensor.qubits), 0.0
    for axis, register in enumerate(tensor.registers):
        if register.padded:
            share = max(0.0, budget - leak) / (len(tensor.registers) - axis)
            tensor, lost = truncated_below_limit(tensor, axis, share)
            leak += lost
    load = _one_register if len(tensor.registers) == 1 else _several_registers
    loaded = load(tensor, max(0.0, budget - leak), objective)
    assembly.place(loaded.gate, loaded.qubits)
    return assembly.loaded(leak + loaded.leak)


def _one_register(tensor: TuckerState, budget: float, objective: Objective) -> Loaded:
    """A staircase from the top bit down: each low bit of smooth data then takes one CX, not two."""
    (register,) = tensor.registers
    mps = superposed(tensor.core[None], register.mps)
    budget = 0.0 if register.padded else budget
    mps_list = [mps]
    # A real wave is a sum of two complex products, which complex gates load in half the CX.
    if objective == "cx" and max(len(site) for site in truncated(mps)[0]) == 2:
        mps_list.append([site.astype(complex) for site in mps])
    found = []
    for each in mps_list:
        staircase = sweep(each, range(len(each))[::-1], budget, objective, register.mirrored)
        assembly = _Assembly(tensor.qubits)
        assembly.place(staircase.gate, tensor.qubits)
        assembly.builder.global_phase(cmath.phase(staircase.rest[0, 0]))
        found.append(assembly.loaded(staircase.leak))
    return min(found, key=lambda each: price(each.gate, objective))


def _several_registers(tensor: TuckerState, budget: float, objective: Objective) -> Loaded:
    """Compresses each register into as few qubits as its Schmidt rank needs, and loads those."""
    core, leak, gates, kept, exact = tensor.core, 0.0, [], [], False
    for axis, register in enumerate(tensor.registers):
        coordinates, others = factorise(unfolded(core, axis))
        share = 0.0 if register.padded else (budget - leak) / (len(tensor.registers) - axis + 0.5)
        mps = reversed_mps(superposed(coordinates.T, register.mps))
        beyond = math.prod(min(size, 8) for a, size in enumerate(core.shape) if a != axis)
        staircase = sweep(
            mps, range(len(mps)), max(0.0, share), objective, register.mirrored, beyond
        )
        shape = np.moveaxis(core, axis, 0).shape[1:]
        core = np.moveaxis((staircase.rest @ others).reshape(-1, *shape), 0, axis)
        leak += staircase.leak
        gates.append((staircase.gate, register.qubits[::-1]))
        kept += [register.qubits[-1 - qubit] for qubit in staircase.kept]
        # An unused state of the compressed qubits may lead into the padding.
        exact |= register.padded and len(staircase.rest) > len(others)
    assembly = _Assembly(tensor.qubits)
    if kept:
        state = tucker_state(*decomposed(core.ravel("F")), [core.size])
        inner = _plain(state, 0.0 if exact else max(0.0, budget - leak), objective)
        assembly.place(inner.gate, [kept[qubit] for qubit in inner.qubits])
        leak += inner.leak
    else:
        assembly.builder.global_phase(cmath.phase(core.item()))
    for gate, qubits in gates:
        assembly.place(gate, qubits)
    return assembly.loaded(leak)
