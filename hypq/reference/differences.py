"""The true solution for any coefficients, by finite differences on a finer grid.

Eighth-order central differences act on D·ψ, which is continuous across an interface, and each cell
has the inertia of all the material in it. Time is integrated by a Chebyshev series, to rounding.
Walls are ghost cells, and beyond an open end the medium goes on as it is there.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, partial, reduce
from typing import TYPE_CHECKING

import numpy as np

from hypq.model.algebra import ONE
from hypq.model.averages import cell_averages
from hypq.model.formula import Array, Formula, evaluate
from hypq.model.system import Model, Wall
from hypq.reference.grids import STENCIL, Grading, fine_grids
from hypq.reference.medium import coupled, mean_reciprocal
from hypq.reference.route import Answer, Pieces, compared

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def by_differences(
    model: Model, initial: Sequence[Formula], edges: Sequence[Array], work: float
) -> Answer | None:
    """None if even the coarsest grid takes more than `work`."""
    for gradings, counts, passes in fine_grids(model, [len(each) - 1 for each in edges], work):
        solved = partial(_solved, model, initial, gradings)
        if (pieces := solved(counts, passes)) is not None:
            return compared(edges, pieces, partial(solved, [n // 2 for n in counts], 2 * passes))
    return None


def _solved(
    model: Model,
    initial: Sequence[Formula],
    gradings: Sequence[Grading],
    counts: Sequence[int],
    most_passes: float,
) -> Pieces | None:
    """None past `most_passes`: across a strong interface the differences outrun every wave."""
    from scipy import sparse

    system, medium = model.system, model.medium
    edges, padding = (
        list(map(Grading.edges, gradings, counts)),
        [*map(Grading.padding, gradings, counts)],
    )
    sizes = [n + sum(beyond) for n, beyond in zip(counts, padding, strict=True)]
    widths = [np.expand_dims(width, -1) for width in np.ix_(*map(np.diff, edges))]
    mean = cache(lambda *factors: mean_reciprocal(factors, edges))

    def diagonal(table: Array) -> csr_array:
        return sparse.diags_array(np.pad(table, [*padding, (0, 0)], "edge").ravel()).tocsr()

    terms, weights = [], {}
    for axis, (matrix, profiles) in enumerate(zip(system.matrices, medium.profiles, strict=True)):
        means = np.stack([mean(d, d) ** -0.5 for d in profiles], axis=-1)
        scaling = diagonal(means / np.sqrt(widths[axis]))
        terms.append(scaling @ _differences(model, sizes, axis) @ scaling)
        for k in np.flatnonzero(coupled(matrix).any(axis=0)).tolist():
            if k not in weights:
                weights[k] = 1 / (means[..., k] * mean(profiles[k], medium.scales[k]))
    for coupling in system.couplings:
        profile = diagonal(cell_averages([coupling.profile or ONE], edges).real)
        terms.append(sparse.kron(profile, np.real_if_close(1j * coupling.matrix), "csr"))
    skew = -float(model.time) * sum(terms[1:], terms[0]).tocsr()
    if (radius := float(abs(skew).sum(axis=1).max())) > most_passes and radius < math.inf:
        return None
    centres = np.ix_(*((each[1:] + each[:-1]) / 2 for each in edges))
    columns = [
        weights[k] if k in weights else np.broadcast_to(evaluate(scale, centres).real, counts)
        for k, scale in enumerate(medium.scales)
    ]
    weight = np.stack(columns, axis=-1) * np.sqrt(reduce(np.multiply, widths))
    state = np.pad(cell_averages(initial, edges) @ system.to_state.T * weight, [*padding, (0, 0)])
    state = _exponential(skew, radius, state.ravel()).reshape(state.shape)
    inside = (slice(low, low + n) for n, (low, _) in zip(counts, padding, strict=True))
    return Pieces(state[tuple(inside)] / weight @ np.linalg.inv(system.to_state).T, edges)


def _differences(model: Model, sizes: Sequence[int], axis: int) -> csr_array:
    """A·∂ along an axis, in units of its cells."""
    from scipy import sparse

    size, ends, matrix = sizes[axis], model.axes[axis].ends, model.system.matrices[axis]
    rows = np.repeat(np.arange(size), 2 * len(STENCIL))
    distances = np.arange(1, len(STENCIL) + 1)
    columns = rows + np.tile(np.append(distances, -distances), size)
    values = np.tile(np.append(STENCIL, np.negative(STENCIL)), size)
    pieces = [(np.full(len(rows), ends is None) | (columns % size == columns), columns, matrix)]
    for end, outside in zip(ends or (), (columns < 0, columns >= size), strict=False):
        if isinstance(end, Wall):
            pieces.append((outside, -1 - columns, matrix * end.signs))
    before, after = (sparse.eye_array(math.prod(n)) for n in (sizes[:axis], sizes[axis + 1 :]))
    parts = []
    for kept, source, block in pieces:
        line = sparse.coo_array((values[kept], (rows[kept], source[kept] % size)), (size, size))
        inner = sparse.kron(after, sparse.coo_array(np.real_if_close(block)), "coo")
        parts.append(sparse.kron(before, sparse.kron(line, inner, "coo"), "csr"))
    return sparse.csr_array(sum(parts[1:], parts[0]))


def _exponential(skew: csr_array, radius: float, state: Array) -> Array:
    """exp(S)·state = Σ (2 - δ₀ₙ)·Jₙ(r)·φₙ, where φₙ₊₁ = 2(S/r)·φₙ + φₙ₋₁ and r ≥ ‖S‖."""
    if not 0 < radius < math.inf:
        # Either nothing moves, or a coefficient is not finite and neither is the result.
        return state * (1 + radius)
    terms = math.ceil(radius + 10 * radius ** (1 / 3) + 12)
    angles = np.arange(4 * terms) * (math.tau / (4 * terms))
    bessel = np.fft.fft(np.exp(1j * radius * np.sin(angles))).real / len(angles)
    doubled = skew * (2 / radius)
    previous, current = state, doubled @ state / 2
    total = bessel[0] / 2 * previous + bessel[1] * current
    for coefficient in bessel[2:terms]:
        previous, current = current, doubled @ current + previous
        total += coefficient * current
    return np.asarray(2 * total)
