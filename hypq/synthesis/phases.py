"""Shifts in the Fourier basis, where they are layers of phases."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import product

from hypq.circuit.bits import bits_of, trailing_zeros
from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.synthesis.fourier import mode_weights

Terms = Mapping[int, Fraction]


def shift_phases(terms: Terms, qubits: int, period: int, comp: int, ancilla: bool) -> Gate:
    """Shifts label l by s(l) cells, as phases: |k, l⟩ → exp(-2πi·k·s(l)/period)|k, l⟩.

    Here s(l) = Σ terms[mask]·(-1)^|mask & l|. It acts on the modes in the difference basis, the
    parity ancilla if any, and then the components. With y a parity of l, b·(-1)^y = (y ⊕ b) - y for
    each bit b of k, so a component qubit walks along the register, one CX a bit. An ancilla closes
    the walk: n + 1 CX a term. Without one, the walk back does a second term: 2n + 2 CX a pair, plus
    the parities.
    """
    builder = Builder(qubits + ancilla + comp)
    labels = range(qubits + ancilla, builder.qubits)

    def turns(mask: int) -> list[Fraction]:
        return [-terms[mask] * weight / period for weight in mode_weights(qubits)]

    if terms.get(0):
        _walk_in_place(builder, turns(0))
    masks = sorted(mask for mask in terms if mask and terms[mask])
    while masks:
        if ancilla or len(masks) == 1:
            mask = masks.pop()
            with _parities(builder, labels, _gather(mask, trailing_zeros(mask))):
                walker = labels[trailing_zeros(mask)]
                _walk_up(builder, walker, turns(mask))
                for q in [qubits] if ancilla else range(qubits):
                    builder.cx(q, walker)
            continue
        first = masks.pop()
        routes = [route for second in masks for route in _pair_routes(first, second)]
        gathering, up, down, a, b = min(routes, key=lambda route: len(route[0]))
        masks.remove(up ^ down ^ first)
        with _parities(builder, labels, gathering):
            _walk_up(builder, labels[a], turns(up))
            builder.cx(labels[b], labels[a])
            for q, angle in reversed(list(enumerate(turns(down)))):
                builder.turn(labels[a], angle)
                builder.cx(q, labels[a])
            builder.turn(labels[a], -sum(turns(down), Fraction(0)))
            builder.cx(labels[b], labels[a])
    return builder.gate("shift", "shifts the characteristic components, as phases on the modes")


def component_phases(terms: Terms, comp: int) -> Gate:
    """A phase on each label, -Σ terms[mask]·(-1)^|mask & l|, in 2(|mask| - 1) CX a term."""
    builder = Builder(comp)
    for mask, radians in sorted(terms.items()):
        if not mask:
            builder.global_phase(-float(radians))
        elif radians:
            with _parities(builder, range(comp), _gather(mask, trailing_zeros(mask))):
                builder.add("rz", trailing_zeros(mask), angle=2 * float(radians))
    return builder.gate("source", "turns the components by the source term")


def _walk_up(builder: Builder, walker: int, turns: Sequence[Fraction]) -> None:
    builder.turn(walker, -sum(turns, Fraction(0)))
    for q, angle in enumerate(turns):
        builder.cx(q, walker)
        builder.turn(walker, angle)


def _walk_in_place(builder: Builder, turns: Sequence[Fraction]) -> None:
    for q, angle in enumerate(turns):
        if q:
            builder.cx(q - 1, q)
        builder.turn(q, angle)
    for q in reversed(range(1, len(turns))):
        builder.cx(q - 1, q)


def _gather(mask: int, target: int) -> list[tuple[int, int]]:
    return [(bit, target) for bit in bits_of(mask) if bit != target]


def _pair_routes(
    one: int, other: int
) -> Iterator[tuple[list[tuple[int, int]], int, int, int, int]]:
    """Each way to put the parity `up` on qubit a, and its difference from `down` on qubit b."""
    for up, down in ((one, other), (other, one)):
        for a, b in product(bits_of(up), bits_of(up | down)):
            difference = up ^ down
            if difference >> a & 1:
                difference ^= up & ~(1 << a)
            if b != a and difference >> b & 1:
                yield _gather(up, a) + _gather(difference, b), up, down, a, b


@contextmanager
def _parities(
    builder: Builder, labels: Sequence[int], gathering: Sequence[tuple[int, int]]
) -> Iterator[None]:
    for control, target in gathering:
        builder.cx(labels[control], labels[target])
    yield
    for control, target in reversed(gathering):
        builder.cx(labels[control], labels[target])
