"""What is refused among equations of higher order, and that each way out works."""

import pytest

import hypq
from hypq.background.split import split_background
from hypq.lsp.equations import remarks
from tests.support.analysed import analysed, model_of, only_error

LINE = "axis x in [0, 1] cells 16\ntime 0.1\n"
FREE = "fields u\ni*dt(u) = -laplace(u)\n"
BEAM = "fields u, m\ndt(u) = -dx(dx(m))\ndt(m) = dx(dx(u))\n"


@pytest.mark.parametrize(
    ("text", "at", "reason"),
    [
        ("fields u\ndt(u) = -laplace(u)", "laplace(u)", "ill-posed"),
        ("fields u, v\ndt(u) = dx(dx(v))\ndt(v) = dx(dx(u))", "dx(dx(v))", "ill-posed"),
        ("fields u\ndt(u) + dx(dx(dx(u))) + 1e-3*laplace(u) = 0", "laplace(u)", "ill-posed"),
        ("fields u\ndt(u) + dx(dx(dx(u))) = 1e-3*laplace(u)", "laplace(u)", "is a loss"),
        ("fields u\ndt(u) = dx((1 + x)*dx(u))", "dx((1 + x)*dx(u))", "is a loss"),
        ("fields u\ni*dt(u) = dx((1 + x)*dx(u))", "dx((1 + x)*dx(u))", "varying mass"),
        ("fields u\ni*(1 + x)*dt(u) = laplace(u)", "dt(u)", "varying mass"),
        ("fields u\ndt(u) + dx(u) = dt(dx(dx(u)))", "dt(dx(dx(u)))", "time and space"),
        (FREE + "boundary x: open", "open", "no top speed"),
        (FREE + "boundary x: dx(u) = u", "dx(u) = u", "no mirror"),
        (FREE + "boundary x: dx(u) = 0, u = 0", "dx(u) = 0, u = 0", "no mirror"),
        (FREE + "obstacle x > 0.5: u = 0", "obstacle x > 0.5: u = 0", "obstacle"),
        ("fields u\ndt(u) = dx(dx(dx(u)))\nboundary x: u = 0", "u = 0", "own mirror image"),
    ],
)
def test_the_reason_is_given_at_the_term(text, at, reason):
    error = only_error(LINE + text)
    assert (LINE + text)[error.span.start : error.span.end] == at
    assert reason in error.message


@pytest.mark.parametrize(
    ("equations", "stated"),
    [
        (BEAM, "u = 0"),
        (BEAM, "u = 0, dx(m) = 0"),
        ("fields u\ni*dt(u) = laplace(laplace(u))\n", "u = 0"),
        ("fields u\ni*dt(u) = laplace(laplace(u))\n", "u = 0, dx(u) = 0"),
    ],
)
def test_the_walls_that_are_suggested_are_taken(equations, stated):
    suggested = only_error(f"{LINE}{equations}boundary x: {stated}").help.split("`")[1::2]
    assert suggested
    for conditions in suggested:
        assert model_of(f"{LINE}{equations}boundary x: {conditions}").axes[0].ends


@pytest.mark.parametrize("flags", [{"method": "reservoir"}, {"method": "walk"}, {"opt_level": 0}])
def test_no_other_method_ignores_dispersion(flags):
    with pytest.raises(hypq.ModelError, match="cannot take dispersion"):
        hypq.compile_source(f"{LINE}{FREE}initial u = sin(2*pi*x)", **flags)


@pytest.mark.parametrize(
    ("rest", "steady"),
    [
        ("boundary x: dx(u) = 0\ninitial u = 100", True),
        ("boundary x: u = 0\ninitial u = 100", False),
        ("boundary x: dx(u) = 0\ninitial u = 100*x", False),
        ("initial u = 100*sin(2*pi*x)", False),
    ],
)
def test_only_a_level_that_suits_the_walls_is_steady(rest, steady):
    split = split_background(model_of(f"{LINE}{FREE}{rest} + cos(4*pi*x)"))
    assert (split.background is not None) == steady


def test_the_editor_gives_no_speed_for_dispersive_waves():
    analysis = analysed(LINE + FREE)
    assert "depend on the wavelength" in remarks(analysis, analysis.equations[0])[0]
