"""Meshes whose cells all take the same time to cross (Fillion-Gourdeau and Lorin, section 6.1).

With dξ = dx/c(x) and φ = √c·ψ, the term √c·A·∂_x(√c·ψ) becomes A·∂_ξ φ.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from hypq.diagnostics import refusal
from hypq.methods.media.materials import checked_values, moving_components
from hypq.methods.media.regions import switch_cells
from hypq.model.algebra import ONE
from hypq.model.averages import cell_averages
from hypq.model.encoding import Encoding, Mesh, qubits_for, uniform_mesh
from hypq.model.formula import Apply, Array, Constant, Formula, Table, evaluate
from hypq.model.media.factors import Factors, product
from hypq.model.media.samples import Samples
from hypq.model.quadrature import UnresolvedError
from hypq.model.system import Model

# The header lists every edge of a stretched mesh.
MAX_STRETCHED_CELLS = 1 << 18
_JUMP_GRID = 1 << 48
_KNOTS = 1024
_PRECISION = 1e-9
_MOST_ITERATIONS = 40


class TravelTime:
    """ξ(x) = ∫dx/speed along one axis. `jumps` are the points where the speed may jump."""

    def __init__(self, model: Model, axis: int, speed: Formula) -> None:
        self._model, self._axis, self._speed = model, axis, speed
        self._plain = uniform_mesh(model.axes[axis])
        fine = replace(self._plain, cells=_JUMP_GRID)
        cells = switch_cells([speed], axis, fine)
        jumps = fine.edge(cells if cells is not None else np.zeros(1))
        apart = 1e-12 * float(fine.high - fine.low)
        self.jumps = jumps[1:][(np.diff(jumps) > apart) & (jumps[1:] < float(fine.high) - apart)]
        self._knots = np.union1d(replace(fine, cells=_KNOTS).edges, self.jumps)
        checked_values(model, [speed], _line(model, axis, np.append(self.jumps, self._knots[1])))
        self._times = self._integral(self._knots)
        self.total = float(self._times[-1])
        self.jump_times = np.interp(self.jumps, self._knots, self._times)

    def mesh(self, cells: int) -> Mesh:
        step = self.total / cells
        wanted = np.arange(cells + 1) * step
        knots, times = self._knots, self._times
        edges = np.interp(wanted, times, knots)
        for _ in range(_MOST_ITERATIONS):
            edges[[0, -1]] = knots[[0, -1]]
            knots = np.union1d(self._knots, edges)
            times = self._integral(knots)
            late = np.interp(edges, knots, times) - wanted
            late -= late[-1] * wanted / self.total
            if np.abs(late).max() < _PRECISION * step:
                break
            # Newton's step where it stays between the same two knots, and else the secant's.
            above = np.clip(np.searchsorted(times, wanted), 1, len(knots) - 1)
            speeds = evaluate(self._speed, _line(self._model, self._axis, edges)).real
            edges = edges - late * speeds
            inside = (knots[above - 1] <= edges) & (edges <= knots[above])
            edges = np.where(inside, edges, np.interp(wanted, times, knots))
        nearest = np.rint(self.jump_times / step).astype(int)
        on_edge = np.abs(self.jump_times / step - nearest) < 10 * _PRECISION
        edges[nearest[on_edge]] = self.jumps[on_edge]
        edges[[0, -1]] = knots[[0, -1]]
        return replace(self._plain, cells=cells, qubits=qubits_for(cells), stretched=edges)

    def _integral(self, edges: Array) -> Array:
        slowness = line_averages(self._model, self._axis, [reciprocal(self._speed)], edges)[:, 0]
        return np.append(0, np.cumsum(slowness * np.diff(edges)))


def axis_speeds(model: Model) -> list[Formula] | None:
    """√c_a(x_a) for each axis, if all that moves along it has that one profile."""
    roots = []
    for axis, (matrix, profiles) in enumerate(
        zip(model.system.matrices, model.medium.profiles, strict=True)
    ):
        distinct = {profiles[k] for k in np.flatnonzero(moving_components(matrix))}
        root = distinct.pop() if distinct else ONE
        if distinct or not root.axes <= {axis}:
            return None
        roots.append(root)
    return roots


def stretched_meshes(model: Model, roots: Sequence[Formula]) -> tuple[list[Mesh], list[Fraction]]:
    """The meshes of equal travel times, and each axis's cell width in ξ."""
    meshes, steps = [], []
    for number, (axis, root) in enumerate(zip(model.axes, roots, strict=True)):
        if root.axes:
            travel = TravelTime(model, number, product([root, root]))
            meshes.append(travel.mesh(axis.cells))
            steps.append(Fraction(travel.total) / axis.cells)
        else:
            meshes.append(uniform_mesh(axis))
            steps.append(meshes[-1].width)
    return meshes, steps


def stretched_encoding(model: Model, roots: Sequence[Formula], meshes: Sequence[Mesh]) -> Encoding:
    """The encoding on those meshes, in which the system is uniform."""
    scales = model.medium.scales
    factors = Factors(Samples(model.axes, [*scales, *roots]))
    weights = {}
    for scale in dict.fromkeys(scales):
        weight = factors.formula(factors.powers(factors.shared(product([scale, *roots]))))
        # Powers are relative to the low corner, where only an oscillator's scale is not 1.
        if abs((corner := factors.samples.reference(scale)) - 1) > _PRECISION:
            weight = product([Constant(corner), weight])
        weights[scale] = _harmonic(model, weight, meshes)
    varying = any(weight.axes for weight in weights.values())
    chosen = tuple(weights[scale] for scale in scales) if varying else None
    return Encoding(tuple(meshes), model.system.to_state, chosen)


def _harmonic(model: Model, weight: Formula, meshes: Sequence[Mesh]) -> Formula:
    """The weight's harmonic mean over each cell, since it is weight·u that is smooth in ξ.

    This is exact for a product of one factor an axis, and second order otherwise.
    """
    corrections: list[Formula] = []
    for axis in sorted(weight.axes):
        mesh = meshes[axis]
        if mesh.stretched is not None:
            means = 1 / line_averages(model, axis, [reciprocal(weight)], mesh.edges)[:, 0]
            if len(weight.axes) == 1:
                return cell_table(means, axis, mesh)
            centres = checked_values(model, [weight], _line(model, axis, mesh.centres))
            corrections.append(cell_table(means / centres.ravel(), axis, mesh))
    return product([weight, *corrections])


def cell_table(values: Array, axis: int, mesh: Mesh) -> Formula:
    """One value a cell, in as few entries as it takes."""
    levels = np.rint(np.log(values / values[0]) / _PRECISION)
    starts = np.flatnonzero(np.append(True, np.diff(levels) != 0))
    return Table(values[starts], (axis,), (mesh.edge(np.append(starts, mesh.cells)),))


def line_averages(model: Model, axis: int, formulas: Sequence[Formula], edges: Array) -> Array:
    """Positive averages between edges along one axis, at the low end of the others."""
    sides = [
        np.array([0, 1e-9]) * float(other.high - other.low) + float(other.low)
        for other in model.axes
    ]
    sides[axis] = edges
    try:
        averages = cell_averages(formulas, sides).reshape(len(edges) - 1, -1).real
    except UnresolvedError:
        averages = np.full((len(edges) - 1, 1), np.nan)
    faulty = ~(np.isfinite(averages) & (averages > 0)).all(axis=1)
    if faulty.any():
        raise refusal(
            model.medium.span,
            f"the time to cross the medium cannot be integrated near "
            f"{model.axes[axis].name} = {edges[np.argmax(faulty)]:.6g}",
            "keep the coefficients finite, away from zero and of limited detail there",
        )
    return averages


def reciprocal(formula: Formula) -> Formula:
    return Apply("div", (ONE, formula))


def _line(model: Model, axis: int, points: Array) -> list[Array]:
    line = [np.array([float(a.low) + 5e-10 * float(a.high - a.low)]) for a in model.axes]
    line[axis] = points
    return line
