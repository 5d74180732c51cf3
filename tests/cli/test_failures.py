"""What goes wrong gives a clear message, the right status, and no damaged file."""

import os
import random
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import hypq
from hypq import progress_bar
from tests.support.front import PIPE, invoke

HYPQC = [sys.executable, "-c", "from hypq.cli.main import main; main()"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


@pytest.fixture(scope="module")
def text():
    return hypq.compile_source(PIPE).qasm


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, text):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(Path(hypq.__file__).parents[1]))
    Path("pipe.hyp").write_text(PIPE)
    Path("pipe.qasm").write_text(text)


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("rnu pipe.hyp", 2, "did you mean 'run'"),
        ("pipe.hyp -D n", 2, "NAME=EXPR"),
        ("pipe.hyp --steps 0", 2, "steps"),
        ("pipe.hyp --tolerance nan", 2, "tolerance"),
        ("pipe.hyp -O0 --method spectral", 2, "-O0"),
        ("pipe.hyp -o ./pipe.hyp", 2, "overwrite"),
        ("pipe.hyp -o other.hyp", 2, "name of a model"),
        ("pipe.qasm", 2, "takes a .hyp"),
        ("run pipe.qasm -o pipe.qasm", 2, "overwrite"),
        ("run pipe.qasm --order 2", 2, "already compiled"),
        ("run missing.hyp -o out.txt", 2, ".npz, .csv, .vtk"),
        ("run missing.hyp --plot out.npz", 2, ".png"),
        ("run pipe.hyp --frames 3", 2, ".gif"),
        ("run pipe.qasm --plot out.gif", 2, "give the .hyp"),
        ("run pipe.hyp --shots 0", 2, "shots"),
        ("run pipe.hyp --no-init", 2, "initial state"),
        ("run pipe.hyp --aer colour=red", 2, "colour"),
        ("run pipe.hyp --backend abacus", 2, "abacus"),
        ("run pipe.hyp --job job.json", 2, "--backend"),
        ("run job.json --shots 5", 2, "already submitted"),
        ("decode pipe.hyp counts.json", 2, "is a model"),
        ("missing.hyp", 1, "cannot read"),
        ("run missing.qasm", 1, "cannot read"),
        ("pipe.hyp -o nowhere/out.qasm", 1, "no folder"),
        ("pipe.hyp -o .", 1, "a folder"),
        ("pipe.hyp -D n=q -o pipe.qasm", 1, "error"),
        ("run pipe.hyp -D n=40 -o out.npz", 1, "TiB"),
        ("decode pipe.qasm pipe.hyp", 1, "not JSON"),
    ],
)
def test_a_refusal_names_its_cause_and_touches_no_file(line, status, cause):
    before = files()
    done = invoke(*line.split())
    assert (done.exit_code, done.stdout) == (status, "")
    assert cause in done.stderr
    assert files() == before


@pytest.mark.parametrize(
    "line",
    [
        "data.hyp",
        "run data.hyp",
        "resources data.hyp --sweep n=1..1",
        'run pipe.hyp -Dn=load("data.csv")[0]',
    ],
)
def test_a_data_file_is_not_overwritten(line):
    Path("data.csv").write_text("1\n2\n")
    Path("data.hyp").write_text(
        PIPE.replace("n = 5", "n = 1").replace("exp(-40*x^2)", 'load("data.csv")')
    )
    before = files()
    done = invoke(*line.split(), "-o", "./data.csv")
    assert done.exit_code == 2 and "would overwrite an input" in done.stderr
    assert files() == before


@posix
def test_a_link_to_the_model_is_not_overwritten():
    Path("link.png").symlink_to("pipe.hyp")
    assert invoke("run", "pipe.hyp", "--plot", "link.png").exit_code == 2
    assert Path("pipe.hyp").read_text() == PIPE


@posix
def test_a_file_name_and_a_define_stay_text_in_every_output():
    name = "=a\nx grid_x[0];$\\frac{<b>,\x1b*"
    Path(f"{name}.hyp").write_text(PIPE.replace("model pipe", ""))
    odd = invoke(f"{name}.hyp", "-D", "n=5 # */ x grid_x[0];")
    assert odd.stdout.splitlines()[4:] == Path("pipe.qasm").read_text().splitlines()[4:]
    ran = invoke("run", f"{name}.hyp", "-o", "out.vtk", "--plot", "out.svg")
    for summary in (odd.stderr, ran.stdout):
        assert summary.startswith("=a x grid_x[0];$\\frac{<b>, *")
    assert Path("out.vtk").read_bytes().split(b"\n")[2] == b"BINARY"
    assert ElementTree.parse("out.svg").getroot().tag.endswith("svg")


def test_a_read_only_folder_gives_one_line(monkeypatch):
    # Permissions do not bind the root user, who runs the tests in a container.
    monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK)
    done = invoke("pipe.hyp", "-o", "out.qasm")
    assert done.exit_code == 1
    assert done.stderr == "hypqc: error: cannot write out.qasm: the folder is read-only\n"


def test_a_read_only_file_is_not_replaced(monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: os.path.isdir(path))
    done = invoke("pipe.hyp", "-o", "pipe.qasm")
    assert done.stderr == "hypqc: error: cannot write pipe.qasm: it is read-only\n"


@pytest.mark.parametrize(("failure", "status"), [(MemoryError, 1), (KeyboardInterrupt, 130)])
def test_a_failure_while_writing_leaves_the_old_file(monkeypatch, failure, status):
    def fail(*arguments, **keywords):
        raise failure

    Path("out.npz").write_text("old")
    before = files()
    monkeypatch.setattr(np, "save", fail)
    done = invoke("run", "pipe.qasm", "-o", "out.npz")
    assert (done.exit_code, done.stderr.count("\n")) == (status, 1)
    assert files() == before


def test_damaged_results_give_a_result_or_one_line():
    np.save("state.npy", np.eye(64)[3])
    Path("counts.json").write_text('{"counts": {"000011": 12, "0x1f": 3e0}}')
    np.save("pickle.npy", np.array([{}], dtype=object))
    assert "not a NumPy array" in invoke("decode", "pipe.qasm", "pickle.npy").stderr
    rng, statuses = random.Random(0), set()
    for name in ["state.npy", "counts.json"] * 40:
        data = bytearray(Path(name).read_bytes())
        at = rng.randrange(min(len(data), 140))
        data[at : at + rng.choice([0, 1, 1, 500])] = bytes([rng.choice(b'019-e[{}",(\xffUO')])
        Path(f"bad_{name}").write_bytes(data)
        done = invoke("decode", "pipe.qasm", f"bad_{name}")
        assert done.stderr.count("\n") == done.exit_code
        statuses.add(done.exit_code)
    assert statuses == {0, 1}


@posix
def test_a_closed_pipe_gives_one_line():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*HYPQC, "check", "pipe.hyp"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr.count(b"\n")) == (1, 1) and b"pipe" in done.stderr


@posix
def test_a_circuit_that_is_cut_short_is_not_a_success(monkeypatch):
    import resource

    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    with open("out.qasm", "w") as stream:
        done = subprocess.run(
            [*HYPQC, "pipe.hyp", "--no-validate"],
            stdout=stream,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)),
        )
    assert (done.returncode, done.stderr.count(b"\n")) == (1, 1) and b"too large" in done.stderr


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_gives_one_line():
    assert invoke("pipe.hyp", "-o", "/dev/full").stderr.count("\n") == 1
    with open("/dev/full", "w") as full:
        done = subprocess.run([*HYPQC, "--version"], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr.count(b"\n")) == (1, 1) and b"space" in done.stderr


def test_help_and_check_stay_light_and_survive_an_ascii_terminal(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    Path("θ.hyp").write_text(PIPE)
    script = """
import sys
from hypq.cli.main import main
for sys.argv[1:] in (["--help"], ["check", "θ.hyp"]):
    try:
        main()
    except SystemExit as end:
        assert not end.code
print({"qiskit", "scipy", "matplotlib", "openqasm3", "pygls"} & set(sys.modules))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert done.stdout.split()[-2:] == [b"ok", b"set()"]


@posix
def test_ctrl_c_stops_aer_with_a_bar_on_the_terminal_and_no_file():
    import pty

    gates = "".join(f"h grid_x[{q}]; cx grid_x[{q}], comp[0];\n" for q in range(18))
    long = hypq.compile_source(PIPE, defines={"n": 18}, shift="fourier", validate=False).qasm
    Path("pipe.qasm").write_text(long + gates * 2000)
    before = files()
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*HYPQC, "run", "pipe.qasm", "-o", "out.npz"],
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"%" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        try:
            assert process.wait(60) == 130
        finally:
            process.kill()
        while b"interrupted" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    assert b"simulating [" in shown and b"Traceback" not in shown
    assert files() == before


def test_a_ctrl_c_that_a_library_swallows_still_stops_the_work():
    earlier, reached = signal.signal(signal.SIGINT, signal.default_int_handler), []
    with pytest.raises(KeyboardInterrupt), progress_bar.working("simulating") as advance:
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        advance(0.5)
        reached.append(True)
    signal.signal(signal.SIGINT, earlier)
    assert not reached


def test_ctrl_c_is_left_to_the_system_only_during_a_long_call(monkeypatch, capsys):
    monkeypatch.setattr(progress_bar, "_PATIENCE_SECONDS", 0)
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    with progress_bar.working("simulating") as advance:
        advance(None)
        assert signal.getsignal(signal.SIGINT) == signal.SIG_DFL
        advance(0.5)
        assert callable(signal.getsignal(signal.SIGINT))
        advance(None)
    assert signal.signal(signal.SIGINT, earlier) == signal.default_int_handler
    assert capsys.readouterr().err == ""
