"""Choosing what a picture shows of a result: which quantities, on which lines or planes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from hypq.model.encoding import Mesh, coarsened
from hypq.model.formula import Array
from hypq.results.snapshot import DENSITY, Snapshot

_MAX_ROWS = 6
# A map of more cells than pixels only draws slowly, and shots are too few to fill a fine grid.
_MAP_CELLS, _LINE_CELLS, _SHOT_CELLS = 512, 1 << 14, 256
_ZERO = 1e-9

# Where each axis is cut, or None if it is shown.
Cut = tuple[float | None, ...]


@dataclass(frozen=True)
class Row:
    """What a row of panels shows: a component's `part`, such as Re, over the axes in `plane`."""

    scalar: str
    part: str
    plane: tuple[int, ...]

    @property
    def label(self) -> str:
        name = "energy density" if self.scalar == DENSITY else self.scalar
        return self.part.format(name)

    @property
    def is_signed(self) -> bool:
        return self.scalar != DENSITY and self.part != "|{}|"


@dataclass(frozen=True, eq=False)
class View:
    """A row's values at one time. `place` says where the other axes were cut."""

    meshes: tuple[Mesh, ...]
    values: Array
    place: str
    cut: Cut


_PARTS: dict[str, Callable[[Array], Array]] = {
    "{}": np.real,
    "Re {}": np.real,
    "Im {}": np.imag,
    "|{}|": np.abs,
}


def choose_rows(snapshots: Sequence[Snapshot]) -> tuple[list[Row], list[str]]:
    """Chooses the rows to draw, and names the components that there is no room for."""
    each = [snapshot.peaks for snapshot in snapshots]
    peaks = {name: max(found[name] for found in each) for name in each[0]}
    strongest = sorted(peaks, key=lambda name: -peaks[name])
    alive = [name for name in peaks if peaks[name] > _ZERO * peaks[strongest[0]]] or strongest[:1]
    axes = len(snapshots[0].meshes)
    planes = list(combinations(range(min(axes, 3)), min(axes, 2)))
    parts = ["{}"]
    if any(map(np.iscomplexobj, snapshots[0].scalars.values())):
        parts = ["Re {}", "Im {}"] if axes < 3 and 2 * len(alive) <= _MAX_ROWS else ["|{}|"]
    shown = [name for name in alive if name in strongest[: _MAX_ROWS + 1 - len(planes)]]
    rows = [
        Row(name, part, plane)
        for name in shown
        for part in parts
        for plane in (planes if name == strongest[0] else planes[:1])
    ]
    return rows, [name for name in alive if name not in shown]


def centre_of(snapshots: Sequence[Snapshot], row: Row) -> tuple[int, ...]:
    """The cell through which to slice: on each axis, the most central of the fullest layers."""
    size = sum(np.abs(snapshot.scalars[row.scalar]) for snapshot in snapshots)
    energy = np.asarray(size / (np.max(size) or 1)) ** (1 if row.scalar == DENSITY else 2)
    cell = []
    for axis in range(energy.ndim):
        layers = np.moveaxis(energy, axis, 0).reshape(energy.shape[axis], -1).sum(axis=1)
        middle = layers @ np.arange(len(layers)) / (layers.sum() or 1)
        full = np.flatnonzero(~(layers < 0.5 * layers.max()))
        cell.append(int(full[np.argmin(np.abs(full - middle).round(6))]))
    return tuple(cell)


def view(snapshot: Snapshot, row: Row, centre: tuple[int, ...]) -> View:
    at = tuple(slice(None) if axis in row.plane else cell for axis, cell in enumerate(centre))
    values = np.array(_PARTS[row.part](snapshot.scalars[row.scalar][at]))
    most = _SHOT_CELLS if not snapshot.fields else _MAP_CELLS if values.ndim > 1 else _LINE_CELLS
    meshes = []
    for dimension, axis in enumerate(row.plane):
        mesh = snapshot.meshes[axis]
        shift = ((mesh.cells - 1) // most).bit_length()
        meshes.append(coarsened(mesh, shift))
        weighted = np.moveaxis(values, dimension, -1) * np.diff(mesh.edges)
        sums = np.add.reduceat(weighted, np.arange(0, mesh.cells, 1 << shift), axis=-1)
        values = np.moveaxis(sums / np.diff(meshes[-1].edges), -1, dimension)
    cut = tuple(
        None if axis in row.plane else float(mesh.centre(np.asarray(centre[axis])))
        for axis, mesh in enumerate(snapshot.meshes)
    )
    pairs = zip(snapshot.meshes, cut, strict=True)
    place = ", ".join(f"{mesh.name} = {at:.3g}" for mesh, at in pairs if at is not None)
    return View(tuple(meshes), values, place, cut)
