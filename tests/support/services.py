"""Stand-ins for IBM's and Amazon's services, under their real SDKs. They keep jobs in a folder.

Run as a module, this is `hypqc` with a stand-in: FOLDER SERVICE ARGUMENTS...
"""

import json
import socket
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

IBM = "ibm:standin"
BRAKET = "braket:arn:aws:braket:eu-north-1::device/qpu/iqm/Standin"


class Cloud:
    """`states` are reported one a poll, the last for ever; an exception among them is raised.

    Beyond `accepts` jobs it refuses. `mishaps` has, by a job's number, what is raised once it has
    been taken, and `resends` is how often IBM's client posts again. `failing` names jobs that
    fail, and `spoil` may change each reply. While `unlisted`, a search finds nothing.
    """

    def __init__(self, folder):
        self.folder = Path(folder)
        self.states = ["QUEUED", "RUNNING", "COMPLETED"]
        self.reason = "the fridge\nis warm"
        self.accepts = 100
        self.mishaps = {}
        self.resends = 0
        self.failing = set()
        self.spoil = lambda name, result: result
        self.unlisted = False
        self.may_tag = True
        self.device = braket_device()
        self.status = "ONLINE"

    @property
    def submitted(self):
        return len(list(self.folder.glob("*.result")))

    def store(self, result, tags, refusal):
        number = self.submitted
        if number >= self.accepts:
            raise refusal
        name = f"job-{number}"
        (self.folder / f"{name}.result").write_text(result)
        (self.folder / f"{name}.tags").write_text(json.dumps(tags))
        if number in self.mishaps:
            raise self.mishaps[number]
        return name

    def result(self, name):
        return self.spoil(name, (self.folder / f"{name}.result").read_text())

    def tags(self, name):
        if not (path := self.folder / f"{name}.tags").exists():
            raise LookupError("no such job")
        return json.loads(path.read_text())

    def listed(self):
        return [] if self.unlisted else [f"job-{number}" for number in range(self.submitted)]

    def state(self, name):
        if name in self.failing:
            return "FAILED"
        state = self.states.pop(0) if len(self.states) > 1 else self.states[0]
        if not isinstance(state, str):
            raise state
        return state


def go_offline(patch):
    def refuse(*arguments, **keywords):
        pytest.fail("a test tried to reach the network")

    patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    patch.setattr(socket.socket, "connect", refuse)
    patch.setattr(socket, "getaddrinfo", refuse)


def stand_in_for_ibm(patch, cloud):
    import qiskit_ibm_runtime as runtime
    from qiskit.primitives import PrimitiveResult
    from qiskit_aer.primitives import SamplerV2
    from qiskit_ibm_runtime.api.exceptions import RequestsApiError

    real_sampler = runtime.SamplerV2

    client = SimpleNamespace(
        job_get=lambda job_id: {"state": {"status": cloud.state(job_id), "reason": cloud.reason}},
        job_results=lambda job_id: cloud.result(job_id),
    )

    class Account:
        def backend(self, name):
            if name != "ibm_standin":
                raise LookupError("No backend matches the criteria.")
            return runtime.fake_provider.FakeGuadalupeV2()

        def backends(self, operational):
            return [SimpleNamespace(name="ibm_standin", num_qubits=16)]

        def job(self, name):
            return runtime.RuntimeJobV2(None, client, name, "sampler", self, tags=cloud.tags(name))

        def jobs(self, limit, job_tags, instance, descending):
            return [self.job(name) for name in cloud.listed() if {*job_tags} <= {*cloud.tags(name)}]

    class Sampler:
        def __init__(self, mode, options):
            self._tags = real_sampler(mode=mode, options=options).options.environment.job_tags
            self._target = mode.target

        def run(self, circuits, shots):
            runtime.utils.validations.validate_isa_circuits(circuits, self._target)
            result = PrimitiveResult(SamplerV2(seed=1).run(circuits, shots=shots).result())
            encoded = json.dumps(result, cls=runtime.RuntimeEncoder)
            try:
                for _ in range(1 + cloud.resends):
                    name = cloud.store(encoded, self._tags, RequestsApiError(cloud.reason, 403))
            except RequestsApiError as error:
                raise runtime.IBMRuntimeError(f"Failed to run program: {error}") from None
            return Account().job(name)

    patch.setattr(runtime, "QiskitRuntimeService", Account)
    patch.setattr(runtime, "SamplerV2", Sampler)


def stand_in_for_braket(patch, cloud):
    from botocore.exceptions import ClientError
    from braket.aws import aws_device, aws_quantum_task
    from braket.default_simulator import StateVectorSimulator
    from braket.ir.openqasm import Program

    def denied(message):
        error = {"Code": "AccessDeniedException", "Message": message}
        return ClientError({"Error": error, "ResponseMetadata": {"HTTPStatusCode": 403}}, "Create")

    def arn_of(name):
        return f"arn:aws:braket:{Session.region}:1:quantum-task/{name}"

    def pages(filters):
        for name in cloud.listed():
            yield {"quantumTasks": [{"quantumTaskArn": arn_of(name), "tags": cloud.tags(name)}]}

    class Session:
        braket_client = SimpleNamespace(get_paginator=lambda name: SimpleNamespace(paginate=pages))
        region = "eu-north-1"
        boto_session = SimpleNamespace(region_name=region)

        @staticmethod
        def copy_session(session, region):
            return session

        def default_bucket(self):
            return "bucket"

        def search_devices(self, **filters):
            return [{"deviceArn": BRAKET.removeprefix("braket:")}]

        def get_device(self, arn):
            return {
                "deviceName": "Standin",
                "deviceType": "QPU",
                "deviceStatus": cloud.status,
                "deviceCapabilities": json.dumps(cloud.device),
            }

        def create_quantum_task(self, action, shots, tags=(), **others):
            if tags and not cloud.may_tag:
                raise denied("not authorized to perform: braket:TagResource")
            result = StateVectorSimulator().run(Program.parse_raw(action), shots=shots)
            # A device may list its qubits in any order.
            result.measuredQubits = result.measuredQubits[::-1]
            result.measurements = [shot[::-1] for shot in result.measurements]
            return arn_of(cloud.store(result.json(), dict(tags), denied(cloud.reason)))

        def get_quantum_task(self, arn):
            name = arn.rpartition("/")[2]
            return {
                "tags": cloud.tags(name),
                "status": cloud.state(name),
                "failureReason": cloud.reason,
                "actionMetadata": {"actionType": "braket.ir.openqasm.program"},
                "outputS3Bucket": "bucket",
                "outputS3Directory": name,
            }

        def retrieve_s3_object_body(self, bucket, key):
            return cloud.result(key.partition("/")[0])

    patch.setattr(aws_device, "AwsSession", Session)
    task = aws_quantum_task.AwsQuantumTask
    patch.setattr(task, "_aws_session_for_task_arn", staticmethod(lambda task_arn: Session()))


def braket_device():
    """A line of qubits numbered from 1, with a pair that is cut off from it."""

    def fidelity(name, value):
        return {"fidelityType": {"name": name}, "fidelity": value}

    coherence = {"value": 1e-4, "unit": "S"}
    figures = {"READOUT": 0.98, "READOUT_ERROR_0_TO_1": 0.01, "RANDOMIZED_BENCHMARKING": 1.0}
    qubit = [fidelity(name, value) for name, value in figures.items()]
    pair = [{"gateName": "CZ", **fidelity("INTERLEAVED_RANDOMIZED_BENCHMARKING", 0.99)}]
    graph = {str(q): [str(q + 1)] for q in (*range(1, 9), 11)}
    action = "braket.ir.openqasm.program"
    return {
        "braketSchemaHeader": {
            "name": "braket.device_schema.iqm.iqm_device_capabilities",
            "version": "1",
        },
        "service": {
            "executionWindows": [],
            "shotsRange": [100, 20_000],
            "deviceCost": {"price": 0.002, "unit": "shot"},
        },
        "action": {
            action: {
                "actionType": action,
                "version": ["1"],
                "supportedOperations": ["rx", "ry", "rz", "cz"],
            }
        },
        "deviceParameters": {},
        "paradigm": {
            "qubitCount": 11,
            "nativeGateSet": ["cz", "prx"],
            "connectivity": {"fullyConnected": False, "connectivityGraph": graph},
        },
        "standardized": {
            "oneQubitProperties": {
                "1": {"T1": coherence, "T2": coherence, "oneQubitFidelity": qubit}
            },
            "twoQubitProperties": {"1-2": {"twoQubitGateFidelity": pair}},
        },
    }


STAND_INS = {IBM: stand_in_for_ibm, BRAKET: stand_in_for_braket}
SDKS = {IBM: "qiskit_ibm_runtime", BRAKET: "braket.aws"}

if __name__ == "__main__":
    from hypq.cli.main import hypqc

    with pytest.MonkeyPatch.context() as patch:
        go_offline(patch)
        STAND_INS[sys.argv[2]](patch, Cloud(sys.argv[1]))
        hypqc(sys.argv[3:])
