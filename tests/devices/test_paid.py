"""Jobs that cost money, against stand-ins for the services."""

import json
import subprocess
import sys
import traceback
from pathlib import Path

import pytest

import hypq
from hypq.backends.providers import braket, ibm
from hypq.backends.providers.faults import without_secrets
from hypq.backends.routing import route
from hypq.circuit.gates import Circuit, Gate, Op
from hypq.diagnostics import HypqError
from hypq.execution import devices
from hypq.execution.devices.submission import RoutedJob
from hypq.execution.devices.waiting import wait
from tests.support.circuits import header_for
from tests.support.device_runs import MODEL, only_braket, run
from tests.support.front import invoke
from tests.support.services import BRAKET, IBM
from tests.support.tools import require

CIRCUIT = Circuit((("x", 3),), 0, None, Gate("whole", 3, (Op("h", (0,)), Op("cx", (0, 1)))))
# Made up, in the shape of an API key.
KEY = "aB3dE5gH7jK9mN1pQ3sT5vW7yZ9bC1eF3hJ5kL7nP9rS"


def submit(backend, circuits=1, path="job.json"):
    routing = route(backend, [CIRCUIT] * circuits, 100)
    return devices.submit(RoutedJob(routing, header_for(CIRCUIT)), path=path, confirmed=True)


def test_nothing_is_submitted_unconfirmed(backend, cloud):
    ran = run(backend)
    assert ran.exit_code == 1
    assert "two-qubit gates" in ran.stderr and "expected fidelity" in ran.stderr
    assert "--yes" in ran.stderr
    with pytest.raises(HypqError, match="not confirmed"):
        devices.submit(RoutedJob(route(backend, [CIRCUIT], 100), header_for(CIRCUIT)))
    assert cloud.submitted == 0 and not list(Path().glob("*.json"))


@only_braket
@pytest.mark.parametrize(("answer", "status"), [("y\n", 0), ("n\n", 1), ("\n", 1)])
def test_a_terminal_is_asked_after_it_is_shown_the_cost(
    backend, cloud, monkeypatch, answer, status
):
    monkeypatch.setattr("hypq.cli.jobs._can_ask", lambda: True)
    cloud.states = ["COMPLETED"]
    ran = run(backend, input=answer)
    assert ran.stderr.index("expected fidelity") < ran.stderr.index("Submit?")
    assert (ran.exit_code, bool(cloud.submitted)) == (status, not status)


@only_braket
def test_python_submits_only_with_yes_and_names_the_saved_job(backend, cloud):
    program = hypq.compile_source(MODEL)
    with pytest.raises(HypqError, match=r"(?s)yes=True.*expected fidelity"):
        program.run(backend=backend)
    assert cloud.submitted == 0
    cloud.states = [KeyboardInterrupt(), "COMPLETED"]
    with pytest.raises(KeyboardInterrupt) as interrupted:
        program.run(backend=backend, shots=100, yes=True)
    (job,) = Path().glob("hypq-job-*.json")
    assert job.name in interrupted.value.__notes__[0]
    result = program.run(backend=backend, shots=100, yes=True)
    assert result.observables["there"].value == 1 and "hypq-job-" in result.notes[-1]


def test_resources_routes_without_submitting(backend, cloud):
    Path("model.hyp").write_text(MODEL.replace("-2*(x < 1)", "x^3"))
    report = json.loads(invoke("resources", "model.hyp", "--backend", backend, "--json").stdout)
    assert report["routed"]["two_qubit"] >= 1 and 0.5 < report["routed"]["fidelity"] < 1
    assert cloud.submitted == 0


@pytest.mark.slow
def test_an_interrupted_wait_resumes_in_a_new_process(backend, cloud, tmp_path):
    cloud.states = ["QUEUED", KeyboardInterrupt()]
    interrupted = run(backend, "--yes")
    (job,) = tmp_path.glob("hypq-job-*.json")
    assert interrupted.exit_code == 130 and job.name in interrupted.stderr
    submitted, copy = cloud.submitted, tmp_path / "copy.json"
    copy.write_bytes(job.read_bytes())
    Path("model.hyp").unlink()

    command = [sys.executable, "-m", "tests.support.services", tmp_path, backend]
    resumed = subprocess.run(
        [*command, "run", job, "--json"], cwd=Path(__file__).parents[2], capture_output=True
    )
    assert resumed.returncode == 0, resumed.stderr
    observables = json.loads(resumed.stdout)["observables"]
    assert observables["there"]["value"] == 1
    assert observables["total"]["value"] == pytest.approx(-2, abs=0.8)

    cloud.states = ["COMPLETED"]
    assert json.loads(invoke("run", copy, "--json").stdout)["observables"] == observables
    # The counts are in the file by now, so the service is not asked again.
    cloud.states = [ConnectionError("asked again")]
    assert json.loads(invoke("run", job, "--json").stdout)["observables"] == observables
    assert cloud.submitted == submitted


@pytest.mark.parametrize(
    "state, words",
    [
        ("FAILED", "failed: the fridge is warm"),
        ("CANCELLED", "was cancelled"),
        (ConnectionError("no route"), "no route; try again with `hypqc run job.json`"),
    ],
)
def test_a_job_that_does_not_finish_gives_one_line(backend, cloud, state, words):
    submit(backend)
    cloud.states = ["RUNNING", state]
    ran = invoke("run", "job.json")
    (error,) = ran.stderr.splitlines()
    assert ran.exit_code == 1
    assert "job-0" in error and words in error
    assert cloud.submitted == 1


def test_a_file_that_cannot_hold_the_job_stops_it_being_submitted(backend, cloud):
    Path("job.json").write_text("an earlier result")
    for path, reason in [("job.json", "exists"), ("nowhere/job.json", "cannot write")]:
        with pytest.raises(HypqError, match=reason):
            submit(backend, path=path)
    assert cloud.submitted == 0 and Path("job.json").read_text() == "an earlier result"


def test_a_refused_submission_shows_no_credential_and_is_not_retried(backend, cloud):
    cloud.accepts, cloud.reason = 0, f"the key {KEY} has expired"
    with pytest.raises(HypqError, match=r"the key \[hidden\] has expired") as caught:
        submit(backend)
    assert KEY not in "".join(traceback.format_exception(caught.value))
    assert not Path("job.json").exists()


@only_braket
def test_what_was_paid_for_is_kept_when_submission_stops(backend, cloud):
    cloud.accepts = 1
    with pytest.raises(HypqError, match=r"what was submitted is in job\.json"):
        submit(backend, circuits=2)
    assert (
        wait(devices.load_job("job.json"))[1]
        == "submission stopped after 1 of the job's 2 circuits"
    )
    (counts,) = json.loads(Path("job.json").read_text())["tasks"][0]["counts"]
    assert set(counts) == {"000", "011"} and sum(counts.values()) == 100


@only_braket
def test_a_braket_device_is_held_to_what_it_publishes(backend, cloud, monkeypatch):
    routing = route(backend, [CIRCUIT], 100)
    assert routing.counts[0].fidelity == pytest.approx(0.99 * 0.98**3)
    assert dict(routing.rows())["price"].startswith("0.002 USD a shot")
    with pytest.raises(HypqError, match="from 100 to 20,000 shots"):
        route(backend, [CIRCUIT], 99)
    with pytest.raises(HypqError, match=r"10 qubits, and .* has 9"):
        route(backend, [Circuit((("x", 10),), 0, None, CIRCUIT.evolve)], 100)
    monkeypatch.setattr(braket, "MAX_IONQ_GATES", 2)
    with pytest.raises(HypqError, match="IonQ's devices take at most 2;"):
        route(backend.replace("iqm", "ionq"), [CIRCUIT], 100)
    del cloud.device["standardized"]
    assert "no error rates" in route(backend, [CIRCUIT], 100).warnings[0]
    monkeypatch.setattr(braket, "MAX_PROGRAM_BYTES", 100)
    with pytest.raises(HypqError, match="Braket takes at most"):
        route(backend, [CIRCUIT], 100)
    cloud.status = "OFFLINE"
    with pytest.raises(HypqError, match="is offline"):
        route(backend, [CIRCUIT], 100)


@only_braket
def test_a_fully_connected_device_with_figures_for_the_whole(backend, cloud):
    def figure(value):
        return [{"fidelity": value, "unit": "fraction"}]

    cloud.device["braketSchemaHeader"]["name"] = (
        "braket.device_schema.ionq.ionq_device_capabilities"
    )
    cloud.device["paradigm"]["connectivity"] = {"fullyConnected": True, "connectivityGraph": {}}
    cloud.device["standardized"] = {
        "twoQubitGateFidelity": figure(0.9),
        "readoutFidelity": figure(0.8),
    }
    (counted,) = route(backend, [CIRCUIT], 100).counts
    assert (counted.qubits, counted.two_qubit) == (3, 1)
    assert counted.fidelity == pytest.approx(0.9 * 0.8**3)


@pytest.mark.parametrize("backend", [IBM], ids=["ibm"])
def test_an_ibm_device_is_held_to_its_limits(backend, cloud, monkeypatch):
    with pytest.raises(HypqError, match="cannot open ibm:other: No backend matches"):
        route("ibm:other", [CIRCUIT], 100)
    with pytest.raises(HypqError, match="use --shots 5000000 or fewer"):
        route(backend, [CIRCUIT] * 2, 5_000_001)
    monkeypatch.setattr(ibm, "MAX_TWO_QUBIT_GATES", 0)
    with pytest.raises(HypqError, match="1 two-qubit gates, and IBM takes at most 0"):
        route(backend, [CIRCUIT], 100)


def test_a_service_lists_its_devices_when_asked(backend, cloud):
    listed = invoke("backends", "--online", backend.partition(":")[0], "--json")
    ((name, qubits, _),) = (each.values() for each in json.loads(listed.stdout)["backends"])
    assert (name, qubits) == (("ibm:ibm_standin", 16) if backend == IBM else (backend, 11))


def test_a_faulty_ibm_account_is_not_quoted(monkeypatch):
    runtime = require("qiskit_ibm_runtime")

    def refuse():
        raise runtime.accounts.InvalidAccountError("Invalid `token` value, got 'short'.")

    monkeypatch.setattr(runtime, "QiskitRuntimeService", refuse)
    with pytest.raises(HypqError, match="save_account") as caught:
        route("ibm:torino", [CIRCUIT], 100)
    assert "short" not in str(caught.value)


@pytest.mark.parametrize(
    "message",
    ["Bearer s3cret", "{'apikey': 's3cret'}", "via https://me:s3cret@proxy/", "got my-own-s3cret."],
)
def test_credentials_are_hidden(message, monkeypatch):
    monkeypatch.setenv("QISKIT_IBM_TOKEN", "my-own-s3cret")
    assert "s3cret" not in without_secrets(message)
    assert without_secrets(f"{BRAKET} not found") == f"{BRAKET} not found"
