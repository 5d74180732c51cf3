"""A paid job is found again, whatever cuts its submission short."""

import json
from pathlib import Path

import pytest

import hypq
from tests.support.device_runs import (
    MODEL,
    assert_whole,
    only_braket,
    only_ibm,
    rows,
    run,
    saved_tasks,
    start,
)
from tests.support.front import invoke
from tests.support.services import IBM


def last_job(backend):
    """IBM takes both circuits as one job, and Braket as a task each."""
    return 0 if backend == IBM else 1


def forget_tags():
    for path in Path().glob("*.tags"):
        path.write_text("{}")


def test_ctrl_c_names_the_file_and_the_job_is_found_by_its_mark(backend, cloud):
    cloud.mishaps = {last_job(backend): KeyboardInterrupt()}
    ran = start(backend)
    assert ran.exit_code == 130 and saved_tasks()[-1]["id"] is None
    assert ran.stderr.endswith("interrupted; the job is saved; `hypqc run job.json` resumes it\n")
    assert_whole(invoke("run", "job.json"))
    assert cloud.submitted == last_job(backend) + 1 and saved_tasks()[-1]["id"]


@only_braket
def test_python_names_the_file_too(backend, cloud):
    cloud.mishaps = {0: KeyboardInterrupt()}
    with pytest.raises(KeyboardInterrupt) as interrupted:
        hypq.compile_source(MODEL).run(backend=backend, shots=100, yes=True)
    (job,) = Path().glob("hypq-job-*.json")
    assert job.name in interrupted.value.__notes__[0]


@only_braket
def test_the_file_is_written_and_named_before_anything_is_sent(backend, cloud):
    cloud.mishaps = {0: SystemExit(9)}
    ran = start(backend)
    assert ran.exit_code == 9 and "`hypqc run job.json`" in ran.stderr
    resumed = invoke("run", "job.json")
    assert rows(resumed, "there") and cloud.submitted == 1
    assert rows(resumed, "warning") == [
        "`total` is missing: submission stopped after 1 of the job's 2 circuits"
    ]


def test_a_lost_answer_does_not_lose_the_job(backend, cloud):
    cloud.mishaps = {0: ConnectionResetError("reset by peer")}
    assert_whole(start(backend))
    assert cloud.submitted == last_job(backend) + 1


def test_a_job_that_is_not_listed_yet_keeps_its_file(backend, cloud):
    cloud.mishaps, cloud.unlisted = {last_job(backend): TimeoutError("timed out")}, True
    ran = start(backend)
    assert ran.exit_code == 1 and "may have arrived" in ran.stderr
    assert "add --job-id" in invoke("run", "job.json").output
    cloud.unlisted = False
    assert_whole(invoke("run", "job.json"))


@only_ibm
@pytest.mark.parametrize("unlisted", [False, True])
def test_a_job_that_was_sent_twice_is_warned_of(backend, cloud, unlisted):
    cloud.resends, cloud.unlisted, cloud.states = 1, unlisted, [KeyboardInterrupt(), "COMPLETED"]
    assert ("cancel job-0" in start(backend).stderr) != unlisted
    cloud.unlisted = False
    ran = invoke("run", "job.json")
    assert_whole(ran, warnings=1)
    assert "job-1 more than once" in ran.stdout and saved_tasks()[0]["duplicates"] == ["job-0"]


@only_ibm
def test_a_refusal_of_the_second_attempt_does_not_lose_the_first(backend, cloud):
    cloud.resends, cloud.accepts = 1, 1
    assert_whole(start(backend))


@only_braket
def test_an_account_that_may_not_tag_still_submits(backend, cloud):
    cloud.may_tag = False
    assert_whole(start(backend))
    assert cloud.submitted == 2


@only_ibm
def test_a_search_for_duplicates_that_fails_is_warned_of(backend, cloud):
    def forbidden():
        raise LookupError("not allowed")

    cloud.listed = forbidden
    ran = start(backend)
    assert_whole(ran, warnings=1)
    assert "may have run job-0 twice" in ran.stdout


def test_an_id_is_enough_to_resume(backend, cloud):
    start(backend)
    task = saved_tasks()[-1]["id"]
    assert_whole(invoke("run", task))
    Path("job.json").unlink()
    assert_whole(invoke("run", "model.hyp", "--backend", backend, "--job-id", task))
    (job,) = Path().glob("hypq-job-*.json")
    assert_whole(invoke("run", job))
    assert cloud.submitted == last_job(backend) + 1


@only_braket
def test_an_id_with_another_model_is_warned_of(backend, cloud):
    start(backend)
    Path("other.hyp").write_text(MODEL.replace("-2*", "-3*"))
    task = saved_tasks()[0]["id"]
    invoke("run", "other.hyp", "--backend", backend, "--job-id", task, "--job", "other.json")
    (warning,) = rows(invoke("run", "other.json"), "warning")
    assert "another model" in warning


@only_braket
def test_tasks_without_tags_are_taken_in_order(backend, cloud):
    start(backend)
    forget_tags()
    flags = [word for task in saved_tasks() for word in ("--job-id", task["id"])]
    ran = run(backend, *flags)
    assert_whole(ran, warnings=1)
    assert "no tags" in ran.stdout
    # This is what Ctrl-C left in release 0.1.0.
    stored = json.loads(Path("job.json").read_text())
    Path("job.json").write_text(json.dumps(stored | {"format": 1, "tasks": []}))
    assert "add --job-id" in invoke("run", "job.json").stderr
    assert_whole(invoke("run", "job.json", *flags), warnings=1)


@only_braket
def test_an_id_that_cannot_be_used_is_refused(backend, cloud):
    run(backend, "--yes")
    start(backend)
    other = saved_tasks()[0]["id"].replace("job-2", "job-0")
    unknown = other.replace("job-0", "job-9")
    for arguments, reason in [
        (["job.json", "--job-id", other], "belongs to another job"),
        (["job.json", "--job-id", "a b"], "not the id of a job"),
        (["model.hyp", "--job-id", other], "add --backend"),
        (["model.hyp", "--backend", backend, "--job-id", unknown], "no such job"),
        ([unknown], f"--job-id {unknown}"),
        (["model"], "cannot read"),
    ]:
        ran = invoke("run", *arguments)
        assert ran.exit_code in (1, 2) and reason in ran.stderr
    assert cloud.submitted == 4 and len(list(Path().glob("*.json"))) == 2
