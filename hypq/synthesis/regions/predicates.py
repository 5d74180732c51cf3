"""Gates that raise a flag, and the logic that combines them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from hypq.circuit.builder import Builder
from hypq.circuit.cost import cost
from hypq.circuit.gates import Gate
from hypq.synthesis.arithmetic.toffoli import flip_relative, relative_toffoli3


@dataclass(frozen=True)
class Predicate:
    """A gate on the grid's qubits `reads`, then a flag, then any others that it `holds`.

    Those start in |0⟩. Until the gate is undone only the flag means anything, and with `intact`
    the grid's qubits too.
    """

    gate: Gate
    reads: tuple[int, ...]
    intact: bool = False

    @property
    def holds(self) -> int:
        """The number of qubits that stay in use, with the flag."""
        return self.gate.width - self.gate.work - len(self.reads)

    @property
    def extra_qubits(self) -> int:
        return self.gate.width - len(self.reads)


def side_by_side(sizes: Iterable[int]) -> list[range]:
    """The qubits of registers of these sizes, from qubit 0 up."""
    return [range(*ends) for ends in pairwise(accumulate(sizes, initial=0))]


def constant(value: bool) -> Predicate:
    builder = Builder(1)
    if value:
        builder.add("x", 0)
    return Predicate(builder.gate("constant"), (), True)


def bit(qubit: int) -> Predicate:
    builder = Builder(2)
    builder.cx(0, 1)
    return Predicate(builder.gate("copy"), (qubit,), True)


def negation(predicate: Predicate) -> Predicate:
    gate = predicate.gate
    builder = Builder(gate.width - gate.work)
    builder.inline(gate, range(builder.qubits))
    builder.add("x", len(predicate.reads))
    return replace(predicate, gate=builder.gate(gate.name, gate.note and f"not: {gate.note}"))


def parity(terms: Sequence[Predicate], intact: bool = False) -> Predicate:
    """Whether an odd number hold. Each is computed, copied and undone, but for the dearest."""
    if len(terms) == 1 and (terms[0].intact or not intact):
        return terms[0]
    reads = _reads(terms)
    places, flag = {qubit: place for place, qubit in enumerate(reads)}, len(reads)
    kept = None if intact else max(terms, key=lambda term: cost(term.gate).cx)
    builder = Builder(flag + 1 + (kept.holds if kept else 0))
    undone = list(terms)
    if kept:
        undone.remove(kept)
    for term in undone:
        with builder.borrow(max(flag + 1 + term.holds - builder.qubits, 0)):
            qubits = [*map(places.__getitem__, term.reads), *range(flag + 1, flag + 1 + term.holds)]
            builder.call(term.gate, qubits)
            builder.cx(flag + 1, flag)
            builder.call(term.gate.inverse, qubits)
    if kept:
        builder.call(
            kept.gate, [*map(places.__getitem__, kept.reads), *range(flag + 1, builder.qubits)]
        )
        builder.cx(flag + 1, flag)
    return Predicate(builder.gate("odd", "whether an odd number of tests hold"), reads, intact)


def conjunction(factors: Sequence[Predicate]) -> Predicate:
    """Whether all hold. One that scrambles what a dearer one reads is undone at once."""
    if len(factors) == 1:
        return factors[0]
    ordered: list[Predicate] = []
    for factor in sorted(factors, key=lambda factor: -cost(factor.gate).cx):
        shared = not set(factor.reads).isdisjoint(_reads(ordered))
        ordered.insert(0, parity([factor], intact=shared))
    reads = _reads(ordered)
    places, flag = {qubit: place for place, qubit in enumerate(reads)}, len(reads)
    builder = Builder(flag + 1 + sum(factor.holds for factor in ordered))
    flags, first = [], flag + 1
    for factor in ordered:
        builder.call(
            factor.gate,
            [*map(places.__getitem__, factor.reads), *range(first, first + factor.holds)],
        )
        flags.append(first)
        first += factor.holds
    if len(flags) == 3:
        builder.call(relative_toffoli3(), [*flags, flag])
    else:
        flip_relative(builder, tuple((each, 1) for each in flags), flag)
    return Predicate(builder.gate("all", "whether all of some tests hold"), reads)


def _reads(predicates: Iterable[Predicate]) -> tuple[int, ...]:
    return tuple(sorted({qubit for predicate in predicates for qubit in predicate.reads}))
