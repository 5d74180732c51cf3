"""Expressions with more than one derivative."""

import numpy as np
import pytest

from hypq.diagnostics import Source
from hypq.model.analysis import analyse
from hypq.model.formula import evaluate

PLANE = "axis x in [0, 1] cells 8\naxis y in [0, 1] cells 8\nfields u, v[2]\nlet mu = 1 + x\n"


def chains(equation):
    """Each as its component, order in time, axes, and factors at (1, 1)."""
    [rows] = analyse(Source("m.hyp", f"{PLANE}{equation}\ntime 1\n")).equations
    return {
        (c.component, c.times, c.axes, tuple(complex(evaluate(f, [1.0, 1.0])) for f in c.factors))
        for c in rows.chains
    }


@pytest.mark.parametrize(
    ("equation", "expected"),
    [
        ("mu*dt(dt(u)) = 0", {(0, 2, (), (2,))}),
        ("dt(u) = 3*laplace(u)", {(0, 0, (0, 0), (-3, 1, 1)), (0, 0, (1, 1), (-3, 1, 1))}),
        ("div(mu*grad(u)) = 0", {(0, 0, (0, 0), (1, 2, 1)), (0, 0, (1, 1), (1, 2, 1))}),
        ("dy(dx(mu*u)) + dx(dy(mu*u)) = 0", {(0, 0, (0, 1), (2, 1, 2))}),
        ("dx(5*dx(mu*dt(u))) = 0", {(0, 1, (0, 0), (5, 1, 2))}),
        ("dt(u) = div(curl(u))", set()),
        ("dt(u) = (laplacian(v) - grad(div(v)) + curl(curl(v)))[1]", set()),
    ],
)
def test_coefficients_stay_between_the_derivatives(equation, expected):
    assert chains(equation) == expected


def test_laplace_of_data_and_a_name_of_the_models_own():
    text = (
        "let laplace = 3\naxis x in [0, 1] cells 8\nfields u\ndt(u) + laplace*dx(u) = 0\n"
        "initial u = laplacian(x^3)\ntime 1\n"
    )
    model = analyse(Source("m.hyp", text)).model
    assert np.allclose(model.system.matrices[0], 3)
    assert evaluate(model.initial[0], [0.5]) == 3
