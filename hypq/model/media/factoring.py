"""Equations with varying coefficients, factored into constant matrices and a `Medium`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from hypq.diagnostics import ModelError, Span, refusal
from hypq.model.algebra import ONE
from hypq.model.energy.symmetriser import coefficient_matrices, constant_system
from hypq.model.energy.written import own_rows
from hypq.model.formula import Apply, Array, Constant, Formula, is_zero
from hypq.model.media.basis import separated
from hypq.model.media.exponents import Exponents, Factored, solve_exponents
from hypq.model.media.factors import Factors, Powers, combined, product, total
from hypq.model.media.samples import Flaw, Samples
from hypq.model.system import Axis, Medium, System, Term


@dataclass(frozen=True, eq=False)
class Rescaling:
    """Factors for each equation and component, which give some terms the constant `core`."""

    core: list[Term]
    exponents: Exponents
    factors: Factors

    def whole(self, term: Term) -> Formula:
        """A term's whole coefficient in the scaled variables, with common factors cancelled."""
        rows, scales = self.exponents.rows, self.exponents.scales
        scaling = combined([(rows[term.row], 1), (scales[term.component], -1)])
        return scaled(_whole(term, self.factors), scaling, self.factors)

    def source(self, term: Term) -> Term:
        """A term without a derivative, in the scaled variables."""
        return replace(term, outer=self.whole(term), inner=ONE)


def varying_system(
    terms: Sequence[Term], components: int, axes: Sequence[Axis], span: Span, names: Sequence[str]
) -> System:
    """The system whose matrices are the coefficients at the domain's low corner."""

    def with_sources(terms: Sequence[Term]) -> System:
        def solve(rescaling: Rescaling) -> System:
            sources = [rescaling.source(term) for term in terms if term.derivative is None]
            return constant_system(rescaling.core + sources, components, len(axes), span, names)

        derivatives = [term for term in terms if term.derivative is not None]
        return rescaled_system(derivatives, factors, len(axes), span, names, solve)

    coefficients = [formula for term in terms for formula in (term.outer, term.inner)]
    factors = Factors(Samples(axes, coefficients))
    gathered = collected(terms, factors)
    try:
        return with_sources(gathered)
    except ModelError:
        found = separated(gathered, components, len(axes), factors.samples, span)
        if found is not None:
            with suppress(ModelError):
                system = with_sources(collected(found[1], factors))
                return replace(system, to_state=system.to_state @ found[0])
        raise


def rescaled_system(
    derivatives: Sequence[Term],
    factors: Factors,
    axes: int,
    span: Span,
    names: Sequence[str],
    solve: Callable[[Rescaling], System],
) -> System:
    """The medium of these terms, on the system that `solve` makes of them and any others."""
    components = len(names)
    factored = [_factored(term, factors, names) for term in derivatives]
    core = [
        replace(term, outer=Constant(factors.samples.reference(_whole(term, factors))), inner=ONE)
        for term, _, _ in factored
    ]
    groups = _mixed(constant_system(core, components, axes, span, names).to_state)

    def weighed(weights: Sequence[Powers]) -> tuple[System, Exponents]:
        found = _exponents(factored, groups, weights, factors, axes, names)
        return solve(Rescaling(core, found, factors)), found

    rows = own_rows(coefficient_matrices(core, components, axes)[0])
    masses = {(t.row, t.component): outer for t, outer, _ in factored if t.derivative == "t"}
    try:
        system, exponents = weighed([masses[row, k] for k, row in enumerate(rows)])
    except ModelError:
        # Another term may fix a weight that these leave open.
        system, exponents = weighed([{}] * components)
    scales, *profiles = (
        of_state(powers, system.to_state, span, names)
        for powers in (exponents.scales, *exponents.profiles)
    )
    medium = Medium(
        tuple(map(factors.formula, scales)),
        tuple(tuple(map(factors.formula, powers)) for powers in profiles),
        span,
    )
    varies = any(scales) or any(map(any, profiles))
    return replace(system, medium=medium if varies else None)


def collected(terms: Sequence[Term], factors: Factors) -> list[Term]:
    """The terms with like derivatives summed, and with nothing inside one that may come out."""
    groups: dict[tuple[int, int, object], list[Term]] = {}
    sources = []
    for term in terms:
        term = replace(term, outer=factors.shared(term.outer), inner=factors.shared(term.inner))
        if is_zero(term.outer) or is_zero(term.inner):
            continue
        if term.derivative is None:
            sources.append(term)
        else:
            groups.setdefault((term.row, term.component, term.derivative), []).append(term)
    found = []
    for group in groups.values():
        first = group[0]
        whole = factors.shared(total(product([term.outer, term.inner]) for term in group))
        if all(first.derivative not in term.inner.axes for term in group):
            group = [replace(first, outer=whole, inner=ONE)]
        elif len(group) > 1 and all(first.derivative not in term.outer.axes for term in group):
            group = [replace(first, outer=ONE, inner=whole)]
        found += [term for term in group if factors.samples.values(whole).any() or whole.axes]
    return found + sources


def _exponents(
    factored: Sequence[Factored],
    groups: Sequence[int],
    weights: Sequence[Powers],
    factors: Factors,
    axes: int,
    names: Sequence[str],
) -> Exponents:
    solved = solve_exponents(factored, groups, axes, weights)
    if isinstance(solved, Term):
        related = factors.relations(dict.fromkeys(f for _, a, b in factored for f in (*a, *b)))

        def rewritten(powers: Powers) -> Powers:
            return combined((related[factor], power) for factor, power in powers.items())

        again = [Factored(term, rewritten(a), rewritten(b)) for term, a, b in factored]
        solved = solve_exponents(again, groups, axes, weights)
    if isinstance(solved, Term):
        raise refusal(
            solved.span,
            f"the way this coefficient of `{names[solved.component]}` varies does not match the "
            "other terms, so hypq finds no conserved energy",
            "let each field have one material factor on every axis, as in `rho*dt(v) + grad(p) = "
            "0` with `dt(p) + K*div(v) = 0`; an advection speed may vary along its own axis, as "
            "in `a(x)*dx(u) + b(y)*dy(u)`, or across it",
        )
    return solved


def _factored(term: Term, factors: Factors, names: Sequence[str]) -> Factored:
    for formula in (term.outer, term.inner):
        sound = all(map(factors.is_sound, factors.powers(formula)))
        if not sound and (flaw := factors.samples.flaw(formula)):
            raise flawed(flaw, f"this coefficient of `{names[term.component]}`", term.span)
    return Factored(term, factors.powers(term.outer), factors.powers(term.inner))


def _whole(term: Term, factors: Factors) -> Formula:
    return factors.shared(product([term.outer, term.inner]))


def flawed(flaw: Flaw, subject: str, span: Span) -> ModelError:
    return refusal(
        span,
        f"{subject} {flaw.fault} at {flaw.place}",
        "a varying speed or material must be finite and keep one sign: end the axis before that "
        "point, or at it if it is the centre of a radius; or bound the coefficient, as in "
        "`max(a, 0.01)`",
    )


def scaled(source: Formula, scaling: Powers, factors: Factors) -> Formula:
    """The product, with common factors cancelled: sources are compared as they are written."""
    if not scaling:
        return source
    own = factors.split(source)
    cancelling = {factor: own[factor] for factor in scaling if factor in own}
    kept = [
        factor if power == 1 else Apply("pow", (factor, Constant(power)))
        for factor, power in own.items()
        if factor not in scaling
    ]
    with np.errstate(all="ignore"):
        values = factors.samples.values(source)
        ratios = values / factors.samples.values(product([*kept, factors.formula(cancelling)]))
    constant = ratios.flat[np.argmax(np.nan_to_num(np.abs(values), posinf=0))].item()
    rest = factors.formula(combined([(cancelling, 1), (scaling, 1)]))
    if not np.isfinite(constant):
        constant, kept, rest = 1.0, [source], factors.formula(scaling)
    result = product([Constant(constant), *kept, rest])
    value = factors.constant_value(result)
    return result if value is None else Constant(value)


def _mixed(to_state: Array) -> list[int]:
    """For each component, the first of those that the change of variables mixes it with."""
    linked = (np.abs(to_state) > 1e-9 * np.abs(to_state).max(axis=0)).astype(float)
    linked = linked.T @ linked
    for _ in range(len(to_state).bit_length()):
        linked = np.sign(linked @ linked)
    return [int(np.argmax(row)) for row in linked]


def of_state(
    powers: Sequence[Powers], to_state: Array, span: Span, names: Sequence[str]
) -> list[Powers]:
    """Each state component's factor, which the fields that it mixes must share."""
    for component, first in enumerate(_mixed(to_state)):
        if combined([(powers[component], 1), (powers[first], -1)]):
            raise refusal(
                span,
                f"the energy mixes `{names[first]}` and `{names[component]}`, whose coefficients "
                "vary in different ways",
                "write the equations in fields whose energy is a weighted sum of squares",
            )
    return [powers[k] for k in np.argmax(np.abs(to_state) / np.abs(to_state).max(axis=0), axis=1)]
