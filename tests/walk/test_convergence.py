"""The walk's plans, emulated, approach solutions that use no hypq code at the expected orders."""

import numpy as np
import pytest

from tests.support.media import averages, departure, sound
from tests.support.oracle import exact, random_unitary
from tests.support.walks import (
    SOLID,
    error_of_walk,
    lame_mode,
    plans_of,
    room_mode,
    sound_text,
    walked,
)

FREE = "boundary x: sxx = 0, sxy = 0\nboundary y: syy = 0, sxy = 0\n"


def assert_order(error, within, least=1.75):
    """`error(n)` is that of a grid refined n times."""
    coarse, fine = error(1), error(2)
    assert fine < within
    assert least < np.log2(coarse / fine) < 2.5


@pytest.mark.parametrize(
    ("seed", "size", "cells"), [(0, 3, (24, 20)), (1, 2, (40,)), (2, 4, (32, 18))]
)
def test_any_symmetric_system_with_a_source_and_growth(seed, size, cells):
    rng, names = np.random.default_rng(seed), "xy"[: len(cells)]

    def hermitian(scale):
        vectors = random_unitary(rng, size)
        return vectors * rng.uniform(-scale, scale, size) @ vectors.conj().T

    matrices, mix = [hermitian(1) for _ in cells], rng.normal(size=(size, 2)) @ [1, 1j]
    source = 1j * hermitian(3) - 0.4 * np.eye(size)
    defines = {
        "B": source,
        "mix": mix,
        **{f"A{x}": m for x, m in zip(names, matrices, strict=True)},
    }

    def error(factor):
        lines = [f"let {name} = 0" for name in defines]
        lines += [
            f"axis {x} in [0, 1] cells {factor * n}" for x, n in zip(names, cells, strict=True)
        ]
        lines += [f"fields u[{size}]", "time 0.4"]
        lines.append(f"dt(u) + {' + '.join(f'A{x}*d{x}(u)' for x in names)} + B*u = 0")
        lines.append(f"initial u = mix*exp({' + '.join(f'sin(2*pi*{x})' for x in names)})")
        fields, edges = walked("\n".join(lines), defines)
        start = averages(lambda *x: np.exp(np.sin(2 * np.pi * np.array(x)).sum(0)), edges)
        wanted = exact(matrices, [1] * len(cells), 0.4, start[..., None] * mix, source)
        return np.linalg.norm(fields - wanted) / np.linalg.norm(wanted)

    assert_order(error, 0.01)


ROOMS = {
    "rigid walls": ((16, 16), ["boundary x: v[0] = 0", "boundary y: v[1] = 0"], {"halves": (2, 1)}),
    "two kinds of wall": (
        (16, 12),
        [
            *("boundary x.low: p = 0", "boundary x.high: v[0] = 0"),
            *("boundary y.low: v[1] = 0", "boundary y.high: p = 0"),
        ],
        {"halves": (1.5, 0.5), "soft": (True, False)},
    ),
    "a soft body": (
        (16, 24),
        ["obstacle not (0.25 < x < 0.875 and 0.125 < y < 0.75): p = 0"],
        {"low": (0.25, 0.125), "size": (0.625, 0.625), "soft": (True, True)},
    ),
    "bodies of two kinds that overlap and touch walls": (
        (16, 24),
        [
            *("boundary x: v[0] = 0", "boundary y: p = 0"),
            *("obstacle x > 0.75: p = 0", "obstacle y > 0.625: v = 0"),
        ],
        {"size": (0.75, 0.625), "halves": (0.5, 1.5), "soft": (False, True)},
    ),
}


@pytest.mark.parametrize("name", ROOMS)
def test_a_standing_wave_among_walls_and_obstacles(name):
    cells, lines, mode = ROOMS[name]
    data, solution = room_mode(0.9, **mode)

    def error(factor):
        return error_of_walk(sound_text([factor * n for n in cells], *lines, data), solution)

    assert_order(error, 0.01)


@pytest.mark.parametrize(
    ("cells", "side", "body"),
    [
        ((16, 20), 1, ""),
        ((24, 16), 0.75, "obstacle x > 0.75 or y > 0.75: sxx = 0, syy = 0, sxy = 0\n"),
    ],
)
def test_a_plate_with_free_sides(cells, side, body):
    data, solution = lame_mode(0.6, side)

    def error(factor):
        text = SOLID.format(cells=[factor * n for n in cells]) + FREE + body + data
        return error_of_walk(text, solution)

    # The start lacks the ports' gradient terms, which tells in the cells at such a surface.
    assert_order(error, 0.015, 1.5)


def test_light_in_a_conducting_box():
    text = """
        axis x in [0, 1] cells 8*{factor}
        axis y in [0, 1] cells 6*{factor}
        axis z in [0, 1] cells 8*{factor}
        fields E[3], H[3]
        dt(E) = curl(H)
        dt(H) = -curl(E)
        boundary x: E[1] = 0, E[2] = 0
        boundary y: E[0] = 0, E[2] = 0
        obstacle z > 0.5: E = 0
        initial E[0] = sin(pi*y)*sin(2*pi*z)
        time 0.2
    """
    frequency = np.pi * np.sqrt(5)

    def solution(x, y, z):
        a, b, turning = np.pi * y, 2 * np.pi * z, np.sin(0.2 * frequency) * np.pi / frequency
        electric = [np.sin(a) * np.sin(b) * np.cos(0.2 * frequency), 0 * x, 0 * x]
        magnetic = [0 * x, -2 * np.sin(a) * np.cos(b) * turning, np.cos(a) * np.sin(b) * turning]
        return np.stack(electric + magnetic, -1) * (z < 0.5)[..., None]

    assert_order(lambda n: error_of_walk(text.format(factor=n), solution), 0.03)


def test_smooth_speeds_that_differ_between_the_axes():
    text = """
        axis x in [0, 1] cells 32*{factor}
        axis y in [0, 1] cells 24*{factor}
        fields u
        dt(u) + (1 + 0.3*sin(2*pi*x))*dx(u) - (0.8 + 0.2*cos(2*pi*y))*dy(u) = 0
        initial u = exp(sin(2*pi*x) + cos(2*pi*y))
        time 0.3
    """

    def solution(x, y):
        x = departure(lambda x: 1 + 0.3 * np.sin(2 * np.pi * x), x, 0.3)
        y = departure(lambda y: -0.8 - 0.2 * np.cos(2 * np.pi * y), y, 0.3)
        return np.exp(np.sin(2 * np.pi * x) + np.cos(2 * np.pi * y))[..., None]

    assert_order(lambda n: error_of_walk(text.format(factor=n), solution), 0.01)


@pytest.mark.parametrize("mirrored", [False, True])
def test_a_pulse_crosses_an_interface_and_leaves_by_the_open_end(mirrored):
    """The interface is a third of the way through a cell on both grids."""
    sign, wall, end = (-1, "high", "low") if mirrored else (1, "low", "high")
    text = f"""
        axis x in [{min(0, sign)}, {max(0, sign)}] cells {{cells}}
        fields p, v
        dt(p) + dx(v) = 0
        (if {sign}*x > 2/3 then 4 else 1)*dt(v) + dx(p) = 0
        boundary x.{wall}: v = 0
        boundary x.{end}: open
        initial p = exp(-200*({sign}*x - 0.35)^2)
        initial v = {sign}*exp(-200*({sign}*x - 0.35)^2)
        time 0.95
    """

    def solution(x):
        def at(start):
            return np.exp(-200 * (start - 0.35) ** 2)

        x = sign * x
        back, again = at(4 / 3 - x - 0.95) / 3, at(4 / 3 + x - 0.95) / 3
        through = 4 / 3 * at(2 * x - 2 / 3 - 0.95)
        p = np.where(x < 2 / 3, back + again, through)
        return np.stack([p, sign * np.where(x < 2 / 3, again - back, through / 2)], -1)

    def errors(scheme):
        return [error_of_walk(text.format(cells=n), solution, None, scheme, 6) for n in (128, 512)]

    at_centres, averaged = errors(0), errors(1)
    assert 3 < at_centres[0] / at_centres[1] < 8
    assert averaged[0] / averaged[1] > 10
    assert averaged[1] < min(3e-3, at_centres[1] / 3)


@pytest.mark.slow
def test_each_fallback_places_a_curved_interface_better():
    text = sound_text(
        (32, 32),
        "initial p = exp(cos(2*pi*x) + sin(2*pi*y))\ntime 0.25",
        density="(if (x - 0.55)^2 + (y - 0.45)^2 < 0.07 then 3 else 1)",
    )
    solution = sound(
        lambda x, y: np.where((x - 0.55) ** 2 + (y - 0.45) ** 2 < 0.07, 3, 1),
        lambda x, y: 1 + 0 * x,
        lambda x, y: np.exp(np.cos(2 * np.pi * x) + np.sin(2 * np.pi * y)),
        [("periodic",) * 2] * 2,
        0.25,
        128,
    )
    centres, halved, finer, averaged = (error_of_walk(text, solution, None, n) for n in range(4))
    assert max(finer, averaged) < halved < 0.9 * centres < 0.03


def test_a_beam_is_refracted_by_snells_law():
    number, angle, index = 90, np.radians(45), 1.5
    along = f"((x - 0.3)*{np.cos(angle)} + (y - 0.25)*{np.sin(angle)})"
    text = sound_text(
        (160, 128),
        "boundary x: open",
        f"let beam = exp(-70*((x - 0.3)^2 + (y - 0.25)^2) + {number}*i*{along})",
        f"initial p = beam\ninitial v = [{np.cos(angle)}, {np.sin(angle)}]*beam\ntime 0.75",
        density=f"(if x > 0.6 then {index**2} else 1)",
    )
    fields, _ = walked(text)
    flux = (fields[..., :1].conj() * fields[..., 1:]).real
    beyond, before = flux[96:].sum(axis=(0, 1)), flux[:96].sum(axis=(0, 1))
    refracted, reflected = np.arctan2(beyond[1], beyond[0]), np.arctan2(before[1], -before[0])
    assert np.sin(angle) / np.sin(refracted) == pytest.approx(index, rel=0.03)
    assert reflected == pytest.approx(angle, rel=0.15)


@pytest.mark.parametrize(
    ("density", "modulus"),
    [
        ("(if x > 0.5 then 9 else 1)", 1),
        ("(if y > 0.5 then 9 else 1)", "(if x > 0.5 then 0.3 else 1)"),
    ],
)
def test_sound_in_layers_takes_the_longest_step(density, modulus):
    """A step carries the fastest sound 1/√2 of a cell, on four ports and one more qubit."""
    text = sound_text((64, 64), "initial p = 1\ntime 0.5", density=density, modulus=modulus)
    plan = plans_of(text)[1][0]()
    assert plan.steps == np.ceil(32 * np.sqrt(2))
    assert plan.layout.ancillas == 1
