"""A beam search for reversible gates on a function's own inputs that make it cheaper.

Whatever scrambles the inputs is undone with the flag, so it is paid for once, where a gate inside
an oracle is paid for twice. A few such gates fold alike parts of a surface onto each other.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from hypq.circuit.builder import Builder
from hypq.model.formula import Array
from hypq.synthesis.arithmetic.toffoli import Cube, flip_relative
from hypq.synthesis.arithmetic.truth_tables import placed
from hypq.synthesis.regions.estimate import WORD_QUBITS, effort, estimates, values_of, words_of

SEARCHED_QUBITS = range(WORD_QUBITS, 13)
# The words that one search may look up, which takes a second or so.
_EFFORT = 1 << 28
_WIDEST_BEAM, _USUAL_DEPTH, _PATIENCE = 12, 24, 4
# Between rounds that try every move, this share of them, the best of the last round, is tried.
_SHORTLIST, _SHORT_ROUNDS = 8, 3


class Move(NamedTuple):
    """Where the cube holds, negates one target or exchanges two."""

    cube: Cube
    targets: tuple[int, ...]

    @property
    def cx(self) -> int:
        """An exchange under no control only renames the qubits."""
        return ((0, 1, 3), (0, 5))[len(self.targets) - 1][len(self.cube)]


class Arrangement(NamedTuple):
    """The function's truth table after some moves, and an estimate of the CX in all."""

    total: int
    moves: tuple[Move, ...]
    words: Array

    @property
    def values(self) -> Array:
        return values_of(self.words)


def add_moves(builder: Builder, moves: Sequence[Move], qubits: Sequence[int]) -> list[int]:
    """Appends the moves, up to phases. Returns the qubit that then holds each input."""
    qubits = list(qubits)
    for cube, targets in moves:
        first, last = qubits[targets[0]], qubits[targets[-1]]
        if not cube:
            qubits[targets[0]], qubits[targets[1]] = last, first
        elif first == last:
            flip_relative(builder, placed(cube, qubits), first)
        else:
            builder.cx(first, last)
            flip_relative(builder, (*placed(cube, qubits), (last, 1)), first)
            builder.cx(first, last)
    return qubits


def arranged(values: Array, moves: Sequence[Move]) -> Arrangement:
    """The function after the moves, with no search."""
    states = np.arange(len(values))
    for move in moves:
        values = values[states ^ _acts(move, states) * _mask(move)]
    words = words_of(values)
    total = int(estimates(words[:, None])[0]) + sum(move.cx for move in moves)
    return Arrangement(total, tuple(moves), words)


def searched(start: Arrangement) -> list[Arrangement]:
    """The best arrangement at each depth of the search, best first."""
    qubits = len(start.values).bit_length() - 1
    moves = _moves(qubits)
    usual = effort(qubits) * len(moves.all) * _USUAL_DEPTH // _SHORT_ROUNDS
    width = min(max(_EFFORT // usual, 1), _WIDEST_BEAM, start.total // 8 + 1)
    every = np.arange(len(moves.all))
    beam, found, seen = [(start, every)], [start], {start.words.tobytes()}
    left, stalled = _EFFORT, 0
    while beam and left > 0 and stalled < _PATIENCE:
        children = []
        for parent, shortlist in beam:
            tried = shortlist if (len(found) - 1) % (_SHORT_ROUNDS + 1) else every
            left -= len(tried) * effort(qubits)
            children += _children(parent, moves, tried, seen, width)
        beam = sorted(children, key=lambda child: child[0].total)[:width]
        stalled = (
            0 if beam and beam[0][0].total < min(each.total for each in found) else stalled + 1
        )
        found += [child for child, _ in beam[:1]]
    return sorted(found, key=lambda arrangement: arrangement.total)


class _Moves(NamedTuple):
    """Move m negates the bits `masks[kinds[m]]` of the states in column m of `acts`."""

    all: list[Move]
    cx: Array
    acts: Array
    kinds: Array
    masks: Array


def _children(
    parent: Arrangement, moves: _Moves, tried: Array, seen: set[bytes], count: int
) -> list[tuple[Arrangement, Array]]:
    """The best new arrangements one move on, each with the moves to try after it."""
    values = parent.values
    changes = words_of(values[np.arange(len(values)) ^ moves.masks[:, None]] ^ values).T
    changes = changes[:, moves.kinds[tried]] & moves.acts[:, tried]
    tried, changes = tried[changes.any(axis=0)], changes[:, changes.any(axis=0)]
    if not len(tried):
        return []
    tables = parent.words[:, None] ^ np.ascontiguousarray(changes)
    totals = estimates(tables) + moves.cx[tried] + sum(move.cx for move in parent.moves)
    order = np.argsort(totals, kind="stable")
    shortlist = tried[order[: len(moves.all) // _SHORTLIST]]
    children = []
    for best in order:
        if (words := tables[:, best].copy()).tobytes() not in seen:
            seen.add(words.tobytes())
            path = (*parent.moves, moves.all[tried[best]])
            children.append((Arrangement(int(totals[best]), path, words), shortlist))
        if len(children) == count:
            break
    return children


@cache
def _moves(qubits: int) -> _Moves:
    moves, states = list(_each_move(qubits)), np.arange(1 << qubits, dtype=np.uint16)
    acts = np.array([words_of(_acts(move, states)) for move in moves]).T
    masks, kinds = np.unique([_mask(move) for move in moves], return_inverse=True)
    return _Moves(moves, np.array([move.cx for move in moves]), acts, kinds, masks)


def _each_move(qubits: int) -> Iterator[Move]:
    for count, controls in product((1, 2), (0, 1, 2)):
        for targets in combinations(range(qubits), count) if 2 <= count + controls <= 3 else ():
            for used in combinations(sorted(set(range(qubits)) - set(targets)), controls):
                # A negated CX differs by an X, which changes no cost.
                for values in product((1,) if count + controls == 2 else (0, 1), repeat=controls):
                    yield Move(tuple(zip(used, values, strict=True)), targets)


def _mask(move: Move) -> int:
    return sum(1 << target for target in move.targets)


def _acts(move: Move, states: Array) -> Array:
    """Whether the move changes each state."""
    read = sum(1 << qubit for qubit, _ in move.cube)
    acts = states & read == sum(value << qubit for qubit, value in move.cube)
    return np.asarray(
        acts & (np.bitwise_count(states & _mask(move)) == 1) if move.targets[1:] else acts
    )
