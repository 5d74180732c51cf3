"""The fields and their energy at one time, as files and plots show them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hypq.model.encoding import Encoding, Mesh, coarsened
from hypq.model.formula import Array
from hypq.model.solids.cells import solid_cells
from hypq.model.system import Field
from hypq.observables.weights import volumes
from hypq.qasm.header import Header
from hypq.results.shots import Shots

DENSITY = "energy_density"
# Counts on more cells than this are gathered into bins.
MAX_CELLS = 1 << 20
_BINS, _BINS_AN_AXIS = 1 << 16, 1 << 10


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Fields and energy density on `meshes`, which may be bins. Shots leave `fields` empty.

    Where they include a steady background, `wave` is the same without it.
    """

    header: Header
    meshes: tuple[Mesh, ...]
    fields: dict[str, Array]
    density: Array
    wave: Snapshot | None = None

    @property
    def binned(self) -> bool:
        return self.density.shape != self.header.encoding.shape[:-1]

    @property
    def arrays(self) -> dict[str, Array]:
        """The fields by name, or the energy density if there are none."""
        return self.fields or {DENSITY: self.density}

    @property
    def scalars(self) -> dict[str, Array]:
        """`arrays`, with each vector split into its components."""
        scalars = {}
        for name, values in self.arrays.items():
            if values.ndim == len(self.meshes):
                scalars[name] = values
            else:
                scalars.update({f"{name}[{k}]": each for k, each in enumerate(values)})
        return scalars

    @property
    def peaks(self) -> dict[str, float]:
        """Each scalar's largest size as an amplitude, in which different units can be compared."""
        scales = _amplitudes(self.header) if self.fields else [1.0]
        return {
            name: float(np.abs(values).max()) * float(scale)
            for (name, values), scale in zip(self.scalars.items(), scales, strict=True)
        }


def _amplitudes(header: Header) -> Array:
    """The amplitude of one unit of each declared scalar; for a displacement, as a long wave."""
    scales, meshes = np.abs(header.encoding.to_state).max(axis=0), header.encoding.meshes
    if (recovery := header.recovery) is None:
        return np.asarray(scales)
    slopes = [np.asarray(float(1 / (mesh.high - mesh.low))) for mesh in meshes]
    middle = [float(mesh.centre(np.asarray(mesh.cells // 2))) for mesh in meshes]
    stresses = recovery.symbol([slopes] * len(recovery.displacements), middle)
    return recovery.declared(scales, np.abs(stresses.T * scales[recovery.rows]).max(axis=1))


def named_fields(values: Array, fields: Sequence[Field]) -> dict[str, Array]:
    """Splits an array `[jx, jy, …, k]` into an array a field, with its components first."""
    by_component = np.moveaxis(values, -1, 0)
    return {
        field.name: np.ascontiguousarray(
            by_component[field.first if field.size is None else list(field.components)]
        )
        for field in fields
    }


def declared_fields(
    evolved: Array, displacements: Array | None, header: Header
) -> dict[str, Array]:
    """The declared fields by name. Only a model of second order in time has displacements."""
    if header.recovery is not None and displacements is not None:
        evolved = header.recovery.declared(evolved, displacements)
    return named_fields(evolved, header.fields)


def outside_obstacles(values: Array, header: Header) -> Array:
    """An array `[jx, jy, …, k]`, with zeros in the solid cells."""
    if header.solid is None:
        return values
    return np.where(solid_cells(header.solid, header.encoding.meshes)[..., None], 0, values)


def energy_density(state: Array, encoding: Encoding) -> Array:
    return np.asarray(np.sum(np.abs(state) ** 2, axis=-1) / volumes(encoding.meshes))


def histogram(header: Header, shots: Shots) -> Snapshot:
    meshes = header.encoding.meshes
    shifts = _bin_shifts([mesh.cells for mesh in meshes])
    bins = tuple(map(coarsened, meshes, shifts))
    tally = np.zeros([mesh.cells for mesh in bins])
    at = tuple(index >> shift for index, shift in zip(shots.cells, shifts, strict=True))
    np.add.at(tally, at, shots.numbers)
    return Snapshot(header, bins, {}, tally * (header.gain**2 / shots.counted) / volumes(bins))


def _bin_shifts(cells: list[int]) -> list[int]:
    shifts = [0] * len(cells)
    if math.prod(cells) > MAX_CELLS:
        while math.prod(cells) > _BINS or max(cells) > _BINS_AN_AXIS:
            longest = cells.index(max(cells))
            cells[longest] = -(-cells[longest] // 2)
            shifts[longest] += 1
    return shifts
