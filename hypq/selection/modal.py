"""A plan's error from a sample of Fourier modes, where each evolves by itself."""

from __future__ import annotations

import math
from functools import partial
from itertools import product

import numpy as np

from hypq.emulation.modes import Symbols, evolve_modes, evolve_spectrum, in_bands, symbols
from hypq.ir.layout import Layout, mode_numbers
from hypq.ir.operations import Phase, Shift
from hypq.ir.plan import Plan
from hypq.model.formula import Array
from hypq.model.system import Model
from hypq.recovery.problem import recovery_of
from hypq.reference import exponents, propagators
from hypq.selection.modal_recovery import DeclaredModes
from hypq.selection.norms import SMALLEST_REFERENCE, Estimate, sensitivities
from hypq.selection.spectrum import Spectrum

_MODES = 2048


def _true_symbols(model: Model, layout: Layout) -> Symbols:
    return lambda modes: propagators(model, _wavenumbers(layout, modes))


def _wavenumbers(layout: Layout, modes: Array) -> Array:
    lengths = np.array([float(axis.mesh.width * axis.period) for axis in layout.axes])
    return np.asarray(modes * (2 * np.pi / lengths[:, None]))


class DataModes:
    """The error on the data's modes: all strong ones, and a weighted sample of the rest."""

    def __init__(self, model: Model, spectrum: Spectrum) -> None:
        self._exact, self._unseen = _true_symbols(model, spectrum.layout), spectrum.unseen
        grid = spectrum.on_grid()
        power = spectrum.on_grid(np.abs(spectrum.values) ** 2).sum(axis=-1)
        chosen, self._weights = _sample(power.ravel())
        index = np.unravel_index(chosen, power.shape)
        self._modes = np.stack(
            [mode_numbers(n)[i] for n, i in zip(power.shape, index, strict=True)]
        )
        self._initial = grid[index]
        self._layout, recovery = spectrum.layout, recovery_of(model)
        self._declared = declared = (
            DeclaredModes(model, recovery, self._layout) if recovery else None
        )
        self._units = np.linalg.inv(model.system.to_state).T
        self._true, first, last = self._evolved(spectrum, index, power.shape)
        # The static part of a displacement is exact, so only its change can err.
        self._true_fields = last - first + self._fields(self._modes, self._initial)
        shares = _shares_inside(self._exact, spectrum, (np.eye(len(self._units)), self._units))
        start, end = self._norm(first), self._norm(last)
        start, end = declared.norms(start, end) if declared else (start, end * shares[1] ** 0.5)
        if declared:
            swings = declared.swings(_wavenumbers(self._layout, self._modes), self._initial)
            start = max(start, self._norm(swings))
        norm = self._norm(self._initial)
        self._energy = max(self._norm(self._true) * shares[0] ** 0.5, norm * SMALLEST_REFERENCE)
        self._size = max(end, start * SMALLEST_REFERENCE, 1e-300)
        copied = self._units[:, recovery.evolved] if recovery else self._units
        stretch = float(np.linalg.norm(copied, 2)) if copied.size else 0.0
        self._sensitivity, self._damping = sensitivities(
            norm,
            max(1 / self._energy, stretch / self._size),
            math.hypot(stretch, declared.stretch) / self._size if declared else 0.0,
        )

    def __call__(self, plan: Plan) -> Estimate:
        inside = in_bands(self._modes, plan.layout.bands)
        end = np.zeros(self._initial.shape, complex)
        end[inside] = evolve_modes(
            partial(symbols, plan), self._modes[:, inside], self._initial[inside]
        )
        seen = max(
            self._norm(end - self._true) / self._energy,
            self._norm(self._fields(self._modes, end) - self._true_fields) / self._size,
        )
        unseen = self._unseen * self._sensitivity * self._damping * _unseen_error(plan)
        return Estimate(math.hypot(seen, unseen), self._sensitivity, self._damping)

    def _norm(self, values: Array) -> float:
        return math.sqrt(self._weights @ np.sum(np.abs(values) ** 2, axis=1))

    def _fields(self, modes: Array, states: Array) -> Array:
        """The declared fields of each mode's state."""
        if self._declared is None:
            return np.asarray(states @ self._units)
        return self._declared(_wavenumbers(self._layout, modes), states)

    def _evolved(
        self, spectrum: Spectrum, index: tuple[Array, ...], shape: tuple[int, ...]
    ) -> tuple[Array, Array, Array]:
        """The true grid modes: of the last state, and of the first and last declared fields.

        Every sampled mode that falls on one is evolved at its own speed.
        """
        true = np.zeros(self._initial.shape, complex)
        first, last = self._fields(self._modes, true), self._fields(self._modes, true)
        noise = 1e-28 * np.abs(spectrum.values).max() ** 2
        sizes = spectrum.values.shape[:-1]
        for offsets in product(*(range(0, n, step) for n, step in zip(sizes, shape, strict=True))):
            alias = tuple(i + offset for i, offset in zip(index, offsets, strict=True))
            values = spectrum.values[alias]
            live = np.sum(np.abs(values) ** 2, axis=1) > noise
            modes = np.stack([mode_numbers(n)[i[live]] for n, i in zip(sizes, alias, strict=True)])
            evolved = evolve_modes(self._exact, modes, values[live])
            true[live] += evolved
            first[live] += self._fields(modes, values[live])
            last[live] += self._fields(modes, evolved)
        return true, first, last


def _sample(power: Array) -> tuple[Array, Array]:
    """Indices, and one over the chance that each was taken. Weak modes err most, so count extra."""
    live = np.flatnonzero(power > 1e-28 * power.sum())
    if len(live) <= _MODES:
        return live, np.ones(len(live))
    live = np.random.default_rng(0).permutation(live)
    live = live[np.argsort(np.frexp(power[live])[1], kind="stable")]
    scores = power[live] ** 0.35
    scale = _MODES / scores.sum()
    for _ in range(12):
        scale *= _MODES / np.minimum(1, scale * scores).sum()
    chances = np.minimum(1, scale * scores)
    taken = np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0) > 0
    return live[taken], 1 / chances[taken]


def _shares_inside(exact: Symbols, spectrum: Spectrum, units: tuple[Array, ...]) -> list[float]:
    """The share of the true solution's squared norm that has not left through an open end."""
    if not any(extension.mesh.open for extension in spectrum.layout.axes):
        return [1.0] * len(units)
    modes = spectrum.on_grid(evolve_spectrum(exact, spectrum.values))
    state = np.fft.ifftn(modes, axes=range(modes.ndim - 1))
    inside = state
    for axis, extension in enumerate(spectrum.layout.axes):
        places = np.arange(state.shape[axis]) * (extension.period / state.shape[axis])
        places = np.minimum(places, 2 * extension.length - 1 - places) - extension.offset
        if extension.mesh.open:
            inside = np.compress((places >= 0) & (places < extension.mesh.cells), inside, axis)
    return [float(np.linalg.norm(inside @ u) / np.linalg.norm(state @ u)) ** 2 for u in units]


def moving_share(model: Model, spectrum: Spectrum, most: float) -> float | None:
    """The share of the data's norm that is not steady; None if above `most`, or rounding."""
    grid = spectrum.on_grid()
    power = np.sum(np.abs(grid) ** 2, axis=-1)
    order = np.argsort(-power, axis=None, kind="stable")[
        : np.count_nonzero(power > 1e-24 * power.sum())
    ]
    moving, start = 0.0, 0
    # The strongest modes nearly always settle it.
    while start < len(order) and moving <= most**2:
        index = np.unravel_index(order[start : start + min(_MODES, max(16, start))], power.shape)
        start += len(index[0])
        modes = np.stack([mode_numbers(n)[i] for n, i in zip(power.shape, index, strict=True)])
        rates, vectors = np.linalg.eigh(exponents(model, _wavenumbers(spectrum.layout, modes)))
        parts = np.abs(np.einsum("kij,ki->kj", vectors.conj(), grid[index])) ** 2
        moving += parts[abs(rates) > 1e-10 * abs(rates).max(1, keepdims=True)].sum() / power.sum()
    return math.sqrt(moving) if 1e-18 < moving <= most**2 else None


def _unseen_error(plan: Plan) -> float:
    """The relative error to expect on modes finer than any that were sampled."""
    if plan.layout.bands or not all(isinstance(op, Shift | Phase) for op in plan.uses):
        return 1.0
    disperses = any(isinstance(op, Phase) and op.powers for op in plan.uses)
    if disperses or len({op.basis for op in plan.uses}) > 1:
        # Dispersion or a product formula leaves so short a wave unrelated to the true one.
        return math.sqrt(2)
    cells = (each for op in plan.uses if isinstance(op, Shift) for each in op.amounts)
    return min(1.0, math.pi * max([plan.lag, *(float(abs(each - round(each))) for each in cells)]))


class WorstModes:
    """The error for any input state: the largest over the grid's modes, its corners among them."""

    def __init__(self, model: Model, layout: Layout) -> None:
        periods = [axis.period for axis in layout.axes]
        if math.prod(periods) <= _MODES:
            self._modes = np.array(list(product(*map(mode_numbers, periods)))).T
        else:
            marks = [(-(p // 2), 0, (p - 1) // 2) for p in periods]
            rng = np.random.default_rng(0)
            drawn = [rng.integers(low, high + 1, _MODES) for low, _, high in marks]
            self._modes = np.hstack([np.array(list(product(*marks))).T, drawn])
        self._exact = _true_symbols(model, layout)(self._modes)

    def __call__(self, plan: Plan) -> Estimate:
        miss = symbols(plan, self._modes) - self._exact
        return Estimate(float(np.linalg.norm(miss, 2, axis=(1, 2)).max()), 1.0)
