"""Components with no derivative in space, such as the current J of a cold plasma.

Any function of position may rescale such a component. With `dt(E) = -J` and `dt(J) = wp^2*E`, the
state J/wp makes the two sources one coupling of strength wp. Where wp vanishes nothing drives J, so
it stays 0 if it began so, and any scale will do.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from hypq.diagnostics import ModelError, Span, refusal
from hypq.model.algebra import ONE, ZERO, apply
from hypq.model.energy.symmetriser import coefficient_matrices, constant_system
from hypq.model.energy.written import own_rows
from hypq.model.formula import Constant, Formula
from hypq.model.media.factoring import Rescaling, collected, of_state, rescaled_system
from hypq.model.media.factors import Factors, Powers, combined, product
from hypq.model.media.samples import Samples
from hypq.model.system import Axis, Medium, System, Term

# Below this share of its largest value, a strength counts as 0.
VACUUM = 1e-7


class UnscalableError(ModelError):
    """A source that no scale of an oscillator makes symmetric, for a reason worth telling."""


def oscillators(terms: Sequence[Term]) -> set[int]:
    """The components whose only derivative is one `dt`, alone in its equation."""
    derivatives = [term for term in terms if term.derivative is not None]
    rows, uses = Counter(t.row for t in derivatives), Counter(t.component for t in derivatives)
    return {t.component for t in derivatives if rows[t.row] == uses[t.component] == 1}


def oscillator_system(
    terms: Sequence[Term], axes: Sequence[Axis], span: Span, names: Sequence[str]
) -> System:
    """The system, with each oscillator divided by the strength that makes its sources symmetric."""
    coefficients = [formula for term in terms for formula in (term.outer, term.inner)]
    factors = Factors(Samples(axes, coefficients), by_values=True)
    terms, strengths = collected(terms, factors), _Strengths(factors, names)

    materials: set[Formula] = set()

    def solve(rescaling: Rescaling) -> System:
        materials.update(*rescaling.exponents.scales, *rescaling.exponents.rows)
        sources = [rescaling.source(term) for term in terms if term.derivative is None]
        rows = own_rows(coefficient_matrices(rescaling.core, len(names), len(axes))[0])
        balanced = strengths.balance(sources, rows, oscillators(terms))
        return constant_system(rescaling.core + balanced, len(names), len(axes), span, names)

    derivatives = [term for term in terms if term.derivative is not None]
    system = rescaled_system(derivatives, factors, len(axes), span, names, solve)
    ones = (ONE,) * len(names)
    medium = system.medium or Medium(ones, (ones,) * len(axes), span)
    scales, found = [], []
    for scale, powers in zip(
        medium.scales, of_state(strengths.powers, system.to_state, span, names), strict=True
    ):
        # What an oscillator takes over from the medium's weights is no part of its strength.
        borrowed = {factor: power for factor, power in powers.items() if factor in materials}
        own = strengths.formula(combined([(powers, 1), (borrowed, -1)]))
        whole = [
            own if strengths.stays_positive(own) else divisor(own),
            strengths.formula(borrowed),
        ]
        scales.append(factors.shared(apply("div", scale, product(whole))))
        found.append(own)
    return replace(system, medium=replace(medium, scales=tuple(scales), strengths=tuple(found)))


def divisor(strength: Formula) -> Formula:
    """The strength, kept from 0. It jumps to 1 only where nothing at all drives the oscillator."""
    square = apply("add", apply("mul", strength, strength), Constant(VACUUM**2))
    return apply("if", apply("lt", ZERO, strength), apply("sqrt", square), ONE)


class _Strengths:
    """`powers[k]` is component k's strength. Its factors stand for their sizes over the largest."""

    def __init__(self, factors: Factors, names: Sequence[str]) -> None:
        self._factors, self._names = factors, names
        self._size = cache(self._find_size)
        self.powers: list[Powers] = []

    def balance(self, sources: Sequence[Term], rows: Sequence[int], free: set[int]) -> list[Term]:
        """Finds the strengths, outward from the components that are not `free`; applies them."""
        evolved = {row: k for k, row in enumerate(rows)}
        acting = {(evolved[term.row], term.component): term for term in sources}
        found: dict[int, Powers] = {k: {} for k in range(len(rows)) if k not in free}
        while pending := [k for k in range(len(rows)) if k not in found]:
            links = (
                (j, k) for j in found for k in pending if (j, k) in acting and (k, j) in acting
            )
            j, k = next(links, (None, pending[0]))
            found[k] = {} if j is None else self._beside(found[j], acting[k, j], acting[j, k])
        self.powers = [found[k] for k in range(len(rows))]
        return [
            self._scaled(
                term, combined([(found[term.component], 1), (found[evolved[term.row]], -1)])
            )
            for term in sources
        ]

    def formula(self, powers: Powers) -> Formula:
        sizes = (apply("pow", self._size(f), Constant(power)) for f, power in powers.items())
        return self._factors.shared(product(sizes))

    def stays_positive(self, strength: Formula) -> bool:
        return (
            self._factors.is_sound(strength)
            and self._factors.samples.values(strength).min() > VACUUM
        )

    def _beside(self, known: Powers, driving: Term, driven: Term) -> Powers:
        """The strength of a component, from the sources between it and one that is `known`."""
        ratio = combined([(self._split(driving), 1), (self._split(driven), -1)])
        strength = combined([(known, 1), (ratio, 0.5)])
        name, samples = self._names[driven.component], self._factors.samples
        for factor, power in ratio.items():
            term = driving if power > 0 else driven
            if power % 2 and self._changes_sign(factor) and (flaw := samples.flaw(factor)):
                message = f"this source changes sign at {flaw.place}, and so makes the fields grow"
                raise _unscalable(term, message, "keep it to one sign, as in `max(n, 0)`")
            if strength.get(factor, 0) < 0 and (flaw := samples.flaw(self._size(factor))):
                raise _unscalable(
                    term,
                    f"this coefficient of `{name}` {flaw.fault} at {flaw.place}, where `{name}` "
                    "would change and have no energy",
                    f"make the product a field, as `J` for `n*{name}` with `dt(J) = n*E`",
                )
        return strength

    def _scaled(self, term: Term, scaling: Powers) -> Term:
        """The source times these powers, spelled so that equal products are written alike."""
        if not scaling:
            return term
        own, samples = self._factors.split(self._factors.shared(term.outer)), self._factors.samples

        def spelled(powers: Powers) -> Formula:
            parts = []
            for factor in dict.fromkeys([*own, *powers]):
                power = powers.get(factor, 0.0)
                if not factor.is_real or (own.get(factor, 0) % 2 and self._changes_sign(factor)):
                    parts.append(apply("pow", factor, Constant(power)))
                else:
                    parts.append(apply("pow", self._size(factor), Constant(power)))
            return product(parts)

        values = samples.values(term.outer)
        peak = np.argmax(np.nan_to_num(abs(values), posinf=0))
        constant = (values / samples.values(spelled(own))).flat[peak].item()
        outer = product([Constant(constant), spelled(combined([(own, 1), (scaling, 1)]))])
        return replace(term, outer=outer)

    def _split(self, term: Term) -> Powers:
        split = self._factors.split(self._factors.shared(term.outer))
        return {factor: power for factor, power in split.items() if factor.is_real}

    def _find_size(self, factor: Formula) -> Formula:
        values = np.nan_to_num(self._factors.samples.values(factor), posinf=0, neginf=0)
        largest = float(values.flat[np.argmax(abs(values))]) or 1.0
        size = apply("div", factor, Constant(largest))
        return apply("abs", size) if self._changes_sign(factor) else size

    def _changes_sign(self, factor: Formula) -> bool:
        values = self._factors.samples.values(factor)
        return bool((values < 0).any() and (values > 0).any())


def _unscalable(term: Term, message: str, help: str) -> UnscalableError:
    return UnscalableError(refusal(term.span, message, help).diagnostics)
