"""Each kind of data, from the emitted text, against cell averages in closed form."""

import numpy as np
import pytest

import hypq
from tests.support.loading import (
    areas,
    averages,
    box,
    by_gauss,
    check,
    disc,
    loads,
    model,
    pulse,
    text_for,
    wave,
)
from tests.support.oracle import run_text


def test_gaussian_on_16384_cells_takes_at_most_110_cx():
    cx, _ = loads("exp(-40*x^2)", pulse(2**14))
    assert cx <= 110


def test_plane_wave_takes_no_cx():
    number = -7.3
    assert loads(f"exp(i*{number}*x)", wave(2**14, number)) == (0, 0)
    oblique = -1j * np.outer(wave(32, number), wave(16, 2))
    assert loads(f"-i*exp(i*({number}*x + 2*y))", oblique) == (0, 0)


@pytest.mark.parametrize(
    ("initial", "wanted", "most"),
    [
        ("-3", np.full(64, -3.0), 0),
        ("2*i", np.full((4, 8), 2j), 0),
        ("1", np.ones(100), 5),
        ("0 < x < 0.5", box(256, 0, 0.5), 0),
        ("0.1 < x < 0.37", box(64, 0.1, 0.37), 5),
        ("sin(3*pi*x)", wave(64, 3 * np.pi).imag, 5),
        ("exp(2*x)", averages(lambda x: np.exp(2 * x) / 2, 128), 0),
        ("x < 0.3", box(2, -1, 0.3), 0),
        ("x", averages(lambda x: x**2 / 2, 3), 1),
        ("abs(x) < 0.3 and y > 0.2", np.outer(box(32, -0.3, 0.3), box(20, 0.2, 1)), 16),
    ],
)
def test_simple_data_is_exact_at_the_default_tolerance(initial, wanted, most):
    cx, error = loads(initial, wanted)
    assert error == 0
    assert cx <= most


def test_sum_of_pulses():
    wanted = np.outer(pulse(32), pulse(50)) - np.outer(pulse(32, 0.4, 60), pulse(50, -0.3, 60))
    cx, _ = loads("exp(-40*(x^2 + y^2)) - exp(-60*((x - 0.4)^2 + (y + 0.3)^2))", wanted)
    assert cx < 150


def test_ring():
    wanted = by_gauss(lambda x, y: np.exp(-200 * (np.hypot(x, y) - 0.5) ** 2), (64, 64))
    cx, _ = loads("exp(-200*(sqrt(x^2 + y^2) - 0.5)^2)", wanted)
    assert cx < 300


@pytest.mark.parametrize(("cells", "centre"), [(16, (0, 0)), (7, (0.113, -0.07))])
def test_disc(cells, centre):
    initial = f"(x - {centre[0]})^2 + (y - {centre[1]})^2 < 0.25"
    assert loads(initial, disc(cells, 0.5, centre), tolerance=0)[1] == 0


@pytest.mark.parametrize("cells", [32, 24])
def test_oblique_front_costs_far_less_than_a_table(cells):
    wanted = areas(lambda x, y: np.maximum(0.2 - x - y, 0) ** 2 / 2, cells)
    assert loads("x + y < 0.2", wanted)[0] < 150


@pytest.mark.slow
def test_data_that_joins_three_axes():
    wanted = by_gauss(lambda x, y, z: 1 / (4 + x * y * z + x), (4, 3, 2))
    loads("1/(4 + x*y*z + x)", wanted)


@pytest.mark.parametrize("cells", [16, 13])
def test_different_data_in_each_component(cells):
    parts = [-pulse(cells), box(cells, -1, 0.2), 1j * wave(cells, np.pi).imag]
    loads("[-exp(-40*x^2), x < 0.2, i*sin(pi*x)]", np.stack(parts, axis=-1), components=3)


def test_wave_packet():
    loads("exp(-40*(x - 0.2)^2 + 12*i*(x - 0.2))", pulse(64, 0.2, number=12))


@pytest.mark.parametrize("width", [1e-6, 1e-10])
def test_pulse_inside_one_cell(width):
    wanted = pulse(32) + pulse(32, 0.3137, width**-2) * 0.1 / width
    loads(f"exp(-40*x^2) + {0.1 / width}*exp(-((x - 0.3137)/{width})^2)", wanted)


def test_tolerance_trades_error_for_gates():
    found = [loads("exp(-40*(x - 0.3)^2)", pulse(64, 0.3), each) for each in (0.1, 1e-3, 0)]
    assert found[0][0] < found[1][0] < found[2][0]


def test_fewer_t_gates_on_request():
    source = model([32], "exp(-40*x^2)*exp(0.1*i*x)")
    programs = [hypq.compile_source(source, optimize=each, validate=False) for each in ("t", "cx")]
    check(programs[0].qasm, pulse(32, number=0.1)[:, None])
    assert programs[0].resources.t < programs[1].resources.t


def test_fields_are_scaled_by_the_root_of_their_energy():
    source = """
        axis x in [-1, 1] cells 32
        fields p, v
        dt(p) + 4*dx(v) = 0
        dt(v) + dx(p) = 0
        initial p = exp(-40*x^2)
        initial v = x < 0.2
        time 0
    """
    found, _ = run_text(hypq.compile_source(source, init_tolerance=0).qasm, (32, 2))
    wanted = np.stack([pulse(32) / 2, box(32, -1, 0.2)], axis=-1)
    np.testing.assert_allclose(found, wanted / np.linalg.norm(wanted), atol=1e-10)


def test_same_model_gives_the_same_bytes():
    first = text_for([32], "exp(-40*(x - 0.3)^2)")
    text_for([16], "x < 0.3")
    assert text_for([32], "exp(-40*(x - 0.3)^2)") == first
