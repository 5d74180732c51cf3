"""Valid models whose numbers may not be the ones meant get a warning, and their like get none."""

import pytest

from tests.support.analysed import warnings_of

SOUND = "fields p, v[2]\ndt(p) + div(v) = 0\ndt(v) + grad(p) = 0\ntime 1\n"
SQUARE = "axis x in [-1, 1] cells 8\naxis y in [-1, 1] cells 8\n" + SOUND
TURNED = "axis y in [0, 1] cells 8\naxis x in [0, 2] cells 8\n"


def pipe(density, modulus="1", time=2, velocity="0", low="v = 0"):
    return f"""
        let pulse = exp(-200*(x - 1)^2)
        axis x in [0, 2] cells 16
        fields p, v
        dt(p) + ({modulus})*dx(v) = 0
        ({density})*dt(v) + dx(p) = 0
        boundary x.low: {low}
        boundary x.high: open
        initial p = pulse
        initial v = {velocity}
        time {time}
    """


def strip(modulus, density):
    equations = f"dt(p) + ({modulus})*div(v) = 0\n({density})*dt(v) + grad(p) = 0\n"
    return f"{TURNED.replace('y', 'w')}fields p, v[2]\n{equations}boundary x: open\n"


@pytest.mark.parametrize(
    "text",
    [
        pipe("1 + x/4"),
        pipe("2 + cos(pi*x)", time=3),
        pipe("1 + sqrt(2 - x)"),
        pipe("1 + max(x - 1.5, 0)", time=4, velocity="-pulse"),
        strip("1 + x", "1/(1 + x)") + "initial p = sin(2*pi*w)\ntime 1",
    ],
    ids=range(5),
)
def test_an_open_end_on_a_slope(text):
    found = warnings_of(text)
    assert all(place == "open" for place, _ in found)
    assert any("x = 2;" in message for _, message in found)


@pytest.mark.parametrize(
    "text",
    [
        pipe("1 + x/4", time=0.7),
        pipe("1 + min(x, 2)/4"),
        pipe("2 + tanh(8*(x - 1))"),
        pipe("if x < 1.5 then 1 else if x < 2.1 then 2 else 3"),
        pipe("1/(1 + x)", modulus="1 + x"),
        pipe("1 + max(x - 1.5, 0)/100", velocity="-pulse"),
        "axis x in [0, 1] cells 8\nfields u\ndt(u) + dx((1 + x)*u) = 0\nboundary x: open\n"
        "initial u = 1\ntime 1",
    ],
    ids=["too far", "levelled", "flat", "layers", "one impedance", "heading away", "one way"],
)
def test_an_open_end_that_loses_no_echo(text):
    assert not warnings_of(text)


@pytest.mark.parametrize(
    "text",
    [
        "fields u\ndt(u) + [2, 1]*grad(u) = 0\ninitial u = x\ntime 1",
        "fields u\ndt(u) + div([u, 0]) = 0\ninitial u = x\ntime 1",
        "fields E[2], H\ndt(E) = curl(H)\ndt(H) = -curl(E)\ninitial H = x\ntime 1",
        SOUND + "initial v[0] = exp(-1e9*(x - 1)^2)",
        SOUND + "initial p = x\nobserve o = integral(v[1])",
        SOUND + "initial p = x\nboundary x: v[1] = 0",
    ],
    ids=range(6),
)
def test_axes_out_of_order(text):
    found = warnings_of(TURNED + text)
    assert found
    assert all("entry 0 of a vector lies along `y`" in message for _, message in found)
    assert not warnings_of(TURNED.replace("y", "w") + text)


@pytest.mark.parametrize(
    "text",
    [
        "fields u\ndt(u) + [1, 1]*grad(u) = 0\ninitial u = x\ntime 1",
        "fields u\ndt(u) + 2*dx(u) + dy(u) = 0\ninitial u = x\ntime 1",
        SOUND + "initial p = x*y^2\nboundary x: p = 0\nobserve o = share(x < 1, v)",
        SOUND + "initial v = grad(x*y^2)",
    ],
    ids=range(4),
)
def test_axes_whose_order_is_of_no_account(text):
    assert not warnings_of(TURNED + text)


@pytest.mark.parametrize(
    ("derivative", "place"),
    [
        ("grad(atan2(y, x))", "y = 0,"),
        ("grad(imag(log(x + i*y - 0.5*i)))", "y = 0.5,"),
        ("grad(sqrt(x + i*y))", "y = 0,"),
        ("grad((x + i*y)^1.5)", "y = 0,"),
        ("grad(abs(x - 0.25)/(x - 0.25))", "x = 0.25,"),
        ("grad(1e6 + tanh(1/x))", "x = 0,"),
        ("grad(1e-9*atan2(sin(3*x), cos(3*x) - 0.5*y^2) + 1e-9*atan2(x, -1))", "x = 0,"),
    ],
    ids=range(7),
)
def test_a_derivative_across_a_jump(derivative, place):
    [(written, message)] = warnings_of(f"{SQUARE}initial v = (2 + x)*{derivative}")
    assert written == derivative
    assert place in message


@pytest.mark.parametrize(
    "velocity",
    [
        "grad(y*atan2(y, x))",
        "y^2*grad(atan2(y, x))",
        "if x > 0 then grad(atan2(y, x)) else [0, 0]",
        "[dx(atan2(y, x)), 0]",
        "grad(atan2(y, x + 2))",
        "grad((x^2 + y^2)*cos(3*atan2(y, x)))",
        "grad(real(sqrt(x + i*y)))",
        "grad(sqrt(abs(x)) + abs(y))",
        "grad(sin(9*x)/x)",
        "grad(tanh(1e4*x)/(2 + y))",
        "grad(1/sqrt(x^2 + y^2 + 1e-4))",
        "[1, 0]\nlet unused = grad(atan2(y, x))",
    ],
    ids=range(12),
)
def test_a_derivative_that_misses_nothing(velocity):
    assert not warnings_of(f"{SQUARE}initial v = {velocity}")
