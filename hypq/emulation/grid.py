"""A plan, applied to a state on the whole grid or on its working grid."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from hypq.emulation.kernels import kernel
from hypq.emulation.modes import evolve_spectrum, symbols
from hypq.ir.layout import band_modes
from hypq.ir.operations import Basis, Operation, Repeat
from hypq.ir.plan import Plan
from hypq.model.formula import Array

# What a call of NumPy costs, in amplitudes.
_OVERHEAD = 3000


def emulate(plan: Plan, state: Array, padding: bool = False) -> Array:
    """The state on the meshes at the final time, as a circuit with no approximation leaves it.

    `padding` is that of `Layout.restrict`.
    """
    layout = plan.layout
    state, grid = layout.extend(state), range(len(layout.axes))
    if _by_modes(plan):
        modes = evolve_spectrum(partial(symbols, plan), np.fft.fftn(state, axes=grid), layout.bands)
    elif layout.bands:
        band, modes = np.ix_(*map(band_modes, layout.bands)), np.zeros(state.shape, complex)
        modes[band] = emulate_bands(plan, np.fft.fftn(state, axes=grid)[band])
    else:
        return layout.restrict(_evolved(plan, state), padding)
    return layout.restrict(np.fft.ifftn(modes, axes=grid), padding)


def emulate_bands(plan: Plan, modes: Array) -> Array:
    """The bands' amplitudes at the final time, from the most negative mode up, on any grid."""
    layout, grid = plan.layout, range(len(plan.layout.axes))
    # A working position is the middle of a run of cells, and the modes refer to the first cell.
    turns = [
        band_modes(band) * (0.5**band - 1 / axis.period) / 2
        for band, axis in zip(layout.working_qubits, layout.axes, strict=True)
    ]
    centring = np.exp(2j * np.pi * np.asarray(sum(np.ix_(*turns))))[..., None]
    state = np.fft.ifftn(np.fft.ifftshift(modes * centring, grid), axes=grid)
    return np.asarray(
        np.fft.fftshift(np.fft.fftn(_evolved(plan, state), axes=grid), grid) / centring
    )


def _evolved(plan: Plan, state: Array) -> Array:
    """A state on the working positions, after each operation in turn."""
    layout, grid = plan.layout, range(len(plan.layout.axes))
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
    return np.tensordot(state, change(basis, None)[:components], (0, 1))


def emulation_work(plan: Plan) -> float:
    """About how many amplitudes an emulation updates, on the working grid if there is one."""
    layout = plan.layout
    if _by_modes(plan):
        return layout.size + _OVERHEAD
    passes = 1 + sum(kernel(op, layout).passes * uses for op, uses in plan.uses.items())
    return passes * (layout.working_size + _OVERHEAD)


def _by_modes(plan: Plan) -> bool:
    return plan.translation_invariant and not plan.layout.ancillas


def _in_order(repeat: Repeat) -> Iterator[Operation]:
    for _ in range(repeat.times):
        for item in repeat.items:
            yield from _in_order(item) if isinstance(item, Repeat) else (item,)
