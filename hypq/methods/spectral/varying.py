"""The splitting of a model with a medium or flows: shears, sources and screened shifts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import combinations, starmap

import numpy as np

from hypq.ir.layout import Layout
from hypq.ir.operations import Phase, Shift
from hypq.methods.dispersion import mode_unit, potential
from hypq.methods.extension import extended_layout
from hypq.methods.generators import Eigenvalues, Generator, commute, diagonalised
from hypq.methods.spectral.parts import Coupled, Part, mirrored, parts_of
from hypq.methods.spectral.screens import (
    PAULI_X,
    SLACKS,
    Range,
    ancilla_basis,
    flow_screens,
    medium_branches,
)
from hypq.methods.spectral.splitting import Screen, Splitting, Term
from hypq.model.encoding import Encoding, uniform_mesh
from hypq.model.formula import Array, Formula
from hypq.model.media.samples import Samples
from hypq.model.system import Model

_NEARLY_UNIFORM = 1e-6


def varying_splittings(model: Model) -> list[Splitting]:
    """One for each slack of the screens, if there are any, and all on one layout.

    Raises `MixedWallsError` where the walls of an axis disagree on a term's image.
    """
    splitter = _Splitter(model)
    first = splitter.splitting(SLACKS[0])
    screened = any(term.screens for group in first.groups for term in group)
    return [first, *map(splitter.splitting, SLACKS[1:] if screened else ())]


class _Splitter:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._extents: dict[Formula, tuple[float, float]] = {}
        self._spectra: dict[bytes, Eigenvalues] = {}
        self._coupled, parts = parts_of(model)
        self._meshes = tuple(map(uniform_mesh, model.axes))
        self._cells = [float(model.time / mesh.width) for mesh in self._meshes]
        self._crossed = [
            self._speed(term, parts) * self._cells[term.axis] for term in self._coupled
        ]
        layout = self._extended()
        self._parts = [each for part in parts for each in mirrored(part, layout.axes)]
        self._turning = [part for part in self._parts if part.axis in part.varies_along]
        self._layout = replace(layout, ancillas=1 if self._turning else 0)

    def splitting(self, slack: float) -> Splitting:
        reach = partial(self._reach, slack)
        uniform = {term.axis: term.matrix for term in self._coupled if not term.profiles}
        plain = [part for part in self._parts if part not in self._turning]
        for part in plain:
            if part.axis is not None and part.profile is None:
                uniform[part.axis] = uniform.get(part.axis, 0) + part.matrix
        turning = list(self._flow_terms(uniform, reach))
        # A uniform axis may still move a screened component, so it stays outside the screens.
        plain = [
            *(Part(matrix, axis) for axis, matrix in uniform.items() if matrix.any()),
            *(part for part in plain if part.axis is not None and part.profile is not None),
            *(part for part in plain if part.axis is None),
        ]
        dispersion = [Part(d.matrix, None, powers=d.powers) for d in self._model.system.dispersion]
        screened = [*turning, *self._medium_terms(reach)]
        moves = [
            *map(self._term, dispersion),
            *(self._term(p) for p in plain if p.axis is not None),
        ]
        sources = [self._source(part, screened) for part in plain if part.axis is None]
        inside = [term for term in sources if term.screens]
        terms = (*moves, *(term for term in sources if not term.screens), *screened, *inside)
        radians = [
            self._size(part) * float(self._model.time) for part in plain if part.axis is None
        ]
        exact = not screened and all(starmap(_commute, combinations([*dispersion, *plain], 2)))
        groups = tuple((term,) for term in terms) if exact else (terms,)
        remarks = (f"{len(terms)} terms, {len(screened)} of them between phase screens",)
        return Splitting(self._layout, groups, max(*self._crossed, *radians, 0), remarks)

    def _extended(self) -> Layout:
        scales = self._model.medium.scales
        weights = scales if any(scale.axes for scale in scales) else None
        encoding = Encoding(self._meshes, self._model.system.to_state, weights)
        return extended_layout(self._model, encoding, list(map(math.ceil, self._crossed)))

    def _flow_terms(self, uniform: dict[int, Array], reach: Range) -> Iterator[Term]:
        """Flows that vary along themselves. Each takes its axis's matrix out of `uniform`.

        The screens add opposite amounts to a uniform term on their two sides, so it can go inside.
        """
        basis = ancilla_basis(1 << self._layout.encoding.comp_qubits)
        for flow in self._turning:
            assert flow.axis is not None
            mean, amplitude, screens = flow_screens(flow, reach, basis)
            steady = self._lifted(uniform.pop(flow.axis, 0) + mean * flow.matrix)
            for sign, screen in zip((1, -1), screens, strict=True):
                matrix = (steady + sign * amplitude * self._lifted(flow.matrix, PAULI_X)) / 2
                yield Term(self._whole(Part(matrix, flow.axis)), (screen,))

    def _medium_terms(self, reach: Range) -> Iterator[Term]:
        def labels(numbers: Array) -> Array:
            return np.diag(self._lifted(np.diag(numbers))).astype(int)

        varying = [term for term in self._coupled if term.profiles]
        for screens, terms in medium_branches(varying, reach, labels):
            yield from (self._term(Part(matrix, axis), screens) for matrix, axis in terms)

    def _source(self, part: Part, screened: list[Term]) -> Term:
        """It stays inside the last screens if it commutes with them, which saves leaving them."""
        screens = screened[-1].screens if screened else ()
        matrix = self._lifted(part.matrix)
        free = all(commute(matrix, _matrix_of(screen.unit)) for screen in screens)
        return self._term(part, screens if free else ())

    def _term(self, part: Part, screens: tuple[Screen, ...] = ()) -> Term:
        return Term(self._whole(replace(part, matrix=self._lifted(part.matrix))), screens)

    def _whole(self, part: Part) -> Shift | Phase:
        """What a part on the labels does in the whole time. Multiples of a matrix share a basis."""
        entries = np.concatenate([part.matrix.real.ravel(), part.matrix.imag.ravel()])
        scale = float(entries[np.argmax(np.abs(entries) > np.abs(entries).max() / math.pi)])
        unit = part.matrix / (scale or 1.0)
        key = (unit.astype(complex).round(13) + 0.0).tobytes()
        if key not in self._spectra:
            [self._spectra[key]] = diagonalised([Generator(unit)])
        basis, values = self._spectra[key]
        scale *= float(self._model.time) if part.axis is None else self._cells[part.axis]
        amounts = tuple(
            Fraction(scale)
            * mode_unit(self._layout, part.powers)
            * Fraction(value).limit_denominator(10**12)
            for value in values
        )
        if part.axis is None:
            profile = potential(self._model.system, part.profile)
            return Phase(basis, amounts, profile, odd=part.odd, powers=part.powers)
        return Shift(basis, part.axis, amounts, part.profile, part.odd)

    def _lifted(self, matrix: Array, ancilla: Array | None = None) -> Array:
        """A matrix on the components as one on the labels, times another on the ancilla."""
        if not self._layout.ancillas:
            return matrix
        padded = np.pad(matrix, (0, (self._layout.labels >> 1) - len(matrix)))
        return np.kron(np.eye(2) if ancilla is None else ancilla, padded)

    def _speed(self, term: Coupled, parts: list[Part]) -> float:
        """A bound on the speed of every wave along an axis."""
        tops = np.ones(len(term.matrix))
        for component, profile in term.profiles.items():
            tops[component] = self._extent(profile)[1]
        flows = sum(self._size(part) for part in parts if part.axis == term.axis)
        return float(np.linalg.norm(term.matrix * np.outer(tops, tops), 2)) + flows

    def _size(self, part: Part) -> float:
        largest = 1.0 if part.profile is None else max(map(abs, self._extent(part.profile)))
        return largest * float(np.linalg.norm(part.matrix, 2))

    def _reach(self, slack: float, formula: Formula) -> tuple[float, float]:
        low, high = self._extent(formula)
        more = slack * max(high - low, _NEARLY_UNIFORM * abs(high))
        return low - more, high + more

    def _extent(self, formula: Formula) -> tuple[float, float]:
        if formula not in self._extents:
            values = Samples(self._model.axes, [formula]).values(formula).real
            values = values[np.isfinite(values)]
            self._extents[formula] = float(values.min()), float(values.max())
        return self._extents[formula]


def _commute(a: Part, b: Part) -> bool:
    crossing = a.axis in b.varies_along or b.axis in a.varies_along
    crossing |= any(a.powers[axis] for axis in b.varies_along) if a.powers else False
    return not crossing and commute(a.matrix, b.matrix)


def _matrix_of(unit: Phase) -> Array:
    vectors, values = unit.basis.vectors, np.array(unit.amounts, float)[list(unit.basis.spaces)]
    return np.asarray(vectors * values @ vectors.conj().T)
