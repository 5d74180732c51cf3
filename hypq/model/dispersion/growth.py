"""Why equations of higher order keep no energy, from the growth rates of single waves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hypq.diagnostics import ModelError, Span, refusal
from hypq.model.chains import Chain
from hypq.model.energy.search import find_root
from hypq.model.formula import Array, Formula, evaluate
from hypq.model.statements.sampling import sample_points
from hypq.model.system import Axis, Term
from hypq.model.values.matrices import denoised_product, scaled_inverse
from hypq.syntax.tree import quote

# Waves are tried in this many directions, from one period an axis down to this many halvings.
_DIRECTIONS, _OCTAVES = 8, 24
# Rounding splits a repeated rate that lacks eigenvectors by a root of the precision.
_ROUNDING = 1e-6


class _Monomial(NamedTuple):
    """The term matrix·∂…∂u of u_t + Σ terms = 0, with a derivative along each of `axes`."""

    axes: tuple[int, ...]
    matrix: Array
    span: Span

    @property
    def frequencies(self) -> Array:
        """The matrix that has real eigenvalues if the term keeps an energy."""
        return np.asarray(self.matrix * (1, 1j, -1, -1j)[(len(self.axes) - 1) % 4])


def check_neutral(
    terms: Sequence[Term], chains: Sequence[Chain], axes: Sequence[Axis], names: Sequence[str]
) -> None:
    """Refuses derivatives under which, with their coefficients frozen, no energy is kept."""
    size, points = len(names), [each[:1] for each in sample_points(axes)]

    def frozen(*factors: Formula) -> complex:
        return math.prod(complex(evaluate(factor, points).item()) for factor in factors)

    mass = np.zeros((size, size), complex)
    entries: list[tuple[Term | Chain, tuple[int, ...], complex]] = [
        (chain, tuple(sorted(chain.axes)), frozen(*chain.factors)) for chain in chains
    ]
    for term in terms:
        if term.derivative == "t":
            mass[term.row, term.component] += frozen(term.outer)
        elif term.derivative is not None:
            entries.append((term, (term.derivative,), frozen(term.outer, term.inner)))
    written: dict[tuple[int, ...], _Monomial] = {}
    for each, along, value in entries:
        monomial = written.setdefault(along, _Monomial(along, np.zeros_like(mass), each.span))
        monomial.matrix[each.row, each.component] += value
    if (inverse := scaled_inverse(mass)) is None:
        return
    monomials = [m._replace(matrix=denoised_product(inverse, m.matrix)) for m in written.values()]
    monomials.sort(key=lambda monomial: -len(monomial.axes))
    fields = [name.partition("[")[0] for name in names]
    if find_root([each.frequencies for each in monomials], mass, fields) is None:
        lone = (m for m in monomials if find_root([m.frequencies], mass, fields) is None)
        raise _refusal(_rates(monomials, axes), next(lone, monomials[0]).span)


def _rates(monomials: Sequence[_Monomial], axes: Sequence[Axis]) -> Array:
    """Growth rates that are more than rounding, indexed [octave, direction, wave]."""
    directions = np.random.default_rng(0).normal(size=(_DIRECTIONS, len(axes)))
    directions = np.vstack([np.eye(len(axes)), -np.eye(len(axes)), directions])
    longest = directions * [math.tau / float(axis.high - axis.low) for axis in axes]
    wavenumbers = np.multiply.outer(2.0 ** np.arange(_OCTAVES), longest)
    symbols = sum(
        np.multiply.outer(wavenumbers[..., each.axes].prod(axis=-1), each.frequencies)
        for each in monomials
    )
    frequencies = np.linalg.eigvals(symbols)
    noise = _ROUNDING * abs(frequencies).max(axis=-1, keepdims=True)
    return np.asarray(np.where(abs(frequencies.imag) > noise, frequencies.imag, 0))


def _refusal(rates: Array, span: Span) -> ModelError:
    seen = [each[each.any(axis=1)] for each in rates.swapaxes(0, 1) if each.any()]
    if any(each[-1].max() > 1.5 * each[:-1].max(initial=0) for each in seen):
        return refusal(
            span,
            f"the equation is ill-posed: with {quote(span)}, the shorter a wave is, the faster "
            "it grows, without bound",
            "check the signs, and for a missing `i`, as in `i*dt(psi) = -laplace(psi)/2`",
        )
    if any(each[-1].max() <= 0 for each in seen):
        return refusal(
            span,
            f"{quote(span)} is a loss, as in diffusion: it damps short waves, "
            "and hypq does not support losses",
            "leave the term out; for Schrödinger's equation, write `i*dt(psi) = -laplace(psi)/2`",
        )
    if seen:
        message = f"with {quote(span)}, some waves grow, so no energy is kept"
        return refusal(span, message, "check the signs of the terms of lower order")
    return refusal(
        span,
        f"with {quote(span)}, no sum of the fields' squares is kept",
        "choose fields whose squares make up the energy, as for a beam's velocity and bending "
        "moment: `dt(v) = -dx(dx(m))` with `dt(m) = dx(dx(v))`",
    )
