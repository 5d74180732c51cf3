"""Walls as mirror images, made before the evolution and unmade after it."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import product

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.ir.layout import Extension
from hypq.model.encoding import qubits_for
from hypq.options import Objective
from hypq.synthesis.arithmetic.shift import add_constant
from hypq.synthesis.walsh import walsh_terms


def mirror_gate(axis: Extension, objective: Objective, offset: bool = True) -> Gate:
    """Adds the mirror images: |j, k⟩ → (|j, k⟩ + sign_k·|2L-1-j, k⟩)/√2 for each mirror.

    On L = 2ⁿ positions an image is the complement, at n CX and a controlled sign. Other lengths
    are centred in the register first, by two additions. `offset` first moves the domain to its
    place among the padding.
    """
    comp = qubits_for(len(axis.mirrors[0])) if axis.mirrors else 0
    builder = Builder(axis.qubits + comp)
    if offset and axis.offset:
        _add(builder, axis.mesh.qubits, axis.offset, objective)
    for number, signs in enumerate(axis.mirrors):
        top = axis.mesh.qubits + number
        gap = (1 << top) - (axis.length << number)
        _add(builder, top, gap, objective)
        builder.add("h", top)
        for q in range(top):
            builder.cx(top, q)
        _controlled_signs(builder, top, range(axis.qubits, builder.qubits), signs)
        _add(builder, top + 1, -gap, objective)
    if not axis.mirrors:
        return builder.gate("place", "moves the domain to its place among the padding")
    return builder.gate("mirror", "adds the mirror image behind a wall")


def _add(builder: Builder, qubits: int, value: int, objective: Objective) -> None:
    if value:
        builder.call(add_constant(qubits, value % (1 << qubits), objective), range(qubits))


def _controlled_signs(
    builder: Builder, control: int, labels: Sequence[int], signs: Sequence[int]
) -> None:
    odd = np.array(signs) < 0
    parities = sorted(range(1 << len(labels)), key=int.bit_count)
    for mask, flipped in product(parities, (0, 1)):
        if np.array_equal((np.bitwise_count(np.arange(len(odd)) & mask) + flipped) % 2, odd):
            builder.turn(control, Fraction(flipped, 2))
            for bit, label in enumerate(labels):
                if mask >> bit & 1:
                    builder.add("cz", control, label)
            return
    halves: list[Fraction | None] = [Fraction(int(is_odd), 2) for is_odd in odd]
    halves += [None] * ((1 << len(labels)) - len(halves))
    # With y a parity of the label, control·(-1)^y = (y ⊕ control) - y.
    for mask, turns in sorted(walsh_terms(halves).items()):
        members = [label for bit, label in enumerate(labels) if mask >> bit & 1]
        if not members:
            builder.turn(control, turns)
            continue
        steps = [*members[1:], control]
        for q in steps:
            if q == control:
                builder.turn(members[0], -turns)
            builder.cx(q, members[0])
        builder.turn(members[0], turns)
        for q in reversed(steps):
            builder.cx(q, members[0])
