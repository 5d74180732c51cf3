"""Builds matrix product states for a formula on a grid too large to tabulate.

Each axis is halved into pieces until interval bounds prove that a polynomial on each product of
pieces is close enough. A polynomial on a piece is a polynomial on each of its halves, by a fixed
matrix, and these matrices are the MPS's sites. Norms here give every register a length of 1.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, reduce
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from hypq.model.encoding import Mesh
from hypq.model.formula import Array, Formula
from hypq.model.intervals import Enclosure, enclose
from hypq.model.quadrature import sample
from hypq.synthesis.preparation.mps import MPS, factorise, norm
from hypq.synthesis.preparation.tucker import along, compressed

MOST_QUBITS = 62
# For one, two and more axes: nodes along a piece, and samples in all.
_POINTS = (16, 12, 8)
_MOST_SAMPLES = (1 << 17, 1 << 21, 1 << 23)
_TIE = 1.2


class SampledFactor(NamedTuple):
    """Cell averages as a Tucker core and an MPS for each axis, within `error` in L2."""

    core: Array
    mps_list: list[MPS]
    error: float


class _Pieces(NamedTuple):
    """Piece p is `number[p]` of the 2^level[p] equal parts of a register's whole range."""

    mesh: Mesh
    level: Array
    number: Array

    @property
    def size(self) -> Array:
        return np.asarray(0.5**self.level)

    def place(self, part: Array | float) -> Array:
        """The coordinates at these fractions of each piece, which is the last dimension."""
        length = float(self.mesh.width * (1 << self.mesh.qubits))
        start = float(self.mesh.low) + length * (self.number * self.size)
        return np.asarray(start + length * self.size * part)

    @property
    def grains(self) -> Array:
        """About how many floating-point numbers each piece holds."""
        grain = np.spacing(float(max(abs(self.mesh.low), abs(self.mesh.high))))
        return np.asarray(float(self.mesh.width * (1 << self.mesh.qubits)) * self.size / grain)

    @property
    def divisible(self) -> Array:
        return np.asarray(self.grains > 16)

    def halved(self, chosen: Array) -> _Pieces:
        level, index = self.level[chosen] + 1, 2 * self.number[chosen]
        return _Pieces(
            self.mesh,
            np.concatenate([self.level[~chosen], level, level]),
            np.concatenate([self.number[~chosen], index, index + 1]),
        )


def piecewise(
    formula: Formula,
    meshes: Sequence[Mesh],
    precision: float,
    turn: float = 0.0,
    worst: float = math.inf,
) -> SampledFactor:
    """Approximates a formula's cell averages, aiming at a relative error of `precision`.

    The core is not finite if the formula is not. An error above `worst` is given as infinite, with
    no MPS.

    `meshes` has the formula's own axes. With one, the formula may be multiplied, before it is
    averaged, by a wave that is 1 at each cell's centre and advances `turn` radians across the cell.
    """
    kind = min(len(meshes), len(_POINTS)) - 1
    points, pieces = _POINTS[kind], [_covering(mesh) for mesh in meshes]
    if math.prod(points * len(each.level) for each in pieces) > _MOST_SAMPLES[kind]:
        return SampledFactor(np.zeros(1), [], math.inf)
    with np.errstate(all="ignore"):
        while True:
            bounds, influence = enclose(formula, *_corners(pieces)), _influence(pieces)
            errors = bounds.error(points).reshape(influence.shape)
            goal = precision * norm(bounds.least * influence.ravel())
            finer = _refined(formula, pieces, _marked(pieces, errors * influence, goal), points)
            count = math.prod(points * len(each.level) for each in finer)
            if count == errors.size * points ** len(meshes) or count > _MOST_SAMPLES[kind]:
                break
            pieces = finer
        abscissae, weights = leggauss(points)
        places = [each.place((abscissae[:, None] + 1) / 2).T.ravel() for each in pieces]
        table = sample(formula, np.ix_(*places))
    if not np.isfinite(table).all():
        return SampledFactor(np.full(1, np.nan), [], math.inf)
    error = _total_error(pieces, bounds, table, points)
    for axis, each in enumerate(pieces):
        shape = [-1 if other == axis else 1 for other in range(len(pieces))]
        table = table * np.sqrt(np.outer(each.size, weights / 2)).reshape(shape)
    if error > worst * norm(table):
        return SampledFactor(np.zeros(1), [], math.inf)
    core, bases = compressed(table)
    mps_list = []
    for axis, (each, basis) in enumerate(zip(pieces, bases, strict=True)):
        coefficients = basis.reshape(len(basis), -1, points) @ _legendre(points, abscissae, weights)
        coordinates, mps = _mps(each, coefficients.swapaxes(0, 1), turn)
        core = along(core, axis, coordinates)
        mps_list.append(mps)
    return SampledFactor(core, mps_list, error)


def _covering(mesh: Mesh) -> _Pieces:
    """The fewest pieces that cover the cells and none of the padding."""
    bits = [bit for bit in range(mesh.qubits + 1) if mesh.cells >> bit & 1]
    levels, indices = [mesh.qubits - bit for bit in bits], [(mesh.cells >> bit) - 1 for bit in bits]
    return _Pieces(mesh, np.array(levels), np.array(indices))


def _outer(factors: Sequence[Array]) -> Array:
    return reduce(np.multiply.outer, factors)


def _share(pieces: Sequence[_Pieces]) -> Array:
    """How much of a cell each box covers."""
    return _outer([np.minimum(1, each.size * 2.0**each.mesh.qubits) for each in pieces])


def _influence(pieces: Sequence[_Pieces]) -> Array:
    """The L2 norm of the cell averages of 1 on each box."""
    return np.asarray(np.sqrt(_outer([each.size for each in pieces]) * _share(pieces)))


def _corners(pieces: Sequence[_Pieces]) -> list[Array]:
    """The low and the high corners, with a row for each box."""
    grids = (np.meshgrid(*(each.place(end) for each in pieces), indexing="ij") for end in (0, 1))
    return [np.stack(grid, axis=-1).reshape(-1, len(pieces)) for grid in grids]


def _marked(pieces: Sequence[_Pieces], errors: Array, goal: float) -> Array:
    """The boxes to halve next."""
    errors = np.where(_outer([~each.divisible for each in pieces]), 0, errors)
    if norm(errors) <= goal:
        return np.zeros(errors.shape, bool)
    # Several axes have few pieces to spend, so the worst boxes go first.
    worst = errors[np.isfinite(errors)].max(initial=0) / 4 if len(pieces) > 1 else 0
    return np.asarray(errors > max(goal / math.sqrt(errors.size), worst))


def _refined(
    formula: Formula, pieces: Sequence[_Pieces], marked: Array, points: int
) -> list[_Pieces]:
    """Halves each marked box along the axes that its error comes from."""
    boxes = np.nonzero(marked)
    helps = np.array([each.divisible[box] for each, box in zip(pieces, boxes, strict=True)])
    if len(pieces) > 1 and marked.any():
        low, high = (corner[marked.ravel()] for corner in _corners(pieces))
        errors = np.zeros(helps.shape)
        for axis, along_axis in enumerate(np.eye(len(pieces))):
            half = along_axis * (high - low) / 2
            for start, end in ((low, high - half), (low + half, high)):
                errors[axis] += enclose(formula, start, end).error(points)
        errors[~helps] = np.inf
        # Where halving one axis settles nothing, the longest side is the likeliest cause.
        sizes = helps * [each.size[box] for each, box in zip(pieces, boxes, strict=True)]
        tied = helps & (errors <= _TIE * errors.min(axis=0))
        helps = tied & (sizes == (sizes * tied).max(axis=0))
    return [
        each.halved(np.isin(np.arange(len(each.level)), box[chosen]))
        for each, box, chosen in zip(pieces, boxes, helps, strict=True)
    ]


def _total_error(pieces: Sequence[_Pieces], bounds: Enclosure, table: Array, points: int) -> float:
    # At the limit of floating point, as for sin(x)/x at 0, the samples are all there is to go by.
    smallest = _outer([~each.divisible for each in pieces])
    boxes = abs(table).reshape([size for count in smallest.shape for size in (count, points)])
    peaks = boxes.max(axis=tuple(range(1, boxes.ndim, 2)))
    parts = reduce(np.maximum.outer, [0.5 / each.grains for each in pieces])
    errors = (bounds.error(points) + bounds.blur(parts.ravel())).reshape(smallest.shape)
    errors = np.where(smallest & np.isinf(errors), 2 * peaks, errors)
    # Boxes of whole cells have orthogonal errors; those inside a cell may add up.
    effects, inside = errors * _influence(pieces), _share(pieces) < 1
    plain = norm(errors * np.sqrt(_outer([each.size for each in pieces])))
    return float(min(plain, norm(effects[~inside]) + effects[inside].sum()))


def _legendre(count: int, abscissae: Array, weights: Array) -> Array:
    """Orthonormal Legendre polynomials at nodes, each node scaled by the root of its weight."""
    scales = np.sqrt(np.outer(weights / 2, 2 * np.arange(count) + 1))
    return np.asarray(legvander(abscissae, count - 1) * scales)


@cache
def _halving(points: int) -> Array:
    """[m, half, n]: the coefficient in polynomial m of polynomial n on that half."""
    abscissae, weights = leggauss(points)
    child = _legendre(points, abscissae, weights)
    halves = [_legendre(points, (abscissae + side) / 2, weights / 2).T @ child for side in (-1, 1)]
    return np.asarray(np.stack(halves, axis=1) * np.tri(points)[:, None])


def _mps(pieces: _Pieces, coefficients: Array, turn: float) -> tuple[Array, MPS]:
    """The MPS of the cell averages of polynomials given as [piece, function, degree]."""
    qubits, (_, functions, points) = pieces.mesh.qubits, coefficients.shape
    depth = max(qubits + math.ceil(math.log2(max(1, abs(turn)))), int(pieces.level.max()))
    abscissae, weights = leggauss(2 * points)
    wave = np.exp(0.5j * turn * 2.0 ** (qubits - depth) * abscissae)[:, None]
    polynomials = _legendre(points, abscissae, weights).T @ (np.sqrt(weights / 2)[:, None] * wave)
    polynomials = polynomials if turn else np.eye(points, 1)
    index, held, mps = np.zeros(0, int), np.zeros((0, functions, 1)), []
    for level in range(depth, -1, -1):
        here = pieces.level == level
        index = np.concatenate([index, pieces.number[here]])
        held = np.concatenate([held, coefficients[here] @ polynomials])
        if level == 0:
            break
        parents, rows = np.unique(index >> 1, return_inverse=True)
        pairs = np.zeros((len(parents), functions, 2, held.shape[2]), held.dtype)
        pairs[rows, :, index & 1] = held
        needed = (pieces.level < level).any()
        stacked = np.concatenate([_halving(points) @ polynomials * needed, *pairs])
        if level > qubits:
            phases = np.exp(1j * turn * 2.0 ** (qubits - level) * np.array([-0.5, 0.5]))
            merged = (phases if turn else np.ones(2)) @ stacked / math.sqrt(2)
        else:
            merged, basis = factorise(stacked.reshape(len(stacked), -1))
            mps.append(basis.reshape(len(basis), 2, -1))
        polynomials, index = merged[:points], parents
        held = merged[points:].reshape(len(parents), functions, merged.shape[1])
    return held[0], mps[::-1]
