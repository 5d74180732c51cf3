"""Central differences in a medium, as layers of Givens rotations."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise

import numpy as np

from hypq.diagnostics import refusal
from hypq.ir.operations import Givens
from hypq.ir.tables import PiecewiseTable
from hypq.methods.extension import extended_layout
from hypq.methods.lines.transports import Transport, transports
from hypq.methods.media.materials import checked_values
from hypq.methods.media.poles import medium_for_differences
from hypq.methods.media.regions import extended_starts, image_signs, switch_cells, varies_smoothly
from hypq.model.encoding import Encoding, uniform_mesh
from hypq.model.formula import Array, Formula
from hypq.model.media.poles import without_poles
from hypq.model.system import Model

MAX_PATCHES = 1 << 20
MAX_CELLS = 1 << 50


class Differences:
    """A model on equal cells. `crossed` is the most cells that a wave crosses in the whole time."""

    def __init__(self, model: Model) -> None:
        self._model, medium = model, medium_for_differences(model)
        self._meshes = tuple(map(uniform_mesh, model.axes))
        self._cell_starts = cache(self._find_cell_starts)
        self.transports = transports(model.system, medium)
        crossed = {term: self._cells_crossed(term) for term in self.transports}
        self.crossed = max(crossed.values(), default=0.0)
        reaches = [
            _reach(sum(cells for term, cells in crossed.items() if term.axis == axis))
            for axis in range(len(model.axes))
        ]
        weights = medium.scales if any(scale.axes for scale in medium.scales) else None
        encoding = Encoding(self._meshes, model.system.to_state, weights)
        self.layout = extended_layout(model, encoding, reaches)
        if max(axis.period for axis in self.layout.axes) > MAX_CELLS:
            raise refusal(
                medium.span,
                "the method of lines takes at most 2^50 cells an axis, with padding and mirrors",
                "use fewer cells or a shorter time",
            )

    def sweep(self, term: Transport, duration: float, turned: bool) -> tuple[Givens, ...]:
        """Half of the even pairs, the odd ones, and the other half; or the reverse if `turned`."""
        outer = self._layer(term, int(turned), duration, outer=True) * 0.5
        inner = self._layer(term, int(not turned), duration)
        if self.layout.axes[term.axis].period % 2 == 0:
            return (outer, inner, outer)
        # An odd period has one pair left over, at the seam.
        half = inner * 0.5
        return (outer, half, self._layer(term, -1, duration), half, outer)

    def edges(self, term: Transport) -> tuple[float, float, float]:
        """Measures the edges where the medium changes.

        Gives the largest change in a profile's logarithm, and the most cells that the differences
        carry an even pair and an odd pair in the whole time.
        """
        number, axis, pairing = term.axis, self.layout.axes[term.axis], term.pairing
        positions = self.run_starts(pairing.profiles)
        above = positions[number]
        below = (above - 1) % axis.period
        # The two ends of an open axis meet in the padding, from which nothing returns in time.
        kept = ~(axis.mesh.open & (np.abs(axis.cells_at(above) - axis.cells_at(below)) > 1))

        grids = [[*positions[:number], j[kept], *positions[number + 1 :]] for j in (below, above)]
        cells = np.moveaxis(abs(term.links(*(self._profiles(term, g) for g in grids))), number, 0)
        cells = cells * float(self._model.time) / float(axis.mesh.width)
        even, odd = (float(cells[below[kept] % 2 == each].max(initial=0)) for each in (0, 1))
        if term.flow:
            return 0.0, even, odd
        profiles = pairing.profiles
        if self._model.medium.poles:
            # A profile is steep beside a pole, but that is no interface.
            profiles = without_poles(self._model.medium, self._model.axes).profiles[number]
        before, after = (self.values(profiles, grid) for grid in grids)
        return float(np.abs(np.log(after / before)).max(initial=0)), even, odd

    def run_starts(self, formulas: tuple[Formula, ...]) -> list[Array]:
        """The positions along each extended axis where the formulas may change."""
        return list(map(extended_starts, self._cell_starts(formulas), self.layout.axes))

    def values(
        self, formulas: Sequence[Formula], positions: Sequence[Array], positive: bool = True
    ) -> Array:
        """The formulas on a tensor grid of positions, at the centres of their cells."""
        pairs = zip(self.layout.axes, positions, strict=True)
        centres = [axis.mesh.centre(axis.cells_at(along)) for axis, along in pairs]
        return checked_values(self._model, formulas, centres, positive)

    def _profiles(self, term: Transport, positions: Sequence[Array]) -> Array:
        """The term's profiles on a tensor grid of positions, with their signs in the images."""
        axis = self.layout.axes[term.axis]
        signs = image_signs(positions[term.axis], axis, term.negated_by(axis.mirrors))
        values = self.values(term.pairing.profiles, positions, positive=not term.flow)
        return np.asarray(values * signs.reshape(-1, *[1] * (len(positions) - term.axis)))

    def _layer(self, term: Transport, offset: int, duration: float, outer: bool = False) -> Givens:
        """The rotations of every other pair, right to third order in the duration.

        Let the differences carry a pair 2s cells. An outer pair turns by θ, with sin θ = s. An
        inner pair between outer ones θ₁ and θ₂ has tan(θ/2) = s / (2·cos(θ₁/2)·cos(θ₂/2)). Long
        waves then have the true speed, and a steady state stays exactly at rest, at any duration.
        """
        number, axis, pairing = term.axis, self.layout.axes[term.axis], term.pairing
        starts, partners = self.run_starts(pairing.profiles), pairing.partners
        pairs = 1 if offset < 0 else axis.period // 2
        near = ((starts[number] - offset)[:, None] // 2 + [-1, 0, 1]).ravel() % pairs
        starts[number] = np.union1d(near, [0])
        rate = duration / float(axis.mesh.width)
        sides = []
        for side in (-1, 0, 1, 2):
            positions = list(starts)
            positions[number] = (2 * starts[number] + offset + side) % axis.period
            sides.append(self._profiles(term, positions))
        before, sines, after = (rate / 2 * term.links(a, b) for a, b in pairwise(sides))
        if outer:
            angles = np.arcsin(np.clip(sines, -1, 1))
        else:
            left, right = (np.cos(np.arcsin(np.clip(s, -1, 1)) / 2) for s in (before, after))
            angles = 2 * np.arctan(sines / (2 * left * right)[..., partners])
        padding = [(0, 0)] * len(starts) + [(0, len(pairing.basis.spaces) - len(partners))]
        if axis.period % 2:
            starts[number], padding[number] = np.append(starts[number], pairs), (0, 1)
        table = PiecewiseTable(tuple(starts), np.pad(angles, padding)).merged()
        return Givens(pairing.basis, table, number, offset, pairing.crossed)

    def _cells_crossed(self, term: Transport) -> float:
        pairing, cells = term.pairing, self._cell_starts(term.pairing.profiles)
        centres = [mesh.centre(each) for mesh, each in zip(self._meshes, cells, strict=True)]
        values = checked_values(self._model, pairing.profiles, centres, not term.flow)
        speed = float(np.abs(term.links(values, values)).max())
        return float(self._model.time) * speed / float(self._meshes[term.axis].width)

    def _find_cell_starts(self, formulas: tuple[Formula, ...]) -> list[Array]:
        listed = [
            None if varies_smoothly(formulas, axis) else switch_cells(formulas, axis, mesh)
            for axis, mesh in enumerate(self._meshes)
        ]
        pairs = list(zip(listed, self._meshes, strict=True))
        count = math.prod(mesh.cells if cells is None else len(cells) for cells, mesh in pairs)
        if count > MAX_PATCHES:
            raise refusal(
                self._model.medium.span,
                f"the coefficients may differ on each of {count:,} cells, and the method of lines "
                f"tabulates at most {MAX_PATCHES:,}",
                "use fewer cells, or uniform regions bounded by comparisons on one axis each, such "
                "as `if x < 0 and y < 1 then 4 else 1`, which take any number of cells",
            )
        return [np.arange(mesh.cells) if cells is None else cells for cells, mesh in pairs]


def _reach(cells: float) -> int:
    """The cells that a front reaches: differences spread it by the cube root of those crossed."""
    return math.ceil(Fraction(min(cells + 4 * cells ** (1 / 3) + 2, 4.0 * MAX_CELLS)))
