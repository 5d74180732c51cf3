"""Constant coefficients against closed forms."""

import numpy as np
import pytest
from scipy.linalg import expm

from hypq.reference import propagators
from tests.support.analysed import model_of
from tests.support.reference import BOX, PULSE, SOUND, UNIT, check, equal, slopes, solved, stretched

ADVECTION = UNIT + "fields u\ndt(u) + dx(u) = 0\n"
PLANE = UNIT + "axis y in [0, 1] cells 8\n"
CONDITIONS = {"rigid": "v = 0", "soft": "p = 0", "open": "open"}


def wave(number, edges):
    """The cell averages of exp(2πi·number·x)."""
    return slopes(np.exp(2j * np.pi * number * edges) / (2j * np.pi * number), edges)


@pytest.mark.parametrize(
    ("data", "edges", "time", "bound"),
    [
        (PULSE, equal(50), 0.3171, 1e-12),
        (PULSE, stretched(50), 0.3171, 1e-9),
        (BOX, equal(64), 0.25, 1e-13),
        (BOX, equal(64), 0.3171, 2e-4),
        (BOX, equal(40), 0.25001, 2e-4),
        (BOX, stretched(64), 0.3171, 2e-4),
    ],
    ids=["pulse", "stretched", "whole cells", "part of a cell", "a hair", "stretched box"],
)
def test_translation(data, edges, time, bound):
    solution = solved(ADVECTION + f"initial u = {data[0]}\ntime {time}", edges)
    check(solution, slopes([data[1](edges - time)], edges), bound)


@pytest.mark.parametrize("number", [17, 33, 129])
def test_a_short_wave_does_not_move_as_a_long_one(number):
    solution = solved(ADVECTION + f"initial u = exp(2*pi*i*{number}*x)\ntime 0.3171", equal(16))
    check(solution, wave(number, equal(16) - 0.3171)[:, None], 1e-10)


@pytest.mark.parametrize("low", CONDITIONS)
@pytest.mark.parametrize("high", CONDITIONS)
def test_dalembert_between_any_two_ends(low, high):
    time = 0.6171 if low == high == "open" else 1.1171 if "open" in (low, high) else 2.6171
    ends = f"boundary x.low: {CONDITIONS[low]}\nboundary x.high: {CONDITIONS[high]}\n"
    edges = equal(48)
    solution = solved(SOUND + ends + f"initial p = {PULSE[0]}\ntime {time}", edges)
    a, b = ({"rigid": 1, "soft": -1, "open": 0}[end] for end in (low, high))

    def images(x):
        further = sum(
            a ** abs(n) * b ** abs(n) * PULSE[1](x - 2 * n)
            - a ** abs(n - 1) * b ** abs(n) * PULSE[1](2 * n - x)
            for n in range(-3, 4)
        )
        return further / 2

    right, left = images(edges - time), images(edges + time)
    check(solution, slopes([right + left, right - left], edges), 1e-11)


def test_what_has_left_does_not_return():
    text = ADVECTION + f"boundary x: open\ninitial u = {PULSE[0]}\ntime "
    for time in (1.05, 2, 3.1, 8):
        solution = solved(text + str(time), equal(32))
        assert abs(solution.fields).max() < 1e-13
        assert solution.error < 1e-10


def test_a_mode_of_a_cavity_in_physical_units():
    x, y = equal(12), equal(20)
    solution = solved(
        PLANE + "fields p, v[2]\ndt(p) + 8*div(v) = 0\n2*dt(v) + grad(p) = 0\n"
        "boundary x: v[0] = 0\nboundary y: p = 0\n"
        "initial p = cos(3*pi*x)*sin(4*pi*y)\ntime 0.37",
        *(x, y),
    )
    angle, along, across = 10 * np.pi * 0.37, wave(1.5, x), wave(2, y)
    wanted = [
        np.cos(angle) * np.outer(along.real, across.imag),
        3 / 20 * np.sin(angle) * np.outer(along.imag, across.imag),
        -4 / 20 * np.sin(angle) * np.outer(along.real, across.real),
    ]
    check(solution, np.stack(wanted, axis=-1), 1e-12)


def test_a_square_moves_obliquely():
    edges = equal(128)
    text = PLANE + "fields u\ndt(u) + dx(u) + 0.7*dy(u) = 0\ntime 0.3171\n"
    solution = solved(
        text + "initial u = 0.1 < x < 0.3 and 0.1 < y < 0.3", edges, edges, quick=True
    )
    sides = [slopes(BOX[1](edges - speed * 0.3171), edges) for speed in (1, 0.7)]
    check(solution, np.outer(*sides)[..., None], 1e-2)


def test_dirac_dispersion_with_damping():
    edges, k, mass, time = equal(16), 6 * np.pi, 7, 0.83
    solution = solved(
        UNIT + "fields a, b\ndt(a) + dx(b) + 7*i*a + a/2 = 0\ndt(b) + dx(a) - 7*i*b + b/2 = 0\n"
        f"initial a = exp(6*pi*i*x)\ntime {time}",
        edges,
    )
    energy = np.hypot(k, mass)
    turn = -1j * np.sin(energy * time) / energy
    spinor = np.array([np.cos(energy * time) + turn * mass, turn * k]) * np.exp(-time / 2)
    check(solution, np.outer(wave(3, edges), spinor), 1e-12)


def test_three_speeds_part():
    edges = equal(40)
    solution = solved(
        UNIT + "fields u[3]\ndt(u) + diag(1, 2, -0.1)*dx(u) = 0\n"
        f"initial u = [1, 1, 1]*{PULSE[0]}\ntime 0.21",
        edges,
    )
    check(solution, slopes([PULSE[1](edges - c * 0.21) for c in (1, 2, -0.1)], edges), 1e-11)


def test_propagators_are_exponentials_without_growth():
    model = model_of(
        PLANE
        + "fields a, b\ndt(a) + dx(b) + dy(a) + 3*i*a = a\ndt(b) + dx(a) - dy(b) = b\ntime 0.4"
    )
    wavenumbers = np.array([[0, 1.5, -40], [0, 2, 7]])
    wanted = [expm(-0.4j * np.array([[ky + 3, kx], [kx, -ky]])) for kx, ky in wavenumbers.T]
    change = model.system.to_state
    found = np.linalg.inv(change) @ propagators(model, wavenumbers) @ change
    np.testing.assert_allclose(found, wanted, atol=1e-13)
