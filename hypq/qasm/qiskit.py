"""Text to Qiskit objects, through qiskit-qasm3-import."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from hypq.circuit.canonical import canonical
from hypq.circuit.cost import cost
from hypq.circuit.gates import ROTATIONS, Circuit, Gate, Op, definitions
from hypq.diagnostics import HypqError
from hypq.qasm.names import declared_registers
from hypq.qasm.read import read_listing

if TYPE_CHECKING:
    import qiskit

MAX_EXPANDED_GATES = 4_000_000


def to_qiskit(text: str) -> qiskit.QuantumCircuit:
    """The text of any target as a circuit of standard gates, which Aer runs without transpiling.

    It has the text's registers and measurements. A text of definitions alone gives its last gate,
    applied to the registers that its header describes.
    """
    from qiskit import ClassicalRegister

    listing = read_listing(text)
    loaded = circuit_to_qiskit(listing.circuit, listing.one_register)
    for name, bits in listing.bits.items():
        loaded.add_register(ClassicalRegister(len(bits), name))
    for qubit, bit in listing.measured.items():
        loaded.measure(qubit, bit)
    return loaded


def to_qiskit_gate(text: str) -> qiskit.circuit.Gate:
    """The whole circuit, global phase included and measurements left out, as one gate."""
    listing = read_listing(text)
    loaded = circuit_to_qiskit(listing.circuit)
    loaded.name = listing.gate or "hypq"
    return loaded.to_gate()


def circuit_to_qiskit(circuit: Circuit, one_register: bool = False) -> qiskit.QuantumCircuit:
    """Expands each definition once; the importer would copy every nested gate at every call."""
    circuit = canonical(circuit)
    if (size := sum(cost(part).gates for part in circuit.parts)) > MAX_EXPANDED_GATES:
        raise HypqError(
            f"the circuit expands to {size:,} gates, and Qiskit is given at most "
            f"{MAX_EXPANDED_GATES:,}; use fewer cells or a shorter time, or count it with "
            "`hypqc resources`"
        )
    from qiskit import QuantumCircuit, QuantumRegister

    gates = definitions(*circuit.parts)
    qubits, instructions = _import(circuit, gates)
    last_use = {op.gate: gate for gate in gates for op in gate.ops if isinstance(op.gate, Gate)}
    expanded: dict[Gate, qiskit.QuantumCircuit] = {}
    for gate in gates:
        body = expanded[gate] = QuantumCircuit(qubits[: gate.width])
        for op in gate.ops:
            if isinstance(op.gate, Gate):
                for _ in range(op.times):
                    body.compose(expanded[op.gate], op.qubits, inplace=True, copy=False)
            else:
                body._append(instructions[op])
        for op in gate.ops:
            if isinstance(op.gate, Gate) and last_use[op.gate] is gate:
                expanded.pop(op.gate, None)
    layout = declared_registers(circuit, one_register)
    whole = QuantumCircuit(*(QuantumRegister(size, name) for name, size in layout), name="hypq")
    for part in circuit.parts:
        whole.compose(expanded[part], range(part.width), inplace=True, copy=False)
    return whole


def _import(circuit: Circuit, gates: list[Gate]) -> tuple[list[Any], dict[Op, Any]]:
    """Qiskit's qubits, and its instruction for each distinct statement that applies a primitive."""
    from openqasm3 import ast
    from qiskit_qasm3_import import convert

    distinct = dict.fromkeys(op for gate in gates for op in gate.ops if isinstance(op.gate, str))
    qubits = [ast.Identifier(f"q{index}") for index in range(circuit.qubits)]
    statements = [ast.Include("stdgates.inc"), *(ast.QubitDeclaration(qubit) for qubit in qubits)]
    for op in distinct:
        angles = [ast.FloatLiteral(op.angle)] if op.gate in ROTATIONS else []
        operands = [qubits[q] for q in op.qubits]
        statements.append(ast.QuantumGate([], ast.Identifier(op.gate), angles, operands))
    imported = convert(ast.Program(statements))
    return list(imported.qubits), dict(zip(distinct, imported.data, strict=True))
