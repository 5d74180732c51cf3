"""Phase polynomials: diagonal gates given as a phase on each of some parities of the qubits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

from hypq.circuit.bits import bits_of
from hypq.circuit.builder import Builder

Turns = Fraction | float
# A CX, as (control, target), or the phase of a parity, as (None, the qubit that holds it, parity).
_Step = tuple[int | None, int, int]

_MOST_BY_NEAREST = 512


def product_terms(qubits: int, turns: Fraction) -> dict[int, Turns]:
    """The phase polynomial of a phase on |1…1⟩ alone."""
    share = turns / (1 << qubits - 1)
    return {mask: share if mask.bit_count() % 2 else -share for mask in range(1, 1 << qubits)}


def add_parity_phases(
    builder: Builder, terms: Mapping[int, Turns], qubits: Sequence[int] | None = None
) -> None:
    """Appends the phase exp(2πi·Σ terms[mask]·parity(x & mask)), with bit j of x on `qubits[j]`.

    Each parity is formed on its highest qubit, and neighbours in Gray-code order share their CX: a
    term costs one CX in a full table or a quadratic form, and rarely more than two.
    """
    place = range(builder.qubits) if qubits is None else qubits
    by_target: dict[int, list[int]] = {}
    for mask in sorted(terms):
        if terms[mask] % 1:
            by_target.setdefault(mask.bit_length() - 1, []).append(mask)
    steps = min((_network(by_target, restore) for restore in (True, False)), key=len)
    for control, target, mask in steps:
        if control is None:
            builder.turn(place[target], terms[mask])
        else:
            builder.cx(place[control], place[target])


def add_parity_walk(
    builder: Builder,
    terms: Sequence[tuple[int, Turns]],
    qubits: Sequence[int],
    target: int,
    closed: bool = True,
) -> None:
    """Gives a phase to the target plus each parity in turn, in one CX for each bit that changes.

    Unless it is `closed`, the CX before the first phase and after the last are left out.
    """
    here = 0 if closed else terms[0][0]
    for mask, turns in (*terms, (0, 0)) if closed else terms:
        for bit in bits_of(here ^ mask):
            builder.cx(qubits[bit], target)
        builder.turn(target, turns)
        here = mask


def _network(by_target: Mapping[int, Sequence[int]], restore: bool) -> list[_Step]:
    """The parity network. Without `restore`, each qubit keeps its last parity for later ones."""
    steps: list[_Step] = []
    added: dict[int, int] = {}
    for target, masks in by_target.items():
        routes = {_route(mask ^ 1 << target, added): mask for mask in masks}
        here = 0
        for route in _tour(list(routes)):
            steps += [(control, target, 0) for control in bits_of(here ^ route)]
            steps.append((None, target, routes[route]))
            here = route
        if restore:
            steps += [(control, target, 0) for control in bits_of(here)]
        elif here:
            added[target] = routes[here] ^ 1 << target
    upward = [(control, target, 0) for target in added for control in bits_of(added[target])]
    downward = [(c, t, 0) for t in reversed(added) for c in bits_of(_route(added[t], added))]
    return [*steps, *min(upward, downward, key=len)]


def _route(mask: int, added: Mapping[int, int]) -> int:
    """The qubits whose sum is the parity `mask`, when qubit q holds bit q plus `added[q]`."""
    for qubit in reversed(added):
        if mask >> qubit & 1:
            mask ^= added[qubit]
    return mask


def _tour(points: list[int]) -> list[int]:
    """An order of the bit strings, starting near 0, in which neighbours differ little."""
    gray = sorted(points, key=_gray_rank)
    if len(points) > _MOST_BY_NEAREST:
        return gray
    left, nearest = list(gray), [0]
    while left:
        distances = [(point ^ nearest[-1]).bit_count() for point in left]
        nearest.append(left.pop(distances.index(min(distances))))
    return min(gray, nearest[1:], key=_length)


def _length(tour: list[int]) -> int:
    return sum((a ^ b).bit_count() for a, b in zip([0, *tour], [*tour, 0], strict=True))


def _gray_rank(code: int) -> int:
    shift = 1
    while code >> shift:
        code ^= code >> shift
        shift *= 2
    return code
