"""A sum of terms that can each be exponentiated, and the plan of a product formula over them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from hypq.ir.layout import Layout
from hypq.ir.operations import Phase, Repeat, Shift
from hypq.ir.plan import Plan
from hypq.ir.sequences import Nodes, SequenceBuilder
from hypq.methods.product_formulas import BLANES_MOAN, LIE, STRANG, factors
from hypq.model.algebra import ZERO, apply
from hypq.model.formula import Formula

FORMULAS = {4: BLANES_MOAN, 2: STRANG, 1: LIE}


class Screen(NamedTuple):
    """The unitary exp(i·angle(x)·P), where `unit` is exp(-i·P). All screens of a model commute."""

    unit: Phase
    angle: Formula


@dataclass(frozen=True, eq=False)
class Term:
    """V·whole·V†, where V is the product of the screens and `whole` acts for the whole time."""

    whole: Shift | Phase
    screens: tuple[Screen, ...] = ()


@dataclass(frozen=True, eq=False)
class Splitting:
    """Terms of different groups commute, so each group runs for the whole time in turn.

    `fastest` is the most cells or radians that a term moves.
    """

    layout: Layout
    groups: tuple[tuple[Term, ...], ...]
    fastest: float | Fraction
    remarks: tuple[str, ...] = ()
    _differences: dict[tuple[Formula, Formula], Formula] = field(default_factory=dict)

    @property
    def commutes(self) -> bool:
        return all(len(group) <= 1 for group in self.groups)

    def plan(self, order: int, steps: int) -> Plan:
        """A term that commutes with all others takes one exact factor, whatever the steps."""
        return self.plan_of(
            [factors(group, FORMULAS[order]) for group in self.groups], order, steps
        )

    def plan_of(
        self, formulas: Sequence[Sequence[tuple[Term, Fraction]]], order: int, steps: int
    ) -> Plan:
        """`formulas` has one step of each group, as its factors' terms and shares."""
        builder, change = SequenceBuilder(), cache(self._change)
        parts: list[Nodes] = []
        for formula in filter(None, formulas):
            first = formula[0][0].screens
            following = [*(term.screens for term, _ in formula[1:]), first]
            step = (
                (term.whole * (share / steps), *change(term.screens, screens))
                for (term, share), screens in zip(formula, following, strict=True)
            )
            parts += [
                change((), first),
                builder.repeat(builder.join(step), steps),
                change(first, ()),
            ]
        evolution = Repeat(builder.join(parts))
        return Plan("spectral", self.layout, evolution, order, steps, remarks=self.remarks)

    def _change(self, old: tuple[Screen, ...], new: tuple[Screen, ...]) -> tuple[Phase, ...]:
        return tuple(self._phases(dict(old), dict(new)))

    def _phases(self, old: dict[Phase, Formula], new: dict[Phase, Formula]) -> Iterator[Phase]:
        """V_new†·V_old. A change and its reverse share a profile, so they are truncated alike."""
        for unit in old | new:
            before, after = old.get(unit, ZERO), new.get(unit, ZERO)
            if (after, before) in self._differences:
                profile, sign = self._differences[after, before], -1
            elif before is not after:
                difference = apply("sub", after, before)
                profile, sign = self._differences.setdefault((before, after), difference), 1
            else:
                continue
            yield Phase(unit.basis, (unit * sign).amounts, profile, odd=unit.odd)
