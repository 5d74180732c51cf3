"""A product's derivative means the same however it is spelled."""

import numpy as np
import pytest

import hypq
from hypq.model.formula import evaluate
from tests.support.analysed import model_of, only_error, warnings_of
from tests.support.media import error_of, result_of

SCALAR = "axis x in [0, 1] cells 8\nlet a = 3 + cos(2*pi*x)\nfields u\ndt(u) + {} = 0\n"
SOUND = "axis r in [1, 2] cells 8\nfields p, v\ndt(v) + dr(p) = 0\ndt(p) + {} = 0\n"
PIPE = SOUND + "boundary r: v = 0\n"
PLANE = "axis x in [0, 1] cells 8\naxis y in [0, 1] cells 8\nlet a = 2 + sin(2*pi*x)*cos(2*pi*y)\n"
SHALLOW = PLANE + "fields h, v[2]\ndt(v) + grad(h) = 0\ndt(h) + {} = 0\n"
SLOPE = "2*pi*sin(2*pi*x)"
SPELLINGS = [
    (SCALAR, "dx(a*u)", "a*dx(u) + dx(a)*u"),
    (SCALAR, "dx(a*u)", f"3*dx(u) - u*{SLOPE} + cos(2*pi*x)*dx(u)"),
    (SCALAR, "dx(a*u)", "a*(dx(u) + dx(log(a))*u)"),
    (SCALAR, "dx(a*u)", "a*dx(u) - 4*pi*sin(pi*x)*cos(pi*x)*u"),
    (SCALAR, "a*dx(u)", "dx(a*u) - dx(a)*u"),
    (SCALAR, "dx(a*u)/a", f"dx(u) - {SLOPE}/a*u"),
    (SCALAR, "sqrt(a)*dx(sqrt(a)*u)", "(a*dx(u) + dx(a*u))/2"),
    (SCALAR, "sqrt(a)*dx(sqrt(a)*u)", "a*dx(u) + dx(a)*u/2"),
    (SCALAR, "dx(a*u) + (0.3 + i*x)*u", "a*dx(u) + (0.3 + dx(a) + i*x)*u"),
    (SCALAR, "dx((1 + x)*u)", "(1 + x)*dx(u) + dx(1 + x)*u"),
    (SCALAR, "dx(max(a, 3)*u)", f"max(a, 3)*dx(u) - (a > 3)*{SLOPE}*u"),
    (
        SCALAR.replace("3 + cos(2*pi*x)", "if x < 0.5 then 1 else 2*x"),
        "dx(a*u)",
        "a*dx(u) + 2*(x > 0.5)*u",
    ),
    (PIPE, "dr(r^2*v)/r^2", "dr(v) + 2*v/r"),
    (PIPE, "1.4e5*dr(r*v)/r", "1.4e5*(r*dr(v) + v)/r"),
    (PIPE, "(1 + 3*(r > 1.5))*dr(r*v)/r", "(1 + 3*(r > 1.5))*(dr(v) + v*r^-1)"),
    (PIPE, "dr(sin(r)*v)/sin(r)", "dr(v) + cos(r)/sin(r)*v"),
    (PIPE, "dr(cosh(r)^2*v)/cosh(r)^2", "dr(v) + 2*tanh(r)*v"),
    (PIPE, "dr(exp(0.7*r)*v)/exp(0.7*r)", "dr(v) + 0.7*v"),
    (PIPE, "dr((1 + r^2)*v)/(1 + r^2)", "dr(v) + 2*r*v/(1 + r^2)"),
    (SHALLOW, "div(a*v)", "a*div(v) + grad(a)*v"),
    (
        PLANE + "let b = 2 + sin(2*pi*x)\nlet c = 2 + cos(2*pi*y)\nfields u\ndt(u) + {} = 0\n",
        "div([b, c]*u)",
        "[b, c]*grad(u) + div([b, c])*u",
    ),
]


def described(text):
    """The energy, the fluxes and the sources at some points."""
    model = model_of(text + "time 1")
    system, medium = model.system, model.medium
    found = [system.growth]
    for fraction in (0.13, 0.41, 0.87):
        point = [float(axis.low) + fraction for axis in model.axes]
        scales, *profiles = (
            np.array([evaluate(f, point) for f in each])
            for each in (medium.scales, *medium.profiles)
        )
        root = scales[:, None] * system.to_state
        found.append(root / root[0, 0])
        found += (np.outer(d, d) * a for d, a in zip(profiles, system.matrices, strict=True))
        found.append(sum(evaluate(c.profile, point) * c.matrix for c in system.couplings))
    return np.concatenate([np.ravel(each) for each in found])


@pytest.mark.parametrize(("model", "whole", "spelled"), SPELLINGS, ids=[s[2] for s in SPELLINGS])
def test_spellings_give_one_system(model, whole, spelled):
    wanted = described(model.format(whole))
    np.testing.assert_allclose(described(model.format(spelled)), wanted, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        SCALAR.format("a*dx(u) + 1.000001*a*u"),
        SCALAR.format("a*dx(u) + (dx(a) + 1e-6*x)*u"),
        SCALAR.format("a*dx(u) + (dx(a) + (abs(x - 0.3) < 1e-7))*u"),
        SCALAR.format("dx(u) + u/(1 + x)"),
        SCALAR.format("(a + (x > 0.3))*dx(u) + dx(a)*u"),
        SOUND.format("dr(v) + 0.7*v"),
    ],
    ids=range(6),
)
def test_what_is_no_product_is_still_refused(text):
    assert "term with" in only_error(text + "time 1").message


def test_a_spherical_standing_wave():
    text = """
        axis r in [1, 2] cells 32
        fields p, v
        dt(p) + dr(v) + 2*v/r = 0
        dt(v) + dr(p) = 0
        boundary r: p = 0
        initial p = sin(pi*r)/r
        time 0.25
    """

    def solution(r):
        slope = np.pi * np.cos(np.pi * r) / r - np.sin(np.pi * r) / r**2
        return np.stack([np.sin(np.pi * r) / r, -slope / np.pi], axis=-1) / np.sqrt(2)

    assert error_of(result_of(hypq.compile_source(text)), solution, low=1.0) < 3e-3


def test_a_product_that_does_not_join_up_is_warned_of_once_waves_get_there():
    text = SOUND.format("dr(v) + 2*v/r") + "initial p = abs(r - 1.5) < 0.1\n"
    assert not warnings_of(text + "time 0.3")
    [(_, message)] = warnings_of(text + "time 0.5")
    assert "periodic axis `r`" in message
