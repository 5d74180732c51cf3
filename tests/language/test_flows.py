"""Speeds that vanish and change sign: the systems they give, and the faults they may have."""

import numpy as np
import pytest

from hypq.background.split import split_background
from hypq.model.formula import evaluate
from hypq.model.system import Wall
from tests.support.analysed import model_of, only_error, warnings_of

SQUARE = "axis x in [-1, 1] cells 8\naxis y in [-1, 1] cells 8\ntime 1\n"
DYE = SQUARE + "fields q\n"
SOUND = SQUARE + "fields p, u, v\n"
OPEN = "boundary x: open\nboundary y: open\n"
TURNING = "dt(q) - y*w*dx(q) + x*w*dy(q) = 0\n"
CELLS = "let a = curl(sin(pi*x)*sin(pi*y))\n"
SHEARED = """
    dt(p) + y*dx(p) + 4*(dx(u) + dy(v)) = 0
    rho*(dt(u) + y*dx(u)) + dx(p) = 0
    rho*(dt(v) + y*dx(v)) + dy(p) = 0
"""
X, Y, STEP = 0.31, 0.47, 1e-5


def dx(f):
    return (f(X + STEP, Y) - f(X - STEP, Y)) / (2 * STEP)


def dy(f):
    return (f(X, Y + STEP) - f(X, Y - STEP)) / (2 * STEP)


def q(x, y):
    return np.exp(0.3 * x - 0.7j * y) + x * y


def rate(system, fields):
    """dt of the user's fields at (X, Y), by the formula that `System` documents."""

    def table(formulas, x, y):
        return np.array([evaluate(each, [x, y]) for each in formulas])

    def scales(x, y):
        return table(system.medium.scales, x, y) if system.medium else 1

    def state(x, y):
        return scales(x, y) * (system.to_state @ np.atleast_1d(fields(x, y)))

    def weighed(formulas):
        return lambda x, y: table(formulas, x, y) * state(x, y)

    total = system.growth * state(X, Y)
    for axis, (matrix, d) in enumerate(zip(system.matrices, (dx, dy), strict=True)):
        if system.medium:
            profiles = system.medium.profiles[axis]
            total = total - table(profiles, X, Y) * (matrix @ d(weighed(profiles)))
        else:
            total = total - matrix @ d(state)
    for flow in system.flows:
        d = (dx, dy)[flow.axis]
        both = table([flow.speed], X, Y) * d(state) + d(weighed([flow.speed]))
        total = total - flow.matrix @ both / 2
    for coupling in system.couplings:
        profile = evaluate(coupling.profile, [X, Y]) if coupling.profile else 1
        total = total - 1j * profile * coupling.matrix @ state(X, Y)
    return np.linalg.solve(system.to_state, total / scales(X, Y))


ROTATING = Y * dx(q) - X * dy(q)
SKEW = -np.sin(3 * X) * dx(q) - 1.5 * np.cos(3 * X) * q(X, Y)


@pytest.mark.parametrize(
    ("equation", "wanted"),
    [
        ("dt(q) + y*dx(q) = 0", -Y * dx(q)),
        ("dt(q) = y*dx(q) - x*dy(q)", ROTATING),
        ("dt(q) + div([-y, x]*q) = 0", ROTATING),
        (
            "dt(q) + (1 - y)*dx(q) + x*dy(q) + i*x*q + q/4 = 0",
            ROTATING - dx(q) - (1j * X + 0.25) * q(X, Y),
        ),
        ("dt(q) + x*dx(q) + 2*y*dy(q) = 0", -X * dx(q) - 2 * Y * dy(q)),
        ("dt(q) + dx(x*q) = 0", -X * dx(q) - q(X, Y)),
        ("dt(q) + (sin(3*x)*dx(q) + dx(sin(3*x)*q))/2 = 0", SKEW),
        ("dt(q) + sin(3*x)*dx(q) + 1.5*cos(3*x)*q = 0", SKEW),
        ("(2 + x)*dt(q) = y*dx(q) - x*dy(q)", ROTATING / (2 + X)),
        ("(2 + x)*(dt(q) - y*dx(q) + x*dy(q)) = 0", ROTATING),
        ("dt(q) + (if y < 0.5 then -1 else 100)*dx(q) = 0", dx(q)),
        ("let w = x^2 + y^2 < 0.6\n" + TURNING, ROTATING),
        ("let w = min(1, 0.1/(x^2 + y^2))\n" + TURNING, ROTATING * 0.1 / (X**2 + Y**2)),
        (
            "let w = (1 - exp(-x^2 - y^2))/(x^2 + y^2)\n" + TURNING,
            -ROTATING * np.expm1(-(X**2) - Y**2) / (X**2 + Y**2),
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_system_is_the_equation(equation, wanted):
    system = model_of(DYE + equation).system
    assert system.flows
    np.testing.assert_allclose(rate(system, q), [wanted], 1e-7)


@pytest.mark.parametrize(("density", "value"), [("2", 2), ("2 + y", 2 + Y)])
def test_sound_in_a_shear(density, value):
    def fields(x, y):
        return np.array([q(x, y), q(y, x), q(x, x * y)])

    model = model_of(f"{SOUND}let rho = {density}\n{SHEARED}boundary y: v = 0")
    along, across = dx(fields), dy(fields)
    forces = [4 * (along[1] + across[2]), along[0] / value, across[0] / value]
    np.testing.assert_allclose(rate(model.system, fields), -Y * along - forces, 1e-7)
    assert model.axes[1].ends == (Wall((1, 1, -1)),) * 2


def test_a_wave_speed_that_changes_sign():
    def fields(x, y):
        return np.array([q(x, y), q(y, x)])

    text = SQUARE + "fields p, u\ndt(p) + sin(3*x)*dx(u) = 0\ndt(u) + dx(sin(3*x)*p) = 0"
    wanted = [-np.sin(3 * X) * dx(fields)[1], -dx(lambda x, y: np.sin(3 * x) * q(x, y))]
    np.testing.assert_allclose(rate(model_of(text).system, fields), wanted, 1e-7)


@pytest.mark.parametrize(("length", "speed"), [(1e-6, 3e8), (6e6, 1e-9)])
def test_divergence_is_judged_in_any_units(length, speed):
    text = f"""
        let L = {length}
        axis x in [0, L] cells 8
        axis y in [0, L] cells 8
        fields q
        dt(q) + {speed}*(sin(x/L)*cos(y/L)*dx(q) - c*cos(x/L)*sin(y/L)*dy(q)) = 0
        time L/{speed}
    """
    system = model_of(text + "let c = 1").system
    assert (len(system.flows), system.growth, system.couplings) == (2, 0, ())
    assert "gathers or spreads `q`" in only_error(text + "let c = 1.00001").message


def test_a_speed_of_one_sign_is_still_a_medium():
    system = model_of(DYE + "dt(q) + (2 + y)*dx(q) = 0").system
    assert system.medium and not system.flows


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (DYE + "dt(q) + sin(pi*x)*dx(q) = 0", 5, "changes sign at x = 0, and gathers"),
        (DYE + "dt(q) + x*y*dx(q) + dy(q) = 0", 5, "gathers or spreads `q` unevenly"),
        (DYE + "dt(q) + (if x < 0.2 then y else 2*y)*dx(q) = 0", 5, "own direction at x = 0.2"),
        (DYE + "let w = x^2 + 2*y^2 < 0.6\n" + TURNING, 6, "jumps along its own direction"),
        (DYE + "let w = 1/(x^2 + y^2)\n" + TURNING, 6, "unbounded at x = 0, y = 0"),
        (DYE + "dt(q) + y*dx(q) = x*q", 5, "uneven damping"),
        (SOUND + "let rho = 2 + x" + SHEARED, 7, "gathers or spreads `u`"),
        (DYE + "dt(q) + y*dx(q) = 0\nboundary x.low: open\nboundary x.high: q = 0", 7, "through"),
    ],
    ids=range(8),
)
def test_faults_are_refused_where_they_are(text, line, cause):
    error = only_error(text)
    assert error.line == line and cause in error.message


def test_a_table_of_speeds_needs_the_skew_form(tmp_path):
    np.save(tmp_path / "a.npy", np.random.default_rng(0).normal(size=(8, 8)))
    text = DYE + 'let a = load("a.npy")\n'
    assert "(a*dx(u) + dx(a*u))/2" in only_error(text + "dt(q) + a*dx(q) = 0", None, tmp_path).help
    assert model_of(text + "dt(q) + (a*dx(q) + dx(a*q))/2 = 0", None, tmp_path).system.flows


@pytest.mark.parametrize(("data", "signs"), [("cos(pi*x)", [1, 1]), ("sin(pi*x)", [-1, 1])])
def test_images_keep_the_data_continuous(data, signs):
    walls = "boundary x: q = 0\nboundary y: q = 0\n"
    model = model_of(f"{DYE}{CELLS}dt(q) + a*grad(q) = 0\n{walls}initial q = {data}")
    assert [axis.ends for axis in model.axes] == [(Wall((sign,)),) * 2 for sign in signs]


def test_walls_that_the_flow_runs_along_and_an_inflow():
    closed = model_of(DYE + CELLS + "dt(q) + a*grad(q) = 0\nboundary x: q = 0\nboundary y: q = 0")
    assert all(isinstance(end, Wall) for axis in closed.axes for end in axis.ends)
    channel = DYE + "dt(q) + (1 - y^2)*dx(q) = 0\nboundary x.low: q = 0\nboundary x.high: open"
    assert model_of(channel).axes[0].ends == ("open", "open")


@pytest.mark.parametrize(
    ("text", "centre", "doubt"),
    [
        ("dt(q) + x*dx(q) - y*dy(q) = 0\n", "0.3", "periodic axis `x`"),
        ("dt(q) + (x*dx(q) - y*dy(q))/10 = 0\n", "0.3", None),
        ("dt(q) + x*dx(q) - y*dy(q) = 0\n" + OPEN, "0.3", None),
        ("let w = 2\n" + TURNING + OPEN, "0.3", None),
        ("let w = 2\n" + TURNING + OPEN, "0.8", "and back in"),
    ],
    ids=range(5),
)
def test_an_end_is_doubted_only_if_the_data_gets_there(text, centre, doubt):
    data = f"initial q = exp(-90*((x - {centre})^2 + (y + {centre})^2))"
    messages = [message for _, message in warnings_of(DYE + text + data)]
    assert [doubt in message for message in messages] == ([True] if doubt else [])


@pytest.mark.parametrize(
    ("level", "steady"),
    [("1", True), ("sin(pi*x)*sin(pi*y)", True), ("cos(pi*x)", False)],
)
def test_a_background_is_what_the_flow_leaves_at_rest(level, steady):
    data = f"initial q = 1000*{level} + exp(-30*((x - 0.3)^2 + y^2))"
    model = model_of(DYE + CELLS + "dt(q) + a*grad(q) = 0\n" + data)
    assert (split_background(model).background is not None) == steady


def test_a_level_drains_where_the_flow_comes_in():
    text = DYE + "dt(q) + y*dx(q) = 0\nboundary x: open\ninitial q = 1000 + exp(-30*(x^2 + y^2))"
    split = split_background(model_of(text))
    assert split.background is None and "drains" in split.wave.warnings[-1].message
