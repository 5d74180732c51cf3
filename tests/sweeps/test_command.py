"""`run --sweep` and `resources --sweep`."""

import csv
import math
import sys

import pytest

from hypq.sweeps import readings
from tests.support.front import invoke
from tests.support.sweeps import DRIFT, report, write_loading_model


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("time", []),
        pytest.param(
            "c", ["--shots", 200, "--seed", 3, "--method", "spectral"], marks=pytest.mark.slow
        ),
    ],
)
def test_each_run_is_what_its_own_command_prints(model, name, flags):
    swept = report("run", model, "--sweep", f"{name}=0..0.6:3", *flags)
    assert (swept["parameter"], swept["values"], swept["failures"]) == (name, [0, 0.3, 0.6], [])
    singles = [report("run", model, "-D", f"{name}={value}", *flags) for value in swept["values"]]
    assert swept["runs"] == singles


@pytest.mark.slow
def test_a_trace_follows_the_pulse_into_a_table_and_a_plot(model, tmp_path):
    table, picture = tmp_path / "trace.csv", tmp_path / "trace.svg"
    done = invoke("run", model, "--sweep", "time=0..0.75:4", "-o", table, "--plot", picture)
    assert done.exit_code == 0
    assert done.stdout.splitlines()[1].split()[:2] == ["time", "right"]
    rows = rows_of(table)
    assert [float(row["time"]) for row in rows] == [0, 0.25, 0.5, 0.75]
    for row in rows:
        true = math.erfc(math.sqrt(40) * (0.5 - float(row["time"]))) / 2
        assert float(row["right"]) == pytest.approx(true, abs=5e-3)
        assert float(row["predicted_error(right)"]) < 1e-2
    assert all(f"<!-- {name} -->" in picture.read_text() for name in ("right", "total", "time"))


@pytest.mark.slow
def test_complex_values_have_two_columns_and_shots_an_error_bar(model, tmp_path):
    table = tmp_path / "trace.csv"
    model.write_text(DRIFT.replace("height*", "i*height*"))
    invoke("run", model, "--sweep", "height=1,2", "--shots", 4000, "--seed", 1, "-o", table)
    for height, row in enumerate(rows_of(table), 1):
        found = complex(float(row["real(total)"]), float(row["imag(total)"]))
        assert abs(found - 1j * height * math.sqrt(math.pi / 20)) < 4 * float(row["stderr(total)"])


def test_failed_values_lose_no_others_and_text_stays_text(model, tmp_path):
    table = tmp_path / "trace.csv"
    done = invoke("run", model, "--sweep", "time=-1,0.5,-2,-c", "-o", table)
    assert done.exit_code == 1
    assert done.stderr.count("the final time is negative") == 1
    assert "no result for 3 of 4 values: time = -1, -2, -c" in done.stderr
    rows = rows_of(table)
    assert [row["time"] for row in rows] == ["-1", "0.5", "-2", "'-c"]
    assert [bool(row["right"]) for row in rows] == [False, True, False, False]
    assert rows[2]["failure"] == "the final time is negative: -2"


@pytest.mark.parametrize(
    ("trouble", "status", "message"),
    [
        (KeyboardInterrupt, 130, "interrupted"),
        (MemoryError, 1, "memory"),
        (KeyError, 1, "KeyError"),
    ],
)
def test_what_was_done_is_kept(model, tmp_path, monkeypatch, trouble, status, message):
    simulate, allowed = readings.simulate, iter([True, False])

    def once(*arguments):
        if not next(allowed):
            raise trouble
        return simulate(*arguments)

    monkeypatch.setattr(readings, "simulate", once)
    table = tmp_path / "trace.csv"
    swept = report("run", model, "--sweep", "time=0,1", "-o", table, status=status)
    assert [run and run["time"] for run in swept["runs"]] == [0, None]
    (failure,) = swept["failures"]
    assert (failure["index"], failure["value"]) == (1, 1)
    assert message in failure["message"] == rows_of(table)[1]["failure"]


def test_a_warning_is_shown_once_and_strict_writes_nothing(model, tmp_path):
    lagging, table = ("run", model, "--sweep", "time=0.04,0.05,0.25"), tmp_path / "trace.csv"
    swept = report(*lagging)
    assert [len(run["warnings"]) for run in swept["runs"]] == [1, 1, 0]
    (warning,) = swept["warnings"]
    assert warning["message"].endswith("(at time = 0.04, and likewise at 1 more)")
    assert invoke(*lagging, "--strict", "-o", table).exit_code == 1
    assert not table.exists()


def test_without_observables_the_peaks_are_shown(model):
    model.write_text(DRIFT.partition("observe")[0])
    lines = invoke("run", model, "--sweep", "height=1,3").stdout.splitlines()
    assert lines[1].split()[1] == "max(abs(u))"
    assert float(lines[3].split()[1]) == pytest.approx(3, rel=0.05)
    assert "`observe r = u(x = 0)`" in lines[-1]


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--sweep time=0,1 --backend ibm:any --yes", 2, "never sends jobs"),
        ("--sweep time=0,1 --job-id 1", 2, "never sends jobs"),
        ("--sweep time=0,1 --frames 3", 2, "--frames"),
        ("--sweep time=0,1 --no-init", 2, "initial state"),
        ("--sweep time=0,1 -o a.npz", 2, ".csv"),
        ("--sweep time=0,1 --sweep c=1,2", 2, "one name"),
        ("--sweep time=0,1 --aer shots=3", 2, "--shots"),
        ("--workers 2", 2, "add --sweep"),
        ("--sweep time=0,1 --workers 2 --scheduler none://", 2, "its own workers"),
        ("--sweep time=0,1 --scheduler none://", 1, "hypq[dask]"),
        ("--sweep heigt=0..1:500", 1, "did you mean `height`?"),
        ("--sweep time=-1,-2 -o a.csv", 1, "no result for 2 of 2"),
    ],
)
def test_refusals_write_nothing(model, tmp_path, monkeypatch, flags, status, message):
    monkeypatch.chdir(tmp_path)
    for module in ("distributed", "hypq.execution.devices"):
        monkeypatch.setitem(sys.modules, module, None)
    done = invoke("run", model, *flags.split())
    assert (done.exit_code, done.stdout, done.stderr.count(message)) == (status, "", 1)
    assert list(tmp_path.iterdir()) == [model]


def test_a_data_file_is_not_overwritten(tmp_path):
    path = write_loading_model(tmp_path)
    (tmp_path / "other.csv").write_text("1\n")
    done = invoke("run", path, "--sweep", 'c=load("../other.csv")', "-o", tmp_path / "other.csv")
    assert (done.exit_code, (tmp_path / "other.csv").read_text()) == (2, "1\n")


def test_resources_take_the_same_forms(model):
    swept = report("resources", model, "--sweep", "time=-0.5..0.5:3", status=1)
    assert [row["time"] for row in swept["sweep"]] == swept["values"] == [-0.5, 0, 0.5]
    assert swept["sweep"][0]["cx"] is None
    assert swept["sweep"][2]["cx"] == report("resources", model, "-D", "time=0.5")["cx"]


def test_grids_that_differ_are_shown(model):
    lines = invoke("run", model, "--sweep", "n=16,32").stdout.splitlines()
    assert [line.split()[-2:] for line in lines[2:4]] == [["16", "cells"], ["32", "cells"]]
