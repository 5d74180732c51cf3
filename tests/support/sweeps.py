"""A model to sweep, and a task that workers can import."""

import json
import os

import numpy as np

from tests.support.front import invoke

# A pulse moves right at speed c, on cells of width 1/16.
DRIFT = """
model drift
let c = 1
let height = 1
let n = 32
axis x in [-1, 1] cells n
fields u
dt(u) + c*dx(u) = 0
initial u = height*exp(-20*(x + 0.5)^2)
time 0.25
observe right = share(x > 0)
observe total = integral(u)
"""


def write_loading_model(folder):
    """The model, with its data in a file outside its own folder."""
    np.save(folder / "pulse.npy", np.exp(-20 * np.linspace(-0.5, 1.5, 32) ** 2))
    (folder / "models").mkdir()
    path = folder / "models" / "drift.hyp"
    path.write_text(DRIFT.replace("exp(-20*(x + 0.5)^2)", 'load("../pulse.npy")'))
    return path


def report(*arguments, status=0):
    done = invoke(*arguments, "--json")
    assert done.exit_code == status, done.stderr
    return json.loads(done.stdout)


def die_at_time_one(compilation):
    if compilation.model.time == 1:
        os._exit(9)
    return float(compilation.model.time)
