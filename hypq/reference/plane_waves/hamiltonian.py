"""The equations on a finite set of plane waves, and their exact evolution in time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hypq.model.dispersion.harmonics import Line, signed_modes
from hypq.model.formula import Array
from hypq.model.system import Model
from hypq.reference.modes import exponents

# The work of one product: for each value on the points, and for the calls themselves.
_VALUE_WORK, _CALL_WORK = 50, 5e4
# That of diagonalising, over the cube of the size.
_DENSE_WORK = 1.2


class Varying(NamedTuple):
    """matrix·f as a source, or matrix·(f·k + k·f)/2 along an axis. `values` has f at the points."""

    matrix: Array
    axis: int | None
    values: Array


class Hamiltonian:
    """The final time times H, where i·∂ψ/∂t = H·ψ, on series with `counts` modes an axis.

    Products with what varies are taken at the centres of `points` equal parts of each period.
    With twice as many points as modes, this is Galerkin's method, and with as many, collocation.
    """

    def __init__(
        self,
        model: Model,
        lines: Sequence[Line],
        counts: Sequence[int],
        points: Sequence[int],
        terms: Sequence[Varying],
    ) -> None:
        size, time = model.system.components, float(model.time)
        self._shape, self._points = (*counts, size), (*points, size)
        self._grid = range(-1 - len(counts), -1)
        modes = np.ix_(*map(signed_modes, counts))
        self._held: Any = (..., *modes, slice(None))
        self._wavenumbers = [
            math.tau * m / line.period for m, line in zip(modes, lines, strict=True)
        ]
        columns = np.reshape(np.broadcast_arrays(*self._wavenumbers), (len(lines), -1))
        self._uniform = exponents(model, columns).reshape(*counts, size, size)
        turns = sum(m / (2 * n) for m, n in zip(modes, points, strict=True))
        self._centring = np.exp(2j * np.pi * np.asarray(turns))[..., None]
        self._flows = [t._replace(matrix=time * t.matrix) for t in terms if t.axis is not None]
        self._potential = sum(
            (np.multiply.outer(t.values, time * t.matrix) for t in terms if t.axis is None),
            np.zeros((*[1] * len(counts), size, size)),
        )
        levels = [np.linalg.eigvalsh(each) for each in (self._uniform, self._potential)]
        low, high = (sum(float(end(each)) for each in levels) for end in (np.min, np.max))
        self._middle, self._radius = (low + high) / 2, (high - low) / 2 + 1e-3
        for matrix, axis, values in self._flows:
            fastest = abs(values).max() * abs(self._wavenumbers[axis or 0]).max()
            self._radius += float(fastest * np.linalg.norm(matrix, 2))

    @property
    def work(self) -> float:
        return min(self._dense_work, self._series_work)

    def evolved(self, state: Array) -> Array:
        """exp(-i·T·H)·state, by diagonalising or by a Chebyshev series, whichever is quicker."""
        if self._dense_work < self._series_work:
            images = self._applied(np.eye(state.size).reshape(-1, *state.shape))
            levels, vectors = np.linalg.eigh(images.reshape(state.size, -1).T)
            parts = np.exp(-1j * levels) * (vectors.conj().T @ state.ravel())
            return np.asarray((vectors @ parts).reshape(state.shape))
        from scipy.special import jv

        def scaled(vector: Array) -> Array:
            return (self._applied(vector) - self._middle * vector) * (-1j / self._radius)

        first, second, *weights = jv(np.arange(self._degree), self._radius)
        before, now = state, scaled(state)
        total = first * before + 2 * second * now
        for weight in weights:
            before, now = now, before + 2 * scaled(now)
            total += 2 * weight * now
        return np.asarray(total * np.exp(-1j * self._middle))

    def leak(self, state: Array) -> float:
        """About the norm that the potential would move from a state to modes beyond these."""
        products = _times(self._potential, self._at_points(state))
        beyond = products - self._at_points(self._as_series(products))
        gap = max(1.0, float(abs(self._uniform).max()))
        return float(np.linalg.norm(beyond)) * math.sqrt(math.prod(self._points[:-1])) / gap

    @property
    def _degree(self) -> int:
        """Past this, the Bessel functions are below rounding."""
        return math.ceil(self._radius + 10 * math.cbrt(self._radius) + 8)

    @property
    def _series_work(self) -> float:
        product = _CALL_WORK + _VALUE_WORK * math.prod(self._points)
        return self._degree * product * (1 + len(self._flows))

    @property
    def _dense_work(self) -> float:
        return _DENSE_WORK * math.prod(self._shape) ** 3

    def _applied(self, series: Array) -> Array:
        values = self._at_points(series)
        result, products = _times(self._uniform, series), _times(self._potential, values)
        for matrix, axis, speeds in self._flows:
            halves, along = speeds[..., None] / 2, self._wavenumbers[axis or 0][..., None]
            products = products + halves * self._at_points(along * series) @ matrix.T
            result = result + along * self._as_series(halves * values @ matrix.T)
        return np.asarray(result + self._as_series(products))

    def _at_points(self, series: Array) -> Array:
        padded = np.zeros((*series.shape[: -len(self._shape)], *self._points), complex)
        padded[self._held] = series * self._centring
        return np.fft.ifftn(padded, axes=self._grid)

    def _as_series(self, values: Array) -> Array:
        return np.asarray(np.fft.fftn(values, axes=self._grid)[self._held] / self._centring)


def _times(matrices: Array, vectors: Array) -> Array:
    return np.asarray(sum(matrices[..., k] * vectors[..., k, None] for k in range(len(matrices.T))))
