"""A varying speed on the mesh of equal travel times, against its characteristics."""

import numpy as np
import pytest

import hypq
from tests.support.media import averages, departure, edges_of, error_of, result_of
from tests.support.oracle import EXAMPLES, relative

FORMS = {"outside": "a*dx(u)", "inside": "dx(a*u)"}


def advection(speed, term="a*dx(u)", cells=64, time=0.23, extra=""):
    return f"""
    let a = {speed}
    axis x in [0, 1] cells {cells}
    fields u
    dt(u) + {term} = 0
    initial u = exp(-80*(x - 0.45)^2)
    time {time}
    {extra}
    """


def pulse(x):
    return np.exp(-80 * (x - 0.45) ** 2)


def wavy(x):
    return 2 + np.sin(2 * np.pi * x)


def carried(speed, form, time=0.23):
    """Along a characteristic, u is constant for a*dx(u), and a*u is for dx(a*u)."""

    def solution(x):
        start = departure(speed, x, time)
        return pulse(start) * (speed(start) / speed(x) if form == "inside" else 1)

    return solution


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_solved_as_written(form, sign):
    text = advection(f"{sign}*(2 + sin(2*pi*x))", FORMS[form])
    result = result_of(hypq.compile_source(text, tolerance=3e-3, validate=False))
    errors = {each: error_of(result, carried(lambda x: sign * wavy(x), each)) for each in FORMS}
    assert errors.pop(form) <= 3e-3
    assert errors.popitem()[1] > 0.1


def test_cells_take_equal_times_to_cross():
    result = hypq.compile_source(advection("1 + 3*x", cells=20)).run()
    assert edges_of(result)[0] == pytest.approx((4 ** np.linspace(0, 1, 21) - 1) / 3, abs=1e-9)


@pytest.mark.parametrize("flags", [{}, {"opt_level": 0}])
def test_a_whole_number_of_steps_only_moves_the_values(flags):
    def values(steps):
        text = advection("1 + 3*x", cells=12, time=f"{steps}*log(4)/3/12 + 1e-9")
        return result_of(
            hypq.compile_source(text, init_tolerance=0, validate=False, **flags)
        ).fields["u"]

    assert values(5) == pytest.approx(np.roll(values(0), 5), abs=1e-8)


def test_each_axis_has_its_own_speed_and_form():
    text = """
    axis x in [0, 1] cells 32
    axis y in [0, 1] cells 32
    fields u
    dt(u) + (2 + sin(2*pi*x))*dx(u) - dy((2 + sin(2*pi*y))*u) = 0
    initial u = exp(-80*((x - 0.45)^2 + (y - 0.45)^2))
    time 0.23
    """
    along_x, along_y = carried(wavy, "outside"), carried(lambda y: -wavy(y), "inside")
    result = result_of(hypq.compile_source(text, tolerance=2e-2, validate=False))
    assert error_of(result, lambda x, y: along_x(x) * along_y(y), samples=6) <= 2e-2


def test_the_random_speed_example_follows_its_data_file():
    speeds = np.loadtxt(EXAMPLES / "random_speed.txt")

    def solution(x):
        start = 70 * departure(lambda z: speeds[(z * 256).astype(int)] / 70, x / 70, 400)
        return 1.0 * (abs(start - 20) < 10)

    result = result_of(hypq.compile(EXAMPLES / "random_speed.hyp", order=2))
    assert error_of(result, solution, samples=128) <= 0.03
    blurred = (result.fields["u"] > 1e-3) & (result.fields["u"] < 1 - 1e-3)
    assert blurred.sum() <= 2


def test_a_potential_damping_and_an_open_end():
    extra = "boundary x: open\nobserve amount = integral(u)"
    text = advection("1 + x", "dx(a*u) + (0.5 + 3*i*x)*u", time=0.3, extra=extra)

    def solution(x):
        start = (1 + x) * np.exp(-0.3) - 1
        phase = 3 * (x - start - 0.3)
        return pulse(start) * np.exp(-0.3 - 0.15 - 1j * phase)

    result = result_of(hypq.compile_source(text, tolerance=1e-2, validate=False))
    assert error_of(result, solution) <= 1e-2
    amount = averages(solution, [np.linspace(0, 1, 100)]).mean()
    assert result.observables["amount"].value == pytest.approx(amount, rel=2e-2)
    x = np.linspace(0, 1, 10_000)
    energy = (1 + x) * pulse(x) ** 2
    left = energy[x > 2 * np.exp(-0.3) - 1].sum() / energy.sum()
    assert result.escaped == pytest.approx(left, abs=1e-2)


@pytest.mark.parametrize("form", FORMS)
def test_the_method_of_lines_solves_the_same_equations(form):
    text = advection("2 + sin(2*pi*x)", FORMS[form], 128, 0.05)
    result = hypq.compile_source(text, method="lines", validate=False).run()
    wanted = averages(carried(wavy, form, 0.05), [np.linspace(0, 1, 129)])
    assert relative(result.fields["u"], wanted) <= 0.01


@pytest.mark.parametrize(
    ("speed", "fault"),
    [
        ("x^2 - 0.09", "changes sign at x = 0.3"),
        ("(x - 0.3137)^2", "vanishes at x = 0.3137"),
        ("x^2", "vanishes at x = 0"),
        (
            "if 0.70001 < x < 0.70002 then -1 else 1",
            "jumps along its own direction at x = 0.7000[12]",
        ),
        ("1/abs(x - 0.3137)", "is unbounded at x = 0.3137"),
    ],
)
@pytest.mark.parametrize("form", FORMS)
def test_a_speed_that_fails_is_refused_with_its_position(form, speed, fault):
    with pytest.raises(hypq.ModelError, match=f"model.hyp:5:.*{fault}"):
        hypq.compile_source(advection(speed, FORMS[form]))
