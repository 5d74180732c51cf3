"""A model as a system with constant matrices: as it stands, or on a stretched mesh."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from hypq.diagnostics import Diagnostic
from hypq.ir.layout import Layout
from hypq.ir.operations import Phase, Propagator, Repeat, Shift
from hypq.ir.plan import Plan
from hypq.methods.dispersion import mode_unit, potential
from hypq.methods.displacements import displacements
from hypq.methods.extension import extended_layout
from hypq.methods.generators import Structure, analyse_structure, paper_structure
from hypq.methods.media.oscillators import with_mean_strengths
from hypq.methods.media.stretch import (
    MAX_STRETCHED_CELLS,
    axis_speeds,
    stretched_encoding,
    stretched_meshes,
)
from hypq.model.encoding import Encoding, uniform_mesh
from hypq.model.system import Model


@dataclass(frozen=True, eq=False)
class Problem:
    """`terms[g]` is what generator g alone would do in the whole time.

    `widths` has each axis's cell width, in the coordinate in which the matrices are constant.
    """

    layout: Layout
    widths: tuple[Fraction, ...]
    time: Fraction
    structure: Structure
    terms: tuple[Shift | Phase, ...]

    @property
    def shifts(self) -> list[Shift]:
        return [term for term in self.terms if isinstance(term, Shift)]

    @cached_property
    def remarks(self) -> tuple[str, ...]:
        return tuple(
            f"along {axis.mesh.name}, the waves should move "
            f"{', '.join(f'{float(cells):.12g}' for cells in shift.amounts)} cells"
            for axis, shift in zip(self.layout.axes, self.shifts, strict=True)
            if any(shift.amounts) or not any(each.powers for each in self.structure.generators)
        )

    @cached_property
    def exact(self) -> Plan | None:
        """The exact evolution of each of the grid's modes, unless sources couple them."""
        if any(term.varies_along for term in self.terms):
            return None
        if self.structure.commutes:
            return Plan("fast-forward", self.layout, Repeat(self.terms))
        matrices = [generator.matrix for generator in self.structure.generators]
        slopes = tuple(
            2 * np.pi * float(self.time / (width * axis.period)) * matrix
            for axis, width, matrix in zip(self.layout.axes, self.widths, matrices, strict=False)
        )
        rest = self.structure.generators[len(slopes) :]
        sources = (each.matrix for each in rest if not each.powers)
        constant = float(self.time) * sum(sources, np.zeros_like(matrices[0]))
        dispersion = tuple(
            (each.powers, float(self.time * mode_unit(self.layout, each.powers)) * each.matrix)
            for each in rest
            if each.powers
        )
        propagator = Propagator(slopes, constant, dispersion)
        return Plan("fast-forward", self.layout, Repeat((propagator,)))


@lru_cache(maxsize=1)
def constant_problem(model: Model, paper: bool = False) -> Problem | None:
    """None for flows, surfaces, and a medium that no stretching makes uniform.

    Methods share the one result.
    """
    if model.system.flows or model.has_surfaces:
        return None
    if model.system.medium is None:
        encoding = Encoding(tuple(map(uniform_mesh, model.axes)), model.system.to_state)
        return _posed(model, encoding, [mesh.width for mesh in encoding.meshes], paper)
    roots = axis_speeds(model)
    if roots is None or any(
        root.axes and axis.cells > MAX_STRETCHED_CELLS
        for axis, root in zip(model.axes, roots, strict=True)
    ):
        return None
    meshes, widths = stretched_meshes(model, roots)
    model = with_mean_strengths(model, meshes)
    return _posed(model, stretched_encoding(model, roots, meshes), widths, paper)


def medium_refusal(model: Model, method: str, way_out: str, also: str = "") -> Diagnostic:
    """Why a method that needs `constant_problem` cannot take this medium."""
    need = f"speeds that vary only along their own axis, in a medium that reflects nothing{also}"
    if axis_speeds(model) is not None:
        need = f"a stretched mesh here, which holds at most {MAX_STRETCHED_CELLS:,} cells an axis"
    return Diagnostic(model.medium.span, f"{method} needs {need}", way_out)


def _posed(model: Model, encoding: Encoding, widths: Sequence[Fraction], paper: bool) -> Problem:
    system, time = model.system, model.time
    reaches = [
        math.ceil(Fraction(float(np.linalg.norm(matrix, 2))) * time / width * Fraction(1 - 1e-14))
        for matrix, width in zip(system.matrices, widths, strict=True)
    ]
    layout = extended_layout(model, encoding, reaches)
    structure = (paper_structure if paper else analyse_structure)(system, layout.axes)
    spectra = structure.spectra
    moves = displacements([each.values for each in spectra], encoding.meshes, widths, time)
    terms: list[Shift | Phase] = [Shift(spectra[a].basis, a, each) for a, each in enumerate(moves)]
    for source, (basis, rates) in list(zip(structure.generators, spectra, strict=True))[
        len(moves) :
    ]:
        radians = tuple(Fraction(rate) * time * mode_unit(layout, source.powers) for rate in rates)
        profile = potential(system, source.profile)
        terms.append(Phase(basis, radians, profile, source.asymmetric, powers=source.powers))
    return Problem(layout, tuple(widths), time, structure, tuple(terms))
