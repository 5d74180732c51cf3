"""Translating a circuit into a noise model's gates, the only ones to which Aer applies it."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from hypq.diagnostics import HypqError

_UNIVERSAL_ONE_QUBIT = {"rz", "sx"}


def in_noisy_basis(circuit: Any, model: Any) -> Any:
    """The circuit in the model's basis gates. Those that are in it already stay as they are."""
    from qiskit import transpile
    from qiskit.transpiler import TranspilerError

    if not _noisy_gates(model):
        return circuit
    for basis in _bases(model):
        with suppress(TranspilerError):
            return transpile(circuit, basis_gates=sorted(basis), optimization_level=0)
    raise HypqError(f"cannot write the circuit in the noise model's gates, {model.basis_gates}")


def unapplied_noise(circuit: Any, model: Any) -> list[str]:
    """Warns of gates that the model leaves perfect, though it was surely meant for them."""
    noisy = _noisy_gates(model)
    if not noisy:
        return []
    if noisy.isdisjoint(circuit.count_ops()):
        listed = ", ".join(sorted(noisy))
        return [f"no gate was noisy: the noise model's errors are on {listed}, and none is run"]
    # An error without qubits holds on all of them.
    covered = {
        (name, qubits and tuple(qubits))
        for error in model.to_dict()["errors"]
        for name in error["operations"]
        for qubits in error.get("gate_qubits", [None])
    }
    index = {qubit: number for number, qubit in enumerate(circuit.qubits)}
    for gate in circuit.data:
        if len(gate.qubits) > 1 and gate.name in noisy:
            qubits = tuple(index[qubit] for qubit in gate.qubits)
            if covered.isdisjoint([(gate.name, None), (gate.name, qubits)]):
                return [
                    f"some {gate.name} gates ran without noise, on qubits for which the noise "
                    "model has no error; give it errors on all qubits, or use a fake:NAME "
                    "backend, which routes the circuit"
                ]
    return []


def _noisy_gates(model: Any) -> set[str]:
    return set(getattr(model, "noise_instructions", ())) - {"measure", "reset", "delay"}


def _bases(model: Any) -> list[set[str]]:
    """The bases to try, in order. Later ones add what a basis that is not universal lacks."""
    from qiskit.circuit import Gate
    from qiskit.circuit.library import get_standard_gate_name_mapping

    gates = {
        name: gate
        for name, gate in get_standard_gate_name_mapping().items()
        if name in model.basis_gates and isinstance(gate, Gate)
    }
    whole = set(gates)
    if not any(gate.params and gate.num_qubits == 1 for gate in gates.values()):
        # Without a rotation, Qiskit would approximate every angle.
        whole.add("rz")
    pairs = {name for name, gate in gates.items() if gate.num_qubits == 2}
    perfect = pairs - _noisy_gates(model)
    # A model's basis has cx by default, which would stand in for a noisy cz or ecr.
    noisy = whole if perfect == pairs else whole - perfect
    return [noisy, noisy | _UNIVERSAL_ONE_QUBIT, whole | _UNIVERSAL_ONE_QUBIT | {"cx"}]
