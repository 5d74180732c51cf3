"""Observables against the continuous problem."""

import numpy as np
import pytest
from scipy.special import erf

import hypq

ADVECTION = "axis x in [0, 1] cells {cells}\nfields u\ndt(u) + dx(u) = 0\ntime 0.25\n"


def observed(cells, rest, **options):
    program = hypq.compile_source(ADVECTION.format(cells=cells) + rest, **options)
    return program, program.run().observables["o"]


@pytest.mark.parametrize("number", [2, 5, 8])
def test_the_integral_of_a_short_wave_is_corrected(number):
    wave = f"sin({2 * number}*pi*x)"
    program, found = observed(32, f"initial u = {wave}\nobserve o = integral(2*u*{wave})")
    wanted = np.cos(number * np.pi / 2)
    assert abs(found.value - wanted) <= found.predicted_error + 1e-12 < 2e-3
    assert not program.warnings


def test_shots_read_the_corrected_integral():
    program, exact = observed(
        32, "initial u = sin(16*pi*x)\nobserve o = integral(2*u*sin(16*pi*x))"
    )
    sampled = program.run(shots=4000, seed=0).observables["o"]
    assert abs(sampled.value - 1) < 4 * sampled.stderr < 0.05
    assert sampled.predicted_error == exact.predicted_error


def test_the_correction_works_in_the_plane_and_beside_walls():
    text = """
    axis x in [0, 1] cells 16
    axis y in [0, 1] cells 8
    fields p, v[2]
    dt(p) + div(v) = 0
    dt(v) + grad(p) = 0
    boundary x: v[0] = 0
    initial p = cos(3*pi*x)*cos(4*pi*y)
    time 0
    observe o = integral(4*p*cos(3*pi*x)*cos(4*pi*y))
    """
    found = hypq.compile_source(text).run().observables["o"]
    assert abs(found.value - 1) <= found.predicted_error < 1e-2


def test_data_that_jumps_at_edges_is_not_smoothed():
    _, found = observed(16, "initial u = x < 0.25\nobserve o = integral(u*(x > 0.49))")
    assert found.value == pytest.approx(0.01, abs=1e-12)


PULSE = "initial u = exp(-200*(x - 0.4)^2)\n"
EXACT = {
    "share(x < 0.67)": (1 + erf(20 * 0.02)) / 2,
    "mean((x - 0.65)^2)": 1 / 800,
    "integral(u*(x > 0.66))": np.sqrt(np.pi / 200) * (1 - erf(np.sqrt(200) * 0.01)) / 2,
}


@pytest.mark.parametrize("observable", EXACT)
@pytest.mark.parametrize("cells", [16, 22, 64])
def test_the_prediction_covers_the_error_and_is_not_far_above(observable, cells):
    _, found = observed(cells, f"{PULSE}observe o = {observable}")
    error = abs(found.value - EXACT[observable])
    assert error <= found.predicted_error <= 3 * error + 2e-3


@pytest.mark.parametrize("observable", EXACT)
def test_on_a_grid_too_large_to_emulate_it_is_bounded(observable):
    text = ADVECTION.format(cells="2^19") + f"{PULSE}observe o = {observable}"
    found = hypq.compile_source(text, tolerance=1e-3).run().observables["o"]
    assert abs(found.value - EXACT[observable]) <= found.predicted_error < 3e-3


def test_an_observable_that_the_cells_spoil_is_named_at_its_line():
    rest = "initial u = (x < 0.5)*sin(16*pi*x) + (x > 0.5)\nobserve o = share(0.25 < x < 0.75)"
    program, found = observed(32, rest, tolerance=1e-3)
    assert abs(found.value - 1 / 3) <= found.predicted_error
    assert [w.line for w in program.warnings if "`o` errs by" in w.message] == [6]


@pytest.mark.parametrize("data", ["x < 0.5", "1e-100*(x < 0.5)", "1e100*(x < 0.5)"])
def test_the_mean_of_what_has_left_has_no_prediction(data):
    text = ADVECTION.format(cells=8).replace("0.25", "2") + f"boundary x: open\ninitial u = {data}"
    program = hypq.compile_source(f"{text}\nobserve o = mean(x)")
    assert "the error of `o` cannot be predicted" in program.warnings[-1].message
