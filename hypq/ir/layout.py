"""Where a plan keeps the fields: the user's grid, its periodic extension, and any band of modes."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hypq.model.encoding import Encoding, Mesh
from hypq.model.formula import Array

# Fractional shifts on a period that is no power of two need a dense Fourier transform.
MAX_DENSE_PERIOD = 128


@dataclass(frozen=True, eq=False)
class Extension:
    """The periodic extension of an axis, on which the evolution runs.

    Cell j of `mesh` is at position `offset + j` of the first `length` positions; the others
    there are padding. Each of `mirrors` in turn doubles the period, by appending the reverse with
    those component signs.
    """

    mesh: Mesh
    length: int
    offset: int = 0
    mirrors: tuple[tuple[int, ...], ...] = ()

    @property
    def period(self) -> int:
        return self.length << len(self.mirrors)

    @property
    def qubits(self) -> int:
        return self.mesh.qubits + len(self.mirrors)

    @property
    def fills_register(self) -> bool:
        """Whether the period is a power of two."""
        return self.period.bit_count() == 1

    def cells_at(self, positions: Array) -> Array:
        """The cell that each position is an image of; padding takes the nearest cell."""
        folded = positions % (2 * self.length)
        folded = np.minimum(folded, 2 * self.length - 1 - folded) - self.offset
        if self.mesh.open and not self.mirrors:
            # The far half of the padding lies before the low end.
            folded = np.where(2 * folded >= self.length + self.mesh.cells, 0, folded)
        return np.asarray(np.clip(folded, 0, self.mesh.cells - 1))

    def centres(self, count: int) -> Array:
        """The coordinate that the middle of each of `count` equal parts is an image of."""
        if count == self.period:
            return self.mesh.centre(self.cells_at(np.arange(count)))
        # Each middle is some way from one position to the next. The sum would overflow unsplit.
        (whole, rest), odd = divmod(self.period, 2 * count), 2 * np.arange(count) + 1
        before, way = np.divmod(odd * rest - count, 2 * count)
        low, high = (self.mesh.centre(self.cells_at(odd * whole + before + j)) for j in (0, 1))
        return np.asarray(low + (high - low) * way / (2 * count))

    def doublings(self, band: int) -> int | None:
        """How many low qubits a band of 2^band modes is widened onto by phases alone.

        What is left of the period takes a dense interpolation, unless it is the band's own size.
        None if that would be too long, or too short for the band.
        """
        even = (self.period & -self.period).bit_length() - 1
        low = min(even, (self.period >> band).bit_length() - 1)
        return (
            low
            if low >= 0 and (self.fills_register or self.period >> low <= MAX_DENSE_PERIOD)
            else None
        )

    @property
    def widest_band(self) -> int:
        """The most qubits that a band can have, or 0 if there can be none."""
        return max((b for b in range(self.qubits + 1) if self.doublings(b) is not None), default=0)

    def reflected(self, count: int) -> Array:
        """Whether the middle of each of `count` equal parts lies in a reversed image."""
        return np.asarray(((2 * np.arange(count) + 1) << len(self.mirrors)) // (2 * count) % 2 == 1)


@dataclass(frozen=True)
class Layout:
    """The state's encoding on the user's grid, and the extension of each of its meshes.

    With `bands`, only the lowest 2^bands[a] Fourier modes of axis a are loaded and evolved, and
    they are widened to the whole axis at the end. What varies in space then acts on the *working
    grid*, which has as many points as the band has modes.

    `ancillas` are work qubits above the components, which start at 0 and should end there. A state
    of both registers is a *label*, and with ancillas every basis spans all the labels.
    """

    encoding: Encoding
    axes: tuple[Extension, ...]
    bands: tuple[int, ...] | None = None
    ancillas: int = 0

    @property
    def label_qubits(self) -> int:
        return self.encoding.comp_qubits + self.ancillas

    @property
    def labels(self) -> int:
        """The number of labels that hold amplitude between operations."""
        return 1 << self.label_qubits if self.ancillas else self.encoding.components

    @property
    def working_qubits(self) -> tuple[int, ...]:
        """The qubits of each axis that the operations act on."""
        return self.bands or tuple(axis.qubits for axis in self.axes)

    @property
    def working_shape(self) -> tuple[int, ...]:
        """The positions of each axis that the operations act on."""
        if self.bands is None:
            return tuple(axis.period for axis in self.axes)
        return tuple(1 << qubits for qubits in self.bands)

    @property
    def working_size(self) -> int:
        return math.prod(self.working_shape) * self.labels

    @property
    def size(self) -> int:
        """The number of amplitudes on the extended grid."""
        return math.prod(axis.period for axis in self.axes) * self.labels

    def extend(self, state: Array) -> Array:
        """A state on the meshes, padded and mirrored with its norm kept."""
        for number, axis in enumerate(self.axes):
            padding = [(0, 0)] * state.ndim
            padding[number] = (axis.offset, axis.length - axis.offset - axis.mesh.cells)
            state = np.pad(state, padding)
            for signs in axis.mirrors:
                state = np.concatenate([state, np.flip(state, number) * signs], number) / np.sqrt(2)
        return state

    def restrict(self, state: Array, padding: bool = False) -> Array:
        """The part of an extended state that lies in the domain: the adjoint of `extend`.

        With `padding`, what has left through an open end follows it, as in the axis's register.
        """
        for number, axis in enumerate(self.axes):
            for signs in reversed(axis.mirrors):
                near, far = np.split(state, 2, number)
                state = (near + np.flip(far, number) * signs) / np.sqrt(2)
            kept = axis.length if padding and axis.mesh.open else axis.mesh.cells
            state = np.take(state, np.arange(kept) + axis.offset, number, mode="wrap")
        return state


def band_modes(qubits: int) -> Array:
    """The signed mode numbers of a band, from the most negative up."""
    return np.arange(1 << qubits) - (1 << qubits >> 1)


def mode_numbers(period: int) -> Array:
    """The signed mode at each index of a discrete Fourier transform."""
    return (np.arange(period) + period // 2) % period - period // 2


def marginal_powers(modes: Array) -> list[Array]:
    """For each axis, the share of the squared norm in each of its modes."""
    power = np.abs(modes) ** 2
    power /= power.sum()
    return [
        power.sum(axis=tuple(a for a in range(power.ndim) if a != axis))
        for axis in range(power.ndim - 1)
    ]
