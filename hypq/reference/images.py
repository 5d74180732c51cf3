"""The periodic extension of an axis: mirror images beyond walls, empty space beyond open ends."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hypq.model.formula import Array
from hypq.model.system import Axis, Model, Wall


@dataclass(frozen=True, eq=False)
class Lattice:
    """Equal cells, `refinement` for each between the `coarse` edges, and for each of `padding`."""

    axis: Axis
    coarse: Array
    stretched: bool
    padding: int
    refinement: int = 1

    @property
    def cells(self) -> int:
        return (len(self.coarse) - 1) * self.refinement

    @property
    def width(self) -> float:
        return float((self.axis.high - self.axis.low) / self.cells)

    @property
    def edges(self) -> Array:
        return np.linspace(float(self.axis.low), float(self.axis.high), self.cells + 1)

    @property
    def period(self) -> int:
        walls = {end for end in self.axis.ends or () if isinstance(end, Wall)}
        return (self.cells + self.padding * self.refinement) << len(walls)

    def transform(self, state: Array, axis: int) -> Array:
        """The Fourier transform of one period that starts with the domain."""
        low, high = self.axis.ends or ("open", "open")
        parts = [state]
        if isinstance(high, Wall):
            parts.append(np.flip(state, axis) * high.signs)
        if isinstance(low, Wall) and isinstance(high, Wall):
            # A reflection in each of two unlike walls is a translation that changes some signs.
            parts += [part * low.signs * high.signs for part in parts if low != high]
        elif isinstance(low, Wall):
            gap = [*state.shape[:axis], self.period - 2 * self.cells, *state.shape[axis + 1 :]]
            parts += [np.zeros(gap), np.flip(state, axis) * low.signs]
        return np.fft.fft(np.concatenate(parts, axis), self.period, axis)

    def inverse(self, spectrum: Array, axis: int) -> Array:
        """The domain's part of the inverse transform."""
        return np.fft.ifft(spectrum, axis=axis)[*[slice(None)] * axis, : self.cells]

    def coarsened(self, fields: Array, axis: int) -> Array:
        """The averages between the coarse edges."""
        if not self.stretched:
            shape = (*fields.shape[:axis], -1, self.refinement, *fields.shape[axis + 1 :])
            return np.asarray(fields.reshape(shape).mean(axis + 1))
        from scipy.interpolate import CubicSpline

        sums = np.insert(np.moveaxis(fields, axis, -1).cumsum(-1), 0, 0, -1) * self.width
        integrals = CubicSpline(self.edges, sums, -1)(self.coarse)
        return np.moveaxis(np.diff(integrals) / np.diff(self.coarse), -1, axis)


def lattice_of(model: Model, number: int, edges: Array) -> Lattice:
    """The coarsest lattice of an axis, padded so that nothing that leaves it comes back in time."""
    axis, cells = model.axes[number], len(edges) - 1
    equal = np.linspace(float(axis.low), float(axis.high), cells + 1)
    stretched = bool(abs(edges - equal).max() > 16 * np.spacing(abs(equal).max()))
    if "open" not in (axis.ends or ()):
        return Lattice(axis, edges, stretched, 0)
    speed = float(np.linalg.norm(model.system.matrices[number], 2))
    reach = speed * float(model.time) / (equal[1] - equal[0]) * (1 - 1e-14)
    # With a mirror, the padding appears twice in a period.
    share = 1 if axis.ends == ("open", "open") else 2
    length = cells + math.ceil(min(reach / share, 1e18))
    # A power of two times a number up to 8 transforms quickly.
    unit = 1 << max(0, length.bit_length() - 3)
    return Lattice(axis, edges, stretched, -(-length // unit) * unit - cells)
