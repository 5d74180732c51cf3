"""The data's modes and a plan's error on a working grid, however many cells the user's grid has."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from hypq.emulation.grid import emulate_bands
from hypq.ir.layout import Extension, Layout, band_modes, mode_numbers
from hypq.ir.plan import Plan
from hypq.model.averages import cell_averages
from hypq.model.encoding import coarsened
from hypq.model.formula import Array
from hypq.model.system import Model
from hypq.observables import continuous
from hypq.selection.bands import modes_in
from hypq.selection.norms import ErrorMeasure, Estimate
from hypq.selection.spectrum import Spectrum, averaging

# The most amplitudes that errors are measured on.
PROXY_SIZE = 1 << 18
# How well quadrature knows the energy.
_ENERGY_NOISE = 1e-9


def proxy_of(layout: Layout) -> Layout | None:
    """The layout itself if it is small, and else one with its cells joined, if they can be."""
    axes = list(layout.axes)
    while math.prod(axis.period for axis in axes) * layout.encoding.components > PROXY_SIZE:
        even = [a for a, axis in enumerate(axes) if _can_halve(axis)]
        if not even:
            return None
        longest = max(even, key=lambda a: axes[a].period)
        axis = axes[longest]
        mesh = replace(coarsened(axis.mesh, 1), qubits=axis.mesh.qubits - 1)
        axes[longest] = Extension(mesh, axis.length // 2, axis.offset // 2, axis.mirrors)
    if tuple(axes) == layout.axes:
        return layout
    encoding = replace(layout.encoding, meshes=tuple(axis.mesh for axis in axes))
    return replace(layout, encoding=encoding, axes=tuple(axes))


def _can_halve(axis: Extension) -> bool:
    return axis.mesh.stretched is None and axis.mesh.cells % 2 == 0


class WorkingModes:
    """Measures plans that run on bands of `layout`, by the true solution on its `proxy`.

    A mode's amplitude on one grid gives that on the other, since both hold averages over cells.
    """

    def __init__(self, model: Model, layout: Layout, proxy: Layout, measure: ErrorMeasure) -> None:
        self._model, self._layout, self._proxy, self.measure = model, layout, proxy, measure
        self._grid = range(len(layout.axes))
        self._joined = [a for a in self._grid if proxy.axes[a] is not layout.axes[a]]
        # The proxy must have modes beyond the bands, or it would not see what they leave out.
        seen = (proxy.axes[a].period.bit_length() - 1 - (a in self._joined) for a in self._grid)
        self.widest = tuple(map(min, seen, (axis.widest_band for axis in layout.axes)))

    @cached_property
    def initial(self) -> Spectrum:
        if not self._joined:
            return self._spectrum(self.measure.initial)
        model, meshes = self._model, self._layout.encoding.meshes
        assert model.initial is not None
        edges = [mesh.edges for mesh in self._proxy.encoding.meshes]
        found = self._spectrum(cell_averages(continuous.state_of(model, model.initial), edges))
        held = np.sum(np.abs(found.values / self._on_modes(self._layout)) ** 2)
        share = (
            held
            * math.prod(float(m.width) for m in meshes)
            / continuous.energy(model, model.initial).real
        )
        return replace(found, unseen=math.sqrt(max(0.0, 1 - share - _ENERGY_NOISE)))

    @cached_property
    def final(self) -> Spectrum:
        """The modes of what is in the domain at the end. They only guide the choice of bands."""
        return self._spectrum(self.measure.true)

    def evolved(self, plan: Plan) -> Array:
        loaded = modes_in(self.initial, plan.layout.working_qubits)
        return emulate_bands(plan, loaded[..., : self._layout.encoding.components])

    def __call__(self, plan: Plan) -> Estimate:
        band = np.ix_(*map(band_modes, plan.layout.working_qubits))
        modes = np.zeros(self.initial.values.shape, complex)
        modes[band] = self.evolved(plan) / self._rescaling[band]
        state = self._proxy.restrict(np.fft.ifftn(modes, axes=self._grid, norm="ortho"), True)
        # What varies within the proxy's cells is taken to be as much as varies within their pairs.
        miss = self.measure.domain(state) - self.measure.true
        detail = sum(_detail(miss, axis) for axis in self._joined)
        sensitivity, damping = self.measure.sensitivity, self.measure.damping
        seen = self.measure(state) * math.sqrt(1 + detail)
        unseen = self.initial.unseen * sensitivity * damping
        return Estimate(math.hypot(seen, unseen), sensitivity, damping)

    def _spectrum(self, state: Array) -> Spectrum:
        modes = np.fft.fftn(self._proxy.extend(state), axes=self._grid, norm="ortho")
        return Spectrum(self._layout, modes * self._rescaling, 0.0)

    @cached_property
    def _rescaling(self) -> Array:
        """From the proxy's unitary transform to the layout's."""
        ratio = self._on_modes(self._layout) / self._on_modes(self._proxy)
        return np.asarray(ratio * math.sqrt(self._layout.size / self._proxy.size))

    def _on_modes(self, layout: Layout) -> Array:
        """What averaging over a layout's cells does to each of the proxy's modes."""
        factors = [
            averaging(mode_numbers(coarse.period) / axis.period)
            for coarse, axis in zip(self._proxy.axes, layout.axes, strict=True)
        ]
        return np.asarray(math.prod(np.ix_(*factors)))[..., None]


def _detail(values: Array, axis: int) -> float:
    """The share of the squared norm that lies in the differences within pairs of cells."""
    pairs = np.moveaxis(values, axis, 0)[: values.shape[axis] // 2 * 2]
    total = float(np.linalg.norm(values)) ** 2
    return float(np.linalg.norm(pairs[::2] - pairs[1::2])) ** 2 / 2 / total if total else 0.0
