"""Why there may be no solution, and what a solution costs."""

import math
import subprocess
import sys
from dataclasses import replace

import pytest

from hypq.model.formula import Apply, Constant, Coordinate
from hypq.model.system import Coupling
from hypq.reference import Solution, Unsolved, solve
from tests.support.analysed import model_of
from tests.support.reference import BOX, UNIT, equal, slopes, solved, stretched

LAYERS = (
    "let Z = if x < 0.5 then 1 else {}\nfields u, v\ndt(u) + Z*dx(v) = 0\nZ*dt(v) + dx(u) = 0\n"
)
ROUTES = {
    "modes": UNIT + "fields u\ndt(u) + dx(u) = 0\nboundary x: open\n",
    "galerkin": UNIT + LAYERS.format(2),
    "elements": UNIT + LAYERS.format(1000),
}
START = "initial u = sin(2*pi*x)\ntime 0.3\n"
X = Coordinate(0)
UNDEFINED = Apply("sqrt", (Apply("sub", (X, Constant(0.5))),))
NOT_FINITE = Unsolved("the initial data or a coefficient is not finite everywhere")


def with_data(route, formula):
    model = model_of(ROUTES[route] + START)
    return replace(model, initial=(formula,) * len(model.initial))


def test_no_data():
    model = model_of(ROUTES["modes"] + "time 1")
    assert solve(model, [equal(8)]) == Unsolved("the model has no initial data")


@pytest.mark.parametrize("route", ROUTES)
def test_too_long_a_time(route):
    model = model_of(ROUTES[route] + "initial u = x\ntime 1e30")
    assert solve(model, [equal(8)]).reason.endswith("these 8 cells would take too long")


def test_too_many_cells():
    model = model_of(ROUTES["modes"] + "axis y in [0, 1] cells 2\n" + START)
    assert solve(model, [equal(1 << 14), equal(1 << 15)]) == Unsolved(
        "a solution fine enough for these 16384 x 32768 cells would take too long"
    )


def test_quick_allows_less_work():
    text = ROUTES["modes"] + "initial u = 0.1 < x < 0.3\ntime 0.3171"
    quick, full = (solved(text, equal(1 << 13), quick=quick).fields for quick in (True, False))
    wanted = slopes([BOX[1](equal(1 << 13) - 0.3171)], equal(1 << 13))
    assert abs(full - wanted).max() < abs(quick - wanted).max()


@pytest.mark.parametrize("edges", [equal(8), stretched(8)], ids=["equal", "stretched"])
@pytest.mark.parametrize("route", ROUTES)
def test_data_that_is_not_finite(route, edges):
    assert solve(with_data(route, UNDEFINED), [edges]) == NOT_FINITE


def test_a_coefficient_that_is_not_finite():
    model = model_of(ROUTES["modes"] + START)
    system = replace(model.system, couplings=(Coupling(model.system.to_state, UNDEFINED),))
    assert solve(replace(model, system=system), [equal(8)]) == NOT_FINITE


def test_data_too_fine_to_average():
    model = with_data("modes", Apply("sin", (Apply("mul", (Constant(1e12), X)),)))
    assert "varies too finely" in solve(model, [equal(8)]).reason


def test_growth_beyond_a_float():
    model = model_of(UNIT + "fields u\ndt(u) + dx(u) = 1e4*u\n" + START)
    assert solve(model, [equal(8)]) == Unsolved("the fields grow beyond the range of a float")


def test_an_error_that_cannot_be_told_is_infinite():
    assert solved(ROUTES["modes"] + START, stretched(1 << 18), quick=True).error == math.inf


def test_the_error_is_estimated_only_when_read_and_only_once():
    calls = []
    solution = Solution(equal(1), lambda: calls.append(1) or 0.5)
    assert not calls
    assert (solution.error, solution.error, calls) == (0.5, 0.5, [1])


def test_importing_loads_neither_scipy_nor_a_later_stage():
    code = "import sys, hypq.reference; print(*sys.modules)"
    names = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "scipy" not in names
    stages = {name.split(".")[1] for name in names if name.startswith("hypq.")}
    assert stages <= {"reference", "model", "syntax", "diagnostics", "files", "reuse", "version"}
