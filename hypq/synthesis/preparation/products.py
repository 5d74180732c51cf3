"""Splits a state into unentangled subsystems, which share the error budget."""

from __future__ import annotations

import cmath
import math

import numpy as np

from hypq.circuit.builder import Builder
from hypq.options import Objective
from hypq.synthesis.preparation.disentangling import ROUNDING
from hypq.synthesis.preparation.entangled import EXACT_LEAK, Loaded, estimate, load_entangled
from hypq.synthesis.preparation.mps import factorise, merge, superposed, weight
from hypq.synthesis.preparation.tucker import TuckerState, along, unfolded

_MOST_PARTED = 1e-3


def add_state(builder: Builder, tensor: TuckerState, budget: float, objective: Objective) -> float:
    """Loads a state of norm 1, and returns a bound on the weight missed, within the budget."""
    parts, phase, leak = _subsystems(tensor, budget)
    builder.global_phase(phase)
    # What two parts miss can together overlap what was lost in splitting them.
    margin = 1 + 2 * math.sqrt(len(parts) * leak)
    budget /= margin
    # The free parts go first, and leave their share to the others.
    shares = [len(part.registers) if estimate(part, budget) else 0.01 for part in parts]
    done: list[tuple[TuckerState, Loaded]] = []
    for index in np.argsort(shares, kind="stable"):
        part, left = parts[index], max(0.0, budget - leak)
        share, shares[index] = left * shares[index] / sum(shares), 0
        for earlier, loaded in done:
            ratio = _ratio(part, earlier)
            if ratio is not None and loaded.leak <= max(share, EXACT_LEAK):
                builder.global_phase(cmath.phase(ratio))
                break
        else:
            loaded = load_entangled(part, share, objective)
            done.append((part, loaded))
        builder.call(loaded.gate, part.qubits)
        leak += loaded.leak
    return margin * leak


def _subsystems(tensor: TuckerState, budget: float) -> tuple[list[TuckerState], float, float]:
    """The unentangled registers and then the rest; a phase left over; and the weight lost."""
    parts, core, entangled, leak = [], tensor.core, [], 0.0
    for axis, register in enumerate(tensor.registers):
        vectors = factorise(unfolded(core, axis))[0].T
        lost = weight(vectors[1:])
        if lost <= max(min((budget - leak) / (len(tensor.registers) + 2), _MOST_PARTED), ROUNDING):
            vector = vectors[:1] / np.linalg.norm(vectors[0])
            alone = register._replace(mps=superposed(vector, register.mps))
            parts.append(TuckerState(np.ones(1), (alone,)))
            core, leak = along(core, axis, vector.conj().T), leak + lost
        else:
            entangled.append(axis)
    if not entangled:
        return parts, cmath.phase(core.item()), leak
    core = core.reshape([core.shape[axis] for axis in entangled])
    rest = TuckerState(core, tuple(tensor.registers[axis] for axis in entangled))
    return [*parts, rest], 0.0, leak


def _ratio(part: TuckerState, other: TuckerState) -> complex | None:
    """The factor between two single registers that hold the same state, as x and y often do."""
    a, b = part.registers[0], other.registers[0]
    if part.core.size + other.core.size > 2 or (len(a.mps), a.limit) != (len(b.mps), b.limit):
        return None
    (one, two), _ = merge([superposed(part.core[None], a.mps), superposed(other.core[None], b.mps)])
    ratio = complex(np.vdot(two, one))
    return ratio if weight(one - ratio * two) <= ROUNDING else None
