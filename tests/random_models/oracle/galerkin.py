"""Coefficients that vary along the first axis: upwind discontinuous Galerkin of high order.

On a second axis the data must be periodic plane waves, each of which is solved by itself.
"""

from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

from tests.random_models.oracle.scaled import Solution


@cache
def element(order):
    """Gauss nodes and weights, the map from values to Legendre coefficients, and the derivative."""
    nodes, weights = legendre.leggauss(order)
    to_series = np.linalg.inv(legendre.legvander(nodes, order - 1))
    return nodes, weights, to_series, legendre.legval(nodes, legendre.legder(to_series)).T


def element_faces(problem, level):
    cuts = [cut for each in (problem.medium, problem.potential) if each for cut in each.cuts]
    # A cut sheds kinks, which need more elements than the bandwidth says.
    fewest = 6 if not cuts else 20 if len(problem.axes) == 1 else 10
    count = max(fewest, min(16, problem.bandwidth(0))) * (1, 1.4)[level]
    parts = [
        np.linspace(low, high, int(np.ceil((high - low) * count)), endpoint=False)
        for low, high in pairwise([0, *cuts, 1])
    ]
    return np.append(np.concatenate(parts), 1)


def transport(scaled, faces, order):
    """The matrix of −A·∂/∂s in weak form, on values ordered by element, node and component."""
    _, weights, to_series, derivative = element(order)
    matrix, ends, count = scaled.matrices[0], scaled.problem.axes[0].ends, len(faces) - 1
    traces = legendre.legvander([-1, 1], order - 1) @ to_series
    size = order * len(matrix)
    blocks = np.zeros((count, size, count, size), matrix.dtype)
    volume = np.kron(derivative.T * weights, matrix)
    own = [np.outer(trace, trace) for trace in traces]
    across = [np.outer(traces[side], traces[1 - side]) for side in (0, 1)]
    splits = []
    for density in scaled.problem.density(faces):
        speeds, _, inverse = scaled.characteristics(density)
        splits.append((inverse.conj().T * np.abs(speeds)) @ inverse)
    if ends is None:
        splits[-1] = splits[0]
    for e in range(count):
        blocks[e, :, e] += volume
        for side, normal in enumerate((-1, 1)):
            out, back = ((normal * matrix + sign * splits[e + side]) / 2 for sign in (1, -1))
            if ends is None or 0 <= e + normal < count:
                blocks[e, :, (e + normal) % count] -= np.kron(across[side], back)
            elif ends[side] != "open":
                out = out + back * np.array(ends[side])
            blocks[e, :, e] -= np.kron(own[side], out)
    return sparse.csr_array(blocks.reshape(count * size, -1))


def advance(generator, state):
    """exp(generator)·state, by Taylor steps that are short enough to be stable."""
    steps = int(abs(generator).sum(axis=1).max() / 3) + 4
    step = (generator / steps).astype(np.result_type(generator.dtype, state.dtype))
    for _ in range(steps):
        term = state
        for power in range(1, 9):
            term = step @ term / power
            state = state + term
    return state


def plane_waves(scaled, s):
    """The data on the first axis, [element, node, k], for each wavenumber on the second."""
    found = {}
    for term in scaled.wave:
        values = term.shapes[0](s)[..., None] * term.vector
        parts = [(0, 1)]
        for shape in term.shapes[1:]:
            parts = [
                (2 * np.pi * n * shape.waves, np.exp(1j * n * shape.phase) / 2) for n in (1, -1)
            ]
        for k, amount in parts:
            found[k] = found.get(k, 0) + amount * values
    return found


def solve(scaled, level):
    problem, order = scaled.problem, (9, 10)[level]
    nodes, weights, to_series, _ = element(order)
    faces = element_faces(problem, level)
    halves = np.diff(faces)[:, None] / 2
    s = faces[:-1, None] + halves * (nodes + 1)
    volumes = np.repeat((halves * weights).ravel(), len(scaled.source))
    root = np.sqrt(volumes * problem.density(s).ravel())
    inverse = sparse.diags_array(1 / root)
    moving = transport(scaled, faces, order)
    series = {}
    for k, start in plane_waves(scaled, s).items():
        local = scaled.source + (1j * k * scaled.matrices[1] if k else 0)
        sources = sparse.kron(sparse.diags_array((halves * weights).ravel()), local, "csr")
        generator = inverse @ (moving - sources) @ inverse
        if problem.potential:
            generator = generator - sparse.diags_array(
                1j * np.repeat(problem.potential(s), len(local))
            )
        end = advance(generator.tocsr(), root * start.ravel()) / root
        series[k] = to_series @ end.reshape(start.shape)

    def values(points):
        e = np.searchsorted(faces[1:-1], points[0])
        basis = legendre.legvander((points[0] - faces[e]) / halves[e, 0] - 1, order - 1)
        lines = {k: np.einsum("jn,jnk->jk", basis, each[e]) for k, each in series.items()}
        if len(points) == 1:
            return lines[0]
        return sum(v[:, None] * np.exp(1j * k * points[1])[:, None] for k, v in lines.items())

    return Solution(values, [faces] + [[]] * (len(problem.axes) - 1))
