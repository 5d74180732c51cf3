"""Conditions that set just the incoming waves to zero make an open end."""

import numpy as np
import pytest

import hypq
from tests.support.analysed import LINE, PLANE, model_of, only_error, warnings_of
from tests.support.media import error_of, result_of

SOUND = "fields p, v\ndt(p) + 4*dx(v) = 0\n9*dt(v) + dx(p) = 0\n"
STREAMS = "fields a, b\ndt(a) + dx(a) = 0\ndt(b) = 2*dx(b)\n"
OPEN = "\nboundary x.high: open\n"


@pytest.mark.parametrize(
    "text",
    [
        LINE + STREAMS + "boundary x.low: a = 0\nboundary x.high: b = 0",
        LINE + SOUND + "boundary x.low: p + 6*v = 0\nboundary x.high: p = 6*v",
        LINE + "fields u[2]\ndt(u) + [[3, 1], [1, 3]]*dx(u) = 0\nboundary x.low: u = 0" + OPEN,
        LINE + "let ρ = 1 + 3*x\nfields p, v\ndt(p) + dx(v) = 0\nρ*dt(v) + dx(p) = 0\n"
        "boundary x.low: p = -v\nboundary x.high: p = sqrt(ρ)*v",
        PLANE + "fields u\ndt(u) + (1 + y)*dx(u) = 0\nboundary x.low: u = 0" + OPEN,
        PLANE + "fields u\ndt(u) + dx(u) - dy(u) + i*x*u = 0\nboundary x.low: u = 0" + OPEN,
    ],
    ids=range(6),
)
def test_a_zero_inflow_is_an_open_end(text):
    assert model_of(text).axes[0].ends == ("open", "open")
    assert [message for _, message in warnings_of(text)] == ["the model has no initial data"]


@pytest.mark.parametrize(
    ("equations", "condition"),
    [
        (STREAMS, "b = 0"),
        (STREAMS, "a = 0, b = 0"),
        (SOUND, "p = 6*v"),
        (SOUND, "p = -5.99*v"),
        ("fields a, b\ndt(a) + dx(a) = 0\ndt(b) + dx(b) = 0\n", "a = 0"),
    ],
    ids=range(5),
)
def test_other_conditions_are_not(equations, condition):
    error = only_error(f"{LINE}{equations}boundary x.low: {condition}{OPEN}")
    assert error.span.source.text[error.span.start : error.span.end] == condition


def test_a_matched_end_is_warned_of_where_oblique_waves_would_reflect():
    text = "fields p, v[2]\ndt(p) + div(v) = 0\ndt(v) + grad(p) = 0\ninitial p = y\n"
    [(place, _)] = warnings_of(f"{PLANE}{text}boundary x.low: p = -v[0]{OPEN}")
    assert place == "p = -v[0]"


def test_a_step_leaves_and_nothing_follows_it():
    text = """
        axis x in [0, 1] cells 8
        fields u
        dt(u) = 2*dx(u)
        boundary x.low: open
        boundary x.high: u = 0
        initial u = 1 + x
        time 0.25
    """
    result = result_of(hypq.compile_source(text))
    assert error_of(result, lambda x: np.where(x < 0.5, 1.5 + x, 0)) < 2e-3
