"""Layers along one axis, against the closed forms for a step in impedance."""

import numpy as np
import pytest

import hypq
from tests.support.media import error_of, result_of
from tests.support.oracle import header_of, random_state, run_text


def pulse(x):
    return np.exp(-100 * (x + 0.45) ** 2)


def step(density, modulus, cells=32, time=0.875, length=1, ends="boundary x: open"):
    """A pulse runs towards x = 0. Sound takes `length` to cross what lies beyond."""
    return f"""
    let rho = if x < 0 then 1 else {density}
    let K = if x < 0 then 1 else {modulus}
    axis x in [-1, {length}*sqrt({modulus}/{density})] cells {cells}
    fields p, v
    dt(p) + K*dx(v) = 0
    rho*dt(v) + dx(p) = 0
    {ends}
    initial p = exp(-100*(x + 0.45)^2)*(x < 0)
    initial v = exp(-100*(x + 0.45)^2)*(x < 0)
    time {time}
    observe back = share(x < 0)
    observe pressure = integral(p*(x > 0))
    """


def scattered(density, modulus, time, wall=0):
    """The incident, reflected and transmitted waves. `wall` reflects the pressure at x = -1."""
    speed, impedance = np.sqrt(modulus / density), np.sqrt(modulus * density)
    reflection = (impedance - 1) / (impedance + 1)

    def solution(x):
        forward = pulse(x - time) + wall * reflection * pulse(x + 2 - time)
        back = reflection * pulse(-x - time)
        passed = (1 + reflection) * pulse(x / speed - time)
        p = np.where(x < 0, forward + back, passed)
        return np.stack([p, np.where(x < 0, forward - back, passed / impedance)], axis=-1)

    return solution, reflection


@pytest.mark.parametrize(("density", "modulus"), [(4, 1), (0.25, 0.25), (4, 0.25), (830, 15e3)])
def test_reflection_and_transmission_at_an_impedance_step(density, modulus):
    result = result_of(hypq.compile_source(step(density, modulus), validate=False))
    solution, reflection = scattered(density, modulus, 0.875)
    assert error_of(result, solution, low=-1) <= 2e-3
    assert result.observables["back"].value == pytest.approx(reflection**2, abs=1e-4)
    area = (1 + reflection) * np.sqrt(modulus / density) * np.sqrt(np.pi) / 10
    assert result.observables["pressure"].value == pytest.approx(area, rel=2e-3)


@pytest.mark.parametrize(("condition", "sign"), [("v = 0", 1), ("p = 0", -1)])
def test_a_wall_returns_the_echo_and_an_open_end_lets_the_rest_go(condition, sign):
    ends = f"boundary x.low: {condition}\nboundary x.high: open"
    result = result_of(hypq.compile_source(step(4, 1, 32, 1.875, ends=ends), validate=False))
    solution, reflection = scattered(4, 1, 1.875, wall=sign)
    assert error_of(result, solution, low=-1) <= 5e-3
    assert result.escaped == pytest.approx(1 - reflection**2, abs=1e-3)


def test_a_tolerance_refits_the_mesh_to_the_interface_and_the_time():
    text, solution = step(4, 1, 32, 0.83, 0.71), scattered(4, 1, 0.83)[0]
    plain, fitted = (
        hypq.compile_source(text, validate=False, **flags).run()
        for flags in ({}, {"tolerance": 3e-2, "method": "reservoir"})
    )
    assert len(plain.axes["x"]) == 32 != len(fitted.axes["x"])
    assert error_of(fitted, solution, low=-1) <= 3e-2 < error_of(plain, solution, low=-1)


@pytest.mark.parametrize(("density", "modulus"), [(4, 1), (830, 15e3)])
def test_an_interface_inside_a_cell_reflects_from_its_true_position(density, modulus):
    """A cell's width, there and back, would be an error of 0.4."""
    program = hypq.compile_source(step(density, modulus, 64, length=0.75), validate=False)
    assert error_of(program.run(), scattered(density, modulus, 0.875)[0], -1, 200) <= 0.025


@pytest.mark.parametrize(("density", "modulus"), [(4, 1), (1e7, 1e7)])
def test_the_predicted_error_is_the_true_one_at_any_contrast(density, modulus):
    text = step(density, modulus, time=0.86)
    program = hypq.compile_source(text, init_tolerance=0, validate=False)
    error = error_of(program.run(), scattered(density, modulus, 0.86)[0], low=-1)
    assert header_of(program.qasm)["recipe"]["predicted_error"] == pytest.approx(error, rel=0.1)


def test_both_polarisations_reflect_and_the_longitudinal_field_stands(tmp_path):
    np.save(tmp_path / "eps.npy", np.repeat([1.0, 4.0], [16, 8]))
    (tmp_path / "slab.hyp").write_text("""
    axis x in [-1, 0.5] cells 24
    fields E[3], H[3]
    load("eps.npy")*dt(E) = curl(H)
    dt(H) = -curl(E)
    initial E = [3, 1, 2]*exp(-100*(x + 0.45)^2)
    initial H = [0, -2, 1]*exp(-100*(x + 0.45)^2)
    time 11/12
    """)
    sound = scattered(1, 0.25, 11 / 12)[0]

    def solution(x):
        e, h = sound(x).T
        return np.stack([3 * pulse(x), e, 2 * e, 0 * x, -2 * h, h], axis=-1)

    assert (
        error_of(hypq.compile(tmp_path / "slab.hyp", validate=False).run(), solution, low=-1)
        <= 5e-3
    )


def test_without_preparation_any_state_takes_the_walk():
    text = hypq.compile_source(step(4, 1, 8, 0.75, ends=""), init=False).qasm
    start = random_state(np.random.default_rng(0), (8, 2))
    right, left = (start @ [1, sign] / np.sqrt(2) for sign in (1, -1))
    # The coefficient at the low edge of each cell, for a wave that comes from below.
    reflection = np.array([-1, 0, 0, 0, 1, 0, 0, 0]) / 3
    passing = np.sqrt(1 - reflection**2)
    for _ in range(3):
        arriving = np.roll(right, 1)
        right = passing * arriving - reflection * left
        left = np.roll(reflection * arriving + passing * left, -1)
    end, stray = run_text(text, (8, 2), start)
    assert end == pytest.approx(np.stack([right + left, right - left], -1) / np.sqrt(2), abs=1e-9)
    assert stray < 1e-9


def test_a_step_costs_gates_linear_in_the_qubits():
    def step_cost(qubits):
        text = step(4, 1, 2**qubits, length=0.71, ends="boundary x: v = 0")
        resources = hypq.compile_source(text, init=False).resources
        return resources.cx / (resources.events / 2)

    assert step_cost(16) <= 2.5 * step_cost(8)


def test_the_papers_construction_has_no_reflections():
    with pytest.raises(hypq.ModelError, match=r"(?s)model.hyp:6:.*reflects nothing.*help: drop"):
        hypq.compile_source(step(4, 1), opt_level=0)
