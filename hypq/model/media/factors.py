"""Coefficients as a constant times a product of powers, so that equal factors cancel exactly."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import reduce

import numpy as np

from hypq.model.algebra import ONE, Sharing, is_one
from hypq.model.formula import Apply, Constant, Formula, Table, is_switch, nodes
from hypq.model.media.samples import Samples

# Each factor's exponent. A factor stands for itself divided by its reference value.
Powers = dict[Formula, float]

_DEEPEST = 50


class Factors:
    """Holds one object for each distinct formula, so that identity tests equality.

    Each use of a data file is a table of its own, unless they are to be compared `by_values`.
    """

    def __init__(self, samples: Samples, by_values: bool = False) -> None:
        self.samples = samples
        self._tables: list[Table] | None = [] if by_values else None
        self._sharing = Sharing()
        self._shared: dict[Formula, Formula] = {}
        self._sound: dict[Formula, bool] = {}

    def shared(self, formula: Formula) -> Formula:
        for node in nodes(formula):
            if node in self._shared:
                continue
            if isinstance(node, Apply):
                operands = (self._shared[operand] for operand in node.operands)
                kept = self._sharing.apply(node.operation, *operands)
            else:
                [kept] = self._sharing.all([self._table(node) if isinstance(node, Table) else node])
            self._shared[node] = self._shared[kept] = kept
        return self._shared[formula]

    def _table(self, table: Table) -> Formula:
        if self._tables is None:
            return _slimmed(table)
        for other in self._tables:
            arrays = zip((table.values, *table.edges), (other.values, *other.edges), strict=False)
            if table.along == other.along and all(np.array_equal(*pair) for pair in arrays):
                return self._shared[other]
        self._tables.append(table)
        return _slimmed(table)

    def is_sound(self, formula: Formula) -> bool:
        """Whether the formula is a constant times a positive function."""
        if formula not in self._sound:
            self._sound[formula] = self.samples.flaw(formula) is None
        return self._sound[formula]

    def powers(self, formula: Formula) -> Powers:
        """A sound formula, divided by its reference value."""
        split = self.split(formula)
        return split if all(map(self.is_sound, split)) else {formula: 1.0}

    def split(self, formula: Formula, depth: int = 0) -> Powers:
        """The varying factors of any shared formula."""
        if not formula.axes:
            return {}
        if not isinstance(formula, Apply) or depth > _DEEPEST:
            return {formula: 1.0}
        exponents = {"mul": (1.0, 1.0), "div": (1.0, -1.0), "neg": (1.0,), "sqrt": (0.5,)}
        found: tuple[float, ...] | None = exponents.get(formula.operation)
        if formula.operation == "pow" and isinstance(exponent := formula.operands[1], Constant):
            found = None if exponent.value.imag else (float(exponent.value.real),)
        if found is None:
            return {formula: 1.0}
        # A factor that is used twice is split once, or repeated squaring would take for ever.
        weights: dict[Formula, float] = {}
        for operand, power in zip(formula.operands, found, strict=False):
            weights[operand] = weights.get(operand, 0.0) + power
        return combined((self.split(part, depth + 1), power) for part, power in weights.items())

    def formula(self, powers: Powers) -> Formula:
        """The positive function that is 1 at the reference point."""
        factors = []
        for factor, power in powers.items():
            reference = self.samples.reference(factor)
            base = factor if reference == 1 else Apply("div", (factor, Constant(reference)))
            if np.iscomplexobj(self.samples.values(factor)):
                base = Apply("real", (base,))
            factors.append(base if power == 1 else Apply("pow", (base, Constant(power))))
        return self.shared(product(factors))

    def relations(self, factors: Iterable[Formula]) -> dict[Formula, Powers]:
        """Each factor in terms of independent ones, judged by their values."""
        basis: list[Formula] = []
        related: dict[Formula, Powers] = {}
        for factor in sorted(factors, key=lambda factor: len(factor.axes)):
            others = [other for other in basis if other.axes <= factor.axes]
            logs = np.broadcast_arrays(
                *(np.log(np.abs(self.samples.values(f))) for f in (factor, *others))
            )
            table = np.stack([(log - log.flat[0]).ravel() for log in logs], axis=1)
            fit = np.linalg.lstsq(table[:, 1:], table[:, 0], rcond=1e-9)[0]
            if self.all_seen(factor) and np.abs(table[:, 1:] @ fit - table[:, 0]).max() < 1e-11:
                related[factor] = combined(({f: 1.0}, p) for f, p in zip(others, fit, strict=True))
            else:
                basis.append(factor)
                related[factor] = {factor: 1.0}
        return related

    def constant_value(self, formula: Formula) -> complex | None:
        """The formula's one value, if it is constant however it is written."""
        values, first = self.samples.values(formula), self.samples.reference(formula)
        flat = np.abs(values - first).max() <= 1e-14 * abs(first)
        return first if flat and self.all_seen(formula) else None

    def all_seen(self, formula: Formula) -> bool:
        """Whether samples lie close to both sides of each comparison, and so miss no region."""
        return self.samples.has_breakpoint_samples and all(
            np.ptp(self.samples.values(node)) > 0 for node in nodes(formula) if is_switch(node)
        )


def combined(parts: Iterable[tuple[Mapping[Formula, float], float]]) -> Powers:
    """The product of each part raised to its power."""
    total: Powers = {}
    for powers, power in parts:
        for factor, exponent in powers.items():
            total[factor] = total.get(factor, 0.0) + exponent * float(power)
    tidy = {
        f: round(2 * p) / 2 if abs(2 * p - round(2 * p)) < 1e-10 else p for f, p in total.items()
    }
    return {factor: power for factor, power in tidy.items() if power}


def product(factors: Iterable[Formula]) -> Formula:
    kept = [f for f in factors if not is_one(f)]
    return reduce(lambda a, b: Apply("mul", (a, b)), kept) if kept else ONE


def total(addends: Iterable[Formula]) -> Formula:
    return reduce(lambda a, b: Apply("add", (a, b)), addends)


def _slimmed(table: Table) -> Formula:
    """The table without the axes along which it is constant."""
    values = table.values
    keep = [d for d in range(values.ndim) if (values != values.take([0], d)).any()]
    if len(keep) == values.ndim:
        return table
    if not keep:
        return Constant(values.flat[0].item())
    return Table(
        values[tuple(slice(None) if d in keep else 0 for d in range(values.ndim))],
        tuple(table.along[d] for d in keep),
        tuple(table.edges[d] for d in keep),
    )
