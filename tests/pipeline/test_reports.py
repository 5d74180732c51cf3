"""verify, resources and explain, through the command line."""

import csv
import json
import re

import pytest
from click.testing import CliRunner

from docs.generate_gallery import GALLERY
from hypq.cli.main import hypqc
from tests.support.oracle import EXAMPLES, cx_count

PULSE = str(EXAMPLES / "pulse.hyp")
COARSE = {
    "coupled_2d": 0.02,
    "diagonal_2d": 0.08,
    "count_3d": 0.4,
    "pulse": 0.04,
    "acoustics": 0.04,
}


def call(*arguments):
    return CliRunner().invoke(hypqc, list(map(str, arguments)), catch_exceptions=False)


def report(*arguments):
    done = call(*arguments, "--json")
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.hyp")), ids=lambda path: path.stem)
@pytest.mark.slow
def test_every_example_verifies(path):
    """Those of the gallery with its flags; the others are the paper's scheme on coarse grids."""
    flags = GALLERY.get(path.stem, ("", ""))[1].split()
    found = report("verify", path, *flags)
    assert found["ok"]
    stated = re.search(
        r"tolerance ([\d.e-]+)$", "\n".join([path.read_text("utf-8"), " ".join(flags)]), re.M
    )
    if stated:
        assert max(found["scheme_error"], found["energy_error"]) <= float(stated[1])
    else:
        assert found["scheme_error"] <= 1.01e-3
        assert found["solution_error"] < (
            0.04 if path.stem in GALLERY else COARSE.get(path.stem, 1e-9)
        )


def test_verify_gives_the_known_error_of_the_pulse():
    assert report("verify", PULSE)["energy_error"] == pytest.approx(0.0589, rel=0.03)


def nudged(line):
    return re.sub(r"\(([^)]+)\)", lambda angle: f"({float(angle[1]) + 1e-4!r})", line)


@pytest.mark.parametrize("flags", [[], ["--no-init"], ["--init-tolerance", "0.02"]])
@pytest.mark.parametrize(
    ("pattern", "change"),
    [
        (r"\s*cx ", lambda line: ""),
        (r"\s*h ", lambda line: line.replace("h ", "x ")),
        (r"\s*p\(", nudged),
    ],
)
def test_verify_fails_when_a_gate_is_changed(tmp_path, flags, pattern, change):
    path, flags = tmp_path / "pulse.qasm", ["-D", "n=4", *flags]
    call(PULSE, "-o", path, *flags)
    assert report("verify", PULSE, path, *flags)["ok"]
    lines = path.read_text().splitlines()
    start = next(n for n, line in enumerate(lines) if line.startswith("gate fourier"))
    at = next(n for n in range(start, len(lines)) if re.match(pattern, lines[n]))
    lines[at] = change(lines[at])
    path.write_text("\n".join(lines))
    done = call("verify", PULSE, path, *flags, "--json")
    assert done.exit_code == 1
    assert not json.loads(done.stdout)["ok"]


def test_verify_fails_on_a_missed_tolerance():
    done = call("verify", PULSE, "-D", "n=3", "--tolerance", "1e-3")
    assert done.exit_code == 1
    assert "misses the tolerance" in done.stderr


def test_verify_says_why_it_did_not_check(tmp_path):
    model = tmp_path / "bare.hyp"
    model.write_text("axis x in [0, 1] cells 8\nfields u\ndt(u) + dx(u) = 0\ntime 1")
    found = report("verify", model, "--no-init")
    assert (found["solution_error"], found["not_checked"]) == (
        None,
        "the model has no initial data",
    )
    assert "not checked: the model has no" in call("verify", model, "--no-init").stdout


def test_verify_does_not_judge_by_a_reference_that_is_too_rough(monkeypatch):
    monkeypatch.setattr("hypq.reference.Solution.error", 0.008)
    found = report("verify", PULSE, "--tolerance", "1e-2")
    assert found["solution_error"] is None
    assert "known only to 8.0e-03" in found["not_checked"]


def test_verify_refuses_a_file_from_other_flags(tmp_path):
    call(PULSE, "-o", tmp_path / "a.qasm", "-D", "n=3")
    done = call("verify", PULSE, tmp_path / "a.qasm", "-D", "n=4")
    assert (done.exit_code, "another grid or method" in done.stderr) == (1, True)


@pytest.mark.parametrize("flags", [[], ["--no-init"]])
def test_verify_refuses_what_does_not_fit(flags):
    done = call("verify", PULSE, "-D", "n=30", *flags)
    assert (done.exit_code, "too large to simulate" in done.stderr) == (1, True)


def test_the_sweep_shows_upwind_smearing_what_the_reservoir_keeps(tmp_path):
    model, picture = EXAMPLES / "count_1d.hyp", tmp_path / "sweep.png"
    rows = {
        row["request"]: row
        for row in report("verify", model, "--sweep", "--plot", picture)["sweep"]
    }
    assert rows["--order 1"]["solution_error"] < 1e-9
    assert rows["upwind at CFL 1 (classical)"]["solution_error"] > 0.3
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_a_model_and_its_file_count_alike(tmp_path):
    path = tmp_path / "pulse.qasm"
    call(PULSE, "-o", path, "-D", "n=4")
    model, file = report("resources", PULSE, "-D", "n=4"), report("resources", path)
    for key in ("qubits", "cx", "depth", "toffoli", "rotations", "t", "events", "parts"):
        assert model[key] == file[key]
    assert model["cx"] == cx_count(path.read_text())
    assert model["classical_operations"] == 16 * 16**2
    assert model["paper"]["cx"] == cx_count(call(PULSE, "-D", "n=4", "-O0", "--no-init").stdout)


def test_a_sweep_of_resources_as_csv_and_plot(tmp_path):
    table, picture = tmp_path / "sweep.csv", tmp_path / "sweep.svg"
    call("resources", PULSE, "--no-init", "--sweep", "n=4..6", "-o", table, "--plot", picture)
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [row["n"] for row in rows] == ["4", "5", "6"]
    assert int(rows[2]["cx"]) == report("resources", PULSE, "--no-init")["cx"]
    assert "<svg" in picture.read_text()


@pytest.mark.parametrize("sweep", ["n", "n=6..4", "n=1..9999", "n=a..b"])
def test_a_bad_sweep_is_wrong_usage(sweep):
    assert call("resources", PULSE, "--sweep", sweep).exit_code == 2


def test_explain_shows_the_schedule_and_the_choice(tmp_path):
    shown = call("explain", EXAMPLES / "acoustics.hyp", "--draw", tmp_path / "room.png").stdout
    assert "along x, speeds -2, 0, 2" in shown
    assert "x[-1,0,1] (y[-1,0,1] x[-1,0,1])^31 y[-1,0,1]" in shown
    assert "mirrored to 128" in shown
    assert (tmp_path / "room.png").read_bytes().startswith(b"\x89PNG")
    chosen = call("explain", PULSE, "--tolerance", "1e-2").stdout
    assert re.search(r"spectral, order \d.* modes .* chosen", chosen)
    assert re.search(r"reservoir, order 1 .* not accurate enough", chosen)


def test_uneven_cells_get_a_note_of_what_a_power_of_two_costs():
    assert "on 128 cells the evolution would cost" in call(EXAMPLES / "three_speeds.hyp").stderr
