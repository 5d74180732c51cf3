"""An observable's value on a whole grid, and how much an error in the state can change it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from hypq.model.encoding import Encoding
from hypq.model.formula import Array, evaluate
from hypq.model.system import Integral, Mean, Observable, Share
from hypq.observables.integrals import evolved_weights, recovered_weights, state_weights
from hypq.observables.weights import component_mask, energy_form, indicator, on_grid
from hypq.recovery.readout import Readout

# Below this share of the energy, what is left in the domain is rounding error.
_EMPTY = 1e-20


@dataclass(frozen=True, eq=False)
class GridState:
    """The amplitudes in the domain, of a state that started with norm 1 and has grown by `gain`.

    `norm` is the initial norm in the fields' units. If `real`, the fields are real by nature.
    A model of second order in time has `displacements` too, and a circuit's are by a `readout`.
    """

    encoding: Encoding
    amplitudes: Array
    norm: float
    gain: float
    real: bool
    displacements: Array | None = None
    readout: Readout | None = None

    def recovered(self, readout: Readout | None, register: Array) -> GridState:
        """The same with its displacements, from amplitudes that include any padding."""
        if readout is None:
            return self
        found = readout(register[tuple(map(slice, readout.shape))] * self.norm)
        found = found.real if self.real else found.astype(complex)
        return replace(self, displacements=found, readout=readout)

    @property
    def fields(self) -> Array:
        fields = self.encoding.fields_of(self.amplitudes)
        return np.asarray((fields.real if self.real else fields) * (self.norm * self.gain))

    def value(self, observable: Observable) -> float | complex:
        encoding, state = self.encoding, self.amplitudes
        if isinstance(observable, Integral):
            total = np.sum(evolved_weights(observable, encoding.meshes) * self.fields).item()
            if observable.recovered:
                total += np.sum(
                    recovered_weights(observable, encoding.meshes) * self.displacements
                ).item()
            return total.real if observable.is_real and self.real else complex(total)
        if isinstance(observable, Share) and observable.components is not None:
            alone = encoding.fields_of(state) * component_mask(observable, encoding)
            state = encoding.state_of(alone)
        energy = np.sum(np.abs(state) ** 2, axis=-1)
        if isinstance(observable, Share):
            inside = on_grid(indicator(observable), encoding.meshes)
            return float(np.sum(energy * inside)) * self.gain**2
        total = np.sum(energy * on_grid(observable.quantity, encoding.meshes)).item()
        return total / float(energy.sum()) if energy.sum() > _EMPTY else math.nan

    def change(self, observable: Observable, distance: float) -> float:
        """A bound on the change of the value, if the amplitudes move by that distance."""
        encoding = self.encoding
        if isinstance(observable, Integral):
            slope = state_weights(observable, encoding, self.readout)
            return distance * self.norm * self.gain * float(np.linalg.norm(slope))
        value = self.value(observable)
        if isinstance(observable, Share):
            reach = distance * self.gain * math.sqrt(share_scale(observable, encoding))
            return 2 * math.sqrt(abs(value)) * reach + reach**2
        assert isinstance(observable, Mean)
        energy = np.sum(np.abs(self.amplitudes) ** 2, axis=-1)
        offsets = np.abs(on_grid(observable.quantity, encoding.meshes) - value)
        widest, left = float(offsets.max()), math.sqrt(energy.sum()) - distance
        moved = 2 * distance * math.sqrt(np.sum(energy * offsets**2)) + distance**2 * widest
        return min(widest, moved / left**2) if left > 0 else widest

    def peak(self, probe: Integral) -> float:
        """The largest size, over the cells, of what the probe reads at its point."""
        weights = [evaluate(weight, ()) for weight in probe.weights]
        values = self.fields @ np.array(weights)
        if probe.recovered:
            values = values + self.displacements @ np.array(
                [evaluate(w, ()) for w in probe.recovered]
            )
        return float(np.abs(values).max())


def share_scale(share: Share, encoding: Encoding) -> float:
    """The largest share that a unit state can have: above 1 only for a field mixed with others."""
    return float(np.linalg.norm(energy_form(share, encoding), 2))
