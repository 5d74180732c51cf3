"""Text back to a circuit, with every name, arity and qubit index checked."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from hypq.circuit.gates import PRIMITIVES, ROTATIONS, Circuit, Gate, Op
from hypq.diagnostics import HypqError
from hypq.qasm.angles import angle_value
from hypq.qasm.dialects import DIALECTS, Dialect
from hypq.qasm.header import read_header
from hypq.qasm.names import declared_registers, registers
from hypq.qasm.text import COMMENT, QasmError, statements

MAX_QUBITS = 4096
MAX_NESTING = 400
_MAX_GATES = 1 << 500

_NAME = r"[A-Za-z_][A-Za-z0-9_]*+"
_SIZE = r"\[\s*([0-9]{1,9})\s*\]"
_CALL = re.compile(rf"({_NAME})\s*+(?:\((.*)\))?([^()]*)")
_OPERAND = re.compile(rf"({_NAME})\s*(?:{_SIZE})?")
_DEFINITION = re.compile(rf"gate\s+({_NAME})\s++({_NAME}(?:\s*+,\s*+{_NAME})*+)")
_DECLARATION = re.compile(rf"(qubit|bit)\s*{_SIZE}\s*({_NAME})|(qreg|creg)\s+({_NAME})\s*{_SIZE}")
_SOME = rf"({_NAME}(?:\[[0-9]+\])?)"
_MEASURE = re.compile(rf"{_SOME}\s*=\s*measure\s+{_SOME}|measure\s+{_SOME}\s*->\s*{_SOME}")
_PREAMBLE = re.compile(r'OPENQASM\s+(3|3\.0|2\.0)|include\s+"(stdgates|qelib1)\.inc"')
_MARK = re.compile(r"part: (prepare|evolve|end)|toffolis: ([0-9]{1,150})")
_ANY_SPELLING = {name: name for name in PRIMITIVES} | {
    spelt: name for dialect in DIALECTS.values() for name, spelt in dialect.spelling.items()
}


@dataclass(frozen=True)
class Listing:
    """A text's circuit, its bit registers, and the bit that each measured qubit goes to.

    `gate` is the name of the whole circuit in a text of definitions alone. `one_register` says
    that the text declares all qubits as one register.
    """

    circuit: Circuit
    bits: Mapping[str, range]
    measured: Mapping[int, int]
    gate: str | None
    one_register: bool


def read_circuit(text: str) -> Circuit:
    """The circuit of any text that hypq wrote, edited or not."""
    return read_listing(text).circuit


def read_listing(text: str, dialect: Dialect | None = None) -> Listing:
    """With a `dialect`, only its own spelling of the primitives is accepted."""
    encoding = read_header(text).encoding
    spelling = _ANY_SPELLING
    if dialect is not None:
        spelling = {dialect.spelling.get(name, name): name for name in PRIMITIVES}
    reader = _Reader(spelling)
    for line, body, end in statements(text):
        reader.read(line, body, end)
    whole = reader.whole()
    grid = tuple((mesh.name, mesh.qubits) for mesh in encoding.meshes)
    prepare, evolve = (whole.part(name, encoding.data_qubits) for name in ("prepare", "evolve"))
    circuit = Circuit(grid, encoding.comp_qubits, prepare if whole.prepares else None, evolve)
    expected = registers(circuit)
    declared = [(name, len(qubits)) for name, qubits in whole.qubits.named.items()]
    joined = whole.name is None and declared == declared_registers(circuit, one_register=True)
    named_rightly = whole.name is not None or joined or declared == expected
    if whole.qubits.width != circuit.qubits or not named_rightly:
        listed = ", ".join(f"{name}[{size}]" for name, size in expected)
        raise HypqError(
            f"the qubits do not match the header, which describes {listed}; compile the model again"
        )
    return Listing(circuit, reader.bits.named, reader.measured, whole.name, joined)


@dataclass
class _Wires:
    """Qubits or bits, numbered in the order of their declaration."""

    kind: str
    indexed: bool
    named: dict[str, range] = field(default_factory=dict)
    width: int = 0

    def declare(self, name: str, size: int, line: int) -> None:
        if name in self.named:
            raise QasmError(line, f"`{name:.40}` is declared twice")
        if not 0 < size <= MAX_QUBITS - self.width:
            raise QasmError(line, f"hypq reads from 1 to {MAX_QUBITS} {self.kind}s")
        self.named[name] = range(self.width, self.width + size)
        self.width += size

    def find(self, operand: str, line: int) -> range:
        if operand in self.named:
            return self.named[operand]
        found = _OPERAND.fullmatch(operand)
        if not (found and self.indexed and found[1] in self.named):
            raise QasmError(line, f"`{operand:.40}` is not a {self.kind} here")
        register, index = self.named[found[1]], int(found[2])
        if index >= len(register):
            last = len(register) - 1
            raise QasmError(line, f"`{found[1]}` has {self.kind}s 0 to {last}, not {index}")
        return register[index : index + 1]


@dataclass
class _Body:
    """The operations of the program (whose name is None) or of one definition, by part."""

    name: str | None
    line: int
    qubits: _Wires
    ops: dict[str, list[Op]] = field(default_factory=lambda: {"prepare": [], "evolve": []})
    toffolis: dict[str, int] = field(default_factory=dict)
    current: str = "evolve"
    prepares: bool = False
    complete: bool = False
    seen: dict[str, Sequence[Op]] = field(default_factory=dict)

    def mark(self, part: str | None, toffolis: str | None) -> None:
        if toffolis is not None:
            self.toffolis[self.current] = int(toffolis)
        elif part == "end":
            self.current, self.complete = "evolve", True
        # A comment must never reorder gates, so evolution cannot go back to preparation.
        elif part == "evolve" or (part == "prepare" and not self.ops["evolve"]):
            self.current = part
            self.prepares |= part == "prepare"

    def part(self, name: str, data_qubits: int) -> Gate:
        ops, width = tuple(self.ops[name]), self.qubits.width
        work = max(0, width - data_qubits)
        return Gate(name, width, ops, work=work, toffolis=self.toffolis.get(name, 0))


class _Reader:
    def __init__(self, spelling: Mapping[str, str]) -> None:
        self.bits = _Wires("bit", indexed=True)
        self.measured: dict[int, int] = {}
        self._spelling = spelling
        self._program = self._body = self._last = _Body(None, 1, _Wires("qubit", indexed=True))
        self._gates: dict[str, Gate] = {}
        self._sizes: dict[Gate, tuple[int, int]] = {}

    def whole(self) -> _Body:
        """The program or, if there is none, the last definition."""
        if self._body is not self._program:
            raise QasmError(self._body.line, "the gate has no closing `}`; was the file cut short?")
        whole = self._program if self._program.qubits.width else self._last
        if not whole.complete:
            raise HypqError("the circuit has no `// part: end` comment; was the file cut short?")
        return whole

    def read(self, line: int, text: str, end: str) -> None:
        body = self._body
        if end == ";":
            ops = body.seen.get(text)
            if ops is None:
                if body is self._program and self._global(line, text):
                    return
                ops = body.seen[text] = self._call(line, text)
            if self.measured and ops and body is self._program:
                raise QasmError(line, "a gate follows a measurement; measure at the end")
            body.ops[body.current] += ops
        elif end == COMMENT:
            if mark := _MARK.fullmatch(text):
                body.mark(*mark.groups())
        elif end == "{" and body is self._program and (head := _DEFINITION.fullmatch(text)):
            self._body = _Body(self._fresh(head[1], line), line, _Wires("qubit", indexed=False))
            for argument in head[2].split(","):
                self._body.qubits.declare(argument.strip(), 1, line)
        elif end == "}" and body.name is not None and not text:
            self._define(body.name, body)
        else:
            raise _unreadable(line, f"{text} {end}")

    def _fresh(self, name: str, line: int) -> str:
        known = (self._gates, self.bits.named, self._program.qubits.named, self._spelling)
        if any(name in names for names in known):
            raise QasmError(line, f"`{name:.40}` is defined twice")
        return name

    def _define(self, name: str, body: _Body) -> None:
        ops = (*body.ops["prepare"], *body.ops["evolve"])
        gate = Gate(name, body.qubits.width, ops, toffolis=sum(body.toffolis.values()))
        called = [self._sizes[op.gate] for op in ops if isinstance(op.gate, Gate)]
        nesting = 1 + max((levels for levels, _ in called), default=0)
        size = len(ops) + sum(size for _, size in called)
        if nesting > MAX_NESTING or size > _MAX_GATES:
            raise QasmError(body.line, f"gates nest too deeply; the limit is {MAX_NESTING} levels")
        self._gates[name], self._sizes[gate] = gate, (nesting, size)
        self._last, self._body = body, self._program

    def _global(self, line: int, text: str) -> bool:
        """Reads a statement that only the top level may hold; False if the text is not one."""
        if found := _DECLARATION.fullmatch(text):
            name, size = self._fresh(found[3] or found[5], line), int(found[2] or found[6])
            quantum = found[1] == "qubit" or found[4] == "qreg"
            (self._program.qubits if quantum else self.bits).declare(name, size, line)
        elif found := _MEASURE.fullmatch(text):
            bits = self.bits.find(found[1] or found[4], line)
            qubits = self._program.qubits.find(found[2] or found[3], line)
            if len(bits) != len(qubits) or any(qubit in self.measured for qubit in qubits):
                raise QasmError(line, "measure each qubit once, into as many bits as qubits")
            self.measured.update(zip(qubits, bits, strict=True))
        else:
            return _PREAMBLE.fullmatch(text) is not None
        return True

    def _call(self, line: int, text: str) -> list[Op]:
        found = _CALL.fullmatch(text)
        if found is None:
            raise _unreadable(line, text)
        name, argument, listed = found.groups()
        if name == "barrier":
            return []
        gate = self._gates.get(name) or self._spelling.get(name)
        if gate is None:
            raise QasmError(
                line,
                f"`{name:.40}` is not defined above, nor one of the gates that hypq reads: "
                + " ".join(name for name in PRIMITIVES if name in self._spelling),
            )
        if (argument is not None) != (gate in ROTATIONS):
            raise QasmError(line, f"`{name}` takes {'one' if argument is None else 'no'} angle")
        angle = 0.0 if argument is None else angle_value(argument)
        if angle is None:
            raise QasmError(line, f"cannot read the angle `{argument:.40}`; write it as a number")
        operands = [self._body.qubits.find(operand.strip(), line) for operand in listed.split(",")]
        width = gate.width if isinstance(gate, Gate) else PRIMITIVES[gate]
        if len(operands) != width:
            raise QasmError(line, f"`{name}` takes {width} qubits, not {len(operands)}")
        if width == 1:
            return [Op(gate, (qubit,), angle) for qubit in operands[0]]
        qubits = tuple(qubit for operand in operands for qubit in operand)
        if len(qubits) != width or len(set(qubits)) != width:
            raise QasmError(line, f"`{name}` needs {width} different single qubits")
        return [Op(gate, qubits, angle)]


def _unreadable(line: int, text: str) -> QasmError:
    return QasmError(
        line,
        f"cannot read `{text.strip():.60}`: hypq reads only the OpenQASM that it writes, "
        "with no parameters, modifiers or control flow",
    )
