"""Flows by central differences, against their characteristics."""

import numpy as np
import pytest

import hypq
from hypq.methods import lines
from tests.media.emulated import emulated_error, order
from tests.support.media import carried, error_of, result_of


def square(cells, rest):
    return f"axis x in [0, 1] cells {cells}\naxis y in [0, 1] cells {cells}\nfields q\n{rest}"


def cell(x, y):
    return np.sin(np.pi * x) * np.cos(np.pi * y), -np.cos(np.pi * x) * np.sin(np.pi * y)


STIRRED = """
    dt(q) + sin(pi*x)*cos(pi*y)*dx(q) - cos(pi*x)*sin(pi*y)*dy(q) = 0
    boundary x: q = 0
    boundary y: q = 0
    initial q = sin(2*pi*x)*sin(pi*y)
    time 0.3
"""
IN_A_BOX = carried(cell, lambda x, y: np.sin(2 * np.pi * x) * np.sin(np.pi * y), 0.3)
SPREAD = """
    dt(q) + x*dx(q) + (y - 0.5)*dy(q) = 0
    boundary x.low: q = 0
    boundary x.high: open
    boundary y: open
    initial q = x*exp(-20*(x^2 + (y - 0.5)^2))
    time 0.8
"""
SPREADING = carried(
    lambda x, y: (x, y - 0.5), lambda x, y: x * np.exp(-20 * (x**2 + (y - 0.5) ** 2)), 0.8
)


@pytest.mark.parametrize(("text", "solution"), [(STIRRED, IN_A_BOX), (SPREAD, SPREADING)], ids="ab")
def test_second_order_among_walls_and_open_ends(text, solution):
    errors = [emulated_error(lines, square(cells, text), solution) for cells in (20, 40)]
    assert errors[-1] < 1e-2 and order(errors) > 1.8


def test_a_vortex_that_is_undefined_at_a_cell_centre():
    text = """
        let r2 = (x - 0.5)^2 + (y - 0.5)^2
        let w = sin(4*r2)/r2
        dt(q) - (y - 0.5)*w*dx(q) + (x - 0.5)*w*dy(q) = 0
        initial q = exp(-60*((x - 0.55)^2 + (y - 0.5)^2))
        time 0.2
    """

    def velocity(x, y):
        w = 4 * np.sinc(4 * ((x - 0.5) ** 2 + (y - 0.5) ** 2) / np.pi)
        return (0.5 - y) * w, (x - 0.5) * w

    solution = carried(velocity, lambda x, y: np.exp(-60 * ((x - 0.55) ** 2 + (y - 0.5) ** 2)), 0.2)
    assert emulated_error(lines, square(33, text), solution) < 2e-2


@pytest.mark.slow
def test_the_text_stirs_a_box():
    program = hypq.compile_source(square(8, STIRRED), method="lines", tolerance=0.1)
    assert error_of(result_of(program), IN_A_BOX, samples=4) < 0.1
