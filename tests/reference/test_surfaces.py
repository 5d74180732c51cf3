"""Obstacles, curved interfaces, free surfaces and poles, against closed forms."""

from functools import reduce
from math import factorial

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import j0, j1, jn_zeros, y0, y1

from tests.support.reference import UNIT, check, equal, gauss_averages, solved

SQUARE = "axis x in [-1, 1] cells 32\naxis y in [-1, 1] cells 32\n"
SOUND = "fields p, v[2]\ndt(p) + K*div(v) = 0\nrho*dt(v) + grad(p) = 0\n"
AIR = "let K = 1\nlet rho = 1\n" + SOUND
SOLID = (
    "fields vx, vy, sxx, syy, sxy\ndt(vx) = dx(sxx) + dy(sxy)\ndt(vy) = dx(sxy) + dy(syy)\n"
    "dt(sxx) = 4*dx(vx) + 2*dy(vy)\ndt(syy) = 2*dx(vx) + 4*dy(vy)\ndt(sxy) = dx(vy) + dy(vx)\n"
)
EDGES = [2 * equal(16) - 1] * 2


def bessel(order, argument):
    """Jₙ(z)/zⁿ as a formula, by its power series in z², which is `argument`."""
    terms = [(-1 / 4) ** k / (factorial(k) * factorial(k + order) * 2**order) for k in range(13)]
    return polynomial(terms, argument)


def polynomial(coefficients, variable):
    return reduce(lambda text, c: f"({c} + {variable}*{text})", reversed(list(coefficients)), "0")


@pytest.mark.parametrize(
    ("condition", "order"), [pytest.param("p = 0", 0, marks=pytest.mark.slow), ("v = 0", 1)]
)
def test_a_round_room_rings_at_a_zero_of_a_bessel_function(condition, order):
    k = jn_zeros(order, 1)[0] / 0.87
    text = (
        f"let z = {k * k}*(x^2 + y^2)\nobstacle x^2 + y^2 > 0.87^2: {condition}\n"
        f"initial p = {bessel(0, 'z')}\ntime 1.3"
    )

    def exact(x, y):
        r = np.hypot(x, y)
        speed = j1(k * r) * np.sin(1.3 * k) / r
        return np.array([j0(k * r) * np.cos(1.3 * k), speed * x, speed * y]) * (r < 0.87)

    solution = solved(SQUARE + AIR + text, *EDGES, aim=3e-3)
    check(solution, gauss_averages(exact, *EDGES, parts=12), 3e-3)
    assert not solution.fields[0, 0].any()


def test_no_wave_passes_a_slanted_wall_that_is_thinner_than_the_elements():
    text = (
        "obstacle abs(x - 0.3*y) < 0.04: v = 0\nboundary x: v[0] = 0\nboundary y: v[1] = 0\n"
        "initial p = if x < 0.3*y then 1 + x - y else 0\ntime 0.5"
    )
    fields = solved(SQUARE + AIR + text, *EDGES, aim=0.03).fields
    assert abs(fields[11:]).max() < 1e-12 < 0.1 < abs(fields[:5, :, 1]).max()


@pytest.mark.slow
def test_a_thin_post_scatters_a_wave_that_needs_few_elements():
    """The wave alone is the same at every y. A soft post holds p near zero far around it."""
    text = (
        "obstacle (x - 0.23)^2 + (y + 0.13)^2 < 0.04^2: p = 0\ninitial v = [sin(pi*x), 0]\ntime 0.4"
    )
    pressure = solved(SQUARE + AIR + text, *EDGES, aim=0.05).fields[9, :, 0]
    assert abs(pressure[6]) < 0.7 * abs(pressure[14])


def test_a_block_is_a_wall():
    """A standing wave fills the room that two kinds of obstacle leave. The first holds in both."""
    edges, k, c = [10 * equal(10), 10 * equal(5)], np.pi / 2 / 6.3, np.sqrt(1.4e5 / 1.2)
    text = (
        "axis x in [0, 10] cells 16\naxis y in [0, 10] cells 4\nlet K = 1.4e5\nlet rho = 1.2\n"
        + SOUND
        + "obstacle x < 1.2: v = 0\nobstacle x > 7.5 or x < 1.2: p = 0\n"
        f"initial p = cos({k}*(x - 1.2))\ntime 0.05"
    )

    def exact(x, y):
        phase, turn = k * (x - 1.2) + 0 * y, 0.05 * k * c
        wave = np.cos(phase) * np.cos(turn), np.sin(phase) * np.sin(turn) / (1.2 * c), 0 * phase
        return np.array(wave) * ((x > 1.2) & (x < 7.5))

    check(solved(text, *edges, aim=1e-6), gauss_averages(exact, *edges, parts=10), 1e-6, 1000)


@pytest.mark.slow
@pytest.mark.parametrize(("density", "stiffness"), [(3, 1), (800, 2000)])
def test_a_disc_of_another_fluid_in_a_soft_room(density, stiffness):
    """The lowest mode: J₀ in the disc, and a sum of J₀ and Y₀ around it."""
    slowness, inner, outer = np.sqrt(density / stiffness), 0.45, 0.93

    def around(k, r):
        first, second = y0(k * outer), -j0(k * outer)
        return first * j0(k * r) + second * y0(k * r), first * j1(k * r) + second * y1(k * r)

    def mismatch(k):
        (p, v), z = around(k, inner), k * slowness * inner
        return v * j0(z) - p * j1(z) * slowness / density

    ks = np.linspace(0.5, 9, 200)
    first = np.flatnonzero(np.diff(np.sign(mismatch(ks))))[0]
    k = brentq(mismatch, *ks[first : first + 2])
    scale = j0(k * slowness * inner) / around(k, inner)[0]
    radii = np.linspace(inner, outer, 99)
    fit = np.polynomial.Polynomial.fit(radii, scale * around(k, radii)[0], 10).convert()
    text = (
        f"let r = sqrt(x^2 + y^2)\nlet K = if r < {inner} then {stiffness} else 1\n"
        f"let rho = if r < {inner} then {density} else 1\nlet z = ({k * slowness}*r)^2\n"
        f"{SOUND}obstacle r > {outer}: p = 0\ntime 0.6\ninitial p = if r < {inner} "
        f"then {bessel(0, 'z')} else {polynomial(fit.coef, 'r')}"
    )

    def exact(x, y):
        r = np.hypot(x, y)
        z = k * slowness * r
        p, v = np.where(
            r < inner, [j0(z), j1(z) * slowness / density], scale * np.array(around(k, r))
        )
        speed = v * np.sin(0.6 * k) / r
        return np.array([p * np.cos(0.6 * k), speed * x, speed * y]) * (r < outer)

    check(solved(SQUARE + text, *EDGES, aim=3e-3), gauss_averages(exact, *EDGES, parts=12), 3e-3)


def test_a_plate_with_free_faces_carries_a_lame_mode():
    """Shear waves at 45° meet a free surface with no stress, and turn into nothing else."""
    edges, omega = [equal(8), equal(8) / 2], 2 * np.pi * np.sqrt(2)
    text = (
        UNIT + "axis y in [0, 1/2] cells 8\n" + SOLID + "boundary y: syy = 0, sxy = 0\n"
        "initial vx = cos(2*pi*x)*sin(2*pi*y)\n"
        "initial vy = -sin(2*pi*x)*cos(2*pi*y)\ntime 0.3"
    )

    def exact(x, y):
        (sx, cx), (sy, cy) = ((np.sin(2 * np.pi * s), np.cos(2 * np.pi * s)) for s in (x, y))
        now, stress = np.cos(0.3 * omega), 4 * np.pi / omega * np.sin(0.3 * omega) * sx * sy
        return [cx * sy * now, -sx * cy * now, -stress, stress, 0 * stress]

    check(solved(text, *edges, aim=1e-6), gauss_averages(exact, *edges), 1e-6, 1000)


@pytest.mark.slow
def test_a_free_disc_of_solid_twists():
    """Torsion: v = J₁(kr) around the centre, where J₂ vanishes on the rim."""
    k = jn_zeros(2, 1)[0] / 0.9
    text = (
        f"let z = {k * k}*(x^2 + y^2)\nlet w = {k}*{bessel(1, 'z')}\n"
        "obstacle x^2 + y^2 > 0.81: sxx = 0, sxy = 0, syy = 0\n"
        "initial vx = -w*y\ninitial vy = w*x\ntime 0.4"
    )

    def exact(x, y):
        r = np.hypot(x, y)
        speed = j1(k * r) / r * np.cos(0.4 * k)
        shear = (j0(k * r) - 2 * j1(k * r) / (k * r)) * np.sin(0.4 * k) / r**2
        stresses = -2 * x * y * shear, 2 * x * y * shear, (x * x - y * y) * shear
        return np.array([-speed * y, speed * x, *stresses]) * (r < 0.9)

    solution = solved(SQUARE + SOLID + text, *EDGES, aim=5e-3)
    check(solution, gauss_averages(exact, *EDGES, parts=12), 5e-3)


@pytest.mark.slow
def test_a_conducting_ball_holds_its_lowest_magnetic_mode():
    """E = j₁(kr)·sin θ around the z axis, where j₁ vanishes on the sphere."""
    from scipy.special import spherical_jn

    edges, k = [2 * equal(6) - 1] * 3, 4.493409457909064 / 0.9
    text = (
        SQUARE + "axis z in [-1, 1] cells 32\nfields E[3], H[3]\ndt(E) = curl(H)\n"
        f"dt(H) = -curl(E)\nlet s = {k}*sqrt(x^2 + y^2 + z^2 + 1e-6)\n"
        "obstacle x^2 + y^2 + z^2 > 0.81: E = 0\n"
        f"initial E = [-y, x, 0]*(sin(s) - s*cos(s))/s^3\ntime {2 * np.pi / k}/2"
    )

    def exact(x, y, z):
        s = k * np.sqrt(x * x + y * y + z * z)
        size = -spherical_jn(1, s) / s * (s < 0.9 * k)
        return [-y * size, x * size, *[0 * size] * 4]

    check(solved(text, *edges, aim=0.02), gauss_averages(exact, *edges, parts=2), 0.02)


def test_a_pulse_leaves_the_centre_of_a_sphere():
    text = (
        UNIT + "fields p, v\ndt(p) + dx(x^2*v)/x^2 = 0\ndt(v) + dx(p) = 0\n"
        "boundary x: v = 0\ninitial p = exp(-150*x^2)\ntime 0.1"
    )

    def exact(r):
        out, back = np.exp(-150 * (r - 0.1) ** 2), np.exp(-150 * (r + 0.1) ** 2)
        out_p, back_p = (r - 0.1) * out / (2 * r), (r + 0.1) * back / (2 * r)
        return [out_p + back_p, out_p - back_p + (out - back) / (600 * r * r)]

    check(solved(text, equal(32)), gauss_averages(exact, equal(32)), 1e-6, 1000)
