"""The first half of a step: each port moves one cell, or bounces off a wall or an obstacle.

Walls at the ends of a register take one `Bounce`. For anything else in the way, the ports that go
up move first. Position j then holds both waves that are crossing the edge below cell j, and a
bounce is a unitary on the labels there.

An obstacle's bounce is a sign on some labels, at each edge that has the solid on just one side.
They take the sign if the cell above the edge is solid. All ports then move down, and take it again
if the cell below is. So a step tests for an obstacle twice, in any number of dimensions.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

from hypq.ir.layout import Extension
from hypq.ir.operations import Basis, Bounce, Operation, RegionPhases, Shift
from hypq.ir.regions import Region
from hypq.ir.regions.tiles import Leg
from hypq.methods.shapes import region_of
from hypq.methods.walk.lattice import Lattice
from hypq.model.formula import Array
from hypq.model.system import Model

_ALIKE = 1e-11
_HADAMARD = np.array([[1, 1], [1, -1]], complex) / np.sqrt(2)

# For an axis, the bounces Q of the cells above and below an edge: down = Q·up in each.
_Bounces = Mapping[int, tuple[Array, Array]]


class Streaming:
    """The operations that move a lattice's ports on extended axes."""

    def __init__(self, model: Model, lattice: Lattice, axes: Sequence[Extension]) -> None:
        self._model, self._lattice, self._axes = model, lattice, axes
        self._periods = [axis.period for axis in axes]
        self._moving = [axis for axis in range(len(axes)) if lattice.pairs(axis)]
        self._bases = [lattice.basis]
        self._walls = {axis: self._wall_edges(axis) for axis in self._moving}

    def operations(self) -> list[Operation]:
        solids = self._solids()
        faced = [axis for axis in self._moving if any(axis in faces for _, faces in solids)]
        blocked = [axis for axis in self._moving if axis in faced or any(self._walls[axis])]
        ops = [op for axis in self._moving if axis not in blocked for op in self._freely(axis)]
        # The ports at rest go along and come back, which spares the shifts a control.
        ops += [self._shift(axis, (1, 0), (1, 0)) for axis in blocked]
        for axis in blocked:
            for edge, bounces in self._walls[axis].items():
                ops.append(_inside(self._slice(axis, edge), *self._eigenphases({axis: bounces})))
                ops += self._spared(solids, axis, edge)
        signs = [_inside(solid, *self._eigenphases(faces)) for solid, faces in solids]
        ops += [*signs, *(self._shift(axis, (-1, -1), (-1, -1)) for axis in faced), *signs]
        for axis in blocked:
            back = int(axis in faced)
            ops.append(self._shift(axis, (back, back - 1), (back - 1, back)))
        return ops

    def _freely(self, axis: int) -> Iterator[Operation]:
        """Moves the ports of an axis that has nothing in the way but the ends of its register."""
        if not self._walls[axis]:
            yield self._shift(axis, (1, -1), (0, 0))
            return
        pairs, size = self._lattice.pairs(axis), self._lattice.size
        yield Bounce(self._lattice.basis, axis, pairs)
        low, high = self._walls[axis][0]
        # The ports are paired to suit one wall. At another kind, those that have turned change.
        for side, bounce in enumerate((low.conj().T, high)):
            if not _alike(bounce, np.eye(len(bounce))):
                turned = slice(2 * pairs.start + side, 2 * pairs.stop, 2)
                vectors, angles = np.eye(size, dtype=complex), np.zeros(2 * size)
                vectors[turned, turned], angles[turned] = _spectrum(bounce)
                end = self._slice(axis, -side % self._periods[axis])
                yield _inside(end, self._basis(vectors), angles)

    def _shift(self, axis: int, moving: tuple[int, int], resting: tuple[int, int]) -> Shift:
        """Moves each pair of the axis by two amounts, and the pair at rest above it by two more."""
        amounts = np.zeros((2, self._lattice.size // 2, 2), int)
        amounts[:, self._lattice.pairs(axis)] = np.array([[moving], [resting]])
        return Shift(self._lattice.basis, axis, tuple(map(Fraction, amounts.ravel().tolist())))

    def _slice(self, axis: int, position: int) -> Region:
        return Region.box(self._periods, {axis: range(position, position + 1)})

    def _wall_edges(self, axis: int) -> dict[int, tuple[Array, Array]]:
        """The bounces at each edge that is a wall. On a full register the two ends are one edge."""
        low, high = (
            None if isinstance(end, str) else self._lattice.bounce(axis, end)
            for end in self._model.axes[axis].ends or ("periodic",) * 2
        )
        own = self._axes[axis]
        first, last = own.offset, (own.offset + own.mesh.cells) % own.period
        if low is not None and high is not None and first == last:
            return {first: (low, high)}
        return {edge: (q, q) for edge, q in ((first, low), (last, high)) if q is not None}

    def _solids(self) -> list[tuple[Region, _Bounces]]:
        """A region for each kind of surface. They are disjoint: the first obstacle listed holds."""
        solids: list[tuple[Region, dict[int, tuple[Array, Array]]]] = []
        taken = Region(tuple(self._periods), False)
        for obstacle in self._model.obstacles:
            whole = region_of(obstacle.region, self._axes, obstacle.span)
            faces = {
                axis: (self._lattice.bounce(axis, obstacle.faces[axis]),) * 2
                for axis in self._moving
                if axis in obstacle.region.axes
            }
            region, taken = whole - taken, taken | whole
            for number, (other, known) in enumerate(solids):
                if all(_alike(faces[a][0], known[a][0]) for a in faces.keys() & known.keys()):
                    solids[number] = other | region, faces | known
                    break
            else:
                solids.append((region, faces))
        return [(solid, faces) for solid, faces in solids if faces and not solid.is_empty]

    def _spared(
        self, solids: Sequence[tuple[Region, _Bounces]], axis: int, edge: int
    ) -> Iterator[Operation]:
        """Cancels the signs that obstacles would give at a wall, which has its own bounce."""
        for solid, faces in solids:
            one_sided = self._layer(solid, axis, edge) ^ self._layer(solid, axis, edge - 1)
            if axis in faces and not one_sided.is_empty:
                at_wall = one_sided & self._slice(axis, edge)
                yield _inside(at_wall, *self._eigenphases({axis: faces[axis]}))

    def _layer(self, region: Region, axis: int, position: int) -> Region:
        """The region as it is at one position of an axis, all along that axis."""
        period = self._periods[axis]
        return region.pulled_back(axis, [Leg(range(period), position % period, 0)])

    def _eigenphases(self, bounces: _Bounces) -> tuple[Basis, Array]:
        """The eigenvectors and angles of the bounces, on all labels."""
        size = self._lattice.size
        vectors, angles = np.kron(np.eye(size // 2), _HADAMARD), np.zeros(2 * size)
        for axis, (above, below) in bounces.items():
            pairs = self._lattice.pairs(axis)
            own = slice(2 * pairs.start, 2 * pairs.stop)
            vectors[own, own], angles[own] = _diagonalised(above.conj().T, below)
        return self._basis(vectors), angles

    def _basis(self, vectors: Array) -> Basis:
        """The basis with these columns on the ports. Equal ones are one object."""
        columns = self._lattice.basis.vectors @ np.kron(np.eye(2), vectors)
        if not any(_alike(known.vectors, columns) for known in self._bases):
            self._bases.append(Basis.of_labels(columns))
        return next(known for known in self._bases if _alike(known.vectors, columns))


def _inside(region: Region, basis: Basis, angles: Array) -> RegionPhases:
    return RegionPhases(basis, (~region, region), np.array([0 * angles, angles]))


def _alike(first: Array, second: Array) -> bool:
    return bool(np.abs(first - second).max() < _ALIKE)


def _spectrum(unitary: Array) -> tuple[Array, Array]:
    """Its eigenvectors and their angles."""
    vectors: Array = np.eye(len(unitary))
    if not _alike(unitary, np.diag(unitary.diagonal())):
        from scipy.linalg import schur

        unitary, vectors = schur(unitary, "complex")
    # Adding zero makes -0 positive, so that every -1 has the same angle.
    return vectors, np.angle(unitary.diagonal().round(14) + 0j)


def _diagonalised(upward: Array, downward: Array) -> tuple[Array, Array]:
    """The eigenvectors and angles of (up, down) → (upward·down, downward·up), with pairs in turn.

    If upward·downward·v = exp(2iα)·v, then (v, ±exp(-iα)·downward·v) has the eigenvalue ±exp(iα).
    """
    ups, twice = _spectrum(upward @ downward)
    halves = twice / 2
    downs = downward @ ups * np.exp(-1j * halves)
    # With these signs, bounces that differ by a sign share their basis.
    leads = downs[np.argmax(np.abs(downs).round(9), axis=0), range(len(downs))]
    flipped = (leads.real + leads.imag / 2) < 0
    downs = downs * np.where(flipped, -1, 1)
    vectors = np.kron(ups, [[1, 1], [0, 0]]) + np.kron(downs, [[0, 0], [1, -1]])
    angles = halves[:, None] + np.pi * (flipped[:, None] ^ [False, True])
    return vectors / np.sqrt(2), np.where(np.abs(angles) < _ALIKE, 0, angles).ravel()
