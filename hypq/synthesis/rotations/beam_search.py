"""A beam search for short circuits that put classes of vectors on separate basis states.

A move is a layer of Givens rotations, each of which zeroes a class on a state exactly. The guide
is the number of classes on each state. Whatever phases, order and mixing within a class come out
are kept.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.model.encoding import qubits_for
from hypq.model.formula import Array
from hypq.reuse import reusable
from hypq.synthesis.rotations.labellings import EMPTY
from hypq.synthesis.rotations.matrices import NOISE, sparse_basis
from hypq.synthesis.rotations.moves import Move, moves_on
from hypq.synthesis.rotations.one_qubit import fused
from hypq.synthesis.rotations.statevector import FIXED

MAX_QUBITS = 5

# The states expanded at one number of CX, then after each round of moves that cost none.
_BEAMS = (4, 2, 1, 1)
# On the largest registers an expansion is dear, so the search is greedy.
_NARROW_BEAMS = (1, 1)
_EXPANSIONS = 120
_SHORTLIST = 3
_AXES = 12
_NEAR_LABELLINGS = 100
# Beside its conflicts, a state is marked down for spreading a class and for a poor labelling.
_SPREAD = 0.2
_MISFIT = 0.5
# The search gives up after this many CX without a new best score.
_PATIENCE = 10
_DENSE_CX = 3
# A weight that is predicted to be below this counts as zero.
_ZEROED = 1e-14


@dataclass(frozen=True, eq=False)
class SearchNode:
    """The vectors after a sequence of moves, and each class's weight on each basis state."""

    vectors: Array
    weights: Array
    steps: tuple[tuple[Move, Array], ...] = ()

    @cached_property
    def done(self) -> bool:
        return bool((self.weights > NOISE**2).sum(axis=1).max() <= 1)

    @property
    def labels(self) -> Array:
        return np.where(self.weights.max(axis=1) > NOISE**2, self.weights.argmax(axis=1), EMPTY)

    def gate(self) -> Gate:
        builder = Builder(qubits_for(len(self.vectors)))
        for move, blocks in self.steps:
            move.add_to(builder, blocks)
        return fused(builder.gate("rotate"))


class _Offer(NamedTuple):
    score: float
    parent: SearchNode
    move: Move
    blocks: Array


class BeamSearch:
    """Yields (CX, node) for circuits that separate the classes, by rising CX up to `limit`.

    The limit may be lowered meanwhile. With a table of wanted labellings, it leans towards them and
    goes on to permute states. It expands a bounded number of nodes, so it may find nothing.
    """

    def __init__(
        self, vectors: Array, classes: Sequence[int], limit: float, wanted: Array | None = None
    ) -> None:
        self.limit = limit
        self._members = np.eye(max(classes) + 1)[list(classes)]
        vectors, self._tracked = _tracked(vectors, self._members)
        self._start = self._state(vectors, ())
        self._moves = moves_on(qubits_for(len(vectors)))
        self._offers: defaultdict[int, list[_Offer]] = defaultdict(list)
        self._seen: set[bytes] = set()
        self._wanted = None
        if wanted is not None:
            marks = wanted[:, :, None] == np.arange(max(classes) + 1)
            self._wanted = marks.reshape(len(wanted), -1).astype(np.float32)
        occupied = np.abs(vectors).max(axis=1) > NOISE
        if len(vectors) > 4 and np.abs(self._projectors(vectors[occupied])).min() > NOISE:
            self.limit = min(limit, _DENSE_CX)

    def __iter__(self) -> Iterator[tuple[int, SearchNode]]:
        beams = _NARROW_BEAMS if len(self._start.vectors) == 1 << MAX_QUBITS else _BEAMS
        spent, progress, lowest, expanded = 0, 0, np.inf, 0
        while spent <= min(self.limit, progress + _PATIENCE) and expanded < _EXPANSIONS:
            for width in beams if spent else (0, *beams):
                beam = self._select(spent, width) if width else self._scored([self._start])
                expanded += len(beam)
                for score, misfits, state in beam:
                    if score < lowest:
                        lowest, progress = score, spent
                    if state.done:
                        yield spent, state
                        self._offer_flips(state, misfits, spent, score)
                    self._offer_rotations(state, spent, score)
            spent += 1

    def fits(self, state: SearchNode) -> bool:
        """Whether the state has one of the wanted labellings."""
        return bool(self._scored([state])[0][1].min() < 1e-3)

    def _state(self, vectors: Array, steps: tuple[tuple[Move, Array], ...]) -> SearchNode:
        return SearchNode(vectors, np.abs(vectors) ** 2 @ self._members, steps)

    def _projectors(self, vectors: Array) -> Array:
        return np.asarray((vectors[:, None] * vectors.conj()) @ self._tracked)

    def _scored(self, states: Sequence[SearchNode]) -> list[tuple[float, Array, SearchNode]]:
        """Scores the nodes, best first, each with its weight outside each wanted labelling."""
        weights = np.array([state.weights for state in states])
        misfits = np.zeros((len(states), 1))
        if self._wanted is not None:
            flat = weights.reshape(len(states), -1).astype(np.float32)
            misfits = len(self._members) - flat @ self._wanted.T
        conflicts = _conflicts(np.abs([state.vectors for state in states]) ** 2 @ self._tracked)
        scores = (conflicts.sum(axis=1) + _MISFIT * misfits.min(axis=1)).round(3)
        return [(scores[i], misfits[i], states[i]) for i in np.argsort(scores, kind="stable")]

    def _select(self, spent: int, width: int) -> list[tuple[float, Array, SearchNode]]:
        states: list[SearchNode] = []
        offers = sorted(self._offers.pop(spent, []), key=lambda offer: offer.score)
        for _, parent, move, blocks in offers[: 2 * _SHORTLIST * width]:
            state = self._state(move.after(blocks, parent.vectors), (*parent.steps, (move, blocks)))
            key = state.weights.round(7).tobytes()
            if key not in self._seen:
                self._seen.add(key)
                states.append(state)
            if len(states) == _SHORTLIST * width:
                break
        return self._scored(states)[:width] if states else []

    def _offer_rotations(self, state: SearchNode, spent: int, score: float) -> None:
        blocks, gains = _zeroing_blocks(self._projectors(state.vectors))
        if len(blocks) == 1:
            return
        moves = self._moves
        by_group = (moves.incidence @ gains).round(3)
        picks = by_group.argmax(axis=1)
        totals = np.add.reduceat(by_group[np.arange(len(picks)), picks], moves.starts[:-1])
        for i in moves.promising(totals, self.limit - spent, _BEAMS[0]):
            chosen = blocks[picks[moves.starts[i] : moves.starts[i + 1]]]
            offer = _Offer(round(score - float(totals[i]), 3), state, moves.each[i], chosen)
            self._offers[spent + offer.move.cx].append(offer)

    def _offer_flips(self, state: SearchNode, misfits: Array, spent: int, score: float) -> None:
        """Toffoli-like moves that bring the labels nearer to a wanted labelling."""
        if self._wanted is None or misfits.min() < 1e-3:
            return
        moves = self._moves
        close = np.flatnonzero(misfits < misfits.min() + 1.01)
        near = close[np.argsort(misfits[close].round(3), kind="stable")[:_NEAR_LABELLINGS]]
        flipped = state.weights.astype(np.float32)[moves.swapped].reshape(len(moves.swapped), -1)
        left = (len(self._members) - (flipped @ self._wanted[near].T).max(axis=1)).round(3)
        gains = misfits.min() - np.minimum.reduceat(left, moves.starts[:-1])
        for i in moves.promising(gains, self.limit - spent, _BEAMS[0]):
            blocks = np.tile(np.eye(2), (len(moves.each[i].pairs), 1, 1))
            blocks[np.argmin(left[moves.starts[i] : moves.starts[i + 1]])] = FIXED["x"]
            offer = _Offer(
                round(score - _MISFIT * float(gains[i]), 3), state, moves.each[i], blocks
            )
            self._offers[spent + offer.move.cx].append(offer)


def _tracked(vectors: Array, members: Array) -> tuple[Array, Array]:
    """Sparse vectors within each class, and the sets of them that the search follows.

    Following them one by one shows when a move entangles a class with itself. The largest class is
    followed as a whole, since it is what remains once the others are apart.
    """
    vectors = vectors + 0j
    for inside in members.T > 0:
        vectors[:, inside] = sparse_basis(vectors[:, inside])
    settled = ((np.abs(vectors) ** 2 @ members) ** 2).sum(axis=0).round(9)
    whole = members[:, np.lexsort((settled, members.sum(axis=0)))[-1]]
    return vectors, np.column_stack([np.eye(len(whole))[:, whole == 0], whole])


def _conflicts(weights: Array) -> Array:
    """Scores each basis state by how many classes, on the last axis, have weight on it."""
    count = (weights > _ZEROED) @ np.ones(weights.shape[-1])
    return np.asarray(np.maximum(count - 1, 0) + _SPREAD * count)


@reusable
def _zeroing_blocks(projectors: Array) -> tuple[Array, Array]:
    """One-qubit gates, the identity first, and how far each lowers each pair of states' score.

    On a pair of states a class is a Bloch vector. If that is pure, turning it onto the Z axis
    zeroes the class on one of the two.
    """
    size = len(projectors)
    weights = np.einsum("rrc->rc", projectors).real
    mean = ((weights[:, None] + weights) / 2).reshape(size * size, -1)
    z = ((weights[:, None] - weights) / 2).reshape(mean.shape)
    xy = (projectors.conj() * (1 - np.eye(size))[..., None]).reshape(mean.shape)
    oblique = np.abs(xy)
    pure = (oblique > NOISE) & (mean**2 - oblique**2 - z**2 < _ZEROED)
    lengths = np.hypot(z[pure], oblique[pure])
    up, side = z[pure] / lengths, xy[pure] / lengths
    # Of an axis's two ends, take the one that needs the smaller turn.
    sign = np.sign(np.where(np.abs(up) > NOISE, up, side.real + 1e-3 * side.imag + NOISE))
    up, side = up * sign, side * sign
    _, firsts, counts = np.unique(side.round(9), return_index=True, return_counts=True)
    kept = firsts[np.lexsort((firsts, -counts))[:_AXES]]
    up, side = np.append(1, up[kept]), np.append(0, side[kept])
    turned = z * up[:, None, None] + (xy * side.conj()[:, None, None]).real
    after = _conflicts(mean + turned) + _conflicts(mean - turned)
    cos = np.sqrt((1 + up) / 2)
    sin = side / (2 * cos)
    blocks = np.array([[cos, sin.conj()], [-sin, cos]]).transpose(2, 0, 1)
    return blocks, (after[0] - after).T.astype(np.float32)
