"""Compiling, checking, running and decoding from the command line."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageSequence
from qiskit.quantum_info import Statevector

import hypq
from hypq.cli.output import print_json
from tests.support.front import PIPE, ROOM, invoke


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pipe.hyp").write_text(PIPE)


def test_compiling_is_the_default_command_and_flags_may_come_first():
    written = invoke("-D", "n=3", "-O0", "-o", "out.qasm", "pipe.hyp")
    printed = invoke("compile", "pipe.hyp", "-Dn = 3", "-O0")
    program = hypq.compile("pipe.hyp", defines={"n": 3}, opt_level=0)
    assert written.stdout == ""
    assert Path("out.qasm").read_text() == printed.stdout == program.qasm
    assert f"{program.resources.qubits} qubits, {program.resources.cx} CX" in written.stderr
    assert all(word in written.stderr for word in ("reservoir", "lag", "preparation", "predicted"))


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--no-init --gate step", {"init": False, "gate": "step"}),
        ("--measure --target qasm2", {"measure": True, "target": "qasm2"}),
        ("--method spectral --order 4 --steps 2", {"method": "spectral", "order": 4, "steps": 2}),
        ("--shift adder --optimize t", {"shift": "adder", "optimize": "t"}),
        ("--tolerance 0.1 --init-tolerance 0.01", {"tolerance": 0.1, "init_tolerance": 0.01}),
    ],
)
def test_flags_are_the_options(flags, options):
    printed = invoke("pipe.hyp", "--no-validate", *flags.split()).stdout
    assert printed == hypq.compile("pipe.hyp", validate=False, **options).qasm


def test_the_summary_says_within_the_tolerance_only_when_it_is():
    Path("pipe.hyp").write_text(PIPE.replace("time 0.5", "time 0.3"))
    met = invoke("pipe.hyp", "--tolerance", 1e-2).stderr
    missed = invoke("pipe.hyp", "--tolerance", 1e-6, "-Dn=3", "-o", "missed.qasm").stderr
    assert "within the tolerance 0.01" in met and "miss" not in met
    for summary in (missed, invoke("run", "missed.qasm").stdout):
        assert "which misses the tolerance 1e-06" in summary and "within" not in summary


def test_a_fast_forwarded_circuit_has_no_order():
    Path("room.hyp").write_text(ROOM.replace("time 0.25", "time 1000"))
    done = invoke("room.hyp", "--tolerance", 0.1)
    assert "fast-forward" in done.stderr and "order" not in done.stderr
    assert '"order":null' in done.stdout


def test_the_summary_of_many_components_stays_short():
    model = "axis x in [0, 1] cells 2\nfields u[20]\ndt(u) + dx(u) = 0\ninitial u[19] = 1\ntime 0"
    lines = repr(hypq.compile_source(model).run()).splitlines()
    assert len(lines) <= 11 and "u[19]" in lines[8] and "12 weaker components" in lines[9]


def test_check_goes_on_after_a_bad_file():
    Path("bad.hyp").write_text(PIPE.replace("-40", "-a").replace("0.5", "b"))
    done = invoke("check", "missing.hyp", "bad.hyp", "pipe.hyp")
    assert (done.exit_code, done.stdout) == (1, "pipe.hyp: ok\n")
    assert "cannot read missing.hyp" in done.stderr
    assert "bad.hyp:8:18: error" in done.stderr and "bad.hyp:9:6: error" in done.stderr
    assert invoke("check", "pipe.hyp").exit_code == 0


def test_a_circuit_runs_without_its_model():
    from_model = invoke("run", "pipe.hyp", "-o", "model.npz")
    invoke("pipe.hyp", "-o", "pipe.qasm", "--measure", "--target", "qasm2")
    Path("pipe.hyp").unlink()
    from_text = invoke("run", "pipe.qasm", "-o", "text.npz", "--plot", "text.png")
    assert from_text.stdout == from_model.stdout
    assert ["left", "0.5,"] in (line.split()[:2] for line in from_text.stdout.splitlines())
    assert from_text.stderr == ""
    np.testing.assert_allclose(np.load("text.npz")["u"], np.load("model.npz")["u"], atol=1e-12)
    assert Image.open("text.png").format == "PNG"


def test_json_gives_values_and_with_shots_their_errors():
    Path("pipe.hyp").write_text(PIPE + "observe turned = integral(i*p)")
    exact = json.loads(invoke("run", "pipe.hyp", "--json").stdout)["observables"]
    assert exact["left"] == pytest.approx({"value": 0.5, "predicted_error": 0}, abs=1e-3)
    assert exact["turned"] == pytest.approx(
        {"value": 0, "imag": (np.pi / 40) ** 0.5, "predicted_error": 0}, abs=1e-3
    )
    command = ("run", "pipe.hyp", "--json", "--shots", 400, "--seed", 7)
    sampled = invoke(*command).stdout
    assert json.loads(sampled)["observables"]["left"]["stderr"] == pytest.approx(0.025, rel=0.02)
    assert invoke(*command).stdout == sampled


def test_json_has_no_nan(capsys):
    print_json({"a": [float("nan"), np.float32(2), np.int64(3), True, float("-inf")]})
    assert json.loads(capsys.readouterr().out) == {"a": [None, 2, 3, True, None]}


def test_shots_say_that_signs_are_not_measured():
    done = invoke("run", "pipe.hyp", "--shots", 100, "--aer", "method=matrix_product_state")
    assert "energy_density" in done.stdout and "signs are not measured" in done.stdout


@pytest.mark.slow
def test_an_animation_has_its_frames():
    Path("room.hyp").write_text(ROOM)
    assert invoke("run", "room.hyp", "--plot", "room.gif", "--frames", 3).exit_code == 0
    assert Image.open("room.gif").n_frames == 3


def test_an_animation_shows_the_pulse_on_its_way():
    Path("pipe.hyp").write_text(
        "axis x in [0, 8] cells 8\nfields u\ndt(u) + dx(u) = 0\ninitial u = 1 < x < 2\ntime 4"
    )
    invoke("run", "pipe.hyp", "--plot", "pipe.gif", "--frames", 3, "--shots", 10)
    places = []
    for frame in ImageSequence.Iterator(Image.open("pipe.gif")):
        red, _, blue = np.asarray(frame.convert("RGB"), int).T
        places.append(np.nonzero(blue - red > 100)[0].mean() / frame.width)
    # Two of the eight cells a frame, on a panel that fills most of the width.
    assert np.diff(places) == pytest.approx([0.22, 0.22], abs=0.02)


def test_decode_reads_statevectors_and_counts():
    invoke("pipe.hyp", "-o", "pipe.qasm")
    state = Statevector(hypq.compile("pipe.hyp").to_qiskit())
    np.save("state.npy", state.reverse_qargs().data)
    Path("state.json").write_text(json.dumps([[a.real, a.imag] for a in state.data]))
    invoke("run", "pipe.qasm", "-o", "run.npz")
    invoke("decode", "pipe.qasm", "state.npy", "--bit-order", "big", "-o", "npy.npz")
    invoke("decode", "pipe.qasm", "state.json", "-o", "json.npz")
    for name in ("npy.npz", "json.npz"):
        np.testing.assert_allclose(np.load(name)["u"], np.load("run.npz")["u"], atol=1e-9)
    Path("counts.json").write_text('{"counts": {"1 00011": 1, "0 10000": 3}}', "utf-16")
    report = json.loads(invoke("decode", "pipe.qasm", "counts.json", "--json").stdout)
    assert (report["shots"], report["observables"]["left"]["value"]) == (4, 0.25)


def test_the_reference_page_is_what_the_tool_says():
    docs = Path(__file__).parents[2] / "docs"
    page = runpy.run_path(docs / "generate_cli.py")["page"]()
    assert (docs / "cli.md").read_text("utf-8") == page, "run `python docs/generate_cli.py`"
