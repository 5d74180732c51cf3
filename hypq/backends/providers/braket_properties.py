"""Reading a Braket device's connections, price and error rates from its provider's schema."""

from __future__ import annotations

from collections.abc import Iterable
from statistics import median
from typing import Any

from hypq.backends.providers.service import Device
from hypq.diagnostics import HypqError

_ONE_QUBIT, _TWO_QUBIT, _READOUT = "sx", "cx", "measure"


def gate_action(backend: str, properties: Any) -> Any:
    """The properties' entry for OpenQASM programs; refuses a device that runs none."""
    action = getattr(properties, "action", {}).get("braket.ir.openqasm.program")
    if action is None:
        raise HypqError(
            f"{backend} does not run gate circuits; see `hypqc backends --online braket`"
        )
    return action


def describe(backend: str, properties: Any) -> Device:
    from qiskit.transpiler import CouplingMap, Target

    gate_action(backend, properties)
    qubits, coupling = properties.paradigm.qubitCount, None
    connectivity = getattr(properties.paradigm, "connectivity", None)
    if connectivity is not None and not connectivity.fullyConnected:
        edges = _largest_component(connectivity.connectivityGraph)
        coupling = CouplingMap(edges)
        qubits = coupling.size()
    target = Target.from_configuration(["rz", _ONE_QUBIT, _TWO_QUBIT, _READOUT], qubits, coupling)
    notes = []
    if (cost := properties.service.deviceCost) is not None:
        notes.append(("price", f"{cost.price:g} USD a {cost.unit}, besides any fee a task"))
    if connectivity is None:
        return Device(qubits, target, lambda gate, qubits: 0.0, tuple(notes))
    notes.append(("routing", "an estimate, since the provider routes the circuit itself"))
    # The provider chooses the qubits, so every qubit is given the median error.
    errors = {gate: 1 - median(found) for gate, found in _fidelities(properties).items() if found}
    if _TWO_QUBIT not in errors:
        return Device(qubits, target, None, tuple(notes))
    return Device(qubits, target, lambda gate, qubits: errors.get(gate, 0.0), tuple(notes))


def _largest_component(neighbours: dict[str, list[str]]) -> list[tuple[int, int]]:
    """The largest connected part's edges, both ways, renumbered since devices skip qubits."""
    import networkx as nx

    graph = nx.Graph([(int(a), int(b)) for a, others in neighbours.items() for b in others])
    largest = max(nx.connected_components(graph), key=len)
    number = {qubit: index for index, qubit in enumerate(sorted(largest))}
    return sorted((number[a], number[b]) for a in largest for b in graph[a])


def _fidelities(properties: Any) -> dict[str, list[float]]:
    standard = getattr(properties, "standardized", None)
    # Version 3 of the standard schema gives device-wide figures.
    found = {
        _ONE_QUBIT: _values(getattr(standard, "singleQubitFidelity", None)),
        _TWO_QUBIT: _values(getattr(standard, "twoQubitGateFidelity", None)),
        _READOUT: _values(getattr(standard, "readoutFidelity", None)),
    }
    # Earlier versions give them by qubit and by pair, beside error rates such as READOUT_ERROR_….
    for qubit in (getattr(standard, "oneQubitProperties", None) or {}).values():
        for figure in qubit.oneQubitFidelity:
            kind = getattr(figure.fidelityType, "name", "")
            if kind == "READOUT" or kind.endswith("RANDOMIZED_BENCHMARKING"):
                found[_READOUT if kind == "READOUT" else _ONE_QUBIT].append(figure.fidelity)
    for pair in (getattr(standard, "twoQubitProperties", None) or {}).values():
        found[_TWO_QUBIT] += _values(pair.twoQubitGateFidelity)
    # IonQ also has a schema of its own.
    own = getattr(getattr(properties, "provider", None), "fidelity", {})
    for gate, key in ((_ONE_QUBIT, "1Q"), (_TWO_QUBIT, "2Q"), (_READOUT, "spam")):
        if not found[gate] and "mean" in own.get(key, {}):
            found[gate].append(own[key]["mean"])
    return found


def _values(figures: Iterable[Any] | None) -> list[float]:
    return [figure.fidelity for figure in figures or ()]
