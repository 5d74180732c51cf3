"""Three constructions of a multiplexer. Blocks are shaped (2^c, m, m); select qubits come first."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from hypq.circuit.bits import gathered_bits
from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.model.encoding import qubits_for
from hypq.model.formula import Array
from hypq.options import Objective
from hypq.synthesis.rotations.diagonal import add_diagonal, add_multiplexed_rz, diagonal_gate
from hypq.synthesis.rotations.matrices import NOISE, cosine_sine, dagger
from hypq.synthesis.rotations.statevector import FIXED
from hypq.synthesis.rotations.two_qubit import MAGIC, product_factors, two_qubit_gate
from hypq.synthesis.rotations.uniformly_controlled import add_uniformly_controlled
from hypq.synthesis.walsh import parities

# Conjugates Rz into Ry.
_Y_TO_Z = FIXED["h"] @ FIXED["sdg"]


def orthogonal_gate(blocks: Array, phases: Array, objective: Objective) -> Gate:
    """Multiplexes blocks with m ≤ 4 that `phases` make real, as SU(2) ⊗ SU(2): 4·2^c CX."""
    builder, select, comp = _registers(blocks)
    real = _padded(phases.conj()[:, None] * blocks * phases).real
    real[:, 3, 3] *= np.sign(np.linalg.det(real))
    entry = MAGIC * np.append(phases, 1)[:4].conj()
    turn = two_qubit_gate(entry)
    high, low = product_factors(MAGIC @ real @ dagger(MAGIC))
    builder.inline(turn, comp)
    for target, factors in zip(comp, (low, high), strict=True):
        add = _add_special if objective == "cx" else _add_euler
        add(builder, select, target, factors)
    builder.inline(turn.inverse, comp)
    return builder.gate("multiplex")


def givens_gate(blocks: Array, objective: Objective) -> Gate:
    """Multiplexes by Givens rotations: an Rz for each of the m² parameters, in m²·2^c CX.

    A Givens rotation is a multiplexed Rz between two fixed gates that act on its pair of states
    alone. The other states take phases from it, which are tracked and corrected at the end.
    """
    builder, select, comp = _registers(blocks)
    rest = dagger(blocks).copy()
    states = np.arange(blocks.shape[1])
    for column, kept, zeroed in _eliminations(len(states)):
        if np.abs(rest[:, zeroed, column]).max() < NOISE / 4:
            continue
        low, high = sorted((kept, zeroed))
        bit = (low ^ high).bit_length() - 1
        halves = 0.5j * (2 * (states >> bit & 1) - 1)[:, None]
        product = rest[:, low, column] * rest[:, high, column].conj()
        # Without the twist, the rotation leaves about |Im product| / size in the zeroed entry.
        size = np.abs(rest[:, [low, high], column]).max(axis=1)
        twist = np.where(np.abs(product.imag) > size * NOISE / 100, np.angle(product), 0)
        add_multiplexed_rz(builder, select, comp[bit], twist)
        rest *= np.exp(halves * twist[:, None, None])
        stay, go = rest[:, kept, column], rest[:, zeroed, column]
        sign = np.where((stay * go.conj()).real < 0, -1, 1) * (1 if kept == high else -1)
        angle = sign * np.arctan2(np.abs(go), np.abs(stay))
        pair = _on_pair(len(comp), low, bit)
        builder.inline(pair, comp)
        add_multiplexed_rz(builder, select, comp[bit], 2 * angle)
        builder.inline(pair.inverse, comp)
        cos, sin = np.cos(angle)[:, None], np.sin(angle)[:, None]
        turned = cos * rest[:, low] - sin * rest[:, high], sin * rest[:, low] + cos * rest[:, high]
        rest *= np.exp(2 * halves * angle[:, None, None])
        rest[:, low], rest[:, high] = turned
    _add_phases(builder, rest.conj(), objective)
    return builder.gate("multiplex")


def cosine_sine_gate(blocks: Array) -> Gate:
    """Multiplexes by the cosine-sine decomposition, in 2^(p-1)·(2^p + 1)·2^c CX on p qubits.

    Each of 2^p - 1 uniformly controlled gates hands its diagonal to the next; one diagonal ends it.
    """
    builder, select, comp = _registers(blocks)
    padded = _padded(blocks)
    # Here the components are the low bits of an index.
    wires = comp + select
    residual = np.ones(1 << len(wires), complex) if comp else padded.ravel()
    for bit, gates in _layers(padded):
        pairs = np.swapaxes(residual.reshape(-1, 2, 1 << bit), 1, 2).reshape(-1, 1, 2)
        left = add_uniformly_controlled(
            builder, wires[:bit] + wires[bit + 1 :], wires[bit], gates * pairs
        )
        residual = np.swapaxes(left.reshape(-1, 1 << bit, 2), 1, 2).ravel()
    add_diagonal(builder, wires, np.angle(residual))
    return builder.gate("multiplex")


def _layers(blocks: Array) -> Iterator[tuple[int, Array]]:
    """The uniformly controlled gates in order of time, each as a target and its blocks."""
    half = blocks.shape[1] // 2
    if half == 1:
        yield 0, blocks
    elif half:
        left, angles, right = cosine_sine(blocks)
        cos, sin = np.cos(angles).ravel(), np.sin(angles).ravel()
        yield from _layers(right.reshape(-1, half, half))
        yield qubits_for(half), np.stack([cos, -sin, sin, cos], axis=1).reshape(-1, 2, 2)
        yield from _layers(left.reshape(-1, half, half))


def _registers(blocks: Array) -> tuple[Builder, list[int], list[int]]:
    select, qubits = qubits_for(len(blocks)), qubits_for(blocks.shape[1])
    return Builder(select + qubits), list(range(select)), list(range(select, select + qubits))


def _padded(blocks: Array) -> Array:
    components = blocks.shape[1]
    padded = np.tile(np.eye(1 << qubits_for(components), dtype=complex), (len(blocks), 1, 1))
    padded[:, :components, :components] = blocks
    return padded


def _add_phases(builder: Builder, blocks: Array, objective: Objective) -> None:
    """Applies the blocks' diagonals. Unused states take the phases that need no more parities."""
    components = blocks.shape[1]
    states = np.arange(1 << qubits_for(components))
    signs = 1 - 2 * parities(states, states[:components])
    spread = np.rint(signs @ np.linalg.inv(signs[:components]))
    phases = spread @ np.angle(np.einsum("sii->is", blocks))
    builder.inline(diagonal_gate(phases.ravel(), objective), range(builder.qubits))


def _eliminations(components: int) -> Iterator[tuple[int, int, int]]:
    """(column, row kept, row zeroed), along the tree that joins a state to it less its top bit."""
    for column in range(components - 1, 0, -1):
        spine = [column]
        while spine[-1]:
            spine.append(_parent(spine[-1]))
        for row in range(column - 1, 0, -1):
            if row not in spine:
                yield column, _parent(row), row
        for kept in reversed(spine[:-1]):
            yield column, kept, _parent(kept)


def _parent(state: int) -> int:
    return state ^ 1 << state.bit_length() - 1


def _on_pair(qubits: int, low: int, bit: int) -> Gate:
    """A gate that takes Y to Z on two states that differ in one bit; a diagonal on the others."""
    controls = [qubit for qubit in range(qubits) if qubit != bit]
    gates = np.tile(np.eye(2, dtype=complex), (1 << len(controls), 1, 1))
    gates[gathered_bits(np.array(low), controls)] = _Y_TO_Z
    builder = Builder(qubits)
    add_uniformly_controlled(builder, controls, bit, gates)
    return builder.gate("pair")


def _add_special(builder: Builder, select: Sequence[int], target: int, blocks: Array) -> None:
    """Multiplexes one-qubit gates of determinant 1, in 2·2^c CX."""
    residual = add_uniformly_controlled(builder, select, target, blocks)
    # The determinant of the residual is a constant, times the sign of an odd number of CZ.
    determinants = residual.prod(axis=1)
    common = (np.angle(determinants[0]) + math.pi * ((determinants / determinants[0]).real < 0)) / 2
    add_diagonal(builder, select, common)
    add_multiplexed_rz(builder, select, target, 2 * np.angle(residual[:, 1] * np.exp(-1j * common)))


def _add_euler(builder: Builder, select: Sequence[int], target: int, blocks: Array) -> None:
    """Multiplexes one-qubit gates of determinant 1 as Rz·Ry·Rz, in 3·2^c rotations."""
    total, difference = -np.angle(blocks[:, 0, 0]), np.angle(blocks[:, 1, 0])
    add_multiplexed_rz(builder, select, target, total - difference)
    builder.add("sdg", target)
    builder.add("h", target)
    tilt = 2 * np.arctan2(np.abs(blocks[:, 1, 0]), np.abs(blocks[:, 0, 0]))
    add_multiplexed_rz(builder, select, target, tilt)
    builder.add("h", target)
    builder.add("s", target)
    add_multiplexed_rz(builder, select, target, total + difference)
