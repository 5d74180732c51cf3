"""Adding a constant that depends on the component, with a work qubit for each carry.

Write the addition as x + a + c₀, and hold each carry as e_i = c_i ⊕ a_i. Then

    e_{i+1} = ((x_i ⊕ a_i) ∧ e_i) ⊕ a_i ⊕ a_{i+1},    and the sum's bit is x_i ⊕ e_i.

Each a_i is a function of the label: a parity of the label's qubits and of a few work qubits that
are loaded once. Where a_i = a_{i+1}, this is complement, increment, complement.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from hypq.circuit.bits import bits_of
from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.options import Objective
from hypq.synthesis.arithmetic.amounts import Amounts, each, label_qubits
from hypq.synthesis.arithmetic.toffoli import peres, relative_toffoli
from hypq.synthesis.arithmetic.truth_tables import ParityBasis, TruthTable, add_parity, cubes, load

_MOST_PARITIES_TRIED = 16


class _Addend(NamedTuple):
    """The constant to add, as masks of a `ParityBasis`: `bits` are a_i, `changes` a_i ⊕ a_{i-1}."""

    bits: list[int]
    changes: list[int]
    loaded: list[TruthTable]

    @property
    def first(self) -> int:
        """The lowest bit that the addition can change."""
        return next((place for place, mask in enumerate(self.changes) if mask), len(self.bits))

    def price(self, objective: Objective) -> tuple[int, int]:
        """About what the circuit will cost, in Toffoli pairs and in CX."""
        skipped = self.first + (self.changes[self.first : self.first + 1] == [1])
        loads = sum(max(len(cube) - 1, 0) for table in self.loaded for cube in cubes(table, True))
        pairs = loads + len(self.bits) - skipped
        masks = [*self.bits[self.first : -1], *self.changes]
        cx = 7 * pairs + 2 * sum((mask >> 1).bit_count() for mask in masks)
        return (pairs, cx) if objective == "t" else (cx, pairs)


@lru_cache(maxsize=1024)
def ripple_add(qubits: int, amounts: Amounts, objective: Objective, top_only: bool = False) -> Gate:
    """A ripple-carry adder: |x, l⟩ → |x + amounts[l] mod 2^qubits, l⟩, or its `top_only` bit.

    A controlled increment takes n-2 work qubits, as many Toffoli pairs, and one Toffoli: 7n-9 CX.
    """
    addends = (_addend(qubits, amounts, carry) for carry in _carries_in(amounts))
    addend = min(addends, key=lambda addend: addend.price(objective))
    builder = Builder(qubits + label_qubits(amounts))
    labels = range(qubits, builder.qubits)
    with builder.borrow(len(addend.loaded)) as held:
        loader = Builder(builder.qubits + len(held))
        for table, target in zip(addend.loaded, held, strict=True):
            load(loader, table, labels, target)
        loading = loader.gate("load")
        builder.inline(loading, range(loader.qubits))
        first = addend.first
        if first < qubits:
            bits, changes = addend.bits[first:], addend.changes[first:]
            _add(builder, range(first, qubits), bits, changes, [*labels, *held], top_only)
        builder.inline(loading.inverse, range(loader.qubits))
    if top_only:
        return builder.gate("compare", "the top bit of a sum, by a ripple of carries")
    return builder.gate("add", "a sum, by a ripple of carries")


def _carries_in(amounts: Amounts) -> Iterator[TruthTable]:
    """Choices of c₀: a zero amount is both 0 + 0 and -1 + 1, and one may make the a_i parities."""
    functions = [
        tuple((label & mask).bit_count() % 2 for label in range(len(amounts)))
        for mask in range(min(len(amounts), _MOST_PARITIES_TRIED))
    ]
    for table in (
        *functions,
        each(amounts, lambda amount: int(amount < 0)),
        each(amounts, lambda amount: int(amount > 0)),
        each(amounts, lambda amount: amount % 2),
    ):
        yield table
        yield each(table, lambda bit: 1 - bit)


def _addend(qubits: int, amounts: Amounts, carry: TruthTable) -> _Addend:
    # Twice a, plus c₀: bit 0 is the carry, and the others are a.
    joint = [
        None if amount is None or bit is None else 2 * amount - bit
        for amount, bit in zip(amounts, carry, strict=True)
    ]
    parities = ParityBasis([amount is not None for amount in amounts])
    masks, loaded = [], []
    for place in range(qubits + 1):
        table = tuple(None if value is None else value >> place & 1 for value in joint)
        mask = parities.fit(table)
        if mask is None:
            mask = parities.add(table)
            loaded.append(table)
        masks.append(mask)
    return _Addend(masks[1:], [below ^ above for below, above in pairwise(masks)], loaded)


def _add(
    builder: Builder,
    register: Sequence[int],
    bits: Sequence[int],
    changes: Sequence[int],
    variables: Sequence[int],
    top_only: bool,
) -> None:
    """Appends the addition from its first nonzero e, which is a parity and needs no work qubit."""
    if len(register) == 1:
        add_parity(builder, changes[0], register[0], variables)
        return
    if changes[0] == 1:
        # The lowest bit flips whatever the label, and x₀ ⊕ a₁ is the next e.
        carry = bits[1] | 2 << len(variables)
        variables = [*variables, register[0]]
        _add(builder, register[1:], bits[1:], [carry, *changes[2:]], variables, top_only)
        if not top_only:
            builder.add("x", register[0])
        return
    # The parity takes the place of the variable that the other sums need least.
    gathered = (2 << variable for variable in bits_of(changes[0] >> 1))
    pivot = min(gathered, key=lambda bit: sum(bool(mask & bit) for mask in (*bits, *changes)))
    others, holder = changes[0] ^ pivot, variables[pivot.bit_length() - 2]
    bits = [mask ^ others if mask & pivot else mask for mask in bits]
    changes = [mask ^ others if mask & pivot else mask for mask in changes]
    if bits[0] & pivot:
        # a₀ matters only where the holder is 1.
        bits[0] ^= pivot | 1
    add_parity(builder, others, holder, variables)
    with builder.borrow(len(register) - 2) as work:
        _ladder(builder, register, [holder, *work], bits, changes, variables, top_only)
    add_parity(builder, others, holder, variables)


def _ladder(
    builder: Builder,
    register: Sequence[int],
    carries: Sequence[int],
    bits: Sequence[int],
    changes: Sequence[int],
    variables: Sequence[int],
    top_only: bool,
) -> None:
    last = len(carries) - 1
    for i in range(last):
        add_parity(builder, bits[i], register[i], variables)
        builder.call(relative_toffoli(), [carries[i], register[i], carries[i + 1]])
        add_parity(builder, changes[i + 1], carries[i + 1], variables)
    add_parity(builder, bits[last], register[last], variables)
    if top_only:
        builder.add("ccx", carries[last], *register[last:])
    else:
        builder.call(peres(), [carries[last], *register[last:]])
    add_parity(builder, bits[last], register[last], variables)
    add_parity(builder, changes[-1], register[-1], variables)
    for i in reversed(range(last)):
        add_parity(builder, changes[i + 1], carries[i + 1], variables)
        builder.call(relative_toffoli(), [carries[i], register[i], carries[i + 1]])
        add_parity(builder, bits[i], register[i], variables)
        if not top_only:
            builder.cx(carries[i], register[i])
