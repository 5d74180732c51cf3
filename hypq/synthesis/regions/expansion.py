"""The cheapest oracle of a Boolean function, by dynamic programming over its expansions.

A function is a Walsh series, or is split on one qubit c as c̄·f₀ ⊕ c·f₁ (Shannon), or as
f₀ ⊕ c·(f₀ ⊕ f₁) or f₁ ⊕ c̄·(f₀ ⊕ f₁) (Davio). `oracles` has the gates for each choice.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from hypq.circuit.cost import T_PER_ROTATION
from hypq.options import Objective
from hypq.synthesis.regions import oracles
from hypq.synthesis.regions.functions import (
    FALSE,
    TRUE,
    Function,
    Literal,
    cofactors,
    factors,
    spectrum,
    summands,
)
from hypq.synthesis.regions.oracles import Oracle

_LONGEST_SERIES = 6
# Up to here every qubit is tried as the next to split on, and beyond only the top one.
_ANY_ORDER = 4
# f₀ ⊕ f₁ looks promising if it is sparser than f₀ or f₁, and on many qubits by this factor.
_FEW_QUBITS, _SPARSER = 8, 0.25
_TIE_BREAK = 1e-4


class Priced(NamedTuple):
    price: float
    oracle: Oracle


# The product of a literal, if any, and a function of the other qubits.
_Term = tuple[Literal | None, Function]
_PRICE = itemgetter(0)
_NOTHING = Priced(0, oracles.nothing)


class Expansion:
    """Finds oracles that use a given number of spare qubits, and remembers them.

    Unless it is `thorough`, it takes Davio's expansions only where they look promising.
    """

    def __init__(self, objective: Objective, thorough: bool) -> None:
        self._cx, self._t = (1.0, _TIE_BREAK) if objective == "cx" else (_TIE_BREAK, 1.0)
        self._toffoli = 3 * self._cx + 4 * self._t
        self._thorough = thorough
        self._cofactors = cache(cofactors)
        self._factored = cache(self._factorings)
        self._phase = _remembered(self._phases)
        self._flip = _remembered(self._flips)
        self.careless = _remembered(self._careless_flips)

    def _phases(self, function: Function, spare: int) -> Iterator[Priced]:
        if not function.qubits:
            yield _priced(0, oracles.pauli, "z", ()) if function.table else _NOTHING
            return
        if len(function.qubits) <= _LONGEST_SERIES:
            yield _priced(self._series(function, True), oracles.phase_by_series, function)
        for terms in self._sums(function):
            yield _sum(*(self._phase_term(*term, spare) for term in terms))
            (literal, first), (_, second) = terms
            if literal and spare:
                low, high = self._phase(first, spare - 1), self._phase(second, spare - 1)
                yield Priced(
                    2 * self._toffoli + self._cx + low.price + high.price,
                    partial(oracles.phase_by_selecting, literal[0], low.oracle, high.oracle),
                )

    def _phase_term(self, literal: Literal | None, rest: Function, spare: int) -> Priced:
        if literal is None or rest == FALSE:
            return self._phase(rest, spare)
        if rest == TRUE:
            return _priced(self._cx, oracles.pauli, "z", (literal,))
        price, oracle = self._phase(rest, spare)
        price = 2 * (self._cx + 2 * self._t + price)
        options = [_priced(price, oracles.phase_by_commutator, literal, oracle)]
        if spare:
            price, oracle = self.careless(rest, spare)
            price = 2 * (self._toffoli + price) + self._cx
            options.append(_priced(price, oracles.phase_by_borrowing, literal, oracle))
            for cube, inner in self._cubes(literal, rest):
                price, oracle = self._phase(inner, spare - 1)
                price += 2 * len(cube) * self._toffoli
                options.append(_priced(price, oracles.phase_by_holding, cube, oracle))
        return min(options, key=_PRICE)

    def _flips(self, function: Function, spare: int) -> Iterator[Priced]:
        if not function.qubits:
            yield _priced(0, oracles.pauli, "x", ()) if function.table else _NOTHING
            return
        if len(function.qubits) <= _LONGEST_SERIES:
            yield _priced(self._series(function, False), oracles.flip_by_series, function)
        for terms in self._sums(function):
            yield _sum(*(self._flip_term(*term, spare) for term in terms))

    def _flip_term(self, literal: Literal | None, rest: Function, spare: int) -> Priced:
        if literal is None or rest == FALSE:
            return self._flip(rest, spare)
        if rest == TRUE:
            return _priced(self._cx, oracles.pauli, "x", (literal,))
        options = []
        for cube, inner in self._cubes(literal, rest):
            price, oracle = self._phase(inner, spare)
            terms = 1 << len(cube)
            price += 2 * (terms - 1) * self._cx
            price += 2 * terms * self._t * (T_PER_ROTATION if terms > 2 else 1)
            options.append(_priced(price, oracles.flip_by_tilting, cube, oracle))
        return min(options, key=_PRICE)

    def _careless_flips(self, function: Function, spare: int) -> Iterator[Priced]:
        yield self._flip(function, spare)
        for terms in self._sums(function):
            for first, last in (terms, terms[::-1]):
                for careless in self._careless_terms(*last, spare):
                    yield _sum(self._flip_term(*first, spare), careless)

    def _careless_terms(
        self, literal: Literal | None, rest: Function, spare: int
    ) -> Iterator[Priced]:
        if not rest.qubits:
            return
        if literal is None:
            yield self.careless(rest, spare)
            return
        places = summands(rest)
        holders: list[tuple[int | None, Function]] = [(None, rest)] if spare else []
        holders += [(rest.qubits[place], self._cofactors(rest, place)[0]) for place in places]
        for holder, inner in holders:
            price, oracle = self.careless(inner, spare - (holder is None))
            oracle = partial(oracles.careless_by_holding, literal, oracle, holder)
            yield Priced(self._toffoli + price, oracle)
        for other, inner in self._factored(rest) if spare else ():
            price, oracle = self.careless(inner, spare)
            oracle = partial(oracles.careless_by_borrowing, (literal, other), oracle)
            yield Priced(2 * self._toffoli + price, oracle)

    def _sums(self, function: Function) -> Iterator[tuple[_Term, _Term]]:
        """Ways to write the function as the sum of two terms. Shannon's has c̄ first."""
        count = len(function.qubits)
        for literal, rest in self._factored(function):
            yield (None, FALSE), (literal, rest)
        for place in range(count) if count <= _ANY_ORDER and self._thorough else range(count)[-1:]:
            qubit, (low, high, change) = function.qubits[place], self._cofactors(function, place)
            if FALSE not in (low, high):
                yield ((qubit, 0), low), ((qubit, 1), high)
                share = _SPARSER if count > _FEW_QUBITS else 1
                if self._thorough or change.minority <= share * max(low.minority, high.minority):
                    yield (None, low), ((qubit, 1), change)
                    yield (None, high), ((qubit, 0), change)

    def _factorings(self, function: Function) -> list[tuple[Literal, Function]]:
        """The top literal that divides the function, if any does, with the quotient."""
        return [
            ((function.qubits[place], value), self._cofactors(function, place)[value])
            for place, value in factors(function)[:1]
        ]

    def _cubes(
        self, literal: Literal, rest: Function
    ) -> list[tuple[tuple[Literal, ...], Function]]:
        """A term as the product of one literal or two, and what is left."""
        return [((literal,), rest), *(((literal, c), inner) for c, inner in self._factored(rest))]

    def _series(self, function: Function, closed: bool) -> float:
        count = len(function.qubits)
        terms = spectrum(count, function.table)
        masks = [mask for mask, _ in terms]
        steps = sum((a ^ b).bit_count() for a, b in pairwise([0, *masks, 0] if closed else masks))
        # Each term turns by 4·w/2^count eighths.
        t = sum(T_PER_ROTATION if 4 * w % (1 << count) else 4 * w >> count & 1 for _, w in terms)
        return steps * self._cx + t * self._t


def _remembered(
    options: Callable[[Function, int], Iterable[Priced]],
) -> Callable[[Function, int], Priced]:
    @cache
    def best(function: Function, spare: int) -> Priced:
        return min(options(function, spare), key=_PRICE)

    # More spare qubits than this are of no use, and would only split the cache.
    return lambda function, spare: best(function, min(spare, max(len(function.qubits) - 2, 0)))


def _priced(price: float, identity: Callable[..., None], *arguments: object) -> Priced:
    return Priced(price, partial(identity, *arguments))


def _sum(first: Priced, second: Priced) -> Priced:
    return Priced(first.price + second.price, partial(oracles.in_turn, first.oracle, second.oracle))
