"""A method in one file, registered in one line, gets everything else from the IR."""

import json
import re

import numpy as np
import pytest

from hypq.methods import registry
from hypq.methods.scheme import Method
from tests.methods import staggered
from tests.support.front import invoke
from tests.support.oracle import exact, gaussian_averages, header_of, relative, run_text

DIRAC = """
axis x in [0, 1] cells 32
fields a, b
dt(a) + dx(b) + 2*i*a = 0
dt(b) + dx(a) - 2*i*b = 0
initial a = exp(-80*(x - 0.5)^2)
time 0.3
"""


@pytest.fixture
def model(monkeypatch, tmp_path):
    monkeypatch.setattr(registry, "METHODS", [Method("auto", staggered.schemes)])
    path = tmp_path / "dirac.hyp"
    path.write_text(DIRAC)
    return path


def test_it_gets_gates_steps_and_a_predicted_error(model):
    text = invoke(model, "--tolerance", "3e-2").stdout
    header = header_of(text)
    start = np.outer(gaussian_averages(0, 1, 32, 0.5, 80), [1, 0])
    true = exact([[[0, 1], [1, 0]]], [1], 0.3, start, np.diag([2j, -2j]))
    error = relative(run_text(text, (32, 2))[0] * header["norm"], true)
    recipe = header["recipe"]
    assert recipe["method"] == "staggered"
    assert recipe["steps"] > 4
    assert 2e-2 < error <= 3e-2
    assert recipe["predicted_error"] == pytest.approx(error, rel=0.1)


def test_it_is_emulated_and_verified(model):
    found = json.loads(invoke("verify", model, "--init-tolerance", "0", "--json").stdout)
    assert found["ok"]
    assert found["scheme_error"] < 1e-9 < 1e-2 < found["solution_error"]


def test_it_is_explained(model):
    shown = invoke("explain", model).stdout
    assert "(x[-2.4,2.4] source[-0.15,0.15])^4" in shown
    assert re.search(r"staggered, order 1, 4 steps .* chosen", shown)
