"""A steady level beside a wall that is no mirror is taken out; beside an obstacle, warned of."""

import numpy as np
import pytest

from hypq.background.split import split_background
from hypq.model.formula import evaluate
from tests.support.analysed import model_of

SQUARE = "axis x in [0, 1] cells 32\naxis y in [0, 1] cells 32\ntime 0.1\n"
PULSE = "exp(-80*((x - 0.25)^2 + (y - 0.3)^2))"
AIR = """
fields p, v[2]
dt(p) + div(v) = 0
dt(v) + grad(p) = 0
obstacle (x - 0.7)^2 + (y - 0.7)^2 < 0.04: v = 0
initial p = {}
"""
SOLID = """
fields v[2], sxx, syy, sxy
dt(v[0]) = dx(sxx) + dy(sxy)
dt(v[1]) = dx(sxy) + dy(syy)
dt(sxx) = 3*dx(v[0]) + dy(v[1])
dt(syy) = dx(v[0]) + 3*dy(v[1])
dt(sxy) = dx(v[1]) + dy(v[0])
boundary y: syy = 0, sxy = 0
initial v[0] = {}
initial {} = 1e4
"""


@pytest.mark.parametrize(
    ("data", "hides"),
    [
        (f"101325 + 20*{PULSE}", True),
        (f"(101325 + 20*{PULSE})*((x - 0.7)^2 + (y - 0.7)^2 >= 0.04)", True),
        (PULSE, False),
    ],
)
def test_a_level_beside_an_obstacle_is_a_warning(data, hides):
    split = split_background(model_of(SQUARE + AIR.format(data)))
    assert split.background is None
    assert any("hides the wave" in each.message for each in split.wave.warnings) == hides


def test_a_stress_along_a_free_surface_is_taken_out():
    split = split_background(model_of(SQUARE + SOLID.format(PULSE, "sxx")))
    steady = [float(evaluate(each, [0.25, 0.3])) for each in split.background.fields]
    np.testing.assert_allclose(steady, [0, 0, 1e4, 0, 0], atol=0.1)


def test_a_stress_across_a_free_surface_is_a_wave():
    assert split_background(model_of(SQUARE + SOLID.format(PULSE, "syy"))).background is None
