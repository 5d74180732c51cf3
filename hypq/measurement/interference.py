"""Measuring the amplitude ⟨0|V|0⟩ with its sign, without controlling V.

A Hadamard test controls every gate of V. Here V acts alike on both values of a test qubit, and
where that qubit is 1 the state is steered so that it stays a product of one-qubit states, which
is followed classically and ends as |0…0⟩. That gives (|0⟩·V|0…0⟩ + |1⟩·|0…0⟩)/√2, and after a
Hadamard on the test qubit

    P(test = 0, rest = 0) − P(test = 1, rest = 0) = Re ⟨0|V|0⟩.

Steering costs one CX whenever a gate would entangle the reference: at most one for each gate on
several qubits and one a qubit at the end, and far fewer in practice, since phases and arithmetic
keep a basis state one. A gate that uses work qubits and permutes basis states is steered around,
and so stays one call, which a simulator can tabulate.
"""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

from hypq.circuit.builder import Builder, repeated_phase
from hypq.circuit.gates import Gate, Op, definitions, primitives

_NEGLIGIBLE = 1e-11
_MOST_BRANCHES = 64
_HALF = math.sqrt(0.5)
_PHASES = {"z": 1.0, "s": 0.5, "sdg": -0.5, "t": 0.25, "tdg": -0.25}

_Qubit = tuple[complex, complex]


def amplitude_test(parts: Sequence[Gate], test: int, imaginary: bool) -> Gate:
    """Builds the test of V, the parts in order. Their qubits from `test` up move one higher."""
    width = max(test, *(part.width for part in parts)) + 1
    builder = Builder(width)
    reference = _Reference(builder, test)
    builder.add("h", test)
    whole = cache(partial(replace, work=0))

    def append(gate: Gate, placed: Sequence[int]) -> None:
        for op in gate.ops:
            qubits = tuple(placed[q] for q in op.qubits)
            for _ in range(op.times):
                if isinstance(op.gate, str):
                    reference.follow(op._replace(qubits=qubits))
                    builder.add(op.gate, *qubits, angle=op.angle)
                elif max(qubits) > test and reference.follow_whole(op.gate, qubits):
                    builder.call(whole(op.gate), qubits)
                else:
                    append(op.gate, qubits)

    for part in parts:
        append(part, [qubit for qubit in range(width) if qubit != test])
    phase = reference.finish() + sum(map(_global_phase, parts))
    builder.turn(test, imaginary / 4 - phase / math.tau)
    builder.add("h", test)
    return builder.gate("amplitude_test", "interferes a circuit with a product state")


class _Reference:
    """Tracks the product state of the branch where the test qubit is 1, and steers it."""

    def __init__(self, builder: Builder, test: int) -> None:
        self._builder = builder
        self._test = test
        self._state: list[_Qubit] = [(1, 0)] * builder.qubits
        self._images = cache(_image)

    def follow(self, op: Op) -> None:
        """Applies a gate, having first steered the state if the gate would entangle it."""
        state, name = self._state, str(op.gate)
        *controls, target = op.qubits
        if not controls:
            state[target] = _after(name, op.angle, state[target])
        elif name == "swap":
            state[controls[0]], state[target] = state[target], state[controls[0]]
        elif all(self._bit(control) != 0 for control in controls):
            self._controlled(name[-1], op.angle, controls, target)

    def follow_whole(self, gate: Gate, qubits: tuple[int, ...]) -> bool:
        """Steers a gate's qubits to a basis state and applies it, if that gives another one."""
        start = sum(1 << place for place, qubit in enumerate(qubits) if self._bit(qubit) == 1)
        if (image := self._images(gate, start)) is None:
            return False
        end, phase = image
        for place, qubit in enumerate(qubits):
            if self._bit(qubit) is None:
                self._steer(qubit)
            own = self._state[qubit][start >> place & 1] * (1 if place else phase)
            self._state[qubit] = (0, own / abs(own)) if end >> place & 1 else (own / abs(own), 0)
        return True

    def finish(self) -> float:
        """Steers the state to |0…0⟩, and returns its phase."""
        for qubit in range(len(self._state)):
            self._steer(qubit)
        return sum(cmath.phase(zero) for zero, _ in self._state)

    def _controlled(self, name: str, angle: float, controls: list[int], target: int) -> None:
        state = self._state
        undecided = [control for control in controls if self._bit(control) is None]
        before, after = state[target], _after(name, angle, state[target])
        if not undecided:
            state[target] = after
        elif len(undecided) == 1 and _parallel(before, after):
            kick = before[0].conjugate() * after[0] + before[1].conjugate() * after[1]
            state[undecided[0]] = _after("p", cmath.phase(kick), state[undecided[0]])
        else:
            self._steer(undecided[0])

    def _bit(self, qubit: int) -> int | None:
        zero, one = self._state[qubit]
        return 0 if abs(one) < _NEGLIGIBLE else 1 if abs(zero) < _NEGLIGIBLE else None

    def _steer(self, qubit: int) -> None:
        """Reflects one qubit onto |0⟩, about the axis half way there."""
        zero, one = self._state[qubit]
        if self._bit(qubit) == 1:
            self._builder.cx(self._test, qubit)
            zero = one
        elif self._bit(qubit) is None:
            tilt, azimuth = math.atan2(abs(one), abs(zero)), cmath.phase(one / zero)
            self._builder.turn(qubit, -azimuth / math.tau)
            self._builder.add("ry", qubit, angle=-tilt)
            self._builder.add("cz", self._test, qubit)
            self._builder.add("ry", qubit, angle=tilt)
            self._builder.turn(qubit, azimuth / math.tau)
        self._state[qubit] = (zero / abs(zero), 0)


def _image(gate: Gate, start: int) -> tuple[int, complex] | None:
    """The basis state that a gate's primitives take this one to, and its phase; if there is one."""
    branches = {start: 1 + 0j}
    for op in primitives(gate):
        *controls, target = (1 << qubit for qubit in op.qubits)
        name, needed = str(op.gate), sum(controls)
        after: defaultdict[int, complex] = defaultdict(complex)
        for bits, value in branches.items():
            if name == "swap":
                differ = bool(bits & needed) != bool(bits & target)
                after[bits ^ (needed | target) * differ] = value
            elif bits & needed != needed:
                after[bits] = value
            else:
                before: _Qubit = (0, value) if bits & target else (value, 0)
                zero, one = _after(name[len(controls) :], op.angle, before)
                after[bits & ~target] += zero
                after[bits | target] += one
        branches = {bits: value for bits, value in after.items() if abs(value) > _NEGLIGIBLE}
        if len(branches) > _MOST_BRANCHES:
            return None
    return branches.popitem() if len(branches) == 1 else None


def _parallel(first: _Qubit, second: _Qubit) -> bool:
    return abs(first[0] * second[1] - first[1] * second[0]) < _NEGLIGIBLE


def _after(name: str, angle: float, qubit: _Qubit) -> _Qubit:
    a, b = qubit
    cos, sin = math.cos(angle / 2), math.sin(angle / 2)
    match name:
        case "h":
            return _HALF * (a + b), _HALF * (a - b)
        case "x":
            return b, a
        case "y":
            return -1j * b, 1j * a
        case "sx":
            return (a + b + 1j * (a - b)) / 2, (a + b - 1j * (a - b)) / 2
        case "rx":
            return cos * a - 1j * sin * b, cos * b - 1j * sin * a
        case "ry":
            return cos * a - sin * b, cos * b + sin * a
        case "rz":
            return complex(cos, -sin) * a, complex(cos, sin) * b
        case "p":
            return a, cmath.exp(1j * angle) * b
    return a, cmath.exp(1j * math.pi * _PHASES[name]) * b


def _global_phase(root: Gate) -> float:
    phases: dict[Gate, float] = {}
    for gate in definitions(root):
        calls = [(op.gate, op.times) for op in gate.ops if isinstance(op.gate, Gate)]
        phases[gate] = gate.phase + sum(repeated_phase(phases[g], times) for g, times in calls)
    return phases[root]
