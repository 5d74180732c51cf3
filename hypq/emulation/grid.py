"""A plan, applied to a state on the whole grid."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from hypq.emulation.kernels import kernel
from hypq.emulation.modes import evolve_spectrum, symbols
from hypq.ir.operations import Basis, Operation, Repeat
from hypq.ir.plan import Plan
from hypq.model.formula import Array

# What a call of NumPy costs, in amplitudes.
_OVERHEAD = 3000


def emulate(plan: Plan, state: Array) -> Array:
    """The state on the meshes at the final time, as a circuit with no approximation leaves it."""
    layout = plan.layout
    state, grid = layout.extend(state), range(len(layout.axes))
    if _by_modes(plan):
        modes = evolve_spectrum(partial(symbols, plan), np.fft.fftn(state, axes=grid), layout.bands)
        return layout.restrict(np.fft.ifftn(modes, axes=grid))
    actions = {op: kernel(op, layout).on_grid() for op in plan.uses}
    components, labels = layout.encoding.components, layout.labels

    @cache
    def change(source: Basis | None, target: Basis | None) -> Array:
        old, new = (np.eye(labels) if b is None else b.vectors for b in (source, target))
        return np.asarray(new[:labels].conj().T @ old[:labels])

    basis: Basis | None = None
    state = np.pad(np.moveaxis(state, -1, 0), [(0, labels - components)] + [(0, 0)] * len(grid))
    for op in _in_order(plan.evolution):
        if op.basis is not basis:
            changed = change(basis, op.basis) @ state.reshape(len(state), -1)
            state, basis = changed.reshape(-1, *state.shape[1:]), op.basis
        state = actions[op](state)
    return layout.restrict(np.tensordot(state, change(basis, None)[:components], (0, 1)))


def emulation_work(plan: Plan) -> float:
    """About how many amplitudes `emulate` updates."""
    passes = 1.0
    if not _by_modes(plan):
        passes += sum(kernel(op, plan.layout).passes * uses for op, uses in plan.uses.items())
    return passes * (plan.layout.size + _OVERHEAD)


def _by_modes(plan: Plan) -> bool:
    return plan.translation_invariant and not plan.layout.ancillas


def _in_order(repeat: Repeat) -> Iterator[Operation]:
    for _ in range(repeat.times):
        for item in repeat.items:
            yield from _in_order(item) if isinstance(item, Repeat) else (item,)
