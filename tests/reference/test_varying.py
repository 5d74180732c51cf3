"""Varying sources and media against closed forms."""

import numpy as np
import pytest
from scipy.linalg import expm

from tests.support.media import averages, sound
from tests.support.reference import BOX, PULSE, UNIT, check, equal, slopes, solved, stretched

ACOUSTICS = "fields p, v\ndt(p) + K*dx(v) = 0\nrho*dt(v) + dx(p) = 0\n"
INTERFACE = 0.51371


def gauss(function, edges):
    points, weights = np.polynomial.legendre.leggauss(12)
    return function(edges[:-1, None] + np.diff(edges)[:, None] * (points + 1) / 2) @ weights / 2


def layers(impedance, speed, at=INTERFACE):
    return (
        f"let K = if x < {at} then 1 else {impedance * speed}\n"
        f"let rho = if x < {at} then 1 else {impedance / speed}\n"
    )


def fresnel(antiderivative, impedance, speed, time, edges, at=INTERFACE):
    """The averages of p and v, after a wave from the left has met the second layer."""
    reflection = (impedance - 1) / (impedance + 1)
    near, far = np.minimum(edges, at), at + np.maximum(edges - at, 0) / speed
    incident, back = antiderivative(near - time), -reflection * antiderivative(2 * at - near - time)
    passed = (1 + reflection) * speed * antiderivative(far - time)
    return slopes([incident + back + passed, incident - back + passed / impedance], edges)


def test_a_varying_potential_adds_its_integral_to_the_phase():
    text = UNIT + "fields u\ndt(u) + dx(u) + 9*i*cos(2*pi*x)*u = -u\ninitial u = 1\ntime 0.37"

    def exact(x):
        phase = 9 * (np.sin(2 * np.pi * x) - np.sin(2 * np.pi * (x - 0.37))) / (2 * np.pi)
        return np.exp(-1j * phase - 0.37)

    check(solved(text, equal(24)), gauss(exact, equal(24))[:, None], 1e-4)


def test_a_source_that_the_mirror_does_not_keep():
    """Between rigid walls v = sin(πx) is a Klein-Gordon mode, with p = (m - ∂/∂x)·v."""
    edges, omega = equal(24), np.hypot(np.pi, 5)
    solution = solved(
        UNIT + "fields p, v\ndt(p) + dx(v) = 5*v\ndt(v) + dx(p) = -5*p\nboundary x: v = 0\n"
        "initial v = sin(pi*x)\ntime 0.37",
        edges,
    )
    sine, cosine = -np.cos(np.pi * edges) / np.pi, np.sin(np.pi * edges) / np.pi
    p = (5 * sine - np.pi * cosine) * np.sin(omega * 0.37) / omega
    check(solution, slopes([p, sine * np.cos(omega * 0.37)], edges), 1e-5)


@pytest.mark.parametrize("edges", [equal(32), 2 ** equal(32) - 1], ids=["equal", "stretched"])
@pytest.mark.parametrize("conserved", [False, True])
def test_a_varying_speed_carries_data_along_characteristics(conserved, edges):
    term = "dx((1 + x)*u)" if conserved else "(1 + x)*dx(u)"
    text = f"fields u\ndt(u) + {term} = 0\nboundary x: open\ninitial u = {PULSE[0]}\ntime 0.45"
    wanted = slopes([PULSE[1]((1 + edges) * np.exp(-0.45) - 1)], edges)
    check(solved(UNIT + text, edges), wanted * np.exp(0 if conserved else 0.45), 3e-5)


@pytest.mark.parametrize("high", ["v = 0", "p = 0", "open"])
@pytest.mark.parametrize("low", ["v = 0", "p = 0", "open"])
def test_a_graded_speed_of_one_impedance_is_dalembert_in_travel_time(low, high):
    """With ξ = log(1 + x), half of the pulse goes each way, and walls turn it with p's sign."""
    text = (
        "fields p, v\ndt(p) + (1 + x)*dx(v) = 0\ndt(v) + (1 + x)*dx(p) = 0\n"
        f"boundary x.low: {low}\nboundary x.high: {high}\n"
        "initial p = exp(-((log(1 + x) - 0.3)/0.05)^2)\ntime 1.2"
    )
    sign, length = {"v = 0": 1, "p = 0": -1, "open": 0}, np.log(2)
    xi = np.log1p((np.arange(32 * 512) + 0.5) / (32 * 512))

    def extended(at):
        if at.max() > length or at.min() < 0:
            below, above = at < 0, at > length
            back = np.where(below, -at, np.where(above, 2 * length - at, at))
            return np.where(below, sign[low], np.where(above, sign[high], 1)) * extended(back)
        return np.exp(-(((at - 0.3) / 0.05) ** 2))

    up, down = extended(xi - 1.2) / 2, extended(xi + 1.2) / 2
    wanted = np.stack([up + down, up - down], -1).reshape(32, -1, 2).mean(1)
    np.testing.assert_allclose(solved(UNIT + text, equal(32)).fields, wanted, atol=2e-5)


@pytest.mark.parametrize(
    ("data", "impedance", "speed", "edges", "bound"),
    [
        (PULSE, 1.5, 0.7, equal(64), 2e-4),
        (BOX, 1.5, 0.7, equal(64), 5e-3),
        (PULSE, 1000, 1, equal(64), 1e-6),
        (PULSE, 1000, 0.3, equal(64), 3e-4),
        (PULSE, 0.001, 2, stretched(64), 1e-4),
        (BOX, 1000, 0.3, equal(64), 3e-4),
    ],
    ids=["weak", "weak, box", "1:1000", "1:1000, slow", "1000:1, stretched", "1:1000, box"],
)
def test_fresnel_reflection(data, impedance, speed, edges, bound):
    start = f"boundary x: open\ninitial p = {data[0]}\ninitial v = {data[0]}\ntime 0.4637"
    solution = solved(UNIT + layers(impedance, speed) + ACOUSTICS + start, edges, aim=bound)
    # The ripples behind a jump reach a cell's edge on the coarser meshes first.
    pessimism = 500 if data is BOX and impedance == 1000 else 50
    check(solution, fresnel(data[1], impedance, speed, 0.4637, edges), bound, pessimism)


def test_a_thin_film_reflects_the_slope_of_a_pulse():
    """To first order in its extra mass m, the echo is m/2 times the pulse's rate of change."""
    text = "let K = 1\nlet rho = if 0.5 < x < 0.50001 then 21 else 1\n" + ACOUSTICS
    start = f"boundary x: open\ninitial p = {PULSE[0]}\ninitial v = {PULSE[0]}\ntime 0.5"
    echo = solved(UNIT + text + start, equal(32)).fields[:16, :1]
    wanted = slopes([1e-4 * np.exp(-(((equal(32)[:17] - 0.25) / 0.04) ** 2))], equal(32)[:17])
    assert np.linalg.norm(echo - wanted) < 0.05 * np.linalg.norm(wanted)


def test_strong_layers_are_exact_where_interface_and_time_fit_the_cells():
    start = f"boundary x: open\ninitial p = {BOX[0]}\ninitial v = {BOX[0]}\ntime 0.75"
    solution = solved(UNIT + layers(1000, 1, 0.5) + ACOUSTICS + start, equal(16))
    check(solution, fresnel(BOX[1], 1000, 1, 0.75, equal(16), 0.5), 1e-11)


@pytest.mark.parametrize("vanishing", ["pp", "pv", "vp", "vv"])
def test_a_standing_wave_in_an_exponential_horn(vanishing):
    """With K = rho = exp(2ax), (p, v) = (exp(ax)·f, exp(-ax)·g) has constant coefficients."""
    from scipy.optimize import brentq

    a, edges, (low, high) = 2, equal(32), map("pv".index, vanishing)

    def shape(omega, x):
        return expm(np.multiply.outer(x, [[-a, -omega], [omega, a]]))[..., 1 - low]

    omega = brentq(lambda omega: shape(omega, 1.0)[high], *(3.2, 6.0) if low == high else (4, 7))
    k, slope = np.sqrt(omega**2 - a**2), (-a, -omega)[1 - low]
    solution = solved(
        UNIT + f"let K = exp({2 * a}*x)\nlet rho = K\n" + ACOUSTICS + "time 0.77\n"
        f"boundary x.low: {vanishing[0]} = 0\nboundary x.high: {vanishing[1]} = 0\n"
        f"initial p = exp({a}*x)*({low}*cos({k}*x) + {slope / k}*sin({k}*x))",
        edges,
    )
    p = np.cos(omega * 0.77) * gauss(lambda x: np.exp(a * x) * shape(omega, x)[..., 0], edges)
    v = np.sin(omega * 0.77) * gauss(lambda x: np.exp(-a * x) * shape(omega, x)[..., 1], edges)
    check(solution, np.stack([p, v], axis=-1), 1e-4)


def test_two_polarisations_cross_the_seam_of_a_periodic_axis_and_a_third_field_stays():
    edges = equal(64)
    solution = solved(
        UNIT + "let Z = if 0.55 < x < 0.65 then 1000 else 1\nfields E[3], H[3]\n"
        "dt(E)/Z = curl(H)\nZ*dt(H) = -curl(E)\ntime 0.3171\n"
        f"initial E = [1, 2, 3]*{PULSE[0]}\ninitial H = [0, 3, -2]*{PULSE[0]}",
        edges,
    )
    still, moving = PULSE[1](edges), PULSE[1](edges + 0.3171) + PULSE[1](edges - 1 + 0.3171)
    wanted = slopes([still, 2 * moving, 3 * moving, 0 * still, 3 * moving, -2 * moving], edges)
    check(solution, wanted, 1e-7)


def test_a_plane_wave_meets_a_sharp_interface_in_two_dimensions():
    x, y = equal(48), equal(2)
    solution = solved(
        UNIT + "axis y in [0, 1] cells 2\n" + layers(4, 0.7) + "fields p, v[2]\n"
        "dt(p) + K*div(v) = 0\nrho*dt(v) + grad(p) = 0\nboundary x: open\nboundary y: v[1] = 0\n"
        f"initial p = {PULSE[0]}\ninitial v = [{PULSE[0]}, 0]\ntime 0.4637",
        *(x, y),
    )
    wanted = np.pad(fresnel(PULSE[1], 4, 0.7, 0.4637, x), [(0, 0), (0, 1)])
    check(solution, np.stack([wanted] * 2, axis=1), 2e-2)


@pytest.mark.slow
def test_the_error_is_honest_around_a_block():
    """The block fits the cells of the differences, whose error of second order is extrapolated."""
    edges, (left, right, low, high) = [equal(12)] * 2, np.array([83, 155, 44, 109]) / 192
    solution = solved(
        UNIT + "axis y in [0, 1] cells 8\nfields p, v[2]\n"
        f"let rho = if {left} < x < {right} and {low} < y < {high} then 4 else 1\n"
        "dt(p) + div(v) = 0\nrho*dt(v) + grad(p) = 0\nboundary x: v[0] = 0\nboundary y: p = 0\n"
        "initial p = exp(-100*((x - 0.3)^2 + (y - 0.4)^2))\ntime 0.3",
        *edges,
    )

    def by_differences(cells):
        fields = sound(
            lambda x, y: np.where((x > left) & (x < right) & (y > low) & (y < high), 4, 1),
            lambda x, y: 1 + 0 * x,
            lambda x, y: np.exp(-100 * ((x - 0.3) ** 2 + (y - 0.4) ** 2)),
            [("v", "v"), ("p", "p")],
            0.3,
            cells,
        )
        return averages(fields, edges, cells // 12)

    check(solution, (4 * by_differences(384) - by_differences(192)) / 3, 1e-3)
