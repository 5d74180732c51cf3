"""Phases and rotations whose angle is selected by region."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hypq.circuit.bits import trailing_zeros
from hypq.circuit.builder import Builder
from hypq.circuit.cost import T_PER_ROTATION
from hypq.ir.tables import PiecewiseTable, walsh_transform
from hypq.model.formula import Array
from hypq.options import Objective
from hypq.synthesis.arithmetic.compare import at_least
from hypq.synthesis.arithmetic.toffoli import negate
from hypq.synthesis.rotations.diagonal import add_diagonal

Registers = Sequence[Sequence[int]]

# A series is worked out if its table is this small, or not many times the piecewise one.
_SMALL_TABLE, _MOST_GROWTH, _LARGEST_TABLE = 1 << 14, 32, 1 << 23
# Flags within flags take twice the work qubits, so they have to be this much cheaper.
_NESTING_PRICE = 1.5
_NOISE = 1e-15
# CX for each qubit that a test reads, to raise its flag and lower it again.
_TEST_CX = 7
MAX_TABLE_COST = 1 << 18


class TooDetailedError(Exception):
    """A table of angles that would take more than `MAX_TABLE_COST` terms and tests."""


class _Piece(NamedTuple):
    """`angles`, on the other axes, apply where a register is `bound`, or is at least that."""

    bound: int
    exactly: bool
    angles: PiecewiseTable


def add_rotations(
    builder: Builder,
    angles: PiecewiseTable,
    registers: Registers,
    labels: Sequence[int],
    target: int,
    objective: Objective,
) -> None:
    """Rotates the target, |0⟩ → cos θ·|0⟩ + sin θ·|1⟩, by θ = angles[position, label]."""
    if angles.values.any():
        phases = PiecewiseTable(
            angles.starts, np.concatenate([-angles.values, angles.values], axis=-1)
        )
        builder.add("sdg", target)
        builder.add("h", target)
        add_phases(builder, phases, registers, [*labels, target], objective)
        builder.add("h", target)
        builder.add("s", target)


def add_phases(
    builder: Builder,
    phases: PiecewiseTable,
    registers: Registers,
    labels: Sequence[int],
    objective: Objective,
) -> None:
    """Multiplies each state by exp(i·phases[position, label]), exactly.

    It takes one CX for each Walsh term, or about 7n for each boundary between regions on n
    qubits, whichever is less. Each axis that is tested takes two work qubits.
    """
    term = 1 if objective == "cx" else T_PER_ROTATION
    cost, route = _route(phases.merged(), registers, term, term * MAX_TABLE_COST)
    if cost > term * MAX_TABLE_COST:
        raise TooDetailedError
    _add(builder, route, registers, labels)


class _Split(NamedTuple):
    """`rest` everywhere, and then each piece under its flag."""

    axis: int
    rest: _Route
    pieces: list[tuple[_Piece, _Route]]


_Route = PiecewiseTable | _Split


def _route(
    phases: PiecewiseTable, registers: Registers, term: int, limit: float
) -> tuple[float, _Route]:
    """The cheaper of a Walsh series and tests on one axis, with its rough cost."""
    read = _read(phases, registers)
    series = np.inf
    size = phases.values.shape[-1] << sum(map(len, read))
    if size <= min(max(_SMALL_TABLE, _MOST_GROWTH * phases.values.size), _LARGEST_TABLE):
        weights = walsh_transform(_table(phases, registers, read))
        series = term * int(np.count_nonzero(np.abs(weights) > _NOISE))
    varying = sorted(phases.varies_along)
    if not varying:
        return series, phases
    axis = max(varying, key=lambda axis: len(phases.starts[axis]))
    bits = len(registers[axis])
    if (len(phases.starts[axis]) - 1) * (term + _TEST_CX) > min(series, limit):
        return series, phases
    rest, pieces = _pieces(phases, axis, 1 << bits)
    cost, first = _route(rest, registers, term, min(series, limit))
    routes = []
    for piece in pieces:
        more, route = _route(piece.angles, registers, term, min(series, limit) - cost)
        cost += more * (_NESTING_PRICE if isinstance(route, _Split) else 1)
        cost += _TEST_CX * (bits if piece.exactly else bits - trailing_zeros(piece.bound))
        if cost >= min(series, limit):
            return series, phases
        routes.append((piece, route))
    return cost, _Split(axis, first, routes)


def _pieces(phases: PiecewiseTable, axis: int, size: int) -> tuple[PiecewiseTable, list[_Piece]]:
    """Takes out the single positions that the edges of materials leave, or else the steps."""
    starts, values = phases.starts[axis], phases.values
    flat = tuple(s[:1] if a == axis else s for a, s in enumerate(phases.starts))

    def piece(run: int, exactly: bool, other: int) -> _Piece:
        change = values.take([run], axis) - values.take([other], axis)
        flagged = np.stack([0 * change, change], axis=-1).reshape(*change.shape[:-1], -1)
        return _Piece(int(starts[run]), exactly, PiecewiseTable(flat, flagged).merged())

    single = np.diff(starts, append=size) == 1
    wide = np.flatnonzero(~single)
    if not single.any() or not len(wide):
        steps = [piece(run, False, run - 1) for run in range(1, len(starts))]
        return PiecewiseTable(flat, values.take([0], axis)).merged(), steps
    # Single positions join the wide runs on either side, which then meet at the roundest number.
    hosts = np.where(np.arange(len(starts)) < wide[0], wide[0], wide[-1])
    for below, above in zip(wide[:-1].tolist(), wide[1:].tolist(), strict=True):
        meeting = max(range(below + 1, above + 1), key=lambda r: trailing_zeros(int(starts[r])))
        hosts[below:meeting], hosts[meeting:above] = below, above
    spikes = [piece(run, True, int(hosts[run])) for run in np.flatnonzero(single).tolist()]
    return PiecewiseTable(phases.starts, values.take(hosts, axis)).merged(), spikes


def _add(builder: Builder, route: _Route, registers: Registers, labels: Sequence[int]) -> None:
    if isinstance(route, PiecewiseTable):
        read = _read(route, registers)
        qubits = [qubit for register in read for qubit in register]
        add_diagonal(builder, [*qubits, *labels], _table(route, registers, read))
        return
    _add(builder, route.rest, registers, labels)
    for piece, inner in route.pieces:
        register = registers[route.axis]
        # With its zeros negated, a position is the only one at the top of the range.
        zeros = [
            q for bit, q in enumerate(register) if piece.exactly and not piece.bound >> bit & 1
        ]
        bound = (1 << len(register)) - 1 if piece.exactly else piece.bound
        negate(builder, zeros)
        with at_least(builder, register, bound, intact=False) as flag:
            _add(builder, inner, registers, [flag, *labels])
        negate(builder, zeros)


def _read(phases: PiecewiseTable, registers: Registers) -> list[Sequence[int]]:
    """The qubits of each register that tell its runs apart."""
    return [
        register[trailing_zeros(int(np.bitwise_or.reduce(starts))) :] if len(starts) > 1 else ()
        for starts, register in zip(phases.starts, registers, strict=True)
    ]


def _table(phases: PiecewiseTable, registers: Registers, read: Registers) -> Array:
    """Every phase, indexed by the qubits that are read and then the labels."""
    positions = [
        np.arange(1 << len(top)) << len(whole) - len(top)
        for top, whole in zip(read, registers, strict=True)
    ]
    return phases.at(positions).ravel("F")
