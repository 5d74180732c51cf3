"""Anything on a plane: finite volumes with central fluxes, and Richardson's extrapolation.

Walls and the faces of obstacles are mirror cells, so a curved surface is a staircase, and the error
is then of first order. An open end is padded.
"""

import numpy as np
from scipy import sparse

from tests.random_models.oracle.galerkin import advance
from tests.random_models.oracle.scaled import Solution, evaluate

# The scenes' flat surfaces lie on the edges of this many cells.
COARSEST = 64


def differences(clear, axis, ends, obstacle):
    """The central difference times two cells, as (matrix on the cells, signs of the components)."""
    number = np.arange(clear.size).reshape(clear.shape)
    index = np.indices(clear.shape)[axis]
    for side, step in enumerate((-1, 1)):
        beside = np.roll(number, -step, axis)
        last = clear & (index == side * (clear.shape[axis] - 1)) & bool(ends)
        free = np.roll(clear, -step, axis)
        kinds = [(clear & ~last & free, beside, 1)]
        if obstacle:
            kinds.append((clear & ~last & ~free, number, obstacle.signs))
        if ends and ends[side] != "open":
            kinds.append((last, number, ends[side]))
        for where, source, signs in kinds:
            entries = np.full(where.sum(), step), (number[where], source[where])
            yield sparse.csr_array(entries, (clear.size, clear.size)), np.array(signs)


def on_cells(scaled, cells):
    problem, scene = scaled.problem, scaled.problem.scene
    centres, inside = [], []
    for axis, matrix in zip(problem.axes, scaled.matrices, strict=True):
        reach = np.linalg.norm(matrix, 2) / np.sqrt(
            problem.density_on([np.linspace(0, 1, 33)] * 2).min()
        )
        low, high = (
            int((0.6 * reach + 0.05) * cells) * (end == "open") for end in axis.ends or (0, 0)
        )
        centres.append((np.arange(-low, cells + high) + 0.5) / cells)
        inside.append(slice(low, low + cells))
    held = [each.clip(0, 1) for each in centres]
    clear = problem.clear(held)
    start = evaluate(scaled.wave, centres) * clear
    root = np.sqrt(problem.density_on(held) + np.zeros(start.shape)).ravel()
    moving = sparse.kron(sparse.eye_array(clear.size), scaled.source, "csr")
    for a, (axis, matrix) in enumerate(zip(problem.axes, scaled.matrices, strict=True)):
        for table, signs in differences(clear[..., 0], a, axis.ends, scene.obstacle):
            moving = moving + sparse.kron(table, matrix * signs * cells / 2, "csr")
            if scene.flow:
                speed = scene.flow[a].values(*np.ix_(*held)) + np.zeros(clear.shape[:2])
                carried = sparse.diags_array(speed.ravel()) @ table
                moving = moving + sparse.kron(carried, np.eye(len(matrix)) * signs * cells / 2)
    generator = sparse.diags_array(-1 / root) @ moving @ sparse.diags_array(1 / root)
    generator.eliminate_zeros()
    end = (advance(generator.tocsr(), root * start.ravel()) / root).reshape(start.shape)
    return end[tuple(inside)]


def solve(scaled, level):
    cells = 2 * COARSEST << level
    fine, coarse = on_cells(scaled, cells), on_cells(scaled, cells // 2)
    joined = fine.reshape(cells // 2, 2, cells // 2, 2, -1).mean((1, 3))
    end = fine + ((joined - coarse) / 3).repeat(2, 0).repeat(2, 1)

    def values(points):
        index = np.ix_(*((each * cells).astype(int).clip(0, cells - 1) for each in points))
        return end[index] * scaled.problem.clear(points)

    return Solution(values, [np.linspace(0, 1, cells + 1)] * 2)
