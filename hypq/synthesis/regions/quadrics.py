"""Half-spaces and quadrics by arithmetic: the flag is the sign bit of the polynomial's value."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product

from hypq.circuit.bits import trailing_zeros
from hypq.circuit.builder import Builder
from hypq.circuit.cost import cost
from hypq.ir.regions.quadrics import Quadric
from hypq.synthesis.arithmetic.phase_polynomial import add_parity_walk
from hypq.synthesis.arithmetic.registers import add_multiple
from hypq.synthesis.arithmetic.toffoli import negate
from hypq.synthesis.fourier import fourier_transform, to_difference_basis
from hypq.synthesis.regions.predicates import Predicate, side_by_side

_NOTE = "whether a polynomial of the position is negative"

Registers = dict[int, range]


def by_arithmetic(
    quadric: Quadric, grid: Sequence[range], periods: Sequence[int], fourier: bool
) -> Iterator[Predicate]:
    """The test by adders; and with `fourier`, that by phases too if it may take fewer CX."""
    axes = sorted(quadric.axes)
    reads = tuple(qubit for axis in axes for qubit in grid[axis])
    registers = dict(zip(axes, side_by_side(len(grid[axis]) for axis in axes), strict=True))
    low, high = quadric.bounds(tuple(map(range, periods)))
    bits = max(~low, high, 0).bit_length() + 1
    adders = _by_adders(quadric, registers, len(reads), bits).gate("quadric", _NOTE)
    yield Predicate(adders, reads)
    if fourier:
        constant, series = _parity_series(quadric, registers)
        if sum(max(bits - trailing_zeros(weight), 0) for _, weight in series) < cost(adders).cx:
            phases = _by_phases(constant, series, registers, len(reads), bits)
            yield Predicate(phases.gate("quadric", _NOTE), reads)


def _by_adders(quadric: Quadric, registers: Registers, first: int, bits: int) -> Builder:
    """Sums 2·Q = 2c + Σ 2·x_a·L_a, with each L_a linear, in O(n²) Toffolis on n qubits an axis.

    As 2·x = 2ⁿ - 1 + Σ ±2^i, a product is n additions or subtractions that need no control.
    """
    builder = Builder(first + bits + 1)
    total, terms = range(first + bits, first - 1, -1), dict(quadric.terms)
    _load(builder, total, 2 * quadric.constant)
    for axis, register in registers.items():
        slopes = [(registers[m[1]], c) for m, c in quadric.terms if len(m) == 2 and m[0] == axis]
        if not slopes:
            add_multiple(builder, total, register, 2 * terms.get((axis,), 0))
            continue
        loader = Builder(builder.qubits + len(total))
        linear = range(builder.qubits, loader.qubits)
        _load(loader, linear, terms.get((axis,), 0))
        for source, slope in slopes:
            add_multiple(loader, linear, source, slope)
        loading = loader.gate("linear", "a linear function of the position")
        with builder.borrow(len(linear)):
            builder.call(loading, range(loader.qubits))
            add_multiple(builder, total, linear, (1 << len(register)) - 1)
            for place, sign in enumerate(register[: len(total)]):
                # Complement, subtract and complement again is to add.
                _complement(builder, sign, total[place:])
                add_multiple(builder, total, linear, -1 << place)
                _complement(builder, sign, total[place:])
            builder.call(loading.inverse, range(loader.qubits))
    return builder


def _load(builder: Builder, register: Sequence[int], value: int) -> None:
    negate(builder, [qubit for place, qubit in enumerate(register) if value >> place & 1])


def _complement(builder: Builder, control: int, register: Sequence[int]) -> None:
    for qubit in register:
        builder.cx(control, qubit)


def _parity_series(quadric: Quadric, registers: Registers) -> tuple[int, list[tuple[int, int]]]:
    """2·Q as a constant plus weighted parities, in an order where neighbours differ in one qubit.

    The masks are of the registers in the Gray code, where bit i is the parity of qubits i and up.
    """
    bits = [(a, i) for a, register in registers.items() for i in range(len(register))]
    masks = {(a, i): (1 << registers[a].stop) - (1 << registers[a][i]) for a, i in bits}
    weights: dict[int, int] = {}
    for monomial, c in quadric.terms:
        for places in product(*(range(len(registers[axis])) for axis in monomial)):
            one, other = masks[monomial[0], places[0]], masks[monomial[-1], places[-1]]
            # For bits a and b, 2·a·b = a + b - (a ⊕ b).
            for mask, sign in ((one, 1), (other, 1), (one ^ other, -1)):
                weights[mask] = weights.get(mask, 0) + (sign * c << sum(places))
    order = []
    for row, bit in enumerate(bits):
        own = [masks[bit] ^ masks[b] for b in bits[row + 1 :] if b[0] == bit[0]]
        others = [masks[bit] ^ masks[b] for b in reversed(bits) if b[0] > bit[0]]
        order += [*own, masks[bit], *others][:: -1 if row % 2 else 1]
    return 2 * quadric.constant, [(mask, weights[mask]) for mask in order if weights.get(mask)]


def _by_phases(
    constant: int, series: Sequence[tuple[int, int]], registers: Registers, first: int, bits: int
) -> Builder:
    """Writes Q in the Fourier basis of the total, in one CX a parity and qubit: O(n³) in all."""
    builder = Builder(first + bits)
    total = range(builder.qubits - 1, first - 1, -1)
    for register in registers.values():
        for qubit in register[:-1]:
            builder.cx(qubit + 1, qubit)
    for place, qubit in enumerate(total):
        # For bits k and p, 2·k·p = k + p - (k ⊕ p), and a phase on p alone does not matter.
        period = 4 << place
        terms = [(mask, Fraction(w, 2 * period)) for mask, w in series if w % period]
        builder.add("h", qubit)
        builder.turn(qubit, Fraction(-constant, period) - sum(turns for _, turns in terms))
        add_parity_walk(builder, terms, range(first), qubit)
    builder.call(to_difference_basis(bits, [Fraction(0)] * bits, False), total)
    builder.call(fourier_transform(bits).inverse, total)
    return builder
