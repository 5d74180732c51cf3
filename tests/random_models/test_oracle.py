"""The oracle against closed forms, and its solvers against each other."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.special import erf

from tests.random_models.draw import draw
from tests.random_models.oracle import fourier, galerkin, rays
from tests.random_models.oracle.truth import truth
from tests.random_models.problem import (
    Axis,
    Coefficient,
    Observable,
    Obstacle,
    Plane,
    Problem,
    Scene,
    Shape,
    Term,
)
from tests.random_models.systems import coupling, sourceless

EDGES = np.linspace(0, 1, 17)
RIGID, SOFT = (1, -1), (-1, 1)


def sound(time, vector, shape, ends=None, rho=1, c=1, **others):
    mass, matrix = [1 / (rho * c**2), rho], coupling(2, (0, 1, 1))
    system = sourceless("sound", {"p": None, "v": None}, {}, [], mass, [matrix], [0, 1])
    wave = [Term(np.array(vector, float), (shape,))]
    return Problem(system, [Axis(0, 1, 16, ends)], time, wave, **others)


def pulse(centre, width):
    return np.diff(erf((EDGES - centre) / width)) * 8 * width * np.sqrt(np.pi)


def with_source(problem, source):
    return replace(problem, system=replace(problem.system, source=source))


@pytest.mark.parametrize(("end", "echo"), [(RIGID, 1), (SOFT, -1), ("open", 0)])
@pytest.mark.parametrize("solver", [fourier, rays, galerkin])
def test_a_pulse_in_air_meets_an_end(solver, end, echo):
    problem = sound(0.6 / 340, [20, 20 / 408], Shape(0.5, 0.1), (RIGID, end), 1.2, 340)
    found = truth(replace(problem, medium=Coefficient((1,)), damping=0.3), [EDGES], solver)
    wanted = 20 * np.exp(-0.3) * (pulse(1.1, 0.1) + echo * pulse(0.9, 0.1))
    assert np.linalg.norm(found.wave[:, 0] - wanted) <= found.accuracy < 1e-4


@pytest.mark.parametrize("solver", [rays, galerkin])
def test_an_interface_reflects_as_fresnel_says(solver):
    problem = sound(0.5, [1, 1], Shape(0.25, 0.06), ("open", "open"), powers=(1, 0))
    problem.medium = Coefficient((1, 2.25), (0.5,))
    problem.observables = {"back": Observable("share", (Shape(high=0.5),))}
    back = truth(problem, [EDGES], solver).observables["back"]
    assert abs(back.value - 0.04) <= back.accuracy + 1e-12 < 1e-5


def test_a_dirac_wave_turns_at_its_own_frequency():
    problem = with_source(sound(0.3, [1, 0], Shape(waves=4)), 5j * np.diag([1, -1]))
    problem.observables = {"upper": Observable("integral", (Shape(waves=4),), "p", (0,))}
    rate = np.hypot(8 * np.pi, 5)
    wanted = (np.cos(0.3 * rate) - 5j / rate * np.sin(0.3 * rate)) / 2
    assert truth(problem, [EDGES]).observables["upper"].value == pytest.approx(wanted, abs=1e-12)


def test_jumps_with_a_source_keep_their_energy():
    problem = sound(0.7, [1, 0.3], Shape(low=0.2, high=0.57), (RIGID, SOFT))
    problem.observables = {"all": Observable("share", (Shape(),))}
    kept = truth(with_source(problem, 3j * np.diag([1, -1])), [EDGES]).observables["all"]
    assert abs(kept.value - 1) <= kept.accuracy < 1e-3


def test_a_background_costs_the_wave_no_digits():
    problem = sound(0.2, [1, 1], Shape(0.4, 0.06))
    problem.background = [Term(np.array([1e6, 0]), (Shape(),))]
    problem.observables = {"p": Observable("integral", (Shape(),), "p", (0,))}
    found = truth(problem, [EDGES])
    assert found.wave[:, 0] == pytest.approx(pulse(0.6, 0.06), abs=1e-13)
    assert found.observables["p"].value - 1e6 == pytest.approx(0.06 * np.sqrt(np.pi), abs=2e-9)
    assert found.dominance == pytest.approx(1e6 / np.sqrt(0.06 * np.sqrt(2 * np.pi)))


def test_two_solvers_agree_on_an_oblique_wave():
    matrices = [coupling(3, (0, 1, 1)), coupling(3, (0, 2, 1))]
    system = sourceless("sound", {"u": 3}, {}, [], [0.25, 1, 1], matrices, [0, 1, 1])
    axes = [Axis(0, 1, 16, ((1, -1, 1), (-1, 1, -1))), Axis(0, 2, 4)]
    wave = [Term(np.array([1, 0.2, -0.5]), (Shape(0.5, 0.1), Shape(waves=1, phase=1)))]
    problem = Problem(system, axes, 0.3, wave)
    first, second = (truth(problem, [EDGES, EDGES[::4]], each) for each in (fourier, galerkin))
    assert np.linalg.norm(first.wave - second.wave) <= first.accuracy + second.accuracy < 1e-5


def test_finite_volumes_find_an_obstacle_where_the_images_find_a_wall():
    matrices = [coupling(3, (0, 1, 1)), coupling(3, (0, 2, 1))]
    system = sourceless("sound", {"u": 3}, {}, [], [1, 1, 1], matrices, [0, 1, 1])
    rigid, vector, across = (1, -1, 1), np.array([1.0, 1, 0]), Shape(waves=1)
    beyond = Obstacle(Plane("layer", "", lambda x, y: x > 0.75), (1, -1, -1))
    blocked, walled = (
        Problem(
            system,
            [Axis(0, length, 12, (rigid, rigid)), Axis(0, 1, 4)],
            0.4,
            [Term(vector, (Shape(0.4 / length, 0.1 / length), across))],
            scene=scene,
        )
        for length, scene in ((1, Scene(obstacle=beyond)), (0.75, None))
    )
    found = truth(blocked, [EDGES, EDGES[::4]])
    wanted = np.pad(truth(walled, [EDGES[:13] / 0.75, EDGES[::4]]).wave, [(0, 4), (0, 0), (0, 0)])
    assert np.linalg.norm(found.wave - wanted) <= found.accuracy < 0.02 * np.linalg.norm(wanted)


def test_the_drawn_backgrounds_are_steady():
    problems = [draw(seed).problem for seed in range(60)]
    problems = [each for each in problems if each.background and len(each.axes) == 1]
    assert len(problems) > 10
    for problem in problems:
        found = truth(replace(problem, wave=problem.background, background=[]), [EDGES], galerkin)
        moved = (found.wave - found.start) * problem.system.scales
        assert np.linalg.norm(moved) < 1e-6 * np.linalg.norm(found.start * problem.system.scales)


def test_the_oracle_imports_nothing_from_hypq():
    code = "import sys, tests.random_models.oracle.truth; sys.exit('hypq' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2], check=True)
