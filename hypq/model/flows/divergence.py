"""What a derivative term has besides its skew form, as a source.

With a = o·i, the term o·∂(i·u) is (a·∂u + ∂(a·u))/2 + (o·∂i - i·∂o)·u/2. Summed over the axes, that
remainder is half the flow's divergence, with a sign that depends on how the term is written.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hypq.diagnostics import ModelError, refusal
from hypq.model.algebra import ONE, ZERO, apply
from hypq.model.energy.profiles import Profiles
from hypq.model.faults import Fault
from hypq.model.flows.jumps import SKEW_FORM, check_flux
from hypq.model.formula import Array, Constant, Formula, evaluate, is_zero
from hypq.model.media.factoring import Rescaling, scaled
from hypq.model.media.factors import combined, total
from hypq.model.media.samples import position
from hypq.model.system import Axis, Term
from hypq.model.values.slopes import slope

_ROUNDING = 1e-9


def with_remainders(
    carried: Sequence[Term],
    sources: Sequence[Term],
    rescaling: Rescaling,
    axes: Sequence[Axis],
    names: Sequence[str],
) -> list[Term]:
    """The sources in the scaled variables, once the `carried` terms are in skew form."""
    entries: dict[tuple[int, int], list[Term]] = {}
    for term in (*carried, *map(rescaling.source, sources)):
        entries.setdefault((term.row, term.component), []).append(term)
    remainders = _Remainders(rescaling, axes, names)
    return [source for entry in entries.values() for source in remainders.sources(entry)]


class _Remainders:
    """Works on the terms of one component in one equation at a time."""

    def __init__(self, rescaling: Rescaling, axes: Sequence[Axis], names: Sequence[str]) -> None:
        self._rescaling, self._axes, self._names = rescaling, axes, names
        self._samples = rescaling.factors.samples
        self._masses = {
            (term.row, term.component): evaluate(term.outer, ()).item()
            for term in rescaling.core
            if term.derivative == "t"
        }
        # A uniform rate must come out as the very same number in every equation.
        self._rates: list[float] = []

    def sources(self, entry: Sequence[Term]) -> list[Term]:
        written = [term for term in entry if term.derivative is None]
        moving = [term for term in entry if term.derivative is not None]
        addends = self._addends(moving) if moving else []
        if not addends:
            return written
        first = moving[0]
        mass = self._masses.get((first.row, first.component))
        unit = Constant(mass or 1.0)

        def source(share: Formula) -> Term:
            return replace(first, derivative=None, outer=apply("mul", unit, share), inner=ONE)

        # The written sources are kept as they are, unless they make up for the remainder.
        for kept, merged in ((written, []), ([], written)):
            parts = [apply("div", f, unit) for f in (*addends, *(term.outer for term in merged))]
            values, noise = self._sum(parts, moving, unit)
            if (rate := _level(values.real, noise)) is not None:
                # What is out of phase with `dt` is a potential.
                turns = (abs(values.imag) > noise).any()
                potential = (
                    apply("mul", Constant(1j), apply("imag", total(parts))) if turns else ZERO
                )
                return [*kept, source(apply("add", Constant(self._known(rate)), potential))]
        if mass is not None:
            raise self._uneven(moving, values.real)
        # Between two components, the remainders may make a source that keeps the energy.
        return [*written, source(total(addends))]

    def _addends(self, moving: Sequence[Term]) -> list[Formula]:
        """The remainder as a sum, whose parts may cancel."""
        factors, exponents = self._rescaling.factors, self._rescaling.exponents
        first = moving[0]
        # With w = s·u, a term is T(w/s)/s, and the two divisions keep T's skew part skew.
        scale = exponents.scales[first.component]
        scaling = combined([(exponents.rows[first.row], 1), (scale, 1)])
        excesses: list[Formula] = [ZERO] * len(self._axes)
        pairs = []
        for term in moving:
            axis, outer, inner = term.derivative, scaled(term.outer, scaling, factors), term.inner
            assert isinstance(axis, int)
            if axis in outer.axes and axis in inner.axes:
                pairs += [(axis, outer, inner), (axis, apply("neg", inner), outer)]
            elif axis in outer.axes | inner.axes:
                sign = "sub" if axis in outer.axes else "add"
                excesses[axis] = apply(sign, excesses[axis], apply("mul", outer, inner))
        excesses = list(map(_cancelled, excesses))
        try:
            check_flux(excesses, self._samples, self._axes)
            for axis, _, varying in pairs:
                alone = [varying if a == axis else ZERO for a in range(len(excesses))]
                check_flux(alone, self._samples, self._axes)
            pairs += [(axis, ONE, excess) for axis, excess in enumerate(excesses)]
            slopes = [apply("mul", f, slope(g, axis, piecewise=True)) for axis, f, g in pairs]
        except Fault as fault:
            raise fault.at(first.span) from None
        half = apply("mul", Constant(0.5), factors.formula(combined([(scale, -2)])))
        return [apply("mul", half, each) for each in slopes if not is_zero(each)]

    def _sum(
        self, parts: Sequence[Formula], moving: Sequence[Term], unit: Constant
    ) -> tuple[Array, Array]:
        """The sum at the samples, and how far rounding may have moved it at each."""
        values = np.array(np.broadcast_arrays(*map(self._samples.values, parts)))
        turnover = 0.0
        for term in moving:
            assert isinstance(term.derivative, int)
            axis, speeds = self._axes[term.derivative], self._rescaling.whole(term)
            fastest = np.nanmax(abs(self._samples.values(speeds))) / abs(unit.value)
            turnover += fastest / float(axis.high - axis.low)
        # A slope may be undefined at a point, as at the tip of a cone.
        values[:, ~np.isfinite(values).all(axis=0)] = np.nan
        return values.sum(axis=0), _ROUNDING * (abs(values).sum(axis=0) + turnover)

    def _known(self, rate: float) -> float:
        self._rates.append(rate)
        return next(known for known in self._rates if abs(known - rate) <= _ROUNDING * abs(rate))

    def _uneven(self, moving: Sequence[Term], values: Array) -> ModelError:
        first, speed = moving[0], self._rescaling.whole(moving[0])
        name = self._names[first.component]
        skew = f"write {SKEW_FORM}, which the square root of a conserved density obeys"
        if speed.axes == {first.derivative} and (flaw := self._samples.flaw(speed)):
            cause = f"this speed of `{name}` {flaw.fault} at {flaw.place}, and gathers it unevenly"
            help = f"keep the speed to one sign, as in `max(a, 0.01)`, or {skew}"
        else:
            index = np.unravel_index(np.argmax(np.nan_to_num(abs(values))), values.shape)
            points = self._samples.points
            place = {a: points[a][j] for a, j in enumerate(index) if values.shape[a] > 1}
            where = position(self._axes, place)
            cause = f"the flow gathers or spreads `{name}` unevenly, as at {where}"
            help = (
                "give the flow no divergence, or a uniform one, and keep the materials constant "
                f"along it; or {skew}"
            )
        return refusal(first.span, f"{cause}: hypq takes no such loss or gain of energy", help)


def _level(values: Array, noise: Array) -> float | None:
    """The one value that all are within their noise of, and 0 if that will do."""
    known = np.isfinite(values)
    values, noise = values[known], noise[known]
    levels = (0.0, float(np.median(values))) if len(values) else ()
    return next((level for level in levels if (abs(values - level) <= noise).all()), None)


def _cancelled(formula: Formula) -> Formula:
    """The formula without the terms that cancel as they are written."""
    profiles = Profiles()
    [polynomial] = profiles.expand([formula])
    imaginary = profiles.formula({monomial: -1j * value for monomial, value in polynomial.items()})
    return apply("add", profiles.formula(polynomial), apply("mul", Constant(1j), imaginary))
