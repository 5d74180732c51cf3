"""The adapter for IBM Quantum, whose Sampler runs a fake backend by the same calls."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from difflib import get_close_matches
from functools import cached_property
from typing import TYPE_CHECKING, Any

from hypq.backends.providers.faults import needing_extra, sdk_faults, without_secrets
from hypq.backends.providers.replies import Reply
from hypq.backends.providers.service import (
    Batch,
    Device,
    JobEnded,
    Tags,
    busy_qubits,
    check_local_run,
)
from hypq.diagnostics import HypqError, OptionError

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

# From https://quantum.cloud.ibm.com/docs/guides/job-limits; a backend's own max_shots is obsolete.
MAX_EXECUTIONS = 10**7
MAX_TWO_QUBIT_GATES = 5 * 10**6
# Gates times amplitudes: Aer does about 10^9 a second.
MAX_NOISY_WORK = 10**12
# More than the SDK's five retries can make.
_MOST_COPIES = 10


class IbmService:
    """Runs on `ibm:NAME` with the user's saved account, or here on `fake:NAME`."""

    one_request = True
    # The SDK posts a job again after a 5xx status, with nothing to show that it is the same one.
    resends = True

    def __init__(self, backend: str) -> None:
        self.backend = backend
        self.paid = backend.startswith("ibm:")
        self._name = backend.partition(":")[2]
        self._jobs: dict[str, Any] = {}

    def device(self) -> Device:
        with sdk_faults(f"cannot open {self.backend}", "see `hypqc backends --online ibm`"):
            target = self._backend.target

        def error(gate: str, qubits: tuple[int, ...]) -> float:
            return float(getattr(target[gate].get(qubits), "error", None) or 0)

        calibrated = any(error("measure", qubits) for qubits in target["measure"])
        return Device(target.num_qubits, target, error if calibrated else None)

    def batches(
        self, logical: Sequence[QuantumCircuit], routed: Sequence[QuantumCircuit], shots: int
    ) -> list[Batch]:
        if shots * len(routed) > MAX_EXECUTIONS:
            raise HypqError(
                f"an IBM job takes at most {MAX_EXECUTIONS:,} shots over all its circuits; "
                f"use --shots {MAX_EXECUTIONS // len(routed)} or fewer"
            )
        for circuit in routed:
            if (gates := circuit.num_nonlocal_gates()) > MAX_TWO_QUBIT_GATES:
                raise HypqError(
                    f"routed, the circuit has {gates:,} two-qubit gates, and IBM takes at most "
                    f"{MAX_TWO_QUBIT_GATES:,}; use fewer cells or a shorter time"
                )
            if not self.paid:
                self._check_noisy_run(circuit, shots)
        return [Batch(list(routed), len(routed))]

    def submit(self, batch: Batch, shots: int, seed: int | None, tags: Tags) -> str:
        options: dict[str, Any] = {}
        if self.paid:
            options["environment"] = {"job_tags": [f"{name}:{tags[name]}" for name in tags]}
        elif seed is not None:
            options["simulator"] = {"seed_simulator": seed}
        sampler = _runtime().SamplerV2(mode=self._backend, options=options)
        job = sampler.run(batch.payload, shots=shots)
        self._jobs[job.job_id()] = job
        return str(job.job_id())

    def poll(self, task: str) -> list[Reply] | None:
        job = self._job(task)
        status = job.status()
        # A fake backend's job gives an enumeration in older releases, and text in newer ones.
        status = getattr(status, "name", status)
        # The SDK's message leaves out why a job was cancelled, and is lost with the job's log.
        given = getattr(job, "_reason", None)
        if status == "CANCELLED":
            raise JobEnded("was cancelled" + (f": {without_secrets(given)}" if given else ""))
        if status == "ERROR" and (reason := given or job.error_message()):
            raise JobEnded(f"failed: {without_secrets(reason)}")
        if status not in ("DONE", "ERROR"):
            return None
        # Bit i of the one register is qubit i, wherever routing left that qubit.
        registers = [each.join_data() for each in job.result() or ()]
        return [Reply(range(bits.num_bits)[::-1], bits.get_counts()) for bits in registers]

    def find(self, name: str, value: str) -> list[str]:
        # A search covers one instance, and the SDK submits to that of the backend.
        instance = getattr(self._backend, "_instance", None)
        found = self._account.jobs(
            limit=_MOST_COPIES, job_tags=[f"{name}:{value}"], instance=instance, descending=False
        )
        return [str(job.job_id()) for job in found]

    def tags(self, task: str) -> Tags:
        return dict(tag.split(":", 1) for tag in self._job(task).tags or () if ":" in tag)

    def _job(self, task: str) -> Any:
        if task not in self._jobs:
            self._jobs[task] = self._account.job(task)
        return self._jobs[task]

    @cached_property
    def _account(self) -> Any:
        return _open_account()

    @cached_property
    def _backend(self) -> Any:
        if self.paid:
            return self._account.backend(self._name if "_" in self._name else f"ibm_{self._name}")
        fakes, name = _fakes(), _short_name(self._name)
        if name not in fakes:
            meant = get_close_matches(name, fakes, 1)
            hint = f"did you mean fake:{meant[0]}?" if meant else "see `hypqc backends`"
            raise OptionError(f"there is no backend {self.backend}; {hint}")
        return fakes[name]()

    def _check_noisy_run(self, circuit: QuantumCircuit, shots: int) -> None:
        qubits = busy_qubits(circuit)
        check_local_run(self.backend, qubits, shots)
        # Aer evolves a density matrix, or a statevector a shot, whichever is less.
        if len(circuit) * min(shots, 1 << qubits) << qubits > MAX_NOISY_WORK:
            raise HypqError(
                f"too large to simulate with noise: {len(circuit):,} gates on {qubits} qubits, "
                f"{shots:,} times; use fewer cells or shots, or count it with "
                f"`hypqc resources --backend {self.backend}`"
            )


def fake_devices() -> list[tuple[str, int]]:
    """Each fake backend's name and width."""
    with warnings.catch_warnings(action="ignore"):
        # A target is slow to build, and the configuration has the width.
        widths = {name: fake().configuration().n_qubits for name, fake in _fakes().items()}
    return [(f"fake:{name}", width) for name, width in sorted(widths.items())]


def online_devices() -> list[tuple[str, int]]:
    """Asks IBM for the name and width of each device that the account can use now."""
    with sdk_faults("cannot list IBM's devices"):
        found = _open_account().backends(operational=True)
        return sorted((f"ibm:{backend.name}", backend.num_qubits) for backend in found)


def _runtime() -> Any:
    with needing_extra("ibm"):
        import qiskit_ibm_runtime.fake_provider

    return qiskit_ibm_runtime


def _open_account() -> Any:
    runtime = _runtime()
    try:
        return runtime.QiskitRuntimeService()
    except runtime.accounts.exceptions.AccountsError:
        # These errors may quote the token or a proxy's password.
        raise HypqError(
            "there is no usable IBM Quantum account; save one with "
            "qiskit_ibm_runtime.QiskitRuntimeService.save_account"
        ) from None


def _fakes() -> dict[str, Any]:
    return {
        _short_name(name): fake
        for name, fake in vars(_runtime().fake_provider).items()
        if name.startswith("Fake") and getattr(fake, "conf_filename", None)
    }


def _short_name(name: str) -> str:
    """Strips a backend's name: `FakeLagosV2`, `fake_lagos` and `ibm_lagos` are all `lagos`."""
    return name.lower().removeprefix("fake").removeprefix("ibm").removesuffix("v2").strip("_")
