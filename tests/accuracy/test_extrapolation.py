"""On a grid too large to emulate, the error is extrapolated, and a warning says so."""

import pytest

import hypq
from hypq.compiler import compile_model
from hypq.options import Options
from hypq.selection import estimate, extrapolation
from tests.support.analysed import model_of
from tests.support.oracle import header_of

BOX = """
let rho = if 0.2 < x < 0.7 and 0.3 < y < 0.8 then 3 else 1
axis x in [0, 1] cells {0}
axis y in [0, 1] cells {0}
fields p, v[2]
dt(p) + div(v) = 0
rho*dt(v) + grad(p) = 0
initial p = exp(cos(2*pi*x) + sin(2*pi*y))
initial v[0] = sin(2*pi*x)
time 0.2
"""


@pytest.mark.slow
@pytest.mark.parametrize("method", ["walk", "lines"])
def test_it_is_near_the_emulated_error_and_not_below_it(monkeypatch, method):
    model, options = model_of(BOX.format(128)), Options(method=method, tolerance=0.1, order=2)
    emulated = compile_model(model, options).choice.design.candidate
    monkeypatch.setattr(estimate, "_LARGEST_GRID", emulated.plan.layout.size // 2)
    monkeypatch.setattr(extrapolation, "_MOST_CELLS", 32 * 32)
    guessed = compile_model(model, options).choice.design.candidate
    assert (emulated.measured_on, guessed.measured_on) == (None, (32, 32))
    assert 0.9 * emulated.error <= guessed.error <= 3 * emulated.error


@pytest.mark.slow
def test_a_vast_grid_is_loaded_and_counted_and_says_how_its_error_was_found():
    with pytest.warns(hypq.HypqWarning, match="extrapolated from 128 × 128 cells"):
        program = hypq.compile_source(BOX.format(2**20), tolerance=1e-2)
    assert program.predicted_error <= 1e-2
    assert header_of(program.qasm)["recipe"]["method"] == "walk"
