"""Currents whose drive varies and may vanish, against the equations integrated as written."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import hypq
from hypq.emulation.grid import emulate
from hypq.methods import lines
from hypq.model.averages import initial_state
from hypq.model.formula import evaluate
from hypq.options import Options
from tests.support.analysed import model_of, only_error
from tests.support.media import result_of, spectral
from tests.support.oracle import relative, stacked
from tests.support.tools import quick_and_slow

PLASMA = """
    axis x in [0, 1] cells 32
    fields E, H, J
    dt(E) = dx(H) - J
    dt(H) = dx(E)
    dt(J) = ({})*E
    initial E = exp(3*cos(2*pi*(x - 0.3)))
    time 0.25
"""
DENSITIES = {
    "a slab that cuts cells": (
        "if 0.45 < x < 0.8 then 36 else 0",
        lambda x: 36.0 * (abs(x - 0.625) < 0.175),
    ),
    "a ramp": ("100*max(x - 0.5, 0)", lambda x: 100 * np.maximum(x - 0.5, 0)),
    "a blob": ("(6*exp(-99*(x - 0.5)^2))^2", lambda x: 36 * np.exp(-198 * (x - 0.5) ** 2)),
    "a root of either sign": ("(6*sin(2*pi*x))^2", lambda x: 36 * np.sin(2 * np.pi * x) ** 2),
    "no vacuum": ("20*(1.5 + sin(2*pi*x))", lambda x: 20 * (1.5 + np.sin(2 * np.pi * x))),
}


def integrated(density, points=640):
    x, k = (np.arange(points) + 0.5) / points, 2j * np.pi * np.fft.fftfreq(points, 1 / points)

    def rates(_, state):
        e, h, j = state.reshape(3, -1)
        de, dh = np.fft.ifft(k * np.fft.fft([e, h])).real
        return np.concatenate([dh - j, de, density(x) * e])

    start = np.pad(np.exp(3 * np.cos(2 * np.pi * (x - 0.3))), (0, 2 * points))
    final = solve_ivp(rates, (0, 0.25), start, rtol=1e-6, atol=1e-6, t_eval=[0.25]).y
    return final.reshape(3, 32, -1).mean(axis=2).T


@pytest.mark.parametrize("name", quick_and_slow(DENSITIES, 1))
def test_the_text_gives_the_fields_and_no_current_in_a_vacuum(name):
    formula, density = DENSITIES[name]
    program = hypq.compile_source(PLASMA.format(formula), tolerance=3e-2)
    found, wanted = stacked(result_of(program)), integrated(density)
    assert not program.warnings
    assert relative(found, wanted) < 3e-2
    assert abs(found[abs(wanted[:, 2]) < 1e-12, 2]).max(initial=0) < 1e-6


def test_a_magnetised_plasma_in_a_dielectric():
    model = model_of("""
        axis x in [0, 1] cells 32
        axis y in [0, 1] cells 32
        fields Ex, Ey, H, Jx, Jy
        let n = 30*sin(pi*x)^2*cos(pi*y)^2
        let turn = 4*sin(2*pi*y)
        let eps = 2 + cos(2*pi*x)/2
        eps*dt(Ex) = dy(H) - Jx
        eps*dt(Ey) = -dx(H) - Jy
        dt(H) = dy(Ex) - dx(Ey)
        dt(Jx) = n*Ex + turn*Jy
        dt(Jy) = n*Ey - turn*Jx
        initial H = sin(2*pi*x) + cos(2*pi*y)
        initial Jx = n/10
        time 0.3
    """)

    def density(x, y):
        return 30 * np.sin(np.pi * x) ** 2 * np.cos(np.pi * y) ** 2

    def rates(fields, x, y, dx, dy):
        ex, ey, h, jx, jy = fields
        n, turn, eps = density(x, y), 4 * np.sin(2 * np.pi * y), 2 + np.cos(2 * np.pi * x) / 2
        waves = (dy(h) - jx) / eps, (-dx(h) - jy) / eps, dy(ex) - dx(ey)
        return [*waves, n * ex + turn * jy, n * ey - turn * jx]

    def initial(x, y):
        return [0, 0, np.sin(2 * np.pi * x) + np.cos(2 * np.pi * y), density(x, y) / 10, 0]

    [scheme] = lines.schemes(model, Options(method="lines"))
    plan = scheme.plan(scheme.steps.usual)
    encoding = plan.layout.encoding
    found = encoding.fields_of(emulate(plan, initial_state(model, encoding)))
    assert relative(found, spectral(rates, initial, 0.3, 32)) < 1.5e-2


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"dt(E)": "(1 + x)*dt(E)", "dt(H)": "(1 + x)*dt(H)"},
        {"dx(H) - J": "dx(H) + H/x - J", "time": "boundary x: H = 0\ntime", "x - 0.3": "x"},
    ],
    ids=["on a stretched mesh", "in a column"],
)
def test_an_edge_inside_a_cell_costs_little(changes):
    text = PLASMA.format("36*(x < 0.41)").replace("cells 32", "cells 128")
    for old, new in changes.items():
        text = text.replace(old, new)
    assert hypq.compile_source(text, tolerance=3e-2).predicted_error < 3e-2


def test_bound_charges_are_oscillators_too():
    text = PLASMA.replace("H, J", "H, J, P").replace("({})*E", "9*(x > 0.5)*E - (4 + x)*P")
    model = model_of(text + "dt(P) = J")
    assert [bool(h.axes) for h in model.medium.strengths] == [False, False, True, True]
    assert len(model.system.couplings) == 2


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (PLASMA.format("x > 0.5") + "initial J = exp(-400*(x - 0.2)^2)", 7, "not zero at x = 0.2"),
        (PLASMA.format("x - 0.3"), 6, "changes sign at x = 0.3"),
        (PLASMA.format("-1 - x"), 4, "does not keep the energy"),
        (PLASMA.format("1").replace("- J", "- max(x - 0.5, 0)*J"), 4, "`J` vanishes at x = 0"),
    ],
    ids=range(4),
)
def test_faults_are_refused_where_they_are(text, line, cause):
    error = only_error(text)
    assert error.line == line and cause in error.message


def test_a_current_inside_the_plasma_is_taken():
    assert model_of(PLASMA.format("x > 0.5") + "initial J = exp(-400*(x - 0.8)^2)").medium.strengths


def test_a_table_of_densities_drives_two_currents(tmp_path):
    np.save(tmp_path / "n.npy", [0, 0, 1, 4.0])
    text = """
        axis x in [0, 1] cells 4
        fields Ex, Ey, H, Jx, Jy
        let n = load("n.npy")
        dt(Ex) = -Jx
        dt(Ey) = -dx(H) - Jy
        dt(H) = -dx(Ey)
        dt(Jx) = n*Ex + Jy
        dt(Jy) = n*Ey - Jx
        time 1
    """
    *_, first, second = model_of(text, None, tmp_path).medium.strengths
    assert first is second
    np.testing.assert_allclose(evaluate(first, [np.arange(4) / 4 + 0.1]), [0, 0, 0.5, 1])
