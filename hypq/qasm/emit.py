"""A circuit to text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from hypq.circuit.canonical import canonical
from hypq.circuit.cost import cost
from hypq.circuit.gates import ROTATIONS, Circuit, Gate, Op, definitions
from hypq.diagnostics import HypqError
from hypq.options import Options
from hypq.qasm.dialects import DIALECTS, Dialect
from hypq.qasm.header import Header, header_line
from hypq.qasm.names import check_gate_name, comment, declared_registers, gate_names, registers
from hypq.qasm.text import MAX_BYTES, MAX_STATEMENTS
from hypq.version import VERSION

# Up to this many repetitions are shorter written out than defined.
_WRITTEN_OUT = 3
_ANGLE_BYTES = 24


def emit(circuit: Circuit, header: Header, options: Options) -> str:
    """The text for `options.target`: a program, or with `options.gate` only definitions."""
    dialect = DIALECTS[options.target]
    if options.gate is not None:
        check_gate_name(options.gate, options.target)
    circuit = canonical(circuit)
    stored = header_line(header)
    _check_size(circuit, options, len(stored))
    heading = [comment(f"{header.name[:100]}, compiled by hypq {VERSION}"), stored]
    if dialect.nested:
        writer: _Flat = _Nested(dialect, circuit, f"{options.gate}__" if options.gate else "")
    else:
        writer = _Flat(dialect)
    if options.gate is None:
        lines = _program(circuit, writer, heading, options, bool(header.ancillas))
    else:
        lines = _whole_gate(circuit, writer, heading, options.gate)
    return "\n".join(lines) + "\n"


def _program(
    circuit: Circuit, writer: _Flat, heading: list[str], options: Options, leaks: bool
) -> list[str]:
    """Where a method `leaks` onto work qubits, they are measured too, to tell those shots apart."""
    dialect, measure = writer.dialect, options.measure
    layout = declared_registers(circuit, options.one_register)
    qubits = [f"{name}[{index}]" for name, size in layout for index in range(size)]
    read = [(name, size) for name, size in layout if leaks or name != "work"]
    bits = [(f"bits_{name}", size) for name, size in read if measure]
    measured = [(name.removeprefix("bits_"), name) for name, _ in bits]
    if measure and (dialect.one_bit_register or options.one_register):
        width = circuit.qubits if leaks else circuit.data_qubits
        bits = [("bits", width)]
        measured = [(qubits[index], f"bits[{index}]") for index in range(width)]
    lines = [*dialect.preamble, *heading, *writer.definitions(), ""]
    if options.one_register:
        lines.append(comment(f"holds {_listed(circuit)}, each least significant first"))
    lines += [dialect.qubits(name, size) for name, size in layout]
    lines += [dialect.bits(name, size) for name, size in bits]
    lines += ["", *_parts(circuit, writer, qubits, "")]
    if dialect.drops_idle:
        idle = sorted(set(range(circuit.qubits)) - _touched(circuit))
        lines += [writer.primitive(Op("rz", (qubit,)), qubits, "") for qubit in idle]
    return lines + [dialect.measure(source, target) for source, target in measured]


def _whole_gate(circuit: Circuit, writer: _Flat, heading: list[str], name: str) -> list[str]:
    qubits = _arguments(circuit.qubits)
    return [
        *heading,
        *writer.definitions(),
        "",
        comment(f"takes {_listed(circuit)}, each least significant first"),
        f"gate {name} {', '.join(qubits)} {{",
        *_parts(circuit, writer, qubits, "  "),
        "}",
    ]


def _listed(circuit: Circuit) -> str:
    return ", ".join(f"{name}[{size}]" for name, size in registers(circuit))


def _parts(circuit: Circuit, writer: _Flat, qubits: Sequence[str], indent: str) -> Iterator[str]:
    for part in circuit.parts:
        yield f"{indent}// part: {part.name}"
        if part.ops:
            yield writer.part(part, tuple(qubits[: part.width]), indent)
    # Without it, a file that was cut short would read as a shorter circuit.
    yield f"{indent}// part: end"


def _arguments(width: int) -> list[str]:
    return [f"q{index}" for index in range(width)]


class _Flat:
    """Writes every call out in primitives."""

    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect
        self._expanded: dict[tuple[Gate, tuple[str, ...]], str] = {}

    def definitions(self) -> list[str]:
        return []

    def part(self, part: Gate, qubits: tuple[str, ...], indent: str) -> str:
        # Flat text does not show which Clifford and T gates make up a Toffoli.
        marked = any(gate.toffolis for gate in definitions(part))
        mark = f"{indent}// toffolis: {cost(part).toffoli}\n" if marked else ""
        return mark + self._expand(part, qubits, indent)

    def primitive(self, op: Op, qubits: Sequence[str], indent: str) -> str:
        name, operands = str(op.gate), [qubits[q] for q in op.qubits]
        if name == "swap" and not self.dialect.has_swap:
            a, b = operands
            return f"{indent}cx {a}, {b};\n{indent}cx {b}, {a};\n{indent}cx {a}, {b};"
        angle = f"({op.angle:#.17g})" if name in ROTATIONS else ""
        return f"{indent}{self.dialect.spelling.get(name, name)}{angle} {', '.join(operands)};"

    def _expand(self, gate: Gate, qubits: tuple[str, ...], indent: str) -> str:
        if (gate, qubits) not in self._expanded:
            lines = []
            for op in gate.ops:
                if isinstance(op.gate, Gate):
                    placed = tuple(qubits[q] for q in op.qubits)
                    lines += [self._expand(op.gate, placed, indent)] * op.times
                else:
                    lines.append(self.primitive(op, qubits, indent))
            self._expanded[gate, qubits] = "\n".join(lines)
        return self._expanded[gate, qubits]


class _Nested(_Flat):
    """Defines each gate once. `step_1_x8` is `step_1_x4` twice, so n repeats take log n lines."""

    def __init__(self, dialect: Dialect, circuit: Circuit, prefix: str) -> None:
        super().__init__(dialect)
        parts = [part for part in circuit.parts if part.ops]
        self._gates = definitions(*parts)
        self._names = gate_names((gate for gate in self._gates if gate not in parts), prefix)
        self._names |= {part: prefix + part.name for part in parts}
        self._doublings = _doublings(self._gates)

    def definitions(self) -> list[str]:
        lines = []
        for gate in self._gates:
            qubits = _arguments(gate.width)
            listed = ", ".join(qubits)
            lines += ["", comment(gate.note)] if gate.note else [""]
            lines.append(f"gate {self._names[gate]} {listed} {{")
            if gate.toffolis:
                lines.append(f"  // toffolis: {gate.toffolis}")
            for op in gate.ops:
                if isinstance(op.gate, Gate):
                    placed = ", ".join(qubits[q] for q in op.qubits)
                    lines += [f"  {self._power(op.gate, k)} {placed};" for k in _powers(op.times)]
                else:
                    lines.append(self.primitive(op, qubits, "  "))
            lines.append("}")
            for k in range(self._doublings.get(gate, 0)):
                half = f"  {self._power(gate, k)} {listed};"
                lines += [f"gate {self._power(gate, k + 1)} {listed} {{", half, half, "}"]
        return lines

    def part(self, part: Gate, qubits: tuple[str, ...], indent: str) -> str:
        return f"{indent}{self._names[part]} {', '.join(qubits)};"

    def _power(self, gate: Gate, doublings: int) -> str:
        return self._names[gate] + (f"_x{1 << doublings}" if doublings else "")


def _powers(times: int) -> list[int]:
    """Exponents k whose 2^k add up to `times`."""
    if times <= _WRITTEN_OUT:
        return [0] * times
    top = times.bit_length() - 1
    # Calling the half twice saves defining the largest power.
    return [top - 1] * 2 + [k for k in reversed(range(top)) if times >> k & 1]


def _doublings(gates: Sequence[Gate]) -> dict[Gate, int]:
    most: dict[Gate, int] = {}
    for gate in gates:
        for op in gate.ops:
            if isinstance(op.gate, Gate):
                most[op.gate] = max(most.get(op.gate, 0), _powers(op.times)[0])
    return most


def _touched(circuit: Circuit) -> set[int]:
    touched: dict[Gate, set[int]] = {}
    for gate in definitions(*circuit.parts):
        touched[gate] = set()
        for op in gate.ops:
            inner = touched[op.gate] if isinstance(op.gate, Gate) else range(len(op.qubits))
            touched[gate].update(op.qubits[q] for q in inner)
    return set().union(*(touched[part] for part in circuit.parts))


def _check_size(circuit: Circuit, options: Options, header_bytes: int) -> None:
    """Refuses, before any of it is built, text that hypq itself would not read back."""
    dialect = DIALECTS[options.target]
    operand = len(f"q{circuit.qubits}, ")
    if not dialect.nested and options.gate is None:
        layout = declared_registers(circuit, options.one_register)
        operand = max(len(f"{name}[{size}], ") for name, size in layout)
    ordered = definitions(*circuit.parts)
    sizes: dict[Gate, tuple[int, int]] = {}
    for gate in ordered:
        statements = size = 0
        for op in gate.ops:
            if not isinstance(op.gate, Gate):
                lines = 3 if op.gate == "swap" and not dialect.has_swap else 1
                each = 8 + _ANGLE_BYTES * (op.gate in ROTATIONS) + operand * len(op.qubits)
            elif dialect.nested:
                lines = len(_powers(op.times))
                each = 16 + len(op.gate.name) + len(options.gate or "") + operand * len(op.qubits)
            else:
                statements += op.times * sizes[op.gate][0]
                size += op.times * sizes[op.gate][1]
                continue
            statements += lines
            size += lines * each
        sizes[gate] = statements, size
    written = ordered if dialect.nested else circuit.parts
    statements = sum(sizes[gate][0] for gate in written)
    size = header_bytes + sum(sizes[gate][1] for gate in written)
    if statements > MAX_STATEMENTS or size > MAX_BYTES:
        way_out = (
            "use fewer cells, a shorter time or a looser --init-tolerance"
            if dialect.nested
            else "use --target standard, which keeps repetition short, or fewer cells"
        )
        raise HypqError(
            f"the {options.target} target would take {statements:,} statements, about "
            f"{size // 10**6:,} MB, and the limit is {MAX_STATEMENTS:,} statements and "
            f"{MAX_BYTES // 10**6} MB; {way_out}"
        )
