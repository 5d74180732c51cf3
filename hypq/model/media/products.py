"""Undoes the product rule: c·∂u + c·(∂w/w)·u is (c/w)·∂(w·u).

The weight w is sought as a product of powers of functions that the equations hold. Its logarithmic
derivative is linear in the exponents, so least squares finds them, however the terms are spelled.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from hypq.model.algebra import ONE, ZERO, apply
from hypq.model.faults import Fault
from hypq.model.formula import Apply, Constant, Coordinate, Formula, is_zero, nodes
from hypq.model.media.factors import Factors, Powers, combined, product, total
from hypq.model.media.samples import Samples
from hypq.model.system import Axis, Seam, Term
from hypq.model.values.discontinuities import find_jumps
from hypq.model.values.slopes import slope

_ROUNDING = 1e-10
_MOST_WEIGHTS = 16
# Each function is the logarithmic derivative of one of its partners, or the reciprocal of that.
_PARTNERS = {"tan": ("sin", "cos"), "tanh": ("sinh", "cosh")}
# Functions, each with the axis along which it may be a factor of the weight.
_Weights = list[tuple[int, Formula]]


def regroupings(
    terms: Sequence[Term], axes: Sequence[Axis], ended: frozenset[int]
) -> Iterator[tuple[list[Term], tuple[Seam, ...]]]:
    """The same equations, with the sources that come from a product back inside its derivative.

    `ended` has the axes that are not periodic. Terms that fit no product are left as they are. A
    constant source between two fields is first kept, as a mass, and then read as a horn's flare.
    """
    entries: dict[tuple[int, int], list[Term]] = {}
    for term in terms:
        entries.setdefault((term.row, term.component), []).append(term)
    suspects = [key for key, entry in entries.items() if _may_hold_a_product(entry)]
    if not suspects:
        return
    products = _Products(terms, axes, ended)
    for horns in (False, True) if ended else (False,):
        products.seams.clear()
        changed = dict(entries)
        for key in suspects:
            with suppress(Fault):
                changed[key] = products.regrouped(entries[key], horns) or entries[key]
        if changed != entries:
            yield [term for entry in changed.values() for term in entry], tuple(products.seams)


def _may_hold_a_product(entry: Sequence[Term]) -> bool:
    """Whether a derivative in space stands beside a source, or beside another along its axis."""
    spatial = [term.derivative for term in entry if isinstance(term.derivative, int)]
    has_source = any(term.derivative is None for term in entry)
    return len(spatial) > len(set(spatial)) or (bool(spatial) and has_source)


class _Products:
    """Regroups terms, and collects the `seams` that this makes."""

    def __init__(self, terms: Sequence[Term], axes: Sequence[Axis], ended: frozenset[int]) -> None:
        self._axes, self._ended = axes, ended
        self.seams: list[Seam] = []
        formulas = [formula for term in terms for formula in (term.outer, term.inner)]
        self._factors = Factors(Samples(axes, [*formulas, *map(Coordinate, sorted(ended))]))
        self._materials = [
            f for term in terms if term.derivative is not None for f in (term.outer, term.inner)
        ]
        self._slopes: dict[tuple[Formula, int], Formula | None] = {}
        # A uniform rate of damping must come out as the very same number in every equation.
        masses = {(t.row, t.component): t.outer for t in terms if t.derivative == "t"}
        rates = (
            self._factors.constant_value(Apply("div", (t.outer, masses[t.row, t.component])))
            for t in terms
            if t.derivative is None and (t.row, t.component) in masses
        )
        self._rates = [rate.real for rate in rates if rate is not None]

    def regrouped(self, entry: Sequence[Term], horns: bool) -> list[Term] | None:
        """The terms of one component in one equation, or None if they hold no product."""
        timed = [term for term in entry if term.derivative == "t"]
        fluxes, source = self._expanded(entry)
        speeds = {a: self._factors.shared(product([t.outer, t.inner])) for a, t in fluxes.items()}
        if not all(map(self._factors.is_sound, speeds.values())):
            return None
        # What is out of phase with the derivatives is a potential or a mass, and stays a source.
        reference = self._factors.samples.reference(next(iter(speeds.values())))
        phase = Constant(reference / abs(reference))
        turned = apply("div", source, phase)
        steady = timed[0].outer if timed else ZERO if horns else phase
        columns: dict[tuple[int, Formula] | None, Formula] = {}
        written = next((term for term in entry if term.derivative is None), entry[0])
        stated = [pair for axis in speeds for pair in self._sound_factors(axis, self._materials)]
        for weights in self._weights(speeds, stated, source, bool(timed), horns):
            for axis, weight in weights:
                if len(columns) < _MOST_WEIGHTS and (rise := self._slope(weight, axis)):
                    columns[axis, weight] = product([speeds[axis], Apply("div", (rise, weight))])
            tried = {**columns, None: steady}
            shares = self._fit(turned, [apply("div", f, phase) for f in tried.values()])
            if shares is not None:
                break
        else:
            return None
        *exponents, rate = shares
        result = timed
        for axis, flux in fluxes.items():
            weight_powers = combined(
                ({key[1]: 1.0}, _snapped(exponent))
                for key, exponent in zip(columns, exponents, strict=True)
                if key and key[0] == axis
            )
            result.append(self._weighted(flux, weight_powers))
            if any((axis, f) not in stated and not self._joins_up(f, axis) for f in weight_powers):
                self.seams.append(Seam(axis, written.span))
        left = apply(
            "add",
            apply("mul", Constant(self._known_rate(rate)), steady),
            apply("mul", Constant(1j * phase.value), apply("imag", turned)),
        )
        if not is_zero(left):
            result.append(replace(written, derivative=None, outer=left, inner=ONE))
        return result

    def _expanded(self, entry: Sequence[Term]) -> tuple[dict[int, Term], Formula]:
        """One derivative for each axis, and the source with what merging them leaves over."""
        source = total([ZERO, *(term.outer for term in entry if term.derivative is None)])
        fluxes = {}
        for axis in sorted({t.derivative for t in entry if isinstance(t.derivative, int)}):
            fluxes[axis], *others = alike = [term for term in entry if term.derivative == axis]
            if others:
                whole = total(product([term.outer, term.inner]) for term in alike)
                fluxes[axis] = replace(alike[0], outer=whole, inner=ONE)
                for term in alike:
                    source = apply("add", source, apply("mul", term.outer, slope(term.inner, axis)))
        return fluxes, source

    def _weights(
        self,
        speeds: dict[int, Formula],
        stated: _Weights,
        source: Formula,
        on_diagonal: bool,
        horns: bool,
    ) -> Iterator[_Weights]:
        """Functions that may be factors of the weight along each axis, the likeliest first."""
        yield [pair for a, speed in speeds.items() for pair in self._sound_factors(a, [speed])]
        yield stated
        divisors = list(_divisors(source))
        hinted = [pair for axis in speeds for pair in self._sound_factors(axis, divisors)]
        if on_diagonal:
            # Such a term may be damping, which a weight that does not join up would give back.
            yield [(axis, weight) for axis, weight in hinted if self._joins_up(weight, axis)]
            return
        yield hinted
        if horns:
            flares = [f for axis in speeds if axis in self._ended for f in self._flares(axis)]
            yield [pair for axis in speeds for pair in self._sound_factors(axis, flares)]

    def _sound_factors(self, axis: int, formulas: Sequence[Formula]) -> _Weights:
        """The formulas and their factors, of those that vary along the axis and keep one sign."""
        whole = list(map(self._factors.shared, formulas))
        found = dict.fromkeys([*(f for each in whole for f in self._factors.split(each)), *whole])
        return [(axis, f) for f in found if axis in f.axes and self._factors.is_sound(f)]

    def _flares(self, axis: int) -> list[Formula]:
        """The cross-sections of an exponential horn and of a Gaussian one."""
        low, high = self._axes[axis].low, self._axes[axis].high
        part = apply("div", apply("sub", Coordinate(axis), Constant(low)), Constant(high - low))
        return [apply("exp", part), apply("exp", apply("mul", part, part))]

    def _joins_up(self, weight: Formula, axis: int) -> bool:
        """Whether the weight is continuous round the axis, if that is periodic."""
        values = self._factors.samples.values(weight)
        return axis in self._ended or bool(
            np.allclose(values.take(0, axis), values.take(-1, axis), 1e-9, 0)
        )

    def _slope(self, weight: Formula, axis: int) -> Formula | None:
        """None for a weight that jumps, since no source can stand for its derivative."""
        if (weight, axis) not in self._slopes:
            self._slopes[weight, axis] = None
            with suppress(Fault):
                rise = slope(weight, axis, piecewise=True)
                if find_jumps(weight, rise, axis, self._axes) is None:
                    self._slopes[weight, axis] = rise
        return self._slopes[weight, axis]

    def _fit(self, wanted: Formula, columns: Sequence[Formula]) -> list[float] | None:
        """The shares of the columns that make up the real part of `wanted`, if any do.

        A column that earlier ones span gets none.
        """
        if not self._factors.all_seen(wanted):
            return None
        values = np.broadcast_arrays(*map(self._factors.samples.values, (*columns, wanted)))
        table = np.stack([each.ravel() for each in values], axis=1)
        table = table[np.isfinite(table).all(axis=1)]
        if not len(table):
            return None
        sizes = abs(table.real).max(axis=0)
        unit = table.real / np.where(sizes > 0, sizes, 1)
        triangle = np.asarray(np.linalg.qr(unit, "r"))
        used: list[int] = []
        shares = np.zeros(len(columns))
        for k in range(len(columns)):
            if np.linalg.matrix_rank(triangle[:, [*used, k]], 1e-7) > len(used):
                used.append(k)
        shares[used] = np.linalg.lstsq(triangle[:, used], triangle[:, -1])[0]
        shares[abs(shares) < _ROUNDING] = 0
        if abs(unit[:, :-1] @ shares - unit[:, -1]).max() > _ROUNDING:
            return None
        shares[used] *= sizes[-1] / sizes[used]
        # Only the real part was fitted, so no column that is used may have another.
        if abs(table[:, :-1].imag @ shares).max() > _ROUNDING * sizes[-1]:
            return None
        return [float(share) for share in shares]

    def _weighted(self, flux: Term, weight: Powers) -> Term:
        """(outer/w)·∂(w·inner·u), with common factors cancelled."""
        factors = self._factors

        def times(formula: Formula, power: int) -> Formula:
            shared = factors.shared(formula)
            varying = factors.formula(combined([(factors.powers(shared), 1), (weight, power)]))
            return product([Constant(factors.samples.reference(shared)), varying])

        return replace(flux, outer=times(flux.outer, -1), inner=times(flux.inner, 1))

    def _known_rate(self, rate: float) -> float:
        self._rates.append(rate)
        return next(known for known in self._rates if abs(known - rate) <= 1e-9 * abs(rate))


def _divisors(source: Formula) -> Iterator[Formula]:
    """The functions whose logarithmic derivative a source may hold."""
    for node in nodes(source):
        match node:
            case Apply("div", (_, divisor)):
                yield divisor
            case Apply("pow", (base, Constant(power))) if power.real < 0:
                yield base
            case Apply(operation, operands) if operation in _PARTNERS:
                yield from (Apply(partner, operands) for partner in _PARTNERS[operation])


def _snapped(exponent: float) -> float:
    """The simple fraction that a fitted exponent is but for rounding, so that factors cancel."""
    simple = float(Fraction(exponent).limit_denominator(100))
    return simple if abs(simple - exponent) < _ROUNDING else exponent
