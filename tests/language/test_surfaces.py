"""Walls that are no mirror, and the surfaces of obstacles, as reflections."""

import numpy as np
import pytest
from scipy.linalg import null_space

from hypq.model.formula import evaluate
from hypq.model.realness import has_real_fields
from hypq.model.system import Surface, Wall
from tests.support.analysed import LINE, PLANE, SPACE, model_of, only_error

SOUND = "fields p, v[2]\ndt(p) + 4*div(v) = 0\nrho*dt(v) + grad(p) = 0\n"
AIR, LAYERS = f"{PLANE}{SOUND}let rho = 3\n", f"{PLANE}{SOUND}let rho = 1 + (y > 0.5)\n"
ROCK = f"""{PLANE}fields v[2], s[3]
2700*dt(v) = div([[s[0], s[2]], [s[2], s[1]]])
dt(s) = k*[[3, 1, c], [1, 4, 0], [c, 0, 1]]*[dx(v[0]), dy(v[1]), dx(v[1]) + dy(v[0])]
let k = 3e10
let c = 0
"""
LIGHT = f"{SPACE}fields E[3], H[3]\n8.85e-12*dt(E) = curl(H)\n1.26e-6*dt(H) = -curl(E)\n"
DIRAC = f"{LINE}fields a, b\ndt(a) + dx(a) = i*b\ndt(b) - dx(b) = i*a\n"
CORNER = "obstacle x > 0.5 and y > 0.3"


def assert_meets(system, axis, surface, rows):
    """The +1 space, with the states that do not move, is what `rows` allow with those."""
    reflection, across = surface.reflection, system.matrices[axis]
    across, unit = across / np.linalg.norm(across, 2), np.eye(len(across))
    np.testing.assert_allclose(reflection, reflection.conj().T, atol=1e-12)
    np.testing.assert_allclose(reflection @ reflection, unit, atol=1e-12)
    np.testing.assert_allclose(reflection @ across @ reflection, -across, atol=1e-12)
    allowed = system.to_state @ null_space(np.array(rows))
    if system.medium:
        pairs = zip(system.medium.scales, system.medium.profiles[axis], strict=True)
        allowed *= [[evaluate(s, [0.9, 0.9]) * evaluate(d, [0.9, 0.9])] for s, d in pairs]
    allowed /= np.linalg.norm(allowed, axis=0)
    np.testing.assert_allclose(across @ (reflection - unit) @ allowed, 0, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "condition", "rows"),
    [
        (ROCK, "s[0] = 0, s[2] = 0", np.eye(5)[[2, 4]]),
        (ROCK, "v = 0", np.eye(5)[:2]),
        (ROCK.replace("c = 0", "c = 0.4"), "s[0] + s[2] = 0, s[2] = 0", np.eye(5)[[2, 4]]),
        (ROCK.replace("k = 3e10", "k = 3e10*(1 + y)"), "v = 0", np.eye(5)[:2]),
        (AIR, "p = 2*i*v[0]", [[1, -2j, 0]]),
        (AIR.replace("rho = 3", "rho = 1 + (x > 0.5)"), "p = 2*i*v[0]", [[1, -2j, 0]]),
        (LIGHT, "E[1] = 0, H[1] = 0", np.eye(6)[[1, 4]]),
        (DIRAC, "a = i*b", [[1, -1j]]),
    ],
)
def test_a_wall_that_keeps_the_energy_is_a_reflection(text, condition, rows):
    model = model_of(f"{text}boundary x: {condition}")
    low, high = model.axes[0].ends
    assert isinstance(low, Surface) and isinstance(high, Surface) and model.has_surfaces
    assert_meets(model.system, 0, high, rows)


@pytest.mark.parametrize(
    ("text", "condition", "vanishing"),
    [
        (AIR, "p = 0", [0]),
        (AIR, "v = 0", [1, 2]),
        (LAYERS, "v = 0", [1, 2]),
        (ROCK, "v = 0", [0, 1]),
        (ROCK, "s = 0", [2, 3, 4]),
        (LIGHT, "E = 0", [0, 1, 2]),
    ],
)
def test_an_obstacle_has_a_reflection_for_each_axis(text, condition, vanishing):
    model = model_of(f"{text}{CORNER}: {condition}")
    [obstacle] = model.obstacles
    assert len(obstacle.faces) == len(model.axes)
    for axis, face in enumerate(obstacle.faces):
        assert_meets(model.system, axis, face, np.eye(model.system.components)[vanishing])
        assert set(face.reflection.ravel()) <= {-1, 0, 1}


@pytest.mark.parametrize(
    ("text", "surface", "wall"),
    [(AIR, "v = 0", "v[1] = 0"), (AIR, "p = 0", "p = 0"), (LIGHT, "E = 0", "E[0] = 0, E[2] = 0")],
)
def test_a_face_is_the_mirror_where_there_is_one(text, surface, wall):
    model = model_of(f"{text}{CORNER}: {surface}\nboundary y: {wall}")
    mirror = model.axes[1].ends[0]
    np.testing.assert_array_equal(model.obstacles[0].faces[1].reflection, np.diag(mirror.signs))


@pytest.mark.parametrize(
    ("text", "written", "plain"),
    [
        (LAYERS, "rho*v[0] = 0", "v[0] = 0"),
        (LIGHT, "E[1] = E[2], E[1] = -E[2]", "E[1] = 0, E[2] = 0"),
    ],
)
def test_a_mirror_is_one_however_it_is_written(text, written, plain):
    ends = [model_of(f"{text}boundary x: {each}").axes[0].ends for each in (written, plain)]
    assert ends[0] == ends[1] and isinstance(ends[0][0], Wall)


def test_a_half_space_needs_a_condition_for_its_own_faces_alone():
    [obstacle] = model_of(f"{AIR}obstacle x > 0.5: v[0] = 0").obstacles
    np.testing.assert_array_equal(obstacle.faces[0].reflection, np.diag([1, -1, 1]))


@pytest.mark.parametrize(
    ("start", "condition", "words"),
    [
        (f"{ROCK}boundary x:", "v[0] = 0", "too little"),
        (f"{ROCK}boundary x:", "s = 0", "too much"),
        (f"{ROCK}boundary x:", "v[0] = v[1], s[0] = -s[2]", "another speed"),
        (f"{AIR}boundary x:", "p = 2*v[0]", "does not keep the energy"),
        (f"{AIR}boundary x:", "(y > 0.5)*p = 0", "varies"),
        (f"{LAYERS}boundary x:", "p = i*rho*v[0]", "varies"),
        (f"{ROCK}{CORNER}:", "v[0] = 0, s[2] = 0", "normal to `y`, this wall does not keep"),
        (f"{LIGHT}{CORNER}:", "E[2] = 0", "too little"),
        (f"{LIGHT}{CORNER}:", "E = 0, H = 0", "too much"),
    ],
)
def test_what_is_offered_for_a_refused_condition_is_accepted(start, condition, words):
    error = only_error(f"{start} {condition}")
    assert words in error.message and error.span.start == len(start) + 1
    offered = error.help.split("`")[1::2]
    assert len(offered) >= 2
    for each in offered:
        model_of(f"{start} {each}")


@pytest.mark.parametrize("line", ["boundary x", "obstacle x > 0.5"])
def test_a_complex_condition_makes_real_data_complex(line):
    text = f"{AIR}initial p = x < 0.5\n{line}: p = "
    assert has_real_fields(model_of(text + "0")) and not has_real_fields(model_of(text + "i*v[0]"))


def test_no_obstacle_can_stand_in_a_stream():
    error = only_error(f"{LINE}fields u\ndt(u) + dx(u) = 0\nobstacle x > 0.5: u = 0")
    assert "1 wave along this axis can go forward, and 0 back" in error.message
