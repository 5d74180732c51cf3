"""Axes that include r = 0, against spherical waves and the modes of a disc and of a sphere."""

import numpy as np
import pytest
from scipy.special import j0, j1, jn_zeros, jnp_zeros, jv, jvp

import hypq
from hypq.methods import layers, lines
from tests.media.emulated import emulated_error, order
from tests.support.analysed import model_of, only_error
from tests.support.media import error_of, result_of

K = jn_zeros(1, 2)[-1]


def radial(divergence, cells, rest):
    return f"""
        axis r in [0, 1] cells {cells}
        fields p, v
        dt(p) + {divergence} = 0
        dt(v) + dr(p) = 0
        {rest}
    """


def burst(time, sharpness):
    """d'Alembert's solution for r·p, from a Gaussian at rest."""

    def solution(r):
        out, back = (np.exp(-sharpness * (r + side * time) ** 2) for side in (-1, 1))
        p = ((r - time) * out + (r + time) * back) / (2 * r)
        v = ((r - time) * out - (r + time) * back) / (2 * r) + (out - back) / (4 * sharpness * r**2)
        return np.stack([p, v], -1)

    return solution


def bessel(x):
    """J₀ as a formula, by Bessel's integral."""
    angles = (np.arange(8) + 0.5) * np.pi / 16
    return "(" + " + ".join(f"cos({float(np.sin(a))!r}*{x})" for a in angles) + ")/8"


BURST = "boundary r: v = 0\ninitial p = exp(-40*r^2)\ntime 0.25"
DRUM = f"boundary r: v = 0\ninitial p = {bessel(f'{K}*r')}\ntime 0.75"


def drum(r):
    return np.stack([j0(K * r) * np.cos(0.75 * K), j1(K * r) * np.sin(0.75 * K)], -1)


@pytest.mark.parametrize("method", [layers, lines], ids=["layers", "lines"])
@pytest.mark.parametrize(
    ("divergence", "rest", "solution"),
    [
        ("dr(r^2*v)/r^2", BURST, burst(0.25, 40)),
        ("dr(v) + 2*v/r", BURST, burst(0.25, 40)),
        ("dr(r*v)/r", DRUM, drum),
        ("dr(v) + v/r", DRUM, drum),
    ],
    ids=["sphere", "sphere spelled out", "cylinder", "cylinder spelled out"],
)
def test_second_order_up_to_the_centre(method, divergence, rest, solution):
    errors = [emulated_error(method, radial(divergence, n, rest), solution, 16) for n in (48, 96)]
    assert errors[-1] < 2.5e-2 and order(errors) > 1.8


@pytest.mark.parametrize("method", [layers, lines], ids=["layers", "lines"])
def test_a_pole_at_each_end(method):
    rest = "boundary r: v = 0\ninitial p = 3*cos(pi*r)^2 - 1\ntime 0.5"
    turn = 0.5 * np.pi * np.sqrt(6)

    def legendre(r):
        p, v = 3 * np.cos(np.pi * r) ** 2 - 1, np.sqrt(1.5) * np.sin(2 * np.pi * r)
        return np.stack([p * np.cos(turn), v * np.sin(turn)], -1)

    texts = (radial("dr(v) + pi*v/tan(pi*r)", cells, rest) for cells in (32, 64))
    errors = [emulated_error(method, text, legendre) for text in texts]
    assert errors[-1] < 1e-2 and order(errors) > 1.8


def test_the_flux_as_a_field_in_any_units():
    text = """
        let R = 6e6
        axis r in [0, R] cells 64
        fields p, flux
        dt(p) + 4e9*dr(flux)/r^2 = 0
        1e3*dt(flux) + r^2*dr(p) = 0
        boundary r: flux = 0
        initial p = exp(-40*(r/R)^2)
        time 0.25*R/2000
    """

    def solution(r):
        return burst(0.25, 40)(r / 6e6) * np.stack([np.ones_like(r), r**2 / 2e6], -1)

    assert emulated_error(layers, text, solution) < 1e-2


@pytest.mark.slow
def test_a_cylinder_with_a_flow_along_its_axis():
    number, time = 2 * np.pi, 0.25
    rate = np.hypot(K, number)

    def text(cells):
        return f"""
            axis r in [0, 1] cells {cells}
            axis z in [0, 1] cells {cells}
            fields p, v, w
            dt(p) + dz(p)/2 + dr(r*v)/r + dz(w) = 0
            dt(v) + dz(v)/2 + dr(p) = 0
            dt(w) + dz(w)/2 + dz(p) = 0
            boundary r: v = 0
            initial p = {bessel(f"{K}*r")}*cos(2*pi*z)
            time {time}
        """

    def mode(r, z):
        phase, swing = number * (z - time / 2), np.sin(rate * time) / rate
        p = j0(K * r) * np.cos(phase) * np.cos(rate * time)
        v, w = K * j1(K * r) * np.cos(phase), number * j0(K * r) * np.sin(phase)
        return np.stack([p, v * swing, w * swing], -1)

    errors = [emulated_error(lines, text(cells), mode) for cells in (24, 48)]
    assert errors[-1] < 1.5e-2 and order(errors) > 1.8
    sheared = model_of(text(8).replace("/2 +", "*(1 - r^2) +")).system
    assert len(sheared.flows) == len(sheared.medium.poles) == 1


def test_a_mode_that_turns_round_the_axis():
    k = jnp_zeros(2, 1)[0]
    series = " + ".join(
        f"cos({2 * a!r} - {float(k * np.sin(a))!r}*r)"
        for a in ((np.arange(12) + 0.5) * np.pi / 12).tolist()
    )

    def text(cells):
        return f"""
            axis r in [0, 1] cells {cells}
            fields p, v, w
            dt(p) + dr(r*v)/r + 2*w/r = 0
            dt(v) + dr(p) = 0
            dt(w) = 2*p/r
            boundary r: v = 0
            initial p = ({series})/12
            time 0.4
        """

    def mode(r):
        velocity = np.array([-jvp(2, k * r), 2 * jv(2, k * r) / (k * r)]) * np.sin(0.4 * k)
        return np.stack([jv(2, k * r) * np.cos(0.4 * k), *velocity], -1)

    errors = [emulated_error(lines, text(cells), mode) for cells in (16, 32)]
    assert errors[-1] < 1e-2 and order(errors) > 1.4


def test_the_text_gives_a_spherical_wave_that_leaves():
    ends = BURST.replace("r: v = 0", "r.low: v = 0\nboundary r.high: open")
    program = hypq.compile_source(radial("dr(v) + 2*v/r", 32, ends), tolerance=5e-2)
    assert not program.warnings
    assert error_of(result_of(program), burst(0.25, 40)) < 5e-2


@pytest.mark.parametrize(
    ("ends", "line"), [("", 2), ("boundary r: open", 6), ("boundary r: p = 0", 6)]
)
def test_the_centre_takes_one_wall(ends, line):
    error = only_error(radial("dr(r*v)/r", 8, f"{ends}\ntime 1"))
    assert (error.line, error.help) == (line, "write `boundary r.low: v = 0`")


def test_a_speed_that_vanishes_at_an_end_is_no_pole():
    assert "vanishes at r = 0" in only_error(radial("dr(r*v)", 8, BURST)).message
