"""The cheapest exact circuit for a unitary or an isometry.

Inside this module a matrix is square and complex. A column of zeros is an input that never occurs.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, islice

import numpy as np

from hypq.circuit.bits import bits_of
from hypq.circuit.builder import Builder
from hypq.circuit.cost import cheapest, cost, price, rank
from hypq.circuit.gates import Gate
from hypq.model.encoding import qubits_for
from hypq.model.formula import Array
from hypq.options import Objective
from hypq.reuse import reusable
from hypq.synthesis.rotations.beam_search import MAX_QUBITS, BeamSearch
from hypq.synthesis.rotations.diagonal import add_multiplexed_rz
from hypq.synthesis.rotations.gray_code import gray_code
from hypq.synthesis.rotations.matrices import (
    NOISE,
    checked_isometry,
    completed,
    dagger,
    eigenvectors,
)
from hypq.synthesis.rotations.multiplexer import multiplexed_unitary
from hypq.synthesis.rotations.multiplexer_gates import cosine_sine_gate
from hypq.synthesis.rotations.one_qubit import add_one_qubit, fused, joined
from hypq.synthesis.rotations.permutation import permutation_gate
from hypq.synthesis.rotations.shannon import generic_price, shannon_cx, shannon_gate
from hypq.synthesis.rotations.statevector import performs
from hypq.synthesis.rotations.two_qubit import two_cx_phases, two_qubit_gate

_SEARCH_RESULTS = 6
_GIVENS_QUBITS = 4


def unitary_gate(matrix: Array, objective: Objective) -> Gate:
    """Synthesises a unitary or an isometry, global phase included. Missing columns are free.

    A matrix without structure takes about `shannon_cx` CX.
    """
    size = 1 << qubits_for(len(matrix))
    columns = np.zeros((size, size), complex)
    columns[: matrix.shape[0], : matrix.shape[1]] = checked_isometry(matrix)
    return replace(_cheapest(columns, objective), name="rotate")


def carrying_gate(
    sources: Array, targets: Array, objective: Objective, known: Gate | None = None
) -> Gate:
    """A gate that takes one isometry to another: `known`, unless there is a cheaper one.

    Isometries without structure take about `shannon_cx` CX.
    """
    if _fills_its_rows(sources):
        return _cheapest(targets @ dagger(sources) + 0j, objective, known)
    if _fills_its_rows(targets):
        return carrying_gate(targets, sources, objective, known and known.inverse).inverse
    return _cheapest(completed(targets) @ dagger(completed(sources)), objective, known)


def _fills_its_rows(isometry: Array) -> bool:
    """Whether the isometry spans all basis states that it touches, so that the others are free."""
    return bool((np.abs(isometry).max(axis=1) > NOISE).sum() == isometry.shape[1])


@reusable
def _cheapest(columns: Array, objective: Objective, known: Gate | None = None) -> Gate:
    qubits = qubits_for(len(columns))
    if qubits <= 1:
        builder = Builder(qubits)
        if qubits:
            add_one_qubit(builder, 0, _filled(columns))
        else:
            builder.global_phase(np.angle(columns[0, 0]))
        return builder.gate("rotate")
    gates = [known] if known else []
    if factored := _factored(columns, objective):
        gates.append(factored)
    else:
        gates += _structured(columns, objective)
        fewest = min([shannon_cx(qubits), *(cost(gate).cx for gate in gates)])
        if qubits <= MAX_QUBITS and not _permutes(columns):
            gates += _searched(columns, objective, fewest - (objective == "cx"))
    # Special cases are recognised within rounding, so each candidate must prove itself.
    gates.sort(key=lambda gate: rank(gate, objective))
    proven = (gate for gate in gates if gate is known or _matches(gate, columns))
    best = next(map(fused, proven), None)
    if best and (qubits == 2 or price(best, objective) < generic_price(qubits, objective)):
        return best
    unitary = _filled(columns)
    generic = shannon_gate(unitary) if qubits > 2 else None
    generic = generic or fused(cosine_sine_gate(unitary[None]))
    return cheapest([best, generic], objective) if best else generic


def _matches(gate: Gate, columns: Array) -> bool:
    given = _given(columns)
    return performs(gate, np.eye(len(columns))[:, given], columns[:, given])


def _given(columns: Array) -> Array:
    return np.asarray(np.linalg.norm(columns, axis=0) > 0.5)


def _permutes(columns: Array) -> bool:
    return bool((np.abs(columns) > NOISE).sum(axis=0).max() == 1)


def _filled(columns: Array) -> Array:
    order = np.argsort(~_given(columns), kind="stable")
    back = np.argsort(order)
    return completed(columns[np.ix_(order, order[: _given(columns).sum()])])[np.ix_(back, back)]


def _split(columns: Array, low: list[int]) -> tuple[list[int], Array]:
    """The other qubits, and the matrix as [their row, their column, low row, low column]."""
    qubits = qubits_for(len(columns))
    high = [qubit for qubit in range(qubits) if qubit not in low]
    axes = [side * qubits - 1 - q for part in (high, low) for side in (1, 2) for q in part[::-1]]
    tiles = columns.reshape((2,) * 2 * qubits).transpose(axes)
    return high, tiles.reshape(1 << len(high), 1 << len(high), 1 << len(low), 1 << len(low))


def _factored(columns: Array, objective: Objective) -> Gate | None:
    """Synthesises a tensor product factor by factor. None if the matrix is not one."""
    qubits = qubits_for(len(columns))
    for count in range(1, qubits // 2 + 1):
        for low in map(list, combinations(range(qubits), count)):
            high, tiles = _split(columns, low)
            largest = np.unravel_index(np.argmax(np.abs(tiles).round(9)), tiles.shape)
            outer, inner = tiles[:, :, largest[2], largest[3]], tiles[largest[:2]]
            inner = inner / tiles[largest]
            if np.abs(np.multiply.outer(outer, inner) - tiles).max() < NOISE:
                scale = np.linalg.norm(inner[:, largest[3]])
                builder = Builder(qubits)
                builder.inline(_cheapest(inner / scale, objective), low)
                builder.inline(_cheapest(outer * scale, objective), high)
                return builder.gate("rotate")
    return None


def _structured(columns: Array, objective: Objective) -> Iterator[Gate]:
    qubits = qubits_for(len(columns))
    if _permutes(columns):
        yield permutation_gate(columns, objective)
    rows, inputs = np.nonzero(np.abs(columns) > NOISE)
    targets = list(bits_of(int(np.bitwise_or.reduce(rows ^ inputs))))
    if 0 < len(targets) < qubits:
        controls, tiles = _split(columns, targets)
        blocks = np.array([_filled(tiles[state, state]) for state in range(len(tiles))])
        selected = [multiplexed_unitary(blocks, objective)]
        if len(controls) == 1 and len(targets) > 1:
            selected.append(_demultiplexed(blocks, objective))
        for gate in selected:
            builder = Builder(qubits)
            builder.inline(gate, controls + targets)
            yield builder.gate("rotate")
    if qubits == 2:
        yield from _two_qubit(columns)
    # Givens rotations take many CX, but no more arbitrary rotations than there are parameters.
    if objective == "t" and qubits <= _GIVENS_QUBITS:
        yield multiplexed_unitary(_filled(columns)[None], objective)
    if qubits <= 3 or (rows != inputs).sum() <= 2 * qubits + len(columns):
        yield gray_code(_filled(columns))


def _demultiplexed(blocks: Array, objective: Objective) -> Gate:
    """Synthesises A ⊕ B, selected by qubit 0, as V·(D ⊕ D†)·W: two unitaries and 2^p CX."""
    first, second = blocks
    after = eigenvectors(first @ dagger(second))
    angles = np.angle((dagger(after) @ first @ dagger(second) @ after).diagonal())
    before = np.exp(0.5j * angles)[:, None] * dagger(after) @ second
    builder = Builder(1 + qubits_for(len(first)))
    targets = range(1, builder.qubits)
    builder.inline(_cheapest(before, objective), targets)
    add_multiplexed_rz(builder, targets, 0, -angles)
    builder.inline(_cheapest(after, objective), targets)
    return builder.gate("rotate")


def _two_qubit(columns: Array) -> Iterator[Gate]:
    unitary = _filled(columns)
    yield two_qubit_gate(unitary)
    for free in np.flatnonzero(~_given(columns))[-1:]:
        # Up to one-qubit gates, a phase on one state is exp(iψ·ZZ) at a quarter of the angle.
        unitary[:, free] *= two_cx_phases(unitary)[free] ** 4
        yield two_qubit_gate(unitary)


def _searched(columns: Array, objective: Objective, limit: int) -> Iterator[Gate]:
    """Circuits from the beam search: a permutation, and then Givens rotations."""
    given = _given(columns)
    search = BeamSearch(columns[:, given], range(given.sum()), limit)
    compact = (state for _, state in search if (state.labels >= 0).sum() == given.sum())
    for state in islice(compact, _SEARCH_RESULTS):
        rest = np.zeros_like(columns)
        rest[:, given] = state.vectors
        gate = joined([permutation_gate(rest, objective), state.gate().inverse])
        if _matches(gate, columns):
            search.limit = min(search.limit, cost(gate).cx - (objective == "cx"))
            yield gate
