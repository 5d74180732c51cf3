"""Sweeps on real processes, and on a Dask cluster on the loopback interface."""

import multiprocessing
import os
import pty
import re
import signal
import socket
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest

import hypq
from hypq.diagnostics import Source
from hypq.options import Options
from hypq.sweeps import cluster
from hypq.sweeps.processes import on_processes
from hypq.sweeps.runners import WorkerLostError
from hypq.sweeps.study import plan_study
from tests.support.front import invoke
from tests.support.sweeps import DRIFT, die_at_time_one, report, write_loading_model
from tests.support.tools import require

pytestmark = pytest.mark.slow


def test_a_worker_that_dies_loses_only_its_own_value():
    study = plan_study(Source("m", DRIFT), Path(), {}, Options(), "time", [], die_at_time_one)
    found = dict(on_processes(2, study, dict(enumerate([0, 1, 2, 3, 4]))))
    assert isinstance(found.pop(1), WorkerLostError)
    assert found == {0: 0, 2: 2, 3: 3, 4: 4}


def test_ctrl_c_writes_what_processes_have_done_and_ends_them(model, tmp_path):
    table, (screen, terminal) = tmp_path / "trace.csv", pty.openpty()
    flags = ["--sweep", "time=0..1:400", "--workers", "2", "-o", table]
    with subprocess.Popen(
        [sys.executable, "-c", "from hypq.cli.main import main; main()", "run", model, *flags],
        stdout=subprocess.DEVNULL,
        stderr=terminal,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as command:
        os.close(terminal)
        shown = b""
        while not re.search(rb"sweeping .* [1-9][0-9]?%", shown):
            shown += os.read(screen, 4096)
        children = psutil.Process(command.pid).children()
        workers = [each for each in children if "--multiprocessing-fork" in each.cmdline()]
        os.killpg(command.pid, signal.SIGINT)
        while b"interrupted; no result for" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    assert command.returncode == 130 and b"Traceback" not in shown
    assert len(workers) == 2 and not any(each.is_running() for each in workers)
    rows = table.read_text().splitlines()[1:]
    assert len(rows) == 400 > sum(row.endswith(",interrupted") for row in rows) > 0


def test_dask_gives_the_same_numbers(tmp_path):
    distributed, path = require("distributed"), write_loading_model(tmp_path)
    flags = ("run", path, "--sweep", "time=-0.25..1:6", "--shots", 500, "--seed", 2)
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as local:
        there = report(*flags, "--scheduler", local.scheduler_address, status=1)
        with distributed.Client(local) as client:
            executor = client.get_executor()
            exact = hypq.sweep(path, "c", [1, 2], executor=executor)
            unseeded = hypq.sweep(path, "c", [2, 2], shots=10**8, executor=executor)
    assert there == report(*flags, status=1)
    assert [bool(run) for run in there["runs"]] == [False, *[True] * 5]
    here = hypq.sweep(path, "c", [1, 2])
    assert exact.results[1].fields["u"] == pytest.approx(here.results[1].fields["u"], abs=1e-12)
    assert unseeded.results[0].observables != unseeded.results[1].observables


def test_a_scheduler_that_cannot_be_reached(model, monkeypatch):
    require("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        done = invoke("run", model, "--sweep", "time=0,1", "--scheduler", address)
    assert done.exit_code == 1 and f"cannot reach a Dask scheduler at {address}" in done.stderr
    done = invoke("run", model, "--sweep", "time=0,1", "--scheduler", "none://")
    assert done.exit_code == 2 and "is no address" in done.stderr


def test_a_probe_on_a_process_traces_dalemberts_formula():
    string = """
    axis x in [-2, 2] cells 128
    fields u
    dt(dt(u)) = 4*dx(dx(u))
    initial u = exp(-20*x^2)
    time 1
    tolerance 1e-3
    observe r = u(x = 0.3)
    """
    times = np.linspace(0, 0.4, 9)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        trace = hypq.sweep(string, "time", times, executor=pool).observables["r"]
    true = sum(np.exp(-20 * (0.3 + speed * times) ** 2) for speed in (-2, 2)) / 2
    assert trace == pytest.approx(true, abs=1e-3)
