"""A probe as an integral, whose weights rebuild the value at a point from cell averages.

Along each axis, the value is that of the polynomial with the averages of a few blocks of cells. The
weights are constant on each block, so they are a short table on a grid of any size. Wider blocks
have weights of a smaller norm, and so a smaller error bar from shots.

The blocks form a box that stops at ends, interfaces and obstacles, where the field is not smooth.
It goes on round a periodic axis, and into the image in a wall that mirrors the whole solution.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hypq.model.encoding import Mesh
from hypq.model.formula import Array, Formula, Table, evaluate, is_zero
from hypq.model.interfaces import material_tests
from hypq.model.media.factors import product
from hypq.model.solids.cells import holds, union
from hypq.model.statements.probes import free_point
from hypq.model.system import Integral, Model, Wall
from hypq.observables.continuous import scaled
from hypq.reference import has_independent_modes

# Blocks along an axis: enough to rebuild a wave of four to 0.2%, and so few that no jump rings.
WIDE, NARROW = 12, 2
# One side has at most this many blocks more than the other, or the weights would grow large.
_LOPSIDED = 4
_MOST_SAMPLES = 1 << 21
# Where in a block it is tested for an interface; and, where no block is clear, its centre.
_TESTED = (np.array([0.02, 0.5, 0.98]), np.array([0.5]))


class Stencil(NamedTuple):
    """At most `blocks` blocks along each axis, of 2^shift cells."""

    blocks: int
    shifts: tuple[int, ...]


class _Row(NamedTuple):
    """The blocks near a point on one axis, images included, in order.

    Block j lies between `edges[j]` and `edges[j + 1]`. It holds `signs[j]` times the average over
    the mesh's own interval `sources[j]`.
    """

    edges: Array
    sources: Array
    signs: Array


def as_integral(
    probe: Integral, model: Model, meshes: Sequence[Mesh], stencil: Stencil
) -> Integral:
    assert probe.point is not None
    blocks = min(stencil.blocks, WIDE if len(meshes) <= 3 else NARROW)
    rows = [
        _row(mesh, shift, at, blocks, _images(probe, model, axis))
        for axis, (mesh, shift, at) in enumerate(
            zip(meshes, stencil.shifts, probe.point, strict=True)
        )
    ]
    box = _box(rows, probe.point, _clear(model, probe.point, rows), blocks)
    kernel = product(
        [
            _kernel(rows[axis], box[axis], at, axis, meshes[axis])
            for axis, at in enumerate(probe.point)
        ]
    )
    weights, recovered = (
        tuple(scaled(each, [kernel] * len(each))) for each in (probe.weights, probe.recovered)
    )
    return replace(probe, weights=weights, recovered=recovered, point=None)


def _images(probe: Integral, model: Model, axis: int) -> tuple[int, int] | None:
    """The sign of the probed field in the image at each end, or 0; None on a periodic axis."""
    if (ends := model.axes[axis].ends) is None:
        return None
    if not has_independent_modes(replace(model, obstacles=())):
        return 0, 0
    read = [k for k, weight in enumerate(probe.weights) if not is_zero(weight)]
    if model.reduction and probe.recovered:
        pairs = zip(model.reduction.displacements, probe.recovered, strict=True)
        read += [each.velocity for each, weight in pairs if not is_zero(weight)]
    held = np.flatnonzero(np.linalg.inv(model.system.to_state)[read].any(axis=0))
    signs = [{end.signs[k] for k in held} if isinstance(end, Wall) else set() for end in ends]
    low, high = (each.pop() if len(each) == 1 else 0 for each in signs)
    return low, high


def _row(mesh: Mesh, shift: int, at: float, reach: int, images: tuple[int, int] | None) -> _Row:
    low, high, count = float(mesh.low), float(mesh.high), -(-mesh.cells >> shift)
    if mesh.stretched is None:
        cell = int((at - low) / (high - low) * mesh.cells)
    else:
        cell = int(np.searchsorted(mesh.stretched, at)) - 1
    index = min(max(cell >> shift, 0), count - 1) + np.arange(-reach, reach + 1)
    laps, own = np.divmod(index, count)
    signs = np.ones(len(index), int)
    if images is not None:
        signs = np.select([laps == 0, laps == -1, laps == 1], [1, *images], 0)
        own = np.where(laps == 0, own, count - 1 - own)
    sources = mesh.edge(np.minimum(np.stack([own, own + 1], 1) << shift, mesh.cells))
    places = sources
    if images is not None:
        places = np.where(laps[:, None] == 0, sources, low + high - sources[:, ::-1])
    places = (places + (high - low) * laps[:, None])[signs != 0]
    return _Row(np.append(places[:, 0], places[-1, 1]), sources[signs != 0], signs[signs != 0])


def _clear(model: Model, point: Sequence[float], rows: Sequence[_Row]) -> Array:
    """Whether each block lies in the point's own material, indexed [j_x, j_y, …]."""
    shape, tests = [len(row.signs) for row in rows], material_tests(model)
    solid = union(each.region for each in model.obstacles)
    if not tests and not model.obstacles:
        return np.broadcast_to(True, shape)
    inside = free_point(point, model.axes, model.obstacles)
    assert inside is not None
    for parts in _TESTED:
        if len(parts) > 1 and np.prod(shape) * len(parts) ** len(rows) > _MOST_SAMPLES:
            continue
        places = np.ix_(*((row.sources @ [1 - parts, parts]).ravel() for row in rows))
        same = free = ~holds(solid, places)
        for test in tests:
            same = same & (evaluate(test, places) == evaluate(test, list(inside)))
        split = [size for count in shape for size in (count, len(parts))]
        clear = same.reshape(split).all(axis=tuple(range(1, len(split), 2)))
        if (clear & (_distances(rows, point) <= len(rows) + 1)).any():
            return np.asarray(clear)
    # The point's material is thinner than a block.
    return np.asarray(free)


def _distances(rows: Sequence[_Row], point: Sequence[float]) -> Array:
    """The squared distance from the point to each block's centre, in blocks."""
    offsets = np.ix_(*(_offsets(row, at) for row, at in zip(rows, point, strict=True)))
    return np.asarray(sum(each**2 for each in offsets))


def _offsets(row: _Row, at: float) -> Array:
    places = np.arange(len(row.edges))
    return np.asarray(places[:-1] + 0.5 - np.interp(at, row.edges, places))


def _box(rows: Sequence[_Row], point: Sequence[float], clear: Array, most: int) -> list[slice]:
    """Grows from the nearest clear block, by the nearest clear face, an axis at a time."""
    offsets = [_offsets(row, at) for row, at in zip(rows, point, strict=True)]
    nearest = [int(np.argmin(abs(each))) for each in offsets]
    if not clear[tuple(nearest)]:
        found = np.argmin(np.where(clear, _distances(rows, point), np.inf))
        nearest = list(map(int, np.unravel_index(found, clear.shape)))
    box = [slice(j, j + 1) for j in nearest]
    for _ in range(most - 1):
        for axis, along in enumerate(offsets):
            start, stop = box[axis].start, box[axis].stop
            sides = [j for j in (start - 1, stop) if 0 <= j < len(along)]
            for j in sorted(sides, key=lambda j: abs(along[j])):
                wider = slice(min(start, j), max(stop, j + 1))
                grown = [*box[:axis], wider, *box[axis + 1 :]]
                if abs(np.sign(along[wider]).sum()) <= _LOPSIDED and clear[*grown].all():
                    box = grown
                    break
    return box


def _kernel(row: _Row, used: slice, at: float, axis: int, mesh: Mesh) -> Formula:
    """The weights along one axis, whose integral against a polynomial is its value at the point."""
    edges = row.edges[used.start : used.stop + 1]
    nodes = (edges - at) / (edges[-1] - edges[0])
    powers = np.arange(1, len(nodes))[:, None]
    moments = np.diff(nodes**powers) / powers / np.diff(nodes)
    shares = np.linalg.solve(moments, np.eye(len(moments))[0]) * row.signs[used]
    sources = row.sources[used]
    cuts = np.union1d(sources, mesh.edge(np.array([0, mesh.cells])))
    values = np.zeros(len(cuts) - 1)
    np.add.at(values, np.searchsorted(cuts, sources[:, 0]), shares)
    return Table(values / np.diff(cuts), (axis,), (cuts,))
