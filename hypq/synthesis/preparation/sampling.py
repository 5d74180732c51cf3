"""Samples formulas into a state in Tucker form, one separable factor at a time."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np

from hypq.diagnostics import HypqError
from hypq.model.averages import averages_and_errors
from hypq.model.encoding import Encoding, Mesh
from hypq.model.formula import Array, Constant, Coordinate, Formula, Table, nodes
from hypq.model.quadrature import UnresolvedError
from hypq.model.separation import Sum, combined, separate, unseparated
from hypq.observables.continuous import mixed, scaled
from hypq.reuse import reusable
from hypq.synthesis.preparation.entangled import MOST_CX, TooRoughError
from hypq.synthesis.preparation.mps import MPS, below, merge, mps_of, norm
from hypq.synthesis.preparation.piecewise import MOST_QUBITS, SampledFactor, piecewise
from hypq.synthesis.preparation.structure import is_noise
from hypq.synthesis.preparation.tucker import TuckerState, along, decomposed, tucker_state
from hypq.synthesis.preparation.waves import waves

_SMALL_TABLE = 1 << 16
MOST_TABULATED = 1 << 22
_FINEST = 1e-12
_SLOWEST_WAVE = 200
FEWER_CELLS = f"use at most {MOST_TABULATED:,} cells on the axes that it joins"


class NotFiniteError(HypqError):
    """The data is infinite or undefined somewhere."""


class TooLargeError(HypqError):
    """The data can neither be tabulated nor sampled with a bound."""

    def __init__(self, cause: str, way_out: str = "use fewer cells") -> None:
        super().__init__(cause)
        self.way_out = way_out


class SampledState(NamedTuple):
    """The data as scale·wave·tensor, within scale·error. The tensor has norm 1, unless scale is 0.

    The plane wave advances `turns[a]` a cell on axis a.
    """

    tensor: TuckerState
    scale: float
    error: float
    turns: tuple[Fraction, ...]


class _Factor(NamedTuple):
    """Data on some axes, times a wave that advances `turn` a cell."""

    axes: tuple[int, ...]
    sampled: SampledFactor
    turn: Fraction = Fraction(0)


@reusable
def sampled_state(
    formulas: Sequence[Formula], encoding: Encoding, tolerance: float
) -> SampledState:
    """Samples the formulas, within a small part of the tolerance where that can be done."""
    if any(mesh.qubits > MOST_QUBITS for mesh in encoding.meshes):
        raise TooLargeError(
            f"an axis, with the room for what leaves it, has more than 2^{MOST_QUBITS} cells",
            "use fewer cells or a shorter time",
        )
    if encoding.weights is not None and 1 << encoding.data_qubits > MOST_TABULATED:
        # On so fine a grid, the average of a product is as good as the weight at a cell's centre.
        formulas = scaled(mixed(encoding.to_state, formulas), encoding.weights)
        encoding = Encoding(encoding.meshes, np.eye(encoding.components))
    if encoding.weights is not None or 1 << encoding.data_qubits <= _SMALL_TABLE:
        return _tabulated(formulas, encoding, tolerance)
    with suppress(NotFiniteError, UnresolvedError):
        return _Sampler(encoding, tolerance).state(formulas, separate)
    return _Sampler(encoding, tolerance).state(formulas, unseparated)


def table_state(table: Array, limits: Sequence[int], error: float = 0.0) -> SampledState:
    return _normalised(tucker_state(*_decomposed(table), limits), 1.0, error, ())


def _decomposed(table: Array) -> tuple[Array, list[MPS]]:
    if not np.isfinite(table).all():
        raise NotFiniteError
    # Decomposing this much noise would take a minute, only to end in the same refusal.
    if table.size > MOST_CX and is_noise(table):
        raise TooRoughError
    return decomposed(table)


def _normalised(
    tensor: TuckerState, scale: float, error: float, turns: tuple[Fraction, ...]
) -> SampledState:
    size = norm(tensor.core)
    if size < 1e-300:
        return SampledState(tensor, 0.0, math.inf if error > 1e-300 else 0.0, turns)
    return SampledState(tensor._replace(core=tensor.core / size), scale * size, error / size, turns)


def _tabulated(formulas: Sequence[Formula], encoding: Encoding, tolerance: float) -> SampledState:
    edges = [each.edges for each in encoding.meshes]
    fields, errors = averages_and_errors(formulas, edges, _precision(tolerance, len(edges)))
    with np.errstate(all="ignore"):
        state = encoding.state_of(fields)
        error = norm(errors @ abs(encoding.to_state.T) * encoding.weight_table())
    sizes = [*(mesh.qubits for mesh in encoding.meshes), encoding.comp_qubits]
    return table_state(_padded(state, sizes), _limits(encoding), error)


def _precision(tolerance: float, axes: int) -> float:
    """The aim for each cell of a table, relative to the largest."""
    return min(1e-8, tolerance / 1e4) if axes > 2 else 0.0


def _limits(encoding: Encoding) -> list[int]:
    """How many basis states of each register may hold amplitude: on an open axis, all."""
    cells = (1 << mesh.qubits if mesh.open else mesh.cells for mesh in encoding.meshes)
    return [*cells, encoding.components]


def _padded(table: Array, qubits: Sequence[int]) -> Array:
    return np.pad(
        table, [(0, (1 << n) - used) for n, used in zip(qubits, table.shape, strict=True)]
    )


class _Sampler:
    def __init__(self, encoding: Encoding, tolerance: float) -> None:
        self.encoding, self.meshes, self.tolerance = encoding, encoding.meshes, tolerance
        self.known: dict[Formula, list[_Factor]] = {}
        self.ones = [_Factor((axis,), _ones(mesh)) for axis, mesh in enumerate(self.meshes)]

    def state(self, formulas: Sequence[Formula], split: Callable[[Formula], Sum]) -> SampledState:
        terms = list(self._terms(formulas, split))
        if not all(np.isfinite(column).all() for column, _ in terms):
            raise NotFiniteError
        if not terms:
            return table_state(np.zeros(2), [2])
        turns, mps_list, coordinates = [], [], []
        for axis in range(len(self.meshes)):
            on_axis = {id(f): f for _, factors in terms for f in factors if axis in f.axes}
            # A wave that every term shares is left for a layer of phases at the end.
            shared = {factor.turn for factor in on_axis.values()}
            turns.append(shared.pop() if len(shared) == 1 else Fraction(0))
            found, mps = merge([_modulated(f, axis, f.turn - turns[-1]) for f in on_axis.values()])
            coordinates.append(dict(zip(on_axis, found, strict=True)))
            mps_list.append(mps)
        if math.prod(len(mps[0]) for mps in mps_list) > 4 * MOST_TABULATED:
            raise TooLargeError("it is a sum of too many different shapes", "use fewer terms")
        core, error = np.zeros(1), 0.0
        for column, factors in terms:
            term, sure, most = column, 1.0, 1.0
            for factor in reversed(factors):
                part, size = factor.sampled.core, norm(factor.sampled.core)
                for dimension, axis in enumerate(factor.axes):
                    part = along(part, dimension, coordinates[axis][id(factor)])
                term = np.multiply.outer(part, term)
                sure, most = sure * size, most * (size * (1 + 1e-14) + factor.sampled.error)
            order = np.argsort([axis for factor in factors for axis in factor.axes])
            core = core + term.transpose(*order, len(order))
            error += (most - sure) * norm(column)
        place, components = mps_of(np.eye(self.encoding.components, 1 << self.encoding.comp_qubits))
        tensor = tucker_state(core @ place, [*mps_list, components], _limits(self.encoding))
        scale = 2.0 ** (sum(mesh.qubits for mesh in self.meshes) / 2)
        return _normalised(tensor, scale, error, tuple(turns))

    def _terms(
        self, formulas: Sequence[Formula], split: Callable[[Formula], Sum]
    ) -> Iterator[tuple[Array, tuple[_Factor, ...]]]:
        """Each product over the axes, with its part in every component of the state."""
        for column, formula in zip(self.encoding.to_state.T, formulas, strict=True):
            for coefficient, factors in split(formula):
                used = {axis for factor in factors for axis in factor.axes}
                flat = [one for axis, one in enumerate(self.ones) if axis not in used]
                for chosen in product(*map(self._sampled, factors)):
                    yield coefficient * column, (*chosen, *flat)

    def _sampled(self, formula: Formula) -> list[_Factor]:
        """Sampled factors whose sum is the formula."""
        if formula not in self.known:
            self.known[formula] = self._sample(formula, tuple(sorted(formula.axes)))
            if not all(np.isfinite(each.sampled.core).all() for each in self.known[formula]):
                raise NotFiniteError
        return self.known[formula]

    def _sample(self, formula: Formula, axes: tuple[int, ...]) -> list[_Factor]:
        meshes = [self.meshes[axis] for axis in axes]
        size = 1 << sum(mesh.qubits for mesh in meshes)
        tabular = any(mesh.stretched is not None for mesh in meshes) or any(
            isinstance(node, Table) for node in nodes(formula)
        )
        if size > _SMALL_TABLE and not tabular:
            if len(axes) > 1:
                precision = max(_FINEST, self.tolerance / 100)
                worst = math.inf if size > MOST_TABULATED else 10 * precision
                found = [_Factor(axes, piecewise(formula, meshes, precision, worst=worst))]
            else:
                slowest = _SLOWEST_WAVE / float(meshes[0].high - meshes[0].low)
                found = [self._wave(axes[0], *wave) for wave in waves(formula, slowest)]
            error = sum(factor.sampled.error for factor in found)
            total = sum(norm(factor.sampled.core) for factor in found)
            if math.isnan(total) or error <= max(10 * _FINEST, self.tolerance / 10) * total:
                return found
            if size > MOST_TABULATED and error < math.inf:
                return found
        if size > MOST_TABULATED:
            cause = "it is a table" if tabular else "no bound on it holds between its samples"
            raise TooLargeError(cause, FEWER_CELLS)
        edges = [m.edges if a in axes else np.arange(2.0) for a, m in enumerate(self.meshes)]
        table, errors = averages_and_errors([formula], edges, _precision(self.tolerance, len(axes)))
        table, root = table.reshape([mesh.cells for mesh in meshes]), math.sqrt(size)
        core, mps_list = _decomposed(_padded(table, [mesh.qubits for mesh in meshes]))
        return [_Factor(axes, SampledFactor(core / root, mps_list, norm(errors) / root))]

    def _wave(self, axis: int, number: float, envelope: Formula) -> _Factor:
        if not math.isfinite(number):
            raise NotFiniteError
        mesh, frequency = self.meshes[axis], Fraction(number / math.tau)
        # Adding 0·x keeps a constant envelope a formula of its axis.
        envelope = combined("add", envelope, combined("mul", Constant(0.0), Coordinate(axis)))
        sampled = piecewise(envelope, [mesh], _FINEST, number * float(mesh.width))
        if number:
            start = cmath.exp(1j * math.tau * float(frequency * (mesh.low + mesh.width / 2) % 1))
            # The wave number is rounded, which tells at the far end of the axis.
            slip = 2e-16 * abs(number) * float(max(abs(mesh.low), abs(mesh.high)))
            error = sampled.error + slip * norm(sampled.core)
            sampled = SampledFactor(sampled.core * start, sampled.mps_list, error)
        return _Factor((axis,), sampled, frequency * mesh.width)


def _ones(mesh: Mesh) -> SampledFactor:
    sites = [np.full((1, 2, 1), math.sqrt(0.5))] * mesh.qubits
    (coordinates,), mps = merge([below(sites, mesh.cells)])
    return SampledFactor(coordinates[0], [mps], 0.0)


def _modulated(factor: _Factor, axis: int, turn: Fraction) -> MPS:
    mps = factor.sampled.mps_list[factor.axes.index(axis)]
    if not turn:
        return mps
    angles = (math.tau * float(turn * 2**bit % 1) for bit in reversed(range(len(mps))))
    return [
        site * np.array([[1], [cmath.exp(1j * a)]]) for site, a in zip(mps, angles, strict=True)
    ]
