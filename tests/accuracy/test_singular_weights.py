"""Observables whose weights are infinite at a pole, or inside an obstacle."""

import numpy as np
import pytest
from scipy.integrate import quad

import hypq
from hypq.model.encoding import uniform_mesh
from hypq.model.formula import evaluate
from hypq.observables import continuous
from hypq.observables.weights import averages
from tests.support.analysed import model_of

SPHERE = (
    "axis x in [0, 1] cells 32\nfields p, v\ndt(p) + dx(x^2*v)/x^2 = 0\ndt(v) + dx(p) = 0\n"
    "boundary x: v = 0\ninitial p = exp(-40*x^2)\ntime 0.25\nobserve total = integral(p)"
)
POST = (
    "axis x in [-1, 1] cells 8\naxis y in [-1, 1] cells 8\nfields p, v[2]\n"
    "dt(p) + div(v) = 0\ndt(v) + grad(p) = 0\nobstacle x^2 + y^2 < 0.2: v = 0\ntime 1\n"
    "observe near = integral(p/(x^2 + y^2))\nobserve plain = integral(x^2*p)"
)


def test_a_weight_on_the_state_keeps_a_norm_at_a_pole():
    model = model_of(SPHERE + "\nobserve inverse = mean(1/x)")
    [weight] = continuous.off_poles(model, [model.observables[1].quantity])
    on_cells = np.mean(((np.arange(32) + 0.5) / 32) ** -2.0)
    squares = continuous.integral(model, continuous.squared_norm([weight]))
    assert squares.real == pytest.approx(on_cells, rel=0.25)


@pytest.mark.slow
def test_an_integral_along_a_radius_is_within_its_prediction():
    def pressure(r):
        return sum(s * np.exp(-40 * s * s) for s in (r - 0.25, r + 0.25)) / (2 * r)

    total = hypq.compile_source(SPHERE, tolerance=0.03).run().observables["total"]
    assert abs(total.value - quad(pressure, 0, 1)[0]) <= total.predicted_error < 2e-3


def test_only_a_weight_that_is_infinite_in_an_obstacle_is_cut_off_there():
    model = model_of(POST)
    near, plain = (observable.weights[0] for observable in model.observables)
    assert np.isfinite(averages(near, list(map(uniform_mesh, model.axes)))).all()
    points = [np.array([0.25, 0.5]), np.zeros(2)]
    assert evaluate(near, points).tolist() == [0, 4]
    assert evaluate(plain, points).tolist() == [0.0625, 0.25]
