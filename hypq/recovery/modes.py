"""Integrating the stresses of a uniform medium, one Fourier mode at a time.

Averaging over a cell scales a mode of a displacement and of its stresses alike, so this is exact
for all that the grid resolves. Between mirrors the modes are sines and cosines.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hypq.model.formula import Array, evaluate
from hypq.recovery.cells import Cells
from hypq.recovery.problem import Recovery

# For each axis, whether a field is odd about the low end and the high; None where it is periodic.
_Parity = tuple[tuple[bool, bool] | None, ...]

_SINGULAR = 1e-12


def has_modes(recovery: Recovery, to_state: Array) -> bool:
    """Whether the medium is uniform, and every wall is a mirror of it."""
    if not recovery.is_uniform:
        return False
    parities, rows = _stress_parities(recovery), recovery.rows
    columns = to_state[:, rows] / np.linalg.norm(to_state[:, rows], axis=0)
    coupled = np.argwhere(abs(columns.conj().T @ columns) > _SINGULAR)
    return all(len(parities[rows[a]] | parities[rows[b]]) == 1 for a, b in coupled)


def mode_inverses(
    recovery: Recovery, to_state: Array, slopes: list[list[Array]]
) -> tuple[Array, Array]:
    """For each mode: the matrix from stresses to displacements, and those displacements' stresses.

    Those are the nearest in energy. A motion with no stress gets no momentum.
    """
    origin = [0.0] * len(recovery.ends)
    scales = np.array([evaluate(scale, origin) for scale in recovery.scales])
    energy = np.linalg.qr(scales[:, None] * to_state[:, recovery.rows], mode="r")
    roots = np.sqrt([abs(evaluate(each.inertia, origin)) for each in recovery.displacements])
    symbol = recovery.symbol(slopes, origin)
    weighted = np.einsum("sr,...rj->...sj", energy, symbol / roots)
    normal = np.einsum("...si,...sj->...ij", weighted.conj(), weighted)
    pulled = np.einsum("...sj,sr->...jr", weighted.conj(), energy)
    return np.einsum("...ij,...jr->...ir", _inverted(normal) / roots[:, None], pulled), symbol


def _inverted(normal: Array) -> Array:
    """The pseudo-inverses of Hermitian matrices, nearly all of which are regular."""
    if normal.shape[-1] == 1:
        return np.asarray(np.divide(1, normal, out=np.zeros_like(normal), where=normal != 0))
    sizes = np.sqrt(np.einsum("...ii->...i", normal).real)
    sizes = np.where(sizes > 0, sizes, 1)
    regular = abs(np.linalg.det(normal / sizes[..., None] / sizes[..., None, :])) > _SINGULAR
    inverse = np.empty_like(normal)
    inverse[regular] = np.linalg.inv(normal[regular])
    inverse[~regular] = np.linalg.pinv(normal[~regular], _SINGULAR, hermitian=True)
    return inverse


class ModeIntegrator:
    """From stresses to displacements, both over `cells` with a last index for the component."""

    def __init__(self, recovery: Recovery, to_state: Array, cells: Cells) -> None:
        count, parities = len(recovery.displacements), _stress_parities(recovery)
        self._own = [_parity(recovery, j) for j in range(count)]
        self._rows = [parities[row].pop() for row in recovery.rows]
        widths = [float(mesh.width) for mesh in cells.meshes]
        slopes = [list(np.ix_(*map(_slopes, own, cells.shape, widths))) for own in self._own]
        self._inverse, self._symbol = mode_inverses(recovery, to_state, slopes)

    def integrate(self, stresses: Array) -> Array:
        modes = _transform(stresses, self._rows)
        return _restore(np.einsum("...jr,...r->...j", self._inverse, modes), self._own)

    def adjoint(self, weights: Array) -> Array:
        modes = _transform(weights, self._own)
        return _restore(np.einsum("...jr,...j->...r", self._inverse.conj(), modes), self._rows)

    def rigid(self, velocities: Array) -> Array:
        """The part of a motion that has no stress."""
        modes = _transform(velocities, self._own)
        stresses = np.einsum("...rj,...j->...r", self._symbol, modes)
        return _restore(modes - np.einsum("...jr,...r->...j", self._inverse, stresses), self._own)


def _parity(recovery: Recovery, displacement: int, derivative: int | None = None) -> _Parity:
    return tuple(
        ends
        and (ends[0][displacement] != (flips := a == derivative), ends[1][displacement] != flips)
        for a, ends in enumerate(recovery.closed_ends)
    )


def _stress_parities(recovery: Recovery) -> dict[int, set[_Parity]]:
    parities: dict[int, set[_Parity]] = {row: set() for row in recovery.rows}
    for stress in recovery.stresses:
        parities[stress.component].add(_parity(recovery, stress.displacement, stress.axis))
    return parities


def _slopes(odd: tuple[bool, bool] | None, cells: int, width: float) -> Array:
    """What a derivative multiplies each mode by, as it turns sines into cosines and back."""
    if odd is None:
        return np.asarray(2j * np.pi * np.fft.fftfreq(cells, width))
    wavenumbers = (np.arange(cells + 1) + (odd[0] != odd[1]) / 2) * np.pi / (cells * width)
    return np.asarray(wavenumbers if odd[0] else -wavenumbers)


def _transform(values: Array, parities: Sequence[_Parity]) -> Array:
    """An isometry. Between walls there is one mode to spare, so that sines and cosines line up."""
    from scipy import fft

    columns = []
    for column, parity in zip(np.moveaxis(values, -1, 0), parities, strict=True):
        for axis, odd in enumerate(parity):
            if odd is None:
                column = fft.fft(column, axis=axis, norm="ortho")
                continue
            transform = fft.dst if odd[0] else fft.dct
            column = transform(column, 2 if odd[0] == odd[1] else 4, axis=axis, norm="ortho")
            column = np.insert(column, 0 if all(odd) else column.shape[axis], 0, axis)
        columns.append(column)
    return np.stack(columns, axis=-1)


def _restore(modes: Array, parities: Sequence[_Parity]) -> Array:
    """The adjoint of `_transform`."""
    from scipy import fft

    columns = []
    for column, parity in zip(np.moveaxis(modes, -1, 0), parities, strict=True):
        for axis, odd in enumerate(parity):
            if odd is None:
                column = fft.ifft(column, axis=axis, norm="ortho")
                continue
            transform = fft.idst if odd[0] else fft.idct
            column = np.delete(column, 0 if all(odd) else -1, axis)
            column = transform(column, 2 if odd[0] == odd[1] else 4, axis=axis, norm="ortho")
        columns.append(column)
    return np.stack(columns, axis=-1)
