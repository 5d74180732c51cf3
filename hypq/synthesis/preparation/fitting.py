"""Fits a short circuit that sends one qubit of a few to |0⟩ on a given subspace.

The circuit is CZ gates with rotations after each. Disentangling a qubit on r vectors of w qubits is
r·2^(w-1) equations. A CZ brings two angles on real data, and four on complex data, which has twice
the equations: so about r·2^(w-2) of them suffice either way. Many layouts and starts are fitted
side by side, by Levenberg-Marquardt.
"""

from __future__ import annotations

from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.model.encoding import qubits_for
from hypq.model.formula import Array
from hypq.reuse import reusable

_CONVERGED = 1e-29
_BRIEF, _THOROUGH = 12, 50


class Layouts(NamedTuple):
    """Ansatz circuits, one a row, each of which is to disentangle its qubit in `targets`.

    Step p is a CZ on the qubits in the mask `couplings[p]`, if any, and then a rotation about
    `axes[p]`: Y on that qubit or, from `width` up, X.
    """

    width: int
    axes: Array
    couplings: Array
    targets: Array

    def take(self, rows: Array) -> Layouts:
        return Layouts(self.width, self.axes[rows], self.couplings[rows], self.targets[rows])


class Fit(NamedTuple):
    layouts: Layouts
    angles: Array
    leaks: Array

    def best(self, count: int) -> Fit:
        rows = np.argsort(np.maximum(self.leaks, _CONVERGED), kind="stable")[:count]
        return Fit(self.layouts.take(rows), self.angles[rows], self.leaks[rows])

    @property
    def target(self) -> int:
        return int(self.layouts.targets[0])

    def gate(self) -> Gate:
        width, axes, couplings, _ = self.layouts
        builder = Builder(width)
        for axis, coupling, angle in zip(axes[0], couplings[0], self.angles[0], strict=True):
            if coupling:
                builder.add("cz", *(qubit for qubit in range(width) if coupling >> qubit & 1))
            if angle:
                builder.add("ry" if axis < width else "rx", axis % width, angle=angle)
        return builder.gate("disentangle")


def fit(columns: Array, count: int, starts: int, hopeless: float) -> Fit:
    """The best circuit found with `count` CZ, for orthogonal columns whose norms are their weights.

    A fit that leaks more than `hopeless` halfway is not polished.
    """
    random = np.random.default_rng([count, starts, len(columns)])
    layouts = _layouts(qubits_for(len(columns)), count, starts, columns, random)
    angles = random.uniform(-np.pi, np.pi, layouts.axes.shape)
    # Weights that span decades make narrow valleys, so the columns that this many gates can
    # disentangle outright start with equal weights.
    norms = np.linalg.norm(columns, axis=0)
    disentangled = np.clip((2 * count + 1) // (len(columns) // 2), 1, len(norms))
    level = columns / np.maximum(norms, norms[disentangled - 1])
    found = _descend(layouts, angles, level, _BRIEF + count)
    found = _descend(found.layouts, found.angles, columns, _BRIEF).best(2)
    if found.leaks[0] > hopeless:
        return found.best(1)
    return _descend(found.layouts, found.angles, columns, _THOROUGH).best(1)


def with_clifford_angles(found: Fit, columns: Array, allowed: float) -> Fit:
    """Rounds angles to multiples of π/2, for as long as refitting the others keeps the leak low."""
    free = np.ones(found.angles.shape[1], bool)
    while free.any():
        nearest = np.round(found.angles[0] / (np.pi / 2)) * (np.pi / 2)
        order = np.argsort(np.where(free, abs(nearest - found.angles[0]), np.inf), kind="stable")
        fixing = np.eye(len(free), dtype=bool)[order[: min(8, free.sum())]]
        layouts = found.layouts.take(np.zeros(len(fixing), int))
        angles = np.where(fixing, nearest, found.angles)
        tried = _descend(layouts, angles, columns, _BRIEF, free & ~fixing)
        if tried.leaks.min() > allowed:
            break
        row = np.flatnonzero(tried.leaks <= allowed)[:1]
        found = Fit(found.layouts, tried.angles[row], tried.leaks[row])
        free &= ~fixing[row[0]]
    return found


def _layouts(
    width: int, count: int, starts: int, columns: Array, random: np.random.Generator
) -> Layouts:
    if count == 1:
        pairs = np.array(list(permutations(range(width), 2)) * (2 if width == 2 else 1))[:, None]
        targets = pairs[:, 0, 0]
    else:
        # Rounds of all pairs, shuffled: no pair comes so often that its angles are redundant.
        every = np.array(list(combinations(range(width), 2)))
        rounds = random.random((starts, 1, len(every))).argsort(axis=2)
        pairs = every[np.tile(rounds, count).reshape(starts, -1)[:, :count]]
        targets = pairs[np.arange(starts), -1, random.integers(2, size=starts)]
    first = np.broadcast_to(np.arange(width), (len(pairs), width))
    axes = np.hstack([first, pairs.reshape(len(pairs), -1)])
    couplings = np.zeros_like(axes)
    couplings[:, width::2] = (1 << pairs).sum(axis=2)
    # What follows a qubit's last CZ cannot affect the target, unless it is the target.
    later = np.triu(axes[:, :, None] == axes[:, None, :], 1).any(axis=2)
    useful = later | (axes == targets[:, None])
    for row in range(len(axes)):
        for step in np.flatnonzero(~useful[row]):
            axes[row, step] = -1
    if np.iscomplexobj(columns):
        axes = np.stack([np.where(axes < 0, -1, axes + width), axes], axis=2)
        couplings = np.stack([couplings, 0 * couplings], axis=2)
    return Layouts(width, axes.reshape(len(pairs), -1), couplings.reshape(len(pairs), -1), targets)


@cache
def _generators(width: int, real: bool) -> Array:
    """-iY and then -iX on each qubit; last, zero for a step with no rotation."""
    paulis = [np.array([[0.0, -1.0], [1.0, 0.0]]), *([] if real else [-1j * np.eye(2)[::-1]])]
    placed = [
        np.kron(np.kron(np.eye(1 << width - 1 - qubit), pauli), np.eye(1 << qubit))
        for pauli in paulis
        for qubit in range(width)
    ]
    return np.array([*placed, 0 * placed[0]])


@reusable
def _descend(
    layouts: Layouts, angles: Array, columns: Array, steps: int, free: Array | None = None
) -> Fit:
    size, states = len(columns), np.arange(len(columns))
    generators = _generators(layouts.width, not np.iscomplexobj(columns))[layouts.axes.T]
    masks = layouts.couplings.T[..., None, None]
    signs = np.where((masks > 0) & (states & masks == masks), -1.0, 1.0)
    # A gate has at most two entries a row, so only those are written.
    gates = np.zeros(generators.shape, generators.dtype)
    partners = states ^ 1 << (layouts.axes.T % layouts.width)[..., None]
    rows = np.arange(partners.size).reshape(partners.shape) * size
    diagonal, beside, entries = rows + states, rows + partners, gates.reshape(-1)
    still, turned = signs[..., 0, :], (generators * signs).reshape(-1)[beside]
    lost = np.nonzero(states >> layouts.targets[:, None] & 1)[1].reshape(len(angles), -1)
    leaking = np.eye(size, dtype=columns.dtype)[lost]
    forward = np.empty((*generators.shape[:3], columns.shape[1]), columns.dtype)
    backward = np.empty((*generators.shape[:2], size // 2, size), columns.dtype)
    movable = (layouts.axes >= 0) & (True if free is None else free)

    def linearise(at: Array) -> tuple[Array, Array, Array]:
        halves = at.T[..., None] / 2
        entries[diagonal], entries[beside] = np.cos(halves) * still, np.sin(halves) * turned
        state, backward[-1] = columns, leaking
        for step, gate in enumerate(gates):
            state = np.matmul(gate, state, out=forward[step])
        for step in range(len(gates) - 1, 0, -1):
            np.matmul(backward[step], gates[step], out=backward[step - 1])
        residual = (leaking @ state).reshape(len(at), -1).view(float)
        slopes = (backward @ (generators @ forward)).reshape(len(gates), len(at), -1).view(float)
        return residual, slopes.swapaxes(0, 1) * (movable[..., None] / 2), (residual**2).sum(axis=1)

    angles = np.where(layouts.axes < 0, 0.0, angles)
    residual, slopes, leaks = linearise(angles)
    damping, history = np.full(len(angles), 0.1), [np.inf] * 4
    identity = np.eye(angles.shape[1])
    for _ in range(steps):
        history.append(leaks.min())
        if history[-1] < _CONVERGED or (steps == _THOROUGH and history[-1] > 0.97 * history[-5]):
            break
        shift = (damping * leaks + 1e-15)[:, None, None] * identity
        step = np.linalg.solve(slopes @ slopes.mT + shift, slopes @ residual[..., None])
        tried = angles - step[..., 0]
        new = linearise(tried)
        better = new[2] < leaks
        for kept, fresh in zip((angles, residual, slopes, leaks), (tried, *new), strict=True):
            kept[better] = fresh[better]
        damping *= np.where(better, 0.4, 6.0)
    return Fit(layouts, angles, leaks)
