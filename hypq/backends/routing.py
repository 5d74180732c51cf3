"""Fitting circuits to a device, and what they will cost there. Nothing here submits a job."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from hypq.backends.providers.catalogue import service_for
from hypq.backends.providers.faults import sdk_faults
from hypq.backends.providers.service import Batch, Device, Service, busy_qubits
from hypq.circuit.cost import cost
from hypq.circuit.gates import Circuit
from hypq.diagnostics import HypqError
from hypq.qasm.qiskit import circuit_to_qiskit
from hypq.qasm.read import read_circuit

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

MAX_ROUTED_GATES = 1_000_000
# Routing is a random search. A circuit short enough to survive the noise is worth several tries.
_TRIES, _SHORT, _LONG = 4, 2_000, 50_000
_NOISY, _DROWNED = 0.5, 0.1


@dataclass(frozen=True)
class RoutedCounts:
    """The cost of one circuit in a device's own gates, swaps included.

    `fidelity` is the chance that no gate or readout fails, by the device's calibration, or None
    if it has none. Decay while qubits are idle lowers it further.
    """

    backend: str
    qubits: int
    two_qubit: int
    depth: int
    fidelity: float | None

    def rows(self) -> list[tuple[str, str]]:
        return _rows([self])


@dataclass(frozen=True, eq=False)
class Routing:
    """Circuits that are ready to submit. `widths` are their numbers of measured qubits."""

    service: Service = field(repr=False)
    batches: tuple[Batch, ...] = field(repr=False)
    widths: tuple[int, ...]
    shots: int
    counts: tuple[RoutedCounts, ...]
    notes: tuple[tuple[str, str], ...]

    @property
    def backend(self) -> str:
        return self.service.backend

    @property
    def paid(self) -> bool:
        return self.service.paid

    def rows(self) -> list[tuple[str, str]]:
        several = f"{len(self.counts)}: the model's, then those that measure its observables"
        circuits = [("circuits", several)] if len(self.counts) > 1 else []
        return [*circuits, *_rows(self.counts), *self.notes]

    @property
    def warnings(self) -> tuple[str, ...]:
        known = [counts.fidelity for counts in self.counts if counts.fidelity is not None]
        if not known:
            return (f"{self.backend} gives no error rates, so its noise cannot be estimated",)
        if min(known) >= _NOISY:
            return ()
        effect = "drown" if min(known) < _DROWNED else "blur"
        return (
            f"noise will {effect} the answer: the expected fidelity is {_fidelity(min(known))}; "
            "use fewer cells, a shorter time or a looser --init-tolerance",
        )


def route(backend: str, circuits: Sequence[Circuit], shots: int) -> Routing:
    """Transpiles circuits for a device, and refuses what it would before any money is spent."""
    service = service_for(backend)
    device = service.device()
    logical = [_measured(circuit, backend, device) for circuit in circuits]
    routed = [_best_routing(circuit, backend, device) for circuit in logical]
    with sdk_faults(f"cannot translate the circuit for {backend}"):
        batches = service.batches(logical, [circuit for circuit, _ in routed], shots)
    widths = tuple(circuit.qubits for circuit in circuits)
    counts = tuple(counted for _, counted in routed)
    return Routing(service, tuple(batches), widths, shots, counts, device.notes)


def routed_counts(text: str, backend: str) -> RoutedCounts:
    device = service_for(backend).device()
    return _best_routing(_measured(read_circuit(text), backend, device), backend, device)[1]


def _measured(circuit: Circuit, backend: str, device: Device) -> QuantumCircuit:
    from qiskit import ClassicalRegister

    if circuit.qubits > device.qubits:
        raise HypqError(
            f"the circuit has {circuit.qubits} qubits, and {backend} has {device.qubits}; "
            "use fewer cells or a larger device"
        )
    if (size := sum(cost(part).gates + cost(part).cx for part in circuit.parts)) > MAX_ROUTED_GATES:
        raise HypqError(
            f"the circuit has about {size:,} gates, and hypq routes at most {MAX_ROUTED_GATES:,}, "
            "which is far more than survive a device's noise; use fewer cells or a shorter time"
        )
    loaded = circuit_to_qiskit(circuit)
    bits = ClassicalRegister(circuit.qubits, "bits")
    loaded.add_register(bits)
    loaded.measure(loaded.qubits, bits)
    return loaded


def _best_routing(
    circuit: QuantumCircuit, backend: str, device: Device
) -> tuple[QuantumCircuit, RoutedCounts]:
    from qiskit import transpile

    level = 3 if len(circuit) <= _LONG else 1
    tried = []
    for seed in range(_TRIES if len(circuit) <= _SHORT else 1):
        with sdk_faults(f"cannot route the circuit on {backend}"):
            routed = transpile(
                circuit, target=device.target, optimization_level=level, seed_transpiler=seed
            )
        tried.append((routed, _count(routed, backend, device)))
    return max(tried, key=lambda each: (each[1].fidelity or 0, -each[1].two_qubit))


def _count(routed: QuantumCircuit, backend: str, device: Device) -> RoutedCounts:
    fidelity = None
    if device.error is not None:
        index = {qubit: number for number, qubit in enumerate(routed.qubits)}
        fidelity = math.prod(
            1 - device.error(gate.name, tuple(index[qubit] for qubit in gate.qubits))
            for gate in routed.data
        )
    two_qubit = routed.num_nonlocal_gates()
    return RoutedCounts(backend, busy_qubits(routed), two_qubit, routed.depth(), fidelity)


def _rows(counts: Sequence[RoutedCounts]) -> list[tuple[str, str]]:
    return [
        ("routed qubits", "; ".join(str(each.qubits) for each in counts)),
        ("two-qubit gates", "; ".join(f"{each.two_qubit:,}" for each in counts)),
        ("routed depth", "; ".join(f"{each.depth:,}" for each in counts)),
        ("expected fidelity", "; ".join(_fidelity(each.fidelity) for each in counts)),
    ]


def _fidelity(value: float | None) -> str:
    return "unknown" if value is None else "below 1e-6" if value < 1e-6 else f"{value:.2g}"
