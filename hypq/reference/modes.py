"""The exact evolution of plane waves under constant coefficients."""

from __future__ import annotations

import numpy as np

from hypq.model.dispersion.harmonics import monomial
from hypq.model.formula import Array
from hypq.model.system import Model

_CHUNK_ENTRIES = 1 << 16
_ROUNDING = 1e-15


def propagators(model: Model, wavenumbers: Array) -> Array:
    """exp(-iT·(Σ k_a·A_a + dispersion + couplings)) for each column k: (modes, m, m).

    It acts on the state variables, and leaves out uniform growth.
    """
    angles, vectors = np.linalg.eigh(exponents(model, wavenumbers))
    turned = vectors * np.exp(-1j * angles)[:, None, :]
    return np.asarray(turned @ vectors.conj().mT)


def evolved(model: Model, wavenumbers: list[Array], spectrum: Array) -> Array:
    """Evolves a transform, indexed [mode on each axis…, component], less its rounding noise."""
    power = _squared_norms(spectrum)
    modes = np.argwhere(~(power <= _ROUNDING**2 * power.sum()))
    final = np.zeros(spectrum.shape, complex)
    chunk = max(64, _CHUNK_ENTRIES // spectrum.shape[-1] ** 2)
    for start in range(0, len(modes), chunk):
        index = tuple(modes[start : start + chunk].T)
        columns = np.stack([along[j] for along, j in zip(wavenumbers, index, strict=True)])
        final[index] = _applied(model, columns, spectrum[index])
    return final


def _applied(model: Model, wavenumbers: Array, states: Array) -> Array:
    """Each state after its propagator exp(-iH).

    Where H³ψ = ω²·Hψ, as for sound, light and Dirac waves, no eigenvectors are needed:
    exp(-iH)ψ = ψ - i·sin(ω)/ω·Hψ + (cos(ω) - 1)/ω²·H²ψ.
    """
    matrices = exponents(model, wavenumbers).astype(complex)
    once = np.einsum("kij,kj->ki", matrices, states)
    twice = np.einsum("kij,kj->ki", matrices, once)
    thrice = np.einsum("kij,kj->ki", matrices, twice)
    squares = (_squared_norms(twice) / np.maximum(_squared_norms(once), 1e-300))[:, None]
    turns = np.sqrt(squares) / np.pi
    final = states - 1j * np.sinc(turns) * once - np.sinc(turns / 2) ** 2 / 2 * twice
    mixed = _squared_norms(thrice - squares * once) > (4 * _ROUNDING) ** 2 * _squared_norms(thrice)
    final[mixed] = np.einsum("kij,kj->ki", propagators(model, wavenumbers[:, mixed]), states[mixed])
    return np.asarray(final)


def exponents(model: Model, wavenumbers: Array) -> Array:
    """The final time times the Hermitian matrix of each column's frequencies, where uniform."""
    system = model.system
    sources = [each.matrix for each in system.couplings if each.profile is None]
    matrices = np.array([*system.matrices, *(each.matrix for each in system.dispersion), *sources])
    factors = np.vstack(
        [wavenumbers, *(monomial(wavenumbers, d.powers) for d in system.dispersion)]
    )
    factors = np.pad(factors, [(0, len(sources)), (0, 0)], constant_values=1)
    matrices = matrices if matrices.imag.any() else matrices.real
    return np.asarray(np.einsum("ak,aij->kij", factors, float(model.time) * matrices))


def _squared_norms(states: Array) -> Array:
    parts = states.view(float)
    return np.asarray(np.einsum("...i,...i->...", parts, parts))
