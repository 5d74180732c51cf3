"""Equations with constant derivative coefficients, in variables where they keep the 2-norm."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from hypq.diagnostics import ModelError, Span, refusal
from hypq.model.algebra import apply
from hypq.model.energy.hyperbolicity import why_no_energy
from hypq.model.energy.profiles import Monomial, Profiles, merge_proportional
from hypq.model.energy.search import find_root, transformed
from hypq.model.energy.written import as_written
from hypq.model.faults import Fault
from hypq.model.formula import Array, Constant
from hypq.model.system import Coupling, System, Term
from hypq.model.values.matrices import denoised_product, scaled_inverse
from hypq.syntax import limits
from hypq.syntax.tree import quote

_LARGEST = 1e100
_DAMPING_HELP = (
    "hypq takes sources that keep the energy, such as a mass, a potential or a rotation, "
    "and damping at one rate for every component and position"
)


@dataclass(frozen=True, eq=False)
class _Source:
    """The term (rate + i·matrix)·u, times a real function of position."""

    rate: float
    matrix: Array
    terms: list[Term]


def constant_system(
    terms: Sequence[Term], components: int, axes: int, span: Span, names: Sequence[str]
) -> System:
    """Raises ModelError, saying why, unless the equations keep an energy up to a uniform rate.

    Derivative terms have constant factors; sources may vary. `names` are those of the components.
    """
    with within_range(span):
        return _system(terms, components, axes, span, names)


@contextmanager
def within_range(span: Span) -> Iterator[None]:
    """Turns arithmetic that overflows on a model's coefficients into a refusal at `span`."""
    try:
        with np.errstate(all="ignore"):
            yield
    except Fault as fault:
        raise fault.at(span) from None
    except (np.linalg.LinAlgError, ArithmeticError):
        raise _out_of_range().at(span) from None


def coefficient_matrices(terms: Sequence[Term], components: int, axes: int) -> list[Array]:
    """The matrix before `dt`, then the one before each axis's derivative, as they are written."""
    matrices = np.zeros((1 + axes, components, components), complex)
    for term in (term for term in terms if term.derivative is not None):
        factor = apply("mul", term.outer, term.inner)
        assert isinstance(factor, Constant)
        which = 1 + term.derivative if isinstance(term.derivative, int) else 0
        matrices[which, term.row, term.component] += complex(factor.value)
    return list(matrices if matrices.imag.any() else matrices.real)


def _system(
    terms: Sequence[Term], components: int, axes: int, span: Span, names: Sequence[str]
) -> System:
    mass, *written = coefficient_matrices(terms, components, axes)
    inverse = scaled_inverse(mass)
    if inverse is None:
        raise Fault(
            "the equations do not fix every time derivative: the matrix before `dt` is singular",
            "check that no equation repeats another, and that no coefficient of `dt` is zero",
        )
    fluxes = [_in_range(denoised_product(inverse, matrix)) for matrix in written]
    profiles = Profiles()
    sources = _sources([t for t in terms if t.derivative is None], mass, inverse, profiles)
    fields = [name.partition("[")[0] for name in names]
    operators = [*fluxes, *(source.matrix for source in sources.values())]
    root = find_root(operators, mass, fields)
    if root is None:
        if find_root(fluxes, mass, fields) is None:
            raise why_no_energy(fluxes, terms, span)
        raise _source_refusal(fluxes, list(sources.values()), mass, fields)
    root = as_written(root, operators, mass, fields)
    for monomial, source in sources.items():
        if monomial and source.rate:
            raise _uneven(source, "at a rate that depends on position")
    moved = {key: _hermitian(root, s.matrix) for key, s in sources.items() if s.matrix.any()}
    couplings = [Coupling(moved.pop(()), None)] if () in moved else []
    couplings += (Coupling(m, profiles.formula(p)) for p, m in merge_proportional(moved))
    growth = 0.0 - sources[()].rate if () in sources else 0.0
    return System(tuple(_hermitian(root, flux) for flux in fluxes), root, tuple(couplings), growth)


def _sources(
    terms: Sequence[Term], mass: Array, inverse: Array, profiles: Profiles
) -> dict[Monomial, _Source]:
    size = len(inverse)
    matrices: dict[Monomial, Array] = {}
    written: dict[Monomial, list[Term]] = {}
    expansions = profiles.expand([apply("mul", term.outer, term.inner) for term in terms])
    for term, expansion in zip(terms, expansions, strict=True):
        for monomial, value in expansion.items():
            matrix = matrices.setdefault(monomial, np.zeros((size, size), complex))
            if len(matrices) > limits.PROFILES:
                raise Fault(
                    f"the sources hold over the limit of {limits.PROFILES} functions of position",
                    'tabulate their sum, and read it with `load("file")`',
                )
            matrix[term.row, term.component] += value
            written.setdefault(monomial, []).append(term)
    sources = {}
    # How far rounding can take inverse·mass from the unit matrix, entry by entry.
    slack = 1e-13 * (abs(inverse) @ abs(mass))
    for monomial in sorted(matrices):
        matrix = _in_range(denoised_product(inverse, matrices[monomial]))
        diagonal = np.diag(matrix).copy()
        noise = slack * abs(diagonal).max()
        if (abs(diagonal - diagonal.mean()) <= np.diag(noise).max()).all():
            np.fill_diagonal(matrix, diagonal[0])
        # What keeps an energy has imaginary eigenvalues, so the trace gives the uniform rate.
        rate = float(np.diag(matrix).real.mean())
        rate = rate if abs(rate) > np.diag(noise).mean() else 0.0
        uneven = matrix - rate * np.eye(size)
        sources[monomial] = _Source(rate, -1j * _above(uneven, noise), written[monomial])
    return sources


def _above(matrix: Array, noise: Array | float) -> Array:
    """Without the real and imaginary parts that are only rounding."""
    real, imag = (np.where(abs(part) > noise, part, 0) for part in (matrix.real, matrix.imag))
    return np.asarray(real + 1j * imag)


def _hermitian(root: Array, matrix: Array) -> Array:
    """The matrix in the state variables, without the noise of rounding."""
    moved = _in_range(transformed(root, matrix)).astype(complex)
    moved = (moved + moved.conj().T) / 2
    moved = _above(moved, 1e-14 * abs(moved).max())
    return moved if moved.imag.any() else moved.real.copy()


def _in_range(matrix: Array) -> Array:
    sizes = abs(matrix[matrix != 0])
    if not ((sizes < _LARGEST) & (sizes > 1 / _LARGEST**2)).all():
        raise _out_of_range()
    return matrix


def _out_of_range() -> Fault:
    return Fault(
        "the coefficients are too large or too small to work with",
        "choose units in which speeds and rates lie between 1e-100 and 1e100",
    )


def _source_refusal(
    fluxes: Sequence[Array], sources: Sequence[_Source], mass: Array, fields: Sequence[str]
) -> ModelError:
    """Blames the first source with which no energy is left."""
    matrices = [source.matrix for source in sources]

    def fails(last: int) -> bool:
        return find_root([*fluxes, *matrices[: last + 1]], mass, fields) is None

    source = sources[bisect_left(range(len(sources) - 1), True, key=fails)]
    if np.diag(source.matrix).imag.any():
        return _uneven(source, "at a rate that differs between components")
    term = source.terms[0]
    help = f"check its sign and factors; {_DAMPING_HELP}"
    if not any(matrix[:, term.row].any() for matrix in (*fluxes, *matrices)):
        help = "a field that acts on no other, as u in `dt(u) = v`, has no energy: leave it out"
    elif term.outer.axes and not source.matrix[term.component, term.row]:
        help = "if it comes from a product, keep that whole, as in `dr(r^2*v)/r^2`; if not, " + help
    message = f"the source term with {quote(term.span)} does not keep the energy"
    return refusal(term.span, f"{message} that the derivatives keep", help)


def _uneven(source: _Source, how: str) -> ModelError:
    real = [t for t in source.terms if t.outer.is_real] or source.terms
    span = next((t for t in real if t.row == t.component), real[0]).span
    message = f"uneven damping is not supported: the term with {quote(span)} damps or grows {how}"
    return refusal(span, message, _DAMPING_HELP)
