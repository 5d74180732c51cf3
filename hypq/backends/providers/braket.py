"""The adapter for Amazon Braket, whose local simulator and cloud devices take the same calls.

Braket's providers place and route a circuit themselves. So the logical circuit is what is
submitted, and routing it here only estimates what they will run.
"""

from __future__ import annotations

import logging
import re
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from hypq.backends.providers.braket_properties import describe, gate_action
from hypq.backends.providers.faults import needing_extra, sdk_faults, without_secrets
from hypq.backends.providers.replies import Reply
from hypq.backends.providers.service import Batch, Device, JobEnded, Tags, check_local_run
from hypq.diagnostics import HypqError

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

# From https://docs.aws.amazon.com/braket/latest/developerguide/braket-quotas.html.
MAX_PROGRAM_BYTES = 5 * 10**6
MAX_IONQ_GATES = 2000
_BRAKET_NAMES = {"rx": "rx", "ry": "ry", "rz": "rz", "h": "h", "cx": "cnot", "cz": "cz"}
_TASK = re.compile(r"arn:aws:braket:[a-z0-9-]+:\d+:quantum-task/[\w-]+", re.ASCII)


class BraketService:
    """Runs on `braket:ARN` with the user's AWS credentials, or here on `braket:local`."""

    one_request = False
    # botocore gives each submission a client token, by which Braket knows a repeat of it.
    resends = False

    def __init__(self, backend: str) -> None:
        self.backend = backend
        self.paid = backend != "braket:local"
        self._tasks: dict[str, Any] = {}
        self._random = np.random.default_rng()

    def device(self) -> Device:
        with sdk_faults(f"cannot open {self.backend}", "check the ARN and your AWS configuration"):
            return describe(self.backend, self._device.properties)

    def batches(
        self, logical: Sequence[QuantumCircuit], routed: Sequence[QuantumCircuit], shots: int
    ) -> list[Batch]:
        if self.paid and self._device.status != "ONLINE":
            raise HypqError(
                f"{self.backend} is {str(self._device.status).lower()}; "
                "see `hypqc backends --online braket`"
            )
        least, most = self._device.properties.service.shotsRange
        if not least <= shots <= most:
            raise HypqError(
                f"{self.backend} takes from {max(least, 1):,} to {most:,} shots; set --shots"
            )
        if not self.paid:
            check_local_run(self.backend, max(circuit.num_qubits for circuit in logical), shots)
        return [Batch(self._translate(circuit), 1) for circuit in logical]

    def submit(self, batch: Batch, shots: int, seed: int | None, tags: Tags) -> str:
        self._random = np.random.default_rng(seed)
        task = self._run_tagged(batch, shots, tags) if tags else None
        if task is None:
            task = self._device.run(batch.payload, shots=shots)
        self._tasks[task.id] = task
        return str(task.id)

    def poll(self, task: str) -> list[Reply] | None:
        handle = self._task(task)
        state = handle.state()
        if state == "CANCELLED":
            raise JobEnded("was cancelled")
        if state == "FAILED":
            reason = handle.metadata(use_cached_value=True).get("failureReason")
            raise JobEnded(f"failed: {without_secrets(reason or 'no reason was given')}")
        if state != "COMPLETED":
            return None
        result = handle.result()
        return [Reply(result.measured_qubits or (), result.measurement_counts or {})]

    def find(self, name: str, value: str) -> list[str]:
        # Braket cannot search by tag, but lists each task with its tags.
        device = {"name": "deviceArn", "operator": "EQUAL", "values": [self._device.arn]}
        search = self._device.aws_session.braket_client.get_paginator("search_quantum_tasks")
        for page in search.paginate(filters=[device]):
            for task in page["quantumTasks"]:
                if task.get("tags", {}).get(name) == value:
                    return [task["quantumTaskArn"]]
        return []

    def tags(self, task: str) -> Tags:
        return dict(self._task(task).metadata().get("tags", {}))

    def _run_tagged(self, batch: Batch, shots: int, tags: Tags) -> Any:
        """The new task; None if none was made because the account may not set tags."""
        try:
            return self._device.run(batch.payload, shots=shots, tags=dict(tags))
        except Exception as error:
            if "AccessDenied" in str(error) and "braket:TagResource" in str(error):
                return None
            raise

    def _task(self, task: str) -> Any:
        if task not in self._tasks:
            if not _TASK.fullmatch(task):
                raise HypqError(f"{task!r:.100} is not the ARN of a Braket task")
            self._tasks[task] = _aws().AwsQuantumTask(task)
        return self._tasks[task]

    @cached_property
    def _device(self) -> Any:
        if self.paid:
            return _aws().AwsDevice(self.backend.removeprefix("braket:"))
        with needing_extra("braket"):
            from braket.default_simulator import StateVectorSimulator
            from braket.devices import LocalSimulator

        service = self

        class Seeded(StateVectorSimulator):  # type: ignore[misc]
            def initialize_simulation(self, **arguments: Any) -> Any:
                simulation = super().initialize_simulation(**arguments)
                # The simulator has no option for a seed.
                simulation._rng_generator = service._random
                return simulation

        return LocalSimulator(Seeded())

    def _translate(self, circuit: QuantumCircuit) -> Any:
        from braket.circuits import Circuit
        from braket.circuits.serialization import IRType
        from qiskit import transpile

        action = gate_action(self.backend, self._device.properties)
        supported = {name.lower() for name in action.supportedOperations}
        basis = [name for name, spelt in _BRAKET_NAMES.items() if spelt in supported]
        # Higher levels would turn final swaps into a relabelling of the qubits.
        gates = transpile(circuit, basis_gates=basis, optimization_level=1, seed_transpiler=0)
        translated = Circuit()
        for instruction in gates.data:
            if instruction.name != "measure":
                qubits = [gates.find_bit(qubit).index for qubit in instruction.qubits]
                add = getattr(translated, _BRAKET_NAMES[instruction.name])
                add(*qubits, *map(float, instruction.params))
        # Braket measures the qubits that gates touch, and some devices refuse gaps among them.
        for qubit in sorted(set(range(circuit.num_qubits)) - set(map(int, translated.qubits))):
            translated.rz(qubit, 0.0)
        if "/qpu/ionq/" in self.backend and len(translated.instructions) > MAX_IONQ_GATES:
            raise HypqError(
                f"the circuit has {len(translated.instructions):,} gates, and IonQ's devices "
                f"take at most {MAX_IONQ_GATES:,}; use fewer cells or a shorter time"
            )
        if (size := len(translated.to_ir(IRType.OPENQASM).json())) > MAX_PROGRAM_BYTES:
            raise HypqError(
                f"the circuit takes {size / 1e6:.1f} MB, and Braket takes at most "
                f"{MAX_PROGRAM_BYTES // 10**6} MB; use fewer cells or a shorter time"
            )
        return translated


def local_devices() -> list[tuple[str, int]]:
    return [("braket:local", BraketService("braket:local").device().qubits)]


def online_devices() -> list[tuple[str, int]]:
    """Asks Amazon for the name and width of each gate-model device that is online."""
    with sdk_faults("cannot list Braket's devices", "check your AWS configuration"):
        found = []
        for device in _aws().AwsDevice.get_devices(statuses=["ONLINE"]):
            backend = f"braket:{device.arn}"
            try:
                gate_action(backend, device.properties)
            except HypqError:
                continue
            found.append((backend, device.properties.paradigm.qubitCount))
        return sorted(found)


def _aws() -> Any:
    with needing_extra("braket"):
        import braket.aws

    # The SDK logs the failures that it also returns, and those are reported here.
    logger = logging.getLogger("braket.aws.aws_quantum_task")
    if not logger.handlers:
        logger.addHandler(logging.NullHandler())
    return braket.aws
