"""What the walk costs, when it is chosen, and what it refuses."""

import numpy as np
import pytest

import hypq
from hypq.compiler import compile_model
from hypq.methods import registry, walk
from hypq.methods.scheme import Method
from hypq.options import Options
from hypq.reports.accuracy import _requests
from hypq.reports.verification import verify
from tests.support.analysed import model_of
from tests.support.front import invoke
from tests.support.media import error_of, sound
from tests.support.tools import quick_and_slow
from tests.support.walks import sound_text

BLOCK = "(if 0.15 < x < 0.6 and 0.35 < y < 0.9 then 2 else 1)"
SWELL = "initial p = exp(sin(2*pi*x) + cos(2*pi*y))\ntime 0.25"
PIPE = """
axis x in [0, 1] cells 64
fields p, v
dt(p) + dx(v) = 0
(if x < {interface} then 1 else 4)*dt(v) + dx(p) = 0
boundary x: {wall} = 0
obstacle x > {end}: {body} = 0
initial p = exp(-60*(x - 0.3)^2)
time {time}
"""
RIGHT = {"interface": 0.5, "wall": "v", "end": 0.75, "body": "p", "time": 0.9}


def evolution(text, **options):
    return compile_model(model_of(text), Options(method="walk", init=False, **options))


def test_a_step_in_a_box_costs_in_proportion_to_the_qubits():
    for qubits in (7, 20):
        text = sound_text([1 << qubits] * 2, SWELL, density=BLOCK)
        program = hypq.compile_source(text, method="walk", init=False)
        steps = np.ceil(2 ** (qubits - 1.5))
        assert 14 * qubits < program.resources.cx / steps < 60 * qubits


@pytest.mark.slow
def test_a_tolerance_averages_a_box_at_little_more_cost():
    text = sound_text((64, 64), SWELL, density=BLOCK)
    loose, tight = (hypq.compile_source(text, tolerance=each) for each in (0.04, 0.008))
    assert tight.predicted_error < 0.008 < loose.predicted_error
    assert loose.resources.cx < tight.resources.cx < 12_000


@pytest.mark.slow
@pytest.mark.parametrize(("tolerance", "cells"), [(0.1, 64), (0.015, 128), (1e-3, 64)])
def test_the_grid_is_refined_only_to_meet_the_tolerance(tolerance, cells):
    compilation = compile_model(model_of(PIPE.format(**RIGHT)), Options(tolerance=tolerance))
    assert compilation.header.encoding.shape == (cells, 2)
    assert any("128 cells, not 64" in note for note in compilation.notes) == (cells == 128)


@pytest.mark.slow
def test_a_pulse_crosses_a_strong_step_among_walls_and_open_ends():
    text = sound_text(
        (128, 128),
        "boundary x.low: v[0] = 0\nboundary x.high: open",
        "boundary y.low: open\nboundary y.high: p = 0",
        "initial p = exp(-150*((x - 0.3)^2 + (y - 0.7)^2))\ntime 0.55",
        density="(if x > 0.52 then 8 else 1)",
    )
    solution = sound(
        lambda x, y: np.where(x > 0.52, 8, 1),
        lambda x, y: 1 + 0 * x,
        lambda x, y: np.exp(-150 * ((x - 0.3) ** 2 + (y - 0.7) ** 2)),
        [("v", "open"), ("open", "p")],
        0.55,
        300,
    )
    result = hypq.compile_source(text, tolerance=0.05).run()
    assert result.fields["p"].shape == (128, 128)
    assert error_of(result, solution, samples=4) < 0.05


FAULTS = [{"body": "v"}, {}, {"interface": 0.53}, {"wall": "p"}, {"end": 0.78}, {"time": 1}]


@pytest.mark.parametrize("fault", quick_and_slow(FAULTS, 1), ids=str)
def test_only_a_spoiled_plan_fails_verification(monkeypatch, fault):
    model, wrong = (model_of(PIPE.format(**RIGHT | each)) for each in ({}, fault))
    spoiled = Method(
        "walk", lambda _, options: walk.schemes(wrong, options), frozenset({"surfaces"})
    )
    monkeypatch.setattr(registry, "METHODS", [spoiled])
    compilation = compile_model(model, Options(tolerance=0.05, validate=False))
    found = verify(compilation, compilation.qasm)
    assert found.scheme_error <= found.allowed
    assert found.not_checked is None
    assert found.ok == (not fault)


def test_no_time_takes_no_gates():
    program = hypq.compile_source(PIPE.format(**RIGHT | {"time": 0}))
    assert program.resources.parts.evolve.cx == 0


SMOOTH = sound_text((1024, 512), SWELL, density="(2 + sin(2*pi*x)*sin(2*pi*y))")
FLOW = "axis x in [0, 1] cells 16\naxis y in [0, 1] cells 16\nfields u\ninitial u = x\ntime 1\n"
MANY = (
    "axis x in [0, 1] cells 4\naxis y in [0, 1] cells 4\nfields u[20]\ninitial u[0] = x\ntime 1\n"
)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (PIPE.format(**RIGHT), {"order": 4}, "has order 2"),
        (PIPE.format(**RIGHT), {"steps": 50}, "at least 58 steps"),
        (SMOOTH, {}, "at most 262,144 cells"),
        (FLOW + "dt(u) + sin(2*pi*y)*dx(u) = 0", {}, "a flow"),
        (MANY + "dt(u) + dx(u) + dy(u) = 0", {}, "80 ports"),
        (PIPE.format(**RIGHT).replace("cells 64", "cells 2^45"), {}, "steps"),
    ],
)
def test_refusals(text, options, cause):
    with pytest.raises(hypq.ModelError, match=cause):
        evolution(text, **options)


def test_reports_describe_the_walk(tmp_path):
    path = tmp_path / "pipe.hyp"
    path.write_text(PIPE.format(**RIGHT))
    assert "58 steps" in invoke("resources", path, "--tolerance", "0.1").stdout
    assert "2 moving ports" in invoke("explain", path, "--tolerance", "0.1").stdout


def test_a_sweep_of_errors_leaves_out_the_order_that_the_walk_lacks():
    requests = _requests(model_of(PIPE.format(**RIGHT | {"time": 0.1})), Options())
    assert next(requests)[0] == "--order 2"
