"""What comes back from a paid job: failures, bad replies and dropped polls."""

import json
from pathlib import Path

import numpy as np
import pytest

from hypq.backends.providers.faults import ServiceFault, sdk_faults
from hypq.diagnostics import HypqError
from hypq.execution.devices.waiting import RETRY_PAUSES
from tests.support.device_runs import assert_whole, only_braket, only_ibm, rows, saved_tasks, start
from tests.support.front import invoke
from tests.support.tools import require


def intact(name, result):
    return result


def braket_reply(change):
    """Changes the reply to the first task."""

    def spoil(name, result):
        reply = json.loads(result)
        return json.dumps(reply | change(reply)) if name == "job-0" else result

    return spoil


def ibm_reply(change):
    """Changes the bits of the second circuit."""
    runtime = require("qiskit_ibm_runtime")

    def spoil(name, result):
        first, second = json.loads(result, cls=runtime.RuntimeDecoder)
        second = type(second)(type(second.data)(bits=change(second.data.bits)))
        whole = require("qiskit.primitives").PrimitiveResult([first, second])
        return json.dumps(whole, cls=runtime.RuntimeEncoder)

    return spoil


@only_braket
def test_a_failed_measurement_leaves_the_rest_and_its_reason_is_kept(backend, cloud):
    cloud.failing = {"job-1"}
    first = start(backend)
    cloud.failing, cloud.states = set(), [LookupError("forgotten")]
    for ran in (first, invoke("run", "job.json")):
        (warning,) = rows(ran, "warning")
        assert warning.startswith("`total` is missing") and warning.endswith("the fridge is warm")
        assert rows(ran, "there") and not rows(ran, "total")


@only_braket
def test_a_measurement_outlives_the_models_circuit(backend, cloud):
    cloud.failing = {"job-0"}
    ran = start(backend, "-o", "out.npz", "--plot", "out.svg")
    (warning,) = rows(ran, "warning")
    assert "the energy density, `there`" in warning and warning.endswith("the fridge is warm")
    assert not rows(ran, "along") and np.isnan(np.load("out.npz")["energy_density"]).all()
    report = json.loads(invoke("run", "job.json", "--json").stdout)
    assert (report["shots"], report["dropped"], list(report["observables"])) == (0, None, ["total"])
    assert report["observables"]["total"]["value"] == pytest.approx(-2, abs=0.8)


@only_ibm
def test_a_failures_reason_survives_a_log_that_cannot_be_fetched(backend, cloud):
    def drop(name, result):
        raise ConnectionError("no route")

    cloud.failing, cloud.spoil = {"job-0"}, drop
    assert start(backend).exit_code == 1
    assert "the fridge is warm" in saved_tasks()[0]["failure"]


@only_braket
@pytest.mark.parametrize(
    "change, reason",
    [
        (lambda _: {"measuredQubits": [0], "measurements": [[1]] * 400}, "lacks qubit 1"),
        (lambda _: {"measuredQubits": [0, 1, 2], "measurements": [[1, 0, 1]]}, "measures 3 qubits"),
        (lambda _: {"measurements": [[1]] * 400}, "is not 2 bits"),
        (lambda _: {"measurements": None, "measurementProbabilities": {"01": 0.0}}, "job-0"),
        (lambda _: {"measurements": "none"}, "cannot get the job"),
    ],
    ids=["missing qubit", "extra qubit", "short outcome", "no shots", "malformed"],
)
def test_a_bad_reply_is_not_saved_and_is_asked_for_again(backend, cloud, change, reason):
    cloud.spoil = braket_reply(change)
    (warning,) = rows(start(backend), "warning")
    assert reason in warning and saved_tasks()[0]["counts"] is None
    cloud.spoil = intact
    assert_whole(invoke("run", "job.json"))


@only_ibm
def test_one_bad_result_does_not_spoil_the_others_of_its_job(backend, cloud):
    cloud.spoil = ibm_reply(lambda bits: bits.slice_bits([0, 1]))
    ran = start(backend)
    assert rows(ran, "there") and "lacks qubit 2" in rows(ran, "warning")[0]
    assert [counts is None for counts in saved_tasks()[0]["counts"]] == [False, True]
    cloud.spoil = intact
    assert_whole(invoke("run", "job.json"))


@only_braket
@pytest.mark.parametrize("counts", [{}, {"101": 400}])
def test_a_bad_reply_that_an_earlier_release_saved_is_fetched_again(backend, cloud, counts):
    start(backend)
    stored = json.loads(Path("job.json").read_text())
    stored["tasks"][0]["counts"] = [counts]
    Path("job.json").write_text(json.dumps(stored | {"format": 1}))
    assert_whole(invoke("run", "job.json"))


def test_too_few_shots_are_kept_and_warned_of(backend, cloud):
    if backend.startswith("ibm"):
        cloud.spoil = ibm_reply(lambda bits: bits.slice_shots(range(7)))
    else:
        cloud.spoil = braket_reply(lambda reply: {"measurements": reply["measurements"][:7]})
    for ran in (start(backend), invoke("run", "job.json")):
        (warning,) = rows(ran, "warning")
        assert "with 7 shots, and 400 were asked for" in warning


def test_dropped_polls_are_tried_again(backend, cloud):
    drops = [ConnectionError("no route")] * len(RETRY_PAUSES)
    cloud.states = [*drops, "RUNNING", *drops, "COMPLETED"]
    assert_whole(start(backend))


@only_braket
def test_counts_that_cannot_be_saved_are_still_given(backend, cloud, monkeypatch):
    def full(job):
        raise HypqError("cannot write job.json: the disk is full")

    monkeypatch.setattr("hypq.execution.devices.waiting.save_job", full)
    ran = start(backend)
    assert_whole(ran, warnings=1)
    assert "only the service has the counts" in ran.stdout


def test_the_sdks_errors_are_told_apart():
    boto, ibm = require("botocore.exceptions"), require("qiskit_ibm_runtime.api.exceptions")

    def kind(error):
        with pytest.raises(ServiceFault) as caught, sdk_faults("cannot"):
            raise error
        return caught.value.refused, caught.value.transient

    def answered(status):
        return boto.ClientError({"ResponseMetadata": {"HTTPStatusCode": status}}, "Get")

    assert kind(answered(404)) == kind(ibm.RequestsApiError("", 403)) == (True, False)
    assert kind(answered(503)) == kind(ibm.RequestsApiError("", 502)) == (False, True)
    assert kind(boto.EndpointConnectionError(endpoint_url="")) == (False, True)
    assert kind(answered(429)) == (True, True)
    assert kind(boto.NoCredentialsError()) == (False, False)
