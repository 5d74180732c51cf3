"""Where the equations leave weights open, the energy is the one that stands before `dt`."""

import numpy as np
import pytest

import hypq
from hypq.model.formula import evaluate
from tests.support.analysed import LINE, PLANE, model_of, warnings_of
from tests.support.media import result_of

MAXWELL = "fields E[3], H[3]\n"
PULSES = "initial a = x < 0.5\ninitial c = x > 0.5\n"
SOUND_AND_DYE = "fields a, b, c\ndt(a) + 9*dx(b) = 0\ndt(b) + dx(a) = 0\ndt(c) + dx(c) = 0\n"


def energy_at(text, *point):
    """Scaled so that the first component has the weight 1."""
    model = model_of(text)
    root = np.diag([evaluate(s, point) for s in model.medium.scales]) @ model.system.to_state
    energy = root.conj().T @ root
    return energy / energy[0, 0]


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("fields a, c\n2*dt(a) + dx(a) = 0\n6*dt(c) = dx(c)", [1, 3]),
        ("fields a, c\ndx(c) = 6*dt(c)\n2*i*dt(a) + i*dx(a) = 0", [1, 3]),
        ("fields u[2]\n[[0, -5], [1, 0]]*dt(u) + [dx(u[1]), dx(u[0])] = 0", [1, 5]),
        ("fields u[2]\n[[-1, -3], [2, 1]]*(dt(u) + dx(u)) = 0", [[1, 0.5], [0.5, 1.5]]),
        (
            MAXWELL + "diag(1, 2, 3)*dt(E) = curl(H)\ncurl(E) = -diag(5, 3, 2)*dt(H)",
            [1, 2, 3, 5, 3, 2],
        ),
        (MAXWELL + "diag(1, 4, 1)*dt(E) = 9*curl(H)\ndt(H) = -curl(E)", [1, 4, 1, 9, 9, 9]),
        (MAXWELL + "(1 + x)*dt(E) = curl(H)\n3*dt(H) = -curl(E)", [1, 1, 1, 2, 2, 2]),
        ("fields a, c\ndx(c) = (4 + 4*x)*dt(c)\n2*dt(a) + dx(a) = 0", [1, 3]),
        ("fields a, c\ndt(a) + dx(a) = 0\n(1 + x)*dt(c) = 0", [1, 1.5]),
        ("fields a, c\ndt(a) + dx(a) = c\n(1 + x)*(dt(c) + a) = 0", [1, 1]),
    ],
    ids=range(10),
)
def test_the_weights_are_those_before_dt(text, weights):
    wanted = np.diag(weights) if np.ndim(weights) == 1 else weights
    np.testing.assert_allclose(energy_at(LINE + text, 0.5), wanted, atol=1e-9)


def test_a_weight_that_varies_across_the_flow_is_kept():
    model = model_of(PLANE + "fields u\n(1 + y)*dt(u) + dx(u) = 0")
    assert evaluate(model.medium.scales[0], [0.3, 0.5]) ** 2 == pytest.approx(1.5)


def test_a_share_of_two_strings():
    text = """
        axis x in [0, 8] cells 16
        fields a, b, c, d
        dx(d) = 3*dt(c)
        dx(c) = 3*dt(d)
        dt(a) = dx(b)
        dt(b) = dx(a)
        initial a = 2 < x < 3
        initial c = 5.5 < x < 6.5
        time 1.5
        observe light = share(x < 4.5)
    """
    program = hypq.compile_source(text)
    assert not program.warnings
    assert result_of(program).observables["light"].value == pytest.approx(1 / 4, abs=2e-3)


@pytest.mark.parametrize(
    ("equations", "observable"),
    [
        (SOUND_AND_DYE, "share(x < 0.5)"),
        (SOUND_AND_DYE, "share(1, c)"),
        (SOUND_AND_DYE + "boundary x: open\n", "share(x < 2)"),
        ("fields a, c\ndt(a) + (1 + x)*dx(a) = 0\ndt(c) + dx(c) = 0\n", "mean(x)"),
    ],
    ids=range(4),
)
def test_an_observable_that_depends_on_an_open_weight_is_warned_of(equations, observable):
    [(place, message)] = warnings_of(f"{LINE}{equations}{PULSES}observe o = {observable}")
    assert place == observable
    assert "`a` and `c`" in message


@pytest.mark.parametrize(
    "text",
    [
        SOUND_AND_DYE + PULSES + "observe o = integral(a + c)",
        SOUND_AND_DYE + PULSES + "observe o = share(x < 2)",
        SOUND_AND_DYE + "initial a = x\ninitial b = 1\nobserve o = mean(x)",
        SOUND_AND_DYE.replace("dt(a) + 9*", "dt(a)/9 + ") + PULSES + "observe o = mean(x)",
        "fields a, c\ndt(a)/(1 + x) + dx(a) = 0\ndt(c) = 0\n" + PULSES + "observe o = mean(x)",
        MAXWELL + "dt(E) = 9*curl(H)\ndt(H) = -curl(E)\ninitial E = [1, x, 2]\nobserve o = mean(x)",
    ],
    ids=range(6),
)
def test_no_warning_where_the_weights_are_settled_or_do_not_count(text):
    assert not warnings_of(LINE + text)
