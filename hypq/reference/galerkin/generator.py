"""The equations on a space of polynomials, as sparse matrices: ∂y/∂t + L·y = 0."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy import sparse

from hypq.model.algebra import ONE
from hypq.model.formula import Array
from hypq.model.system import Model
from hypq.reference.galerkin.faces import Faces, between_elements, within_elements
from hypq.reference.galerkin.fluxes import Term, cleaned, flow_terms, wave_terms
from hypq.reference.galerkin.space import Space

_Matrix = sparse.csr_array


@dataclass(frozen=True, eq=False)
class Generator:
    """L = inner + lifts·fluxes·traces, on states indexed [component, part, coefficient].

    Its Hermitian part is never negative. `frequency` bounds the part that the couplings make.
    """

    frequency: float
    inner: _Matrix
    lifts: _Matrix
    fluxes: _Matrix
    traces: _Matrix

    @property
    def matrices(self) -> tuple[_Matrix, ...]:
        return self.inner, self.lifts, self.fluxes, self.traces

    def __call__(self, state: Array) -> Array:
        product = self.inner @ state
        product += self.lifts @ (self.fluxes @ (self.traces @ state))
        return np.asarray(product)


def generator(model: Model, space: Space, kind: np.dtype[np.generic]) -> Generator:
    """`kind` is the type of the state's numbers."""
    size = model.system.components * space.mobility.size
    inner = _Matrix((size, size))
    for coupling in model.system.couplings:
        profile = space.multiplier(coupling.profile or ONE)
        inner = inner + _kron(cleaned(1j * coupling.matrix), profile)
    frequency = float(abs(inner).sum(axis=1).max())
    traces, fluxes = [_Matrix((0, size))], [_Matrix((0, 0))]
    for axis in range(len(model.axes)):
        for own, trace, flux in _transports(model, space, axis):
            used = np.flatnonzero(np.diff(flux.indptr))
            inner = inner + own
            traces.append(trace[used])
            fluxes.append(flux[used][:, used])
    trace, flux = sparse.vstack(traces, "csr"), sparse.block_diag(fluxes, "csr")
    kind = np.result_type(kind, inner.dtype, flux.dtype)
    return Generator(frequency, *(_compact(m, kind) for m in (inner, trace.T.tocsr(), flux, trace)))


def _transports(model: Model, space: Space, axis: int) -> Iterator[tuple[_Matrix, ...]]:
    """For the waves along an axis, and for each flow: its inner matrix, traces and fluxes."""
    matrix, profiles = cleaned(model.system.matrices[axis]), model.medium.profiles[axis]
    flows = [flow for flow in model.system.flows if flow.axis == axis]
    if not (matrix.any() or flows):
        return
    steps, sides = within_elements(space, axis), between_elements(space, axis)
    derivative, traces = space.derivative(axis), space.traces(axis)
    scaling = sparse.diags_array(
        (space.mobility / space.parts.widths(axis)[:, None] ** 0.5).ravel()
    )

    def transport(
        matrix: Array,
        volume: _Matrix,
        factors: Sequence[_Matrix],
        terms: Callable[[Faces], Iterable[Term]],
    ) -> tuple[_Matrix, ...]:
        count = len(matrix)
        factor = sparse.block_diag(factors, "csr")
        own = _kron(matrix, (volume - volume.T) / 2) + _summed(steps, terms, count, volume.shape[0])
        trace = _kron(np.eye(count), traces) @ factor
        return factor.T.tocsr() @ own @ factor, trace, _summed(sides, terms, count, traces.shape[0])

    if matrix.any():
        scaled, typical = cache(lambda d: scaling @ space.multiplier(d)), cache(space.typical)
        table = np.stack([typical(d) for d in profiles], axis=-1)
        terms = partial(wave_terms, model, axis, profiles=table)
        yield transport(matrix, derivative, [scaled(d) for d in profiles], terms)
    for flow in flows:
        volume, factors = space.multiplier(flow.speed) @ derivative, [scaling.tocsr()] * len(matrix)
        yield transport(cleaned(flow.matrix), volume, factors, partial(flow_terms, model, flow))


def _summed(
    kinds: Sequence[Faces], terms: Callable[[Faces], Iterable[Term]], components: int, size: int
) -> _Matrix:
    """The faces' terms, on `size` coefficients for each component."""
    entries = [(np.zeros(0), np.zeros(0, int), np.zeros(0, int))]
    for faces in kinds:
        for row, column, matrices, weight in terms(faces):
            present = (faces.owners[row] >= 0) & (faces.owners[column] >= 0)
            large = abs(matrices) > 1e-14 * abs(matrices).max(axis=(1, 2), keepdims=True)
            face, k, j = np.nonzero((large | np.isnan(matrices)) & present[:, None, None])
            if not len(face):
                continue
            blocks = faces.integrals(weight, row, column)[face]
            rows = columns = np.arange(blocks.shape[1])
            if blocks.ndim == 3:
                rows, columns = np.indices(blocks.shape[1:]).reshape(2, -1)
            values = blocks.reshape(len(face), -1) * matrices[face, k, j][:, None]
            rows = (k * size + faces.starts[row][face])[:, None] + rows
            columns = (j * size + faces.starts[column][face])[:, None] + columns
            kept = values != 0
            entries.append((values[kept], rows[kept], columns[kept]))
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return _Matrix((values, (rows, columns)), (components * size,) * 2)


def _kron(matrix: Array, block: _Matrix) -> _Matrix:
    return _Matrix(sparse.kron(sparse.coo_array(matrix), block, "csr"))


def _compact(rows: _Matrix, kind: np.dtype[np.generic]) -> _Matrix:
    """With short indices and the state's type, which is how products are fastest."""
    parts = rows.data.astype(kind), rows.indices.astype(np.int32), rows.indptr.astype(np.int32)
    return _Matrix(parts, rows.shape)
