"""What each operation does to the amplitudes, in the operation's own basis."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple, assert_never

import numpy as np

from hypq.emulation.walk import bounce, region_phases
from hypq.ir.layout import Layout, mode_numbers
from hypq.ir.operations import (
    Bounce,
    Diagonal,
    Givens,
    Operation,
    Phase,
    Propagator,
    RegionPhases,
    Shift,
)
from hypq.ir.profiles import profile_values
from hypq.model.dispersion.harmonics import monomial
from hypq.model.formula import Array

Action = Callable[[Array], Array]

# The passes over the state that a Fourier transform and its inverse are worth.
_TRANSFORM_PASSES = 4


class Kernel(NamedTuple):
    """An operation's two forms.

    `on_grid` makes its action on a state indexed [label, position on each axis…], which may be
    overwritten, at the cost of `passes` over it. Where the operation varies along no axis,
    `on_modes` gives its matrix on the components minus the identity, shaped (m, m, modes), for each
    column of mode numbers.
    """

    on_grid: Callable[[], Action]
    on_modes: Action | None
    passes: float


def kernel(op: Operation, layout: Layout) -> Kernel:
    match op:
        case Shift():
            if op.profile is not None:
                return Kernel(partial(_shifting, op, layout), None, _TRANSFORM_PASSES)
            if layout.bands is None and all(cells.denominator == 1 for cells in op.amounts):
                return Kernel(partial(_rolling, op), partial(_shift_change, op, layout), 0.5)
            action = partial(_shifting, op, layout)
            return Kernel(action, partial(_shift_change, op, layout), _TRANSFORM_PASSES)
        case Phase() if op.powers:
            change = partial(_dispersion_change, op, layout)
            return Kernel(partial(_dispersing, op, layout), change, _TRANSFORM_PASSES)
        case Phase():
            radians = np.array(op.amounts, float)[list(op.basis.spaces), None]
            change = partial(_constant_change, op, layout, radians)
            return Kernel(partial(_turning, op, layout), None if op.varies_along else change, 1)
        case Diagonal():
            radians = -op.angles.values.reshape(-1, len(op.basis.spaces))[:1].T
            change = partial(_constant_change, op, layout, radians)
            action = partial(_multiplying, op, layout)
            return Kernel(action, None if op.varies_along else change, 0.5)
        case Givens():
            return Kernel(partial(_rotating, op, layout), None, 1)
        case RegionPhases():
            return Kernel(partial(region_phases, op), None, 0.5)
        case Bounce():
            return Kernel(partial(bounce, op), None, 0.5)
        case Propagator():
            action = partial(_propagating, op, layout)
            return Kernel(action, partial(_propagator_change, op), _TRANSFORM_PASSES)
        case _:
            assert_never(op)


def _change(op: Shift | Phase | Diagonal, layout: Layout, radians: Array) -> Array:
    """V·exp(-i·radians)·V† - 1, from a row of radians for each label."""
    vectors = op.basis.vectors[: layout.encoding.components]
    projectors = vectors[:, None, :] * vectors.conj()[None, :, :]
    return np.asarray(projectors @ np.expm1(-1j * radians))


def _constant_change(op: Phase | Diagonal, layout: Layout, radians: Array, modes: Array) -> Array:
    return np.repeat(_change(op, layout, radians), modes.shape[1], axis=-1)


def _shift_change(op: Shift, layout: Layout, modes: Array) -> Array:
    return _change(op, layout, _shift_radians(op, layout, modes[op.axis]))


def _shift_radians(op: Shift, layout: Layout, modes: Array) -> Array:
    periods = [cells / layout.axes[op.axis].period for cells in op.amounts]
    fractions = np.array([float(each - round(each)) for each in periods])
    return np.asarray(2 * np.pi * np.outer(fractions[list(op.basis.spaces)], modes))


def _dispersion_change(op: Phase, layout: Layout, modes: Array) -> Array:
    return _change(op, layout, _dispersion_radians(op, modes))


def _dispersion_radians(op: Phase, modes: Iterable[Array]) -> Array:
    amounts = np.array(op.amounts, float)[list(op.basis.spaces)]
    return np.asarray(np.multiply.outer(amounts, monomial(modes, op.powers)))


def _propagator_change(op: Propagator, modes: Array) -> Array:
    return np.asarray((op.unitaries(modes) - np.eye(len(op.constant))).transpose(1, 2, 0))


def _rolling(op: Shift) -> Action:
    moves = [(label, int(op.amounts[space])) for label, space in enumerate(op.basis.spaces)]

    def act(state: Array) -> Array:
        for label, cells in moves:
            if cells:
                state[label] = np.roll(state[label], cells, op.axis)
        return state

    return act


def _shifting(op: Shift, layout: Layout) -> Action:
    along, modes = 1 + op.axis, mode_numbers(layout.working_shape[op.axis])
    others = [1 + axis for axis in range(len(layout.axes)) if axis != op.axis]
    if op.profile is None:
        radians = np.expand_dims(_shift_radians(op, layout, modes), others)
    else:
        periods = np.array(op.amounts, float)[list(op.basis.spaces)] / layout.axes[op.axis].period
        radians = np.expand_dims(2 * np.pi * np.outer(periods, modes), others)
        radians = radians * profile_values(op.profile, op.odd, layout)
    phases = np.exp(-1j * radians)
    return lambda state: np.fft.ifft(np.fft.fft(state, axis=along) * phases, axis=along)


def _dispersing(op: Phase, layout: Layout) -> Action:
    along = [1 + axis for axis in op.disperses_along]
    phases = np.exp(-1j * _dispersion_radians(op, np.ix_(*map(mode_numbers, layout.working_shape))))
    return lambda state: np.fft.ifftn(np.fft.fftn(state, axes=along) * phases, axes=along)


def _propagating(op: Propagator, layout: Layout) -> Action:
    grid = range(1, 1 + len(layout.axes))
    modes = np.meshgrid(*(mode_numbers(axis.period) for axis in layout.axes), indexing="ij")
    unitaries = op.unitaries(np.reshape(modes, (len(modes), -1)))

    def act(state: Array) -> Array:
        values = np.fft.fftn(state, axes=grid).reshape(len(state), -1)
        return np.fft.ifftn(
            np.einsum("kij,jk->ik", unitaries, values).reshape(state.shape), axes=grid
        )

    return act


def _turning(op: Phase, layout: Layout) -> Action:
    axes = layout.axes
    profile = 1.0 if op.profile is None else profile_values(op.profile, op.odd, layout)
    radians = np.array(op.amounts, float)[list(op.basis.spaces)]
    phases = np.exp(-1j * radians.reshape(-1, *[1] * len(axes)) * profile)
    if not op.asymmetric:
        return lambda state: np.asarray(state * phases)
    # The signs that take a state in an image back to the domain, where the phase is defined.
    images: Array = np.ones(1)
    for number, axis in enumerate(axes):
        signs = np.ones((axis.length, layout.encoding.components))
        for mirror in axis.mirrors:
            signs = np.concatenate([signs, signs[::-1] * mirror])
        images = images * np.expand_dims(signs.T, [1 + a for a in range(len(axes)) if a != number])
    vectors = op.basis.vectors

    def mirrored(state: Array) -> Array:
        return np.tensordot(vectors.conj().T, np.tensordot(vectors, state, 1) * images, 1)

    return lambda state: mirrored(mirrored(state) * phases)


def _multiplying(op: Diagonal, layout: Layout) -> Action:
    angles = op.angles.at([np.arange(axis.period) for axis in layout.axes])
    phases = np.exp(1j * np.moveaxis(angles, -1, 0))
    return lambda state: np.asarray(state * phases)


def _rotating(op: Givens, layout: Layout) -> Action:
    along, pairs = 1 + op.axis, layout.axes[op.axis].period // 2
    counts = [pairs if a == op.axis else axis.period for a, axis in enumerate(layout.axes)]
    angles = np.moveaxis(op.angles.at(list(map(np.arange, counts))), -1, 0)
    labels = [label for label, table in enumerate(angles) if table.any()]
    cosines, sines = np.cos(angles), np.sin(angles)
    lows, highs = ((*[slice(None)] * op.axis, slice(side, 2 * pairs, 2)) for side in (0, 1))

    def act(state: Array) -> Array:
        state = np.roll(state, -op.offset, along) if op.offset else state
        for label in labels:
            low, high = state[label][lows], state[label ^ op.crossed][highs]
            leaving = sines[label] * low
            low *= cosines[label]
            low -= sines[label] * high
            high *= cosines[label]
            high += leaving
        return np.roll(state, op.offset, along) if op.offset else state

    return act
