"""Flows against their characteristics, and against closed forms."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.support.reference import UNIT, check, equal, gauss_averages, solved, stretched

PLANE = UNIT + "axis y in [0, 1] cells 8\n"
SQUARE = "axis x in [-1, 1] cells 2^20\naxis y in [-1, 1] cells 2^20\n"


def test_a_shear_is_sharp_at_the_seam_across_it():
    edges = equal(16), stretched(12)
    text = PLANE + "fields u\ndt(u) + y*dx(u) = 0\ninitial u = exp(sin(2*pi*x))\ntime 0.8"
    wanted = gauss_averages(lambda x, y: [np.exp(np.sin(2 * np.pi * (x - 0.8 * y)))], *edges)
    check(solved(text, *edges, aim=1e-5), wanted, 1e-5, 300)


def test_a_rotation_costs_nothing_for_the_cells_of_its_model():
    edges = [2 * equal(24) - 1] * 2
    text = "fields u\ndt(u) = y*dx(u) - x*dy(u)\ninitial u = exp(-30*((x - 0.3)^2 + y^2))\ntime 1"
    wanted = gauss_averages(
        lambda x, y: [np.exp(-30 * ((x - 0.3 * np.cos(1)) ** 2 + (y - 0.3 * np.sin(1)) ** 2))],
        *edges,
    )
    check(solved(SQUARE + text, *edges, aim=1e-3), wanted, 1e-3, 300)


@pytest.mark.parametrize(
    ("half_turns", "ends", "start", "data"),
    [
        (1, "open", "exp(x - 2*y^2)", lambda x, y: np.exp(x - 2 * y**2)),
        (2, "periodic", "exp(sin(2*pi*y))", lambda x, y: np.exp(np.sin(2 * np.pi * y))),
    ],
    ids=["one vortex", "data that is uniform along an axis"],
)
def test_vortices_stir(half_turns, ends, start, data):
    def backwards(_, places):
        x, y = half_turns * np.pi * places.reshape(2, -1)
        return np.append(-np.sin(x) * np.cos(y), np.cos(x) * np.sin(y))

    def exact(x, y):
        places = np.ravel(np.broadcast_arrays(x, y))
        feet = solve_ivp(backwards, (0, 0.3), places, rtol=1e-9, atol=1e-9).y[:, -1]
        return [data(*feet.reshape(2, x.size, y.size))]

    text = (
        f"fields u\nlet k = {half_turns}*pi\nboundary x: {ends}\nboundary y: {ends}\n"
        "dt(u) + sin(k*x)*cos(k*y)*dx(u) - cos(k*x)*sin(k*y)*dy(u) = 0\n"
        f"initial u = {start}\ntime 0.3"
    )
    edges = [equal(12)] * 2
    check(solved(PLANE + text, *edges, aim=1e-4), gauss_averages(exact, *edges), 1e-4, 300)


def test_a_strain_carries_data_out_of_open_ends():
    edges = [2 * equal(16) - 1] * 2
    text = (
        "fields u\ndt(u) + x*dx(u) - y*dy(u) = 0\nboundary x: open\nboundary y: open\n"
        "initial u = exp(-4*(x - 0.3)^2 - 20*y^2)\ntime 0.5"
    )
    wanted = gauss_averages(
        lambda x, y: [np.exp(-4 * (x / np.e**0.5 - 0.3) ** 2 - 20 * np.e * y**2)], *edges
    )
    check(solved(SQUARE + text, *edges, aim=1e-4), wanted, 1e-4, 300)


def test_a_shear_carries_sound_and_a_turning_pair():
    edges = equal(16), equal(8)
    text = (
        "fields p, v, a, b\nlet w = y - 0.5\n"
        "dt(p) + w*dx(p) + dx(v) = 0\ndt(v) + w*dx(v) + dx(p) = 0\n"
        "dt(a) + w*dx(a) = 40*y*b\ndt(b) + w*dx(b) = -40*y*a\n"
        "initial p = exp(2*pi*i*x)\ninitial a = cos(2*pi*x)\ntime 0.3"
    )

    def exact(x, y):
        wave, turn = np.exp(2j * np.pi * (x - 0.3 * (y - 0.5))), 0.6 * np.pi
        pair = wave.real * np.cos(12 * y), -wave.real * np.sin(12 * y)
        return [wave * np.cos(turn), -1j * wave * np.sin(turn), *pair]

    check(solved(PLANE + text, *edges, aim=1e-4), gauss_averages(exact, *edges), 1e-4, 300)


def test_a_disc_turns_in_still_water():
    """The speed jumps on a curve, and so does the solution."""
    edges = [2 * equal(8) - 1] * 2
    text = (
        "fields u\nlet w = x^2 + y^2 < 0.36\ndt(u) = w*y*dx(u) - w*x*dy(u)\ninitial u = x\ntime 1"
    )
    wanted = gauss_averages(
        lambda x, y: [np.where(x**2 + y**2 < 0.36, x * np.cos(1) + y * np.sin(1), x)],
        *edges,
        parts=16,
    )
    check(solved(SQUARE + text, *edges, aim=3e-3), wanted, 3e-3)
