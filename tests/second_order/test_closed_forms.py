"""The emitted text, run by Qiskit, against solutions that use no hypq code."""

import numpy as np
import pytest
from scipy import linalg, special

import hypq
from tests.support.media import error_of, result_of


def solved(text):
    return result_of(hypq.compile_source(text))


@pytest.mark.parametrize("time", [0.4, pytest.param(2.3, marks=pytest.mark.slow)])
def test_dalembert_between_a_fixed_end_and_a_free_one(time):
    # Images are odd about 0, and even about 1.
    images = [((-1) ** k, side, 2 * k) for k in range(-3, 4) for side in (1, -1)]

    def shape(x):
        return sum(sign * s * np.exp(-90 * (s * (x - at) - 0.4) ** 2) for sign, s, at in images)

    def impulse(x):
        steps = (sign * special.erf(10 * (s * (x - at) - 0.6)) for sign, s, at in images)
        return sum(steps) * np.pi**0.5 / 4

    def solution(x):
        ahead, behind = x + 1.5 * time, x - 1.5 * time
        return (shape(ahead) + shape(behind)) / 2 + (impulse(ahead) - impulse(behind)) / 3

    result = solved(f"""
        axis x in [0, 1] cells 64
        fields u
        dt(dt(u)) = 1.5^2*dx(dx(u))
        boundary x.low: u = 0
        boundary x.high: dx(u) = 0
        initial u = exp(-90*(x - 0.4)^2)
        initial dt(u) = 5*exp(-100*(x - 0.6)^2)
        time {time}
    """)
    assert error_of(result, solution) < 1e-2


def test_the_klein_gordon_dispersion_relation():
    result = solved("""
        let k = 2*pi*[1, 3]
        axis x in [0, 1] cells 32
        fields u, v
        dt(u) = v
        dt(v) = laplace(u) - 49*u
        initial u = exp(i*k[0]*x) + cos(k[1]*x)/2 + 1
        time 0.7
    """)

    def solution(x):
        waves = {0: 1, 2 * np.pi: np.exp(2j * np.pi * x), 6 * np.pi: np.cos(6 * np.pi * x) / 2}
        turning = [(np.hypot(k, 7), wave) for k, wave in waves.items()]
        u = sum(wave * np.cos(0.7 * rate) for rate, wave in turning)
        v = sum(-rate * wave * np.sin(0.7 * rate) for rate, wave in turning)
        return np.stack([u, v], axis=-1)

    assert error_of(result, solution) < 1e-2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equation", "material"),
    [
        ("(1 + x)*dt(dt(u)) = dx((2 - x^2)*dx(u))", lambda x: (1 + x, 2 - x**2, 0 * x)),
        (
            "(1 + 3*(x > 0.625))*dt(dt(u)) = dx((2 - (x > 0.625))*dx(u))",
            lambda x: (1 + 3 * (x > 0.625), 2 - (x > 0.625), 0 * x),
        ),
        ("dt(dt(u)) = dx(dx(u)) - 60*x^2*u", lambda x: (1 + 0 * x, 1 + 0 * x, 60 * x**2)),
    ],
)
def test_a_rod_with_varying_material(equation, material):
    result = solved(f"""
        axis x in [0, 1] cells 64
        fields u
        {equation}
        boundary x: dx(u) = 0
        initial u = exp(-50*(x - 0.4)^2)
        initial dt(u) = 0.5
        time 0.4
    """)

    # The normal modes of a chain of 1,024 beads.
    edges = np.linspace(0, 1, 1025)
    beads = (edges[1:] + edges[:-1]) / 2
    density, _, mass = material(beads)
    roots, springs = np.sqrt(density), np.pad(material(edges[1:-1])[1], 1) * 1024**2
    own = springs[1:] + springs[:-1] + mass
    squares, modes = linalg.eigh_tridiagonal(
        own / roots**2, -springs[1:-1] / roots[1:] / roots[:-1]
    )
    angles = 0.4 * np.sqrt(abs(squares))
    shape, speed = modes.T @ (roots * np.exp(-50 * (beads - 0.4) ** 2)), modes.T @ roots * 0.5
    u = modes @ (shape * np.cos(angles) + speed * 0.4 * np.sinc(angles / np.pi)) / roots
    assert error_of(result, lambda x: np.interp(x, beads, u)) < 1e-2


@pytest.mark.slow
def test_a_plucked_string_is_upside_down_after_half_a_period():
    result = solved("""
        axis x in [0, 1] cells 64
        fields u
        dt(dt(u)) = dx(dx(u))
        boundary x: u = 0
        initial u = min(x/0.3, (1 - x)/0.7)
        time 1
    """)
    assert error_of(result, lambda x: -np.minimum(x / 0.7, (1 - x) / 0.3)) < 1e-2


@pytest.mark.slow
def test_a_round_drum():
    result = solved("""
        axis x in [0, 2] cells 32
        axis y in [0, 2] cells 32
        let r2 = (x - 1)^2 + (y - 1)^2
        fields u
        dt(dt(u)) = laplace(u)
        obstacle r2 > 0.9^2: u = 0
        initial dt(u) = max(0, 1 - r2/0.9^2)
        time 0.5
        tolerance 0.1
    """)

    def solution(x, y):
        r, zeros = np.hypot(x - 1, y - 1)[..., None] / 0.9, special.jn_zeros(0, 20)
        sizes = 8 / zeros**3 / special.j1(zeros) * np.sin(zeros * 0.5 / 0.9) * 0.9 / zeros
        return (special.j0(zeros * r) * (r < 1)) @ sizes

    assert error_of(result, solution, samples=4) < 0.05


@pytest.mark.slow
def test_a_spherical_wave():
    result = solved("""
        axis r in [0, 1] cells 16
        fields u
        dt(dt(u)) = dr(dr(u)) + 2/r*dr(u)
        boundary r.low: dr(u) = 0
        boundary r.high: u = 0
        initial u = exp(-12*r^2)
        time 0.2
        tolerance 5e-2
    """)

    def solution(r):
        return sum(s * np.exp(-12 * s**2) for s in (r + 0.2, r - 0.2)) / (2 * r)

    assert error_of(result, solution) < 5e-2


@pytest.mark.slow
def test_pressure_and_shear_waves_have_their_speeds():
    result = solved("""
        axis x in [0, 1] cells 16
        axis y in [0, 1] cells 16
        let phase = 2*pi*(x + 2*y)
        fields u[2]
        2*dt(dt(u)) = (4 + 2)*grad(div(u)) + 2*laplace(u)
        initial u = [1, 2]*cos(phase) + [2, -1]*sin(phase)
        time 0.15
    """)

    def solution(x, y):
        phase, angle = 2 * np.pi * (x + 2 * y)[..., None], 2 * np.pi * 5**0.5 * 0.15
        pressure = np.cos(phase) * [1, 2] * np.cos(2 * angle)
        return pressure + np.sin(phase) * [2, -1] * np.cos(angle)

    assert error_of(result, solution) < 1e-2
