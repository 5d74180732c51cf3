import json
import re
import shutil
from pathlib import Path

import pytest

import hypq
from hypq.execution.devices import job_file
from hypq.qasm.header import read_header, store_header
from tests.support.damage import damaged
from tests.support.front import PIPE, invoke


@pytest.fixture
def stored():
    header = read_header(hypq.compile_source(PIPE, defines={"n": 2}).qasm)
    return {
        "kind": "hypq job",
        "format": 2,
        "mark": "0123456789",
        "cautions": [],
        "measurements": [],
        "backend": "fake:torino",
        "shots": 10,
        "widths": [4],
        "tasks": [{"id": "a1", "circuits": 1, "counts": [{"0001": 6, "0110": 2, "1000": 2}]}],
        "header": store_header(header),
    }


def resume(text):
    Path("job.json").write_text(text)
    return invoke("run", "job.json", "--json")


def test_a_finished_job_needs_no_service(stored):
    assert json.loads(resume(json.dumps(stored)).stdout)["observables"]["left"]["value"] == 0.75


@pytest.mark.parametrize(
    "change, reason",
    [
        ({"format": 3}, "format 3.*upgrade hypq"),
        ({"kind": "counts"}, "not a job"),
        ({"backend": "elsewhere:1"}, "backend should be"),
        ({"widths": [5]}, "strings of 5 bits"),
        ({"measurements": [{"observable": "left", "kind": "overlap"}]}, "should be a measurement"),
        ({"tasks": []}, "stopped after 0 of"),
        ({"tasks": [{"id": "a1", "circuits": 1}]}, "ran on this machine"),
    ],
)
def test_a_bad_job_is_refused_with_its_cause(stored, change, reason):
    ran = resume(json.dumps(stored | change))
    assert ran.exit_code == 1 and re.search(reason, ran.stderr)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.slow
def test_any_damaged_value_gives_an_error_or_a_result(stored):
    statuses = [resume(text).exit_code for text in [*damaged(stored), "", "[]", "{", "null"]]
    assert set(statuses) == {0, 1} and statuses.count(1) > 4 * statuses.count(0)


@pytest.mark.parametrize("name", ["layered", "mixed"])
def test_a_job_decodes_by_its_own_plan_whatever_this_release_would_plan(name, monkeypatch):
    """Release 0.1.0 wrote these jobs, and printed the expected values."""

    def decodes():
        found = json.loads(invoke("run", "job.json", "--json").stdout)["observables"]
        return {
            key: {part: found[key][part] for part in parts} for key, parts in expected.items()
        } == {key: pytest.approx(parts, rel=1e-9) for key, parts in expected.items()}

    folder = Path(__file__).with_name("format_1")
    expected = json.loads((folder / "expected.json").read_text())[name]
    shutil.copy(folder / f"{name}.json", "job.json")
    monkeypatch.setattr("hypq.execution.running.plan_measurements", lambda *_: [])
    assert decodes()
    job_file.save_job(job_file.load_job("job.json"))
    monkeypatch.setattr(job_file, "implied_plan", lambda *_: ())
    assert json.loads(Path("job.json").read_text())["format"] == 2 and decodes()


def test_any_damaged_measurement_gives_an_error_or_a_result():
    shutil.copy(Path(__file__).with_name("format_1") / "mixed.json", "job.json")
    job_file.save_job(job_file.load_job("job.json"))
    stored = json.loads(Path("job.json").read_text())
    plans = list(damaged(stored["measurements"]))[::3]
    ran = [resume(json.dumps(stored | {"measurements": json.loads(plan)})) for plan in plans]
    assert {each.exit_code for each in ran} == {0, 1}
