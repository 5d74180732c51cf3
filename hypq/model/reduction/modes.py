"""The potential energy as a sum of squares, Σ d(x)·|b·(∇u, u)|², with as few terms as it has."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hypq.diagnostics import ModelError, Span, refusal
from hypq.model.algebra import ONE, ZERO, apply
from hypq.model.formula import Array, Constant, Formula
from hypq.model.media.factoring import flawed
from hypq.model.media.factors import Factors, total
from hypq.model.reduction.forms import Form, row_weights, stiffness_forms
from hypq.model.reduction.stiffness import Entry, Slot, Stiffness

_ROUNDING = 1e-9
_NEGATIVE_MASS = (
    "this term pushes the field away from 0, as a negative m² does, so the energy is not positive "
    "and long waves may grow without bound"
)


@dataclass(frozen=True, eq=False)
class Mode:
    """A stress, `modulus`(x)·Σ strain[slot]·slot. Its energy is its square over the modulus."""

    strain: dict[Slot, complex]
    modulus: Formula
    span: Span

    @property
    def is_mass(self) -> bool:
        """Whether it holds the values of the displacements, rather than their derivatives."""
        return all(slot.axis is None for slot in self.strain)


def energy_modes(
    stiffness: Stiffness, axes: int, names: Sequence[str]
) -> tuple[list[float], list[Mode]]:
    """The weight that makes each displacement's equation symmetric with the rest; and the modes."""
    factors, count = stiffness.factors, len(names)
    weights = row_weights(stiffness.entries, count, factors)
    masses = [entry for entry in stiffness.entries if entry.row.axis is None]
    slopes = [entry for entry in stiffness.entries if entry.row.axis is not None]
    held: list[Mode] = []
    if masses:
        form = Form.of(masses, [Slot(j, None) for j in range(count)], weights, factors)
        held = _modes(form, masses)
    if not slopes:
        message = "no second derivative in space is left in these equations"
        span = masses[0].span if masses else stiffness.span
        raise refusal(span, message, "add a stiffness, as in `dt(dt(u)) = laplace(u)`")
    slots = [Slot(j, a) for j in range(count) for a in range(axes)]
    written = Form.of(slopes, slots, weights, factors)
    _check_waves(written, slopes, names)
    refusals = []
    for form in stiffness_forms(written, count, axes):
        try:
            return weights, [*_modes(form, slopes), *held]
        except ModelError as error:
            refusals.append(error)
    raise refusals[0]


def _check_waves(form: Form, entries: Sequence[Entry], names: Sequence[str]) -> None:
    """Refuses plane waves that grow."""
    count = len(names)
    axes = len(form.slots) // count
    mean = form.mean.reshape(count, axes, count, axes)
    lengths = np.sqrt(abs(np.einsum("jaja->ja", mean)).max(axis=0))
    own = [np.linalg.eigh(mean[j, :, j].real + mean[j, :, j].real.T)[1].T for j in range(count)]
    generic = np.random.default_rng(0).normal(size=(16, axes)) / np.where(lengths, lengths, 1)
    for k in np.concatenate([np.eye(axes), *own, generic]):
        sizes = np.sqrt(np.einsum("jajb,a,b->j", abs(mean), abs(k), abs(k)))
        sizes = np.where(sizes, sizes, 1)
        symbol = np.einsum("iajb,a,b->ij", mean, k, k) / np.outer(sizes, sizes)
        if not np.allclose(symbol, symbol.conj().T, 0, _ROUNDING):
            raise _asymmetric(entries)
        squares, shapes = np.linalg.eigh(symbol)
        if squares[0] < -_ROUNDING:
            slot = Slot(int(np.argmax(abs(shapes[:, 0]))), int(np.argmax(abs(k) * lengths)))
            raise refusal(
                _span_of(slot, entries),
                "the equation is ill-posed: the stiffness is negative for some waves of "
                f"`{names[slot.displacement]}`, so the shorter they are, the faster they grow",
                "check the signs: a wave equation is `dt(dt(u)) = c^2*laplace(u)`, and with the "
                "other sign it is elliptic",
            )


def _modes(form: Form, entries: Sequence[Entry]) -> list[Mode]:
    """Diagonalises the form at all positions at once."""
    is_mass = entries[0].row.axis is None
    diagonal = np.diag(form.mean).real
    sizes = np.sqrt(np.where(diagonal, abs(diagonal), 1))
    mean, span = (matrices / np.outer(sizes, sizes) for matrices in (form.mean, form.span))
    noise = _ROUNDING * max(abs(span).max(), 1)
    if abs(span - span.conj().swapaxes(1, 2)).max() > noise:
        raise _asymmetric(entries)
    values, vectors = np.linalg.eigh(mean)
    if values[0] < -_ROUNDING:
        raise _negative(_span_of(form.slots[int(np.argmax(abs(vectors[:, 0])))], entries), is_mass)
    root = vectors[:, values > _ROUNDING] * np.sqrt(values[values > _ROUNDING])
    whiten = np.linalg.pinv(root)
    generic = np.tensordot(np.random.default_rng(0).normal(size=len(span)), span, 1)
    ratios, turns = np.linalg.eigh(whiten @ generic @ whiten.conj().T)
    groups = np.split(root @ turns, np.flatnonzero(np.diff(ratios) > noise) + 1, axis=1)
    found = sorted((pair for group in groups for pair in _sparse(group)), key=lambda pair: pair[0])
    strains = np.array([vector for _, vector in found]).reshape(len(found), len(sizes))
    duals = np.linalg.pinv(strains.T)
    shares = np.einsum("ms,rst,mt->rm", duals, span, duals.conj())
    if abs(np.einsum("rm,ms,mt->rst", shares, strains, strains.conj()) - span).max() > noise:
        raise _turning(entries)
    modes: list[Mode] = []
    for (pivot, vector), dual in zip(found, duals, strict=True):
        dual = dual * sizes[pivot] / sizes
        weights = np.einsum("s,pst,t->p", dual, form.matrices, dual.conj())
        known = [ONE, *(mode.modulus for mode in modes), *form.functions]
        modulus = _modulus(weights, form.functions, known, form.factors)
        place = _span_of(form.slots[pivot], entries)
        _check_modulus(modulus, form.factors, place, is_mass)
        strain = zip(form.slots, (vector * sizes / sizes[pivot]).conj().tolist(), strict=True)
        modes.append(Mode({slot: _tidy(b) for slot, b in strain if b}, modulus, place))
    return modes


def _sparse(root: Array) -> Iterator[tuple[int, Array]]:
    """Each pivot and column of L, where L·D·L† is root·root†. Eigenvectors would be dense."""
    rest = root @ root.conj().T
    for _ in range(root.shape[1]):
        diagonal = np.diag(rest).real
        pivot = int(np.argmax(diagonal > 0.1 * diagonal.max()))
        column = rest[:, pivot] / diagonal[pivot]
        rest = rest - diagonal[pivot] * np.outer(column, column.conj())
        yield pivot, np.where(abs(column) > _ROUNDING, column, 0)


def _modulus(
    weights: Array, functions: Sequence[Formula], known: Sequence[Formula], factors: Factors
) -> Formula:
    """The real function Σ weight·function, as a multiple of a known one if it is that."""
    sizes = [
        abs(w * factors.samples.values(f)).max() for w, f in zip(weights, functions, strict=True)
    ]
    addends = [
        apply("mul", Constant(_tidy(weight)), function)
        for weight, function, size in zip(weights.tolist(), functions, sizes, strict=True)
        if size > 1e-12 * max(sizes)
    ]
    whole = factors.shared(apply("real", total([ZERO, *addends])))
    if not factors.all_seen(whole):
        return whole
    for other in (each for each in known if each.is_real and factors.all_seen(each)):
        ours, theirs = np.broadcast_arrays(*map(factors.samples.values, (whole, other)))
        peak = np.argmax(abs(theirs))
        ratio = float(ours.flat[peak] / theirs.flat[peak])
        if np.allclose(ours, ratio * theirs, 1e-11, 0):
            return factors.shared(apply("mul", Constant(_tidy(ratio)), other))
    return whole


def _tidy(value: complex) -> complex:
    """Without the last digits, which are rounding."""
    real, imag = (
        float(f"{part:.13g}") * (abs(part) > 1e-13 * abs(value))
        for part in (value.real, value.imag)
    )
    return complex(real, imag) if imag else real


def _check_modulus(modulus: Formula, factors: Factors, span: Span, is_mass: bool) -> None:
    values = factors.samples.values(modulus)
    if values.min() < -1e-12 * abs(values).max():
        raise _negative(span, is_mass, factors.samples.place(modulus, -values))
    if not is_mass and (flaw := factors.samples.flaw(modulus)):
        raise flawed(flaw, "the stiffness", span)


def _span_of(slot: Slot, entries: Sequence[Entry]) -> Span:
    return next((e for e in entries if e.row == e.column == slot), entries[0]).span


def _negative(span: Span, is_mass: bool, place: str = "") -> ModelError:
    where = f"at {place}, " if place else ""
    if is_mass:
        help = "check its sign: a mass stands as in `dt(dt(u)) = laplace(u) - m^2*u`"
        return refusal(span, where + _NEGATIVE_MASS, help)
    return refusal(
        span,
        f"{where}the stiffness gives some strain a negative energy, which makes the material "
        "unstable or the equation ill-posed",
        "check its sign; in elasticity, the shear modulus and the bulk modulus must be positive",
    )


def _asymmetric(entries: Sequence[Entry]) -> ModelError:
    coupling = (e for e in entries if e.row.displacement != e.column.displacement)
    suspects = (e for e in entries if e.row != e.column or not e.value.is_real)
    return refusal(
        (next(coupling, None) or next(suspects, entries[0])).span,
        "hypq finds no conserved energy: the forces are not symmetric",
        "make the stiffness real, or a Hermitian matrix, so that two fields pull on each other "
        "alike; where materials vary, write the forces as the `div` of a stress",
    )


def _turning(entries: Sequence[Entry]) -> ModelError:
    return refusal(
        next((e for e in entries if e.value.axes), entries[0]).span,
        "the principal directions of these coefficients turn with position, which hypq does not "
        "support",
        "keep the directions fixed; the modulus along each may vary in its own way",
    )
