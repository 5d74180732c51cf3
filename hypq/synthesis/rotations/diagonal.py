"""Diagonal unitaries, as phases on parities of the qubits."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from hypq.circuit.bits import bits_of
from hypq.circuit.builder import Builder
from hypq.circuit.cost import cheapest
from hypq.circuit.gates import Gate
from hypq.ir.tables import walsh_transform
from hypq.model.encoding import qubits_for
from hypq.model.formula import Array
from hypq.options import Objective
from hypq.synthesis.rotations.matrices import NOISE
from hypq.synthesis.rotations.one_qubit import add_phase

_SEARCHED_STATES = 256


def add_multiplexed_rz(
    builder: Builder, controls: Sequence[int], target: int, angles: Array
) -> None:
    """Rz(angles[s]) on the target while the controls hold s, in at most 2^controls CX."""
    _add_parities(builder, controls, target, -walsh_transform(angles) / 2)


def add_diagonal(builder: Builder, qubits: Sequence[int], phases: Array) -> None:
    """diag(exp(i·phases)), in at most 2^qubits - 2 CX."""
    weights = walsh_transform(phases)
    builder.global_phase(weights[0])
    for top, target in enumerate(qubits):
        _add_parities(builder, qubits[:top], target, weights[1 << top : 2 << top])


def diagonal_gate(phases: Array, objective: Objective) -> Gate:
    """The cheapest diag(exp(i·phases)) found, in at most 2^qubits - 2 CX. NaN is a free phase."""
    return cheapest(_candidates(phases), objective)


def _candidates(phases: Array) -> Iterator[Gate]:
    qubits = range(qubits_for(len(phases)))
    choices: list[tuple[list[list[int]], Array]] = [([], np.nan_to_num(phases))]
    if len(phases) <= _SEARCHED_STATES:
        choices.append(_lowest_degree(phases))
    for pairs, angles in choices:
        builder = Builder(len(qubits))
        for pair in pairs:
            builder.add("cz", *pair)
        add_diagonal(builder, qubits, angles)
        yield builder.gate("phases")


def _lowest_degree(phases: Array) -> tuple[list[list[int]], Array]:
    """Splits the phases into CZ on pairs of qubits, and a remainder of low degree in the bits.

    Phases matter only modulo 2π. Written as a polynomial in the bits, each coefficient is reduced
    on its own, which undoes the wrapping of a function of low degree.
    """
    labels = np.arange(len(phases))
    pairs, signs, rest = [], np.zeros(len(phases)), np.zeros(len(phases))
    for label in map(int, labels[~np.isnan(phases)]):
        coefficient = math.remainder(phases[label] - signs[label] - rest[label], math.tau)
        above = labels & label == label
        half_turn = abs(abs(coefficient) - math.pi) < NOISE
        if half_turn and label.bit_count() == 2:
            pairs.append(list(bits_of(label)))
            signs[above] += math.pi
        elif abs(coefficient) > NOISE:
            rest[above] += math.pi if half_turn else coefficient
    return pairs, rest


def _add_parities(builder: Builder, controls: Sequence[int], target: int, weights: Array) -> None:
    """exp(i·Σ weights[mask]·Z_mask·Z_target), visiting the masks in Gray-code order."""
    noise = NOISE / max(4, len(weights) / 4)
    steps = np.arange(len(weights))
    masks = steps ^ steps >> 1
    masks = masks[np.abs(weights[masks]) > noise]
    held = 0
    for mask, weight in zip([*masks.tolist(), 0], [*weights[masks].tolist(), 0.0], strict=True):
        for bit in bits_of(held ^ mask):
            builder.cx(controls[bit], target)
        held = mask
        add_phase(builder, target, -2 * weight, noise)
    builder.global_phase(math.fsum(weights[masks]))
