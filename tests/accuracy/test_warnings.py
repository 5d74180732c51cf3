"""Scripts and later runs see every doubt that a person at the compiler sees."""

import json
import warnings

import pytest

import hypq
from tests.support.front import PIPE, ROOM, invoke

# The waves are half a cell short of the final time.
LATE = PIPE.replace("time 0.5", "time 0.53")
THIN = PIPE.replace("dt(u) +", "(1 + 5*exp(-1e6*(x - 0.01)^2))*dt(u) +")


@pytest.fixture
def coarse(tmp_path):
    path = tmp_path / "late.hyp"
    path.write_text(LATE)
    return path


def test_python_is_warned_at_the_callers_line():
    with pytest.warns(hypq.HypqWarning, match="predicted error is") as caught:
        program = hypq.compile_source(LATE)
    assert (caught[0].filename, caught[0].message.diagnostic) == (__file__, program.warnings[0])
    assert program.predicted_error > 0.05
    with pytest.warns(hypq.HypqWarning):
        result = program.run()
    assert (result.warnings, result.predicted_error) == (program.warnings, program.predicted_error)
    with pytest.warns(hypq.HypqWarning):
        [stored] = hypq.decode(program.qasm, {"000000": 1}).warnings
    assert (stored.message, stored.help) == (program.warnings[0].message, program.warnings[0].help)


def test_a_sound_model_is_silent():
    with warnings.catch_warnings():
        warnings.simplefilter("error", hypq.HypqWarning)
        assert hypq.compile_source(PIPE).run().warnings == ()


def test_a_file_that_is_run_later_repeats_the_warning(coarse):
    invoke(coarse, "-o", coarse.with_suffix(".qasm"))
    done = invoke("run", coarse.with_suffix(".qasm"))
    assert done.stderr.count("warning: the predicted error is") == 1
    assert "help: use more cells" in done.stderr
    assert "warning" in done.stdout


@pytest.mark.parametrize("command", ["run", "verify", "resources", "explain"])
def test_json_has_the_warnings(coarse, command):
    [warning] = json.loads(invoke(command, coarse, "--json").stdout)["warnings"]
    assert (warning["line"], warning["message"][:22]) == (9, "the predicted error is")


def test_json_has_the_errors_and_the_lag(tmp_path):
    (tmp_path / "a.hyp").write_text(PIPE.replace("time 0.5", "time 0.505"))
    found = json.loads(invoke("run", tmp_path / "a.hyp", "--json").stdout)
    assert found["lag"] == pytest.approx(0.08)
    assert 0.02 < found["predicted_error"] < 0.05
    assert 0 < found["observables"]["left"]["predicted_error"] < 0.01
    assert found["warnings"] == []


def test_strict_fails_and_writes_nothing(coarse, tmp_path):
    invoke(coarse, "-o", circuit := tmp_path / "made.qasm")
    (counts := tmp_path / "counts.json").write_text('{"000000": 1}')
    before = set(tmp_path.iterdir())
    for arguments in (
        [coarse, "-o", tmp_path / "a.qasm"],
        ["run", coarse, "-o", tmp_path / "a.npz"],
        ["run", circuit, "--plot", tmp_path / "a.png"],
        ["decode", circuit, counts, "-o", tmp_path / "a.npz"],
        ["verify", coarse],
    ):
        done = invoke(*arguments, "--strict")
        assert (done.exit_code, done.stdout, "--strict" in done.stderr) == (1, "", True)
    assert set(tmp_path.iterdir()) == before
    assert invoke(coarse, "--strict", "--tolerance", "1e-2").exit_code == 0


def test_check_does_not_say_ok_beside_a_warning(tmp_path):
    (path := tmp_path / "a.hyp").write_text(PIPE.replace("initial", "# initial"))
    assert invoke("check", path).stdout.endswith(": no errors, 1 warning\n")
    assert (invoke("check", path).exit_code, invoke("check", path, "--strict").exit_code) == (0, 1)


def test_a_large_error_is_a_warning_even_within_the_tolerance():
    program = hypq.compile_source(LATE, tolerance=0.3, method="reservoir")
    assert "as the tolerance allows" in program.warnings[0].message


def first_line(tmp_path, text, *flags):
    (tmp_path / "a.hyp").write_text(text)
    done = invoke("verify", tmp_path / "a.hyp", *flags)
    return done.exit_code, done.stdout.splitlines()[0]


def test_verify_says_what_passed_and_what_did_not(tmp_path):
    assert first_line(tmp_path, PIPE)[1].startswith("pipe: ok; the circuit matches its scheme;")
    code, line = first_line(tmp_path, LATE)
    assert (code, "ok" in line, "% from the true one; see the warning" in line) == (0, False, True)
    code, line = first_line(tmp_path, LATE, "--tolerance", "1e-2", "--method", "reservoir")
    assert (code, "FAILED; the circuit matches" in line, "misses the" in line) == (1, True, True)
    code, line = first_line(tmp_path, PIPE.replace("initial", "# initial"), "--no-init")
    assert (code, "ok" in line, line.endswith("the solution is not checked")) == (0, False, True)


def test_detail_finer_than_a_cell_undoes_within_the_tolerance(tmp_path):
    program = hypq.compile_source(THIN, tolerance=4e-2)
    assert "detail finer than a cell" in program.warnings[0].message
    for shown in (
        repr(program),
        repr(program.run()),
        first_line(tmp_path, THIN, "--tolerance", "4e-2")[1],
    ):
        assert "within the tolerance" not in shown
        assert ": ok" not in shown


def test_a_check_that_is_skipped_for_its_size_says_so(monkeypatch):
    monkeypatch.setattr("hypq.accuracy.resolution._MOST_VALUES", 10)
    program = hypq.compile_source(PIPE, tolerance=1e-2)
    assert "too large to search" in program.warnings[0].message
    assert "within the tolerance" not in repr(program)


def test_an_error_that_cannot_be_predicted_is_a_warning(monkeypatch):
    monkeypatch.setattr("hypq.selection.extrapolation._MOST_WORK", 0)
    text = ROOM.replace("K = 4", "K = if x < 0 then 4 else 1").replace("cells 8", "cells 2^14")
    program = hypq.compile_source(text, validate=False)
    assert program.predicted_error is None
    assert "cannot be predicted" in program.warnings[0].message
