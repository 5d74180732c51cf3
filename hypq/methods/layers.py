"""One-dimensional media with one wave speed: shifts on the mesh of equal travel times, and a
rotation between the two directions wherever the impedance changes.

The matrix couples components of profile d₁ to components of profile d₂. The speed goes as d₁·d₂
and the impedance as z = d₁/d₂. Both dₖ·ψₖ are continuous, which gives the reflection coefficient
(z' - z)/(z' + z).
"""

from __future__ import annotations

from fractions import Fraction
from functools import partial

import numpy as np

from hypq.ir.layout import Layout
from hypq.ir.operations import Basis, Diagonal, Repeat, Shift
from hypq.ir.plan import Plan
from hypq.ir.tables import PiecewiseTable
from hypq.methods.extension import extended_layout
from hypq.methods.media.materials import checked_values, moving_components
from hypq.methods.media.pairings import Pairing, pairings
from hypq.methods.media.poles import layer_factors
from hypq.methods.media.stretch import (
    MAX_STRETCHED_CELLS,
    TravelTime,
    cell_table,
    line_averages,
    reciprocal,
)
from hypq.methods.scheme import Scheme
from hypq.model.encoding import Encoding, Mesh
from hypq.model.formula import Apply, Array, Formula
from hypq.model.media.factors import product
from hypq.model.media.poles import without_poles
from hypq.model.system import Model
from hypq.options import Options

_NEGLIGIBLE = 1e-9
_MOST_SCORED_JUMPS = 32
# An interface inside a cell errs at second order, so it counts for this much of a lag.
_CUT_WEIGHT = 0.3
# A cell is cut if its excess is this many times a neighbour's, which no smooth medium gives.
_CUT_EXCESS = 10
_X_EIGENVECTORS = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
_Y_EIGENVECTORS = np.array([[1, 1], [1j, -1j]]) / np.sqrt(2)


def schemes(model: Model, options: Options) -> list[Scheme]:
    """The model's own number of cells; or, if a tolerance needs it, one that fits better."""
    cells, pairing = model.axes[0].cells, _layered_pairing(model)
    if pairing is None or cells > MAX_STRETCHED_CELLS:
        return []
    if options.opt_level == 0 or options.order == 4 or options.steps is not None:
        return []
    layers, counts = _Layers(model, pairing), [cells]
    if options.tolerance:
        full = 1 << (cells - 1).bit_length()
        finer = min(2 * full, MAX_STRETCHED_CELLS)
        counts += [layers.best_count(cells - cells // 8, full), layers.best_count(full, finer)]

    def plan(count: int, _: int) -> Plan:
        return layers.plan(count)

    return [Scheme(partial(plan, n), fallback=n != cells) for n in dict.fromkeys(counts)]


def _layered_pairing(model: Model) -> Pairing | None:
    """How the components couple, if the model has one axis, one wave speed and no sources."""
    if len(model.axes) > 1 or model.system.couplings or model.system.medium is None:
        return None
    parts = pairings(model.system.matrices[0], model.medium.profiles[0])
    if len(parts) != 1 or not parts[0].crossed or len(set(parts[0].profiles)) != 2:
        return None
    return parts[0] if np.ptp(parts[0].weights) < 1e-12 * parts[0].weights[0] else None


class _Layers:
    """Plans a layered model on any number of cells."""

    def __init__(self, model: Model, pairing: Pairing) -> None:
        self._model, self._pairing = model, pairing
        self._medium = without_poles(model.medium, model.axes)
        # A component on each side of the pairing.
        self._sides = [model.medium.profiles[0].index(each) for each in pairing.profiles[:2]]
        self._first, self._second = (self._medium.profiles[0][k] for k in self._sides)
        self._travel = TravelTime(model, 0, product([self._first, self._second]))
        # How many times a wave crosses the whole axis.
        self._crossings = float(pairing.weights[0]) * float(model.time) / self._travel.total

    def plan(self, cells: int) -> Plan:
        model, steps = self._model, round(self._crossings * cells)
        mesh, step = self._travel.mesh(cells), self._travel.total / cells
        squares = [reciprocal(product([d, d])) for d in (self._first, self._second)]
        totals = line_averages(model, 0, squares, mesh.edges).T * np.diff(mesh.edges) / step
        first, second = (layer_factors(model, k, mesh.edges)[0] for k in self._sides)
        impedance = _impedances(totals[1], totals[0], mesh.open) * first / second
        encoding = Encoding((mesh,), model.system.to_state, self._weights(mesh, impedance, step))
        layout = extended_layout(model, encoding, [steps])
        walk = self._walk(_reflections(layout, impedance), steps) if steps else Repeat(())
        lag = abs(self._crossings * cells - steps)
        events = len(self._pairing.weights) * steps
        return Plan("reservoir", layout, walk, 2, None, events, lag if lag > _NEGLIGIBLE else 0.0)

    def _walk(self, reflections: Array, steps: int) -> Repeat:
        """(D·C·U)^steps, where label 2i moves up by U, label 2i + 1 down by D, and C turns the two.

        C is exp(-iθY) on the direction, so it is diagonal in the eigenbasis of Y.
        """
        size, moving = len(self._pairing.basis.spaces), len(self._pairing.weights)
        directions = np.eye(size)
        directions[:moving, :moving] = np.kron(np.eye(moving // 2), _X_EIGENVECTORS)
        waves = Basis.of_labels(self._pairing.basis.vectors @ directions)
        circular = Basis.of_labels(waves.vectors @ np.kron(np.eye(size // 2), _Y_EIGENVECTORS))

        def by_label(up: int, down: int) -> list[int]:
            return [up, down] * (moving // 2) + [0] * (size - moving)

        def shift(up: int, down: int) -> Shift:
            return Shift(waves, 0, tuple(map(Fraction, by_label(up, down))))

        table = PiecewiseTable(
            (np.arange(len(reflections)),), np.outer(reflections, by_label(-1, 1))
        )
        reflect = Diagonal(circular, table.merged())
        between = (Repeat((shift(1, -1), reflect), steps - 1),) * (steps > 1)
        return Repeat((shift(1, 0), reflect, *between, shift(0, -1)))

    def best_count(self, fewest: int, most: int) -> int:
        """The number of cells on which the final time and the interfaces come nearest to edges."""
        counts = np.arange(fewest, most + 1)
        jumps, times = self._travel.jumps, self._travel.jump_times
        ratio = Apply("div", (self._first, self._second))
        nudge = 1e-10 * float(self._model.axes[0].high - self._model.axes[0].low)
        before, after = (
            checked_values(self._model, [ratio], [jumps + side])[:, 0] for side in (-nudge, nudge)
        )
        strengths = np.abs(after - before) / (after + before)
        strongest = np.argsort(-strengths, kind="stable")[:_MOST_SCORED_JUMPS]
        parts = np.outer(counts, times[strongest] / self._travel.total) % 1
        lags = np.abs((self._crossings * counts + 0.5) % 1 - 0.5)
        misses = lags + _CUT_WEIGHT * parts * (1 - parts) @ strengths[strongest]
        return int(counts[np.argmin((misses + 1e-6) / counts)])

    def _weights(self, mesh: Mesh, impedance: Array, step: float) -> tuple[Formula, ...]:
        """The encoding's weights: exact where dₖ·ψₖ is constant over a cell, whatever is in it."""
        model, medium = self._model, self._medium
        moving = moving_components(model.system.matrices[0])
        tables: dict[tuple[Formula, Formula | None], Formula] = {}
        keys = [
            (scale, profile if moves else None)
            for scale, profile, moves in zip(medium.scales, medium.profiles[0], moving, strict=True)
        ]
        for scale, profile in dict.fromkeys(keys):
            integrand = (
                product([scale, scale])
                if profile is None
                else reciprocal(product([scale, profile]))
            )
            mean = line_averages(model, 0, [integrand], mesh.edges)[:, 0]
            if profile is None:
                values = np.sqrt(mean * np.diff(mesh.edges) / step)
            else:
                values = impedance ** (-0.5 if profile is self._first else 0.5) / mean
            values = values * layer_factors(model, keys.index((scale, profile)), mesh.edges)[1]
            tables[scale, profile] = cell_table(values, 0, mesh)
        return tuple(tables[key] for key in keys)


def _reflections(layout: Layout, impedance: Array) -> Array:
    """The angle at the low edge of each position, whose sine is the reflection coefficient."""
    [axis] = layout.axes
    positions = np.arange(axis.period)
    above, below = axis.cells_at(positions), axis.cells_at((positions - 1) % axis.period)
    angles = np.arctan(np.sinh(np.log(impedance[above] / impedance[below]) / 2))
    # The two ends of an open axis meet in the padding, from which nothing returns in time.
    angles[(np.abs(angles) < _NEGLIGIBLE) | (axis.mesh.open & (np.abs(above - below) > 1))] = 0
    return np.asarray(angles)


def _impedances(inertia: Array, compliance: Array, is_open: bool) -> Array:
    """Each cell's impedance z, which gives it the inertia z and the compliance 1/z.

    In a cell that an interface cuts, the true product of the two exceeds 1. With a neighbour it has
    two impedances for the two totals, and long waves then see the interface where it is.
    """
    impedance = np.sqrt(inertia / compliance)
    excess = inertia * compliance - 1
    free = np.ones(len(excess), bool)
    # The padding continues the end cells of an open axis.
    free[[0, -1]] = not is_open
    gentler = np.minimum(np.roll(excess, 1), np.roll(excess, -1))
    for cut in np.flatnonzero(excess > np.maximum(_CUT_EXCESS * gentler, _NEGLIGIBLE)).tolist():
        choices = []
        for other in (cut - 1, cut + 1):
            pair = [other, cut]
            if 0 <= other < len(free) and free[pair].all():
                total, inverse = inertia[pair].sum(), compliance[pair].sum()
                larger = total * (1 + np.sqrt(max(0, 1 - 4 / (total * inverse)))) / 2
                roots = sorted([larger, total / inverse / larger])
                roots = roots if impedance[other] < impedance[cut] else roots[::-1]
                choices.append((abs(np.log(roots[0] / impedance[other])), pair, roots))
        if choices:
            _, pair, roots = min(choices)
            impedance[pair], free[pair] = roots, False
    return np.asarray(impedance)
