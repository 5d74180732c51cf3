"""A small model with a measurement circuit, and running it on a stand-in."""

import json
from pathlib import Path

import pytest

from tests.support.front import invoke
from tests.support.services import BRAKET, IBM

# The pulse moves from cell 0 to cell 1, where it integrates to -2.
MODEL = """
axis x in [0, 4] cells 4
fields u
dt(u) + dx(u) = 0
initial u = -2*(x < 1)
time 1
observe there = share(1 < x < 2)
observe total = integral(u)
"""
only_braket = pytest.mark.parametrize("backend", [BRAKET], ids=["braket"])
only_ibm = pytest.mark.parametrize("backend", [IBM], ids=["ibm"])


def run(backend, *flags, **keywords):
    Path("model.hyp").write_text(MODEL)
    return invoke("run", "model.hyp", "--backend", backend, "--shots", 400, *flags, **keywords)


def start(backend, *flags):
    return run(backend, "--yes", "--job", "job.json", *flags)


def saved_tasks():
    return json.loads(Path("job.json").read_text())["tasks"]


def rows(ran, label):
    """The texts of a summary's rows with this label."""
    assert ran.exit_code == 0, ran.stderr
    split = (line.split(maxsplit=1) for line in ran.stdout.splitlines()[1:])
    return [text for first, text in split if first == label]


def assert_whole(ran, warnings=0):
    (there,), (total,) = rows(ran, "there"), rows(ran, "total")
    assert float(there.split()[0]) == 1 and abs(float(total.split()[0]) + 2) < 0.8
    assert len(rows(ran, "warning")) == warnings, ran.stdout
