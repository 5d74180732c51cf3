"""Probes against closed forms: exactly, from shots, and within their predicted errors."""

import numpy as np
import pytest

import hypq
from hypq.circuit.cost import cost
from hypq.measurement.circuits import plan_measurements
from hypq.model.averages import cell_averages
from hypq.model.encoding import uniform_mesh
from hypq.observables.probes import WIDE, Stencil, as_integral
from hypq.observables.weights import averages, volumes
from hypq.qasm.header import read_header
from tests.support.analysed import model_of, only_error
from tests.support.tools import quick_and_slow

SOUND = "fields p, v\ndt(p) + dx(v) = 0\ndt(v) + dx(p) = 0\ninitial p = exp(-40*x^2)\n"
PIPE = (
    "axis x in [-1, 1] cells {}\n" + SOUND + "boundary x: v = 0\ntime 0.9\nlet mic = 0.83\n"
    "observe between = p(x = mic)\nobserve wall = p(x = 1)\nobserve flow = v(x = 0.97)\n"
)
ROOM = """
axis x in [-1, 1] cells 32
axis y in [-1, 1] cells 24
fields p, v[2]
dt(p) + div(v) = 0
dt(v) + grad(p) = 0
obstacle x^2 + y^2 < 0.25: v = 0
initial p = (x^2 + y^2 >= 0.25)*(1 + x - x*y + y^2)
time 0
"""


def pulse(x):
    return np.exp(-40 * x**2)


IN_THE_PIPE = {
    "between": (pulse(0.07) + pulse(0.27)) / 2,
    "wall": pulse(0.1),
    "flow": (pulse(0.07) - pulse(0.13)) / 2,
}


def check(result, wanted, within):
    for name, value in wanted.items():
        found = result.observables[name]
        assert abs(found.value - value) <= found.predicted_error <= within, name


def test_between_centres_and_at_a_wall():
    program = hypq.compile_source(PIPE.format(32), tolerance=1e-3)
    check(program.run(), IN_THE_PIPE, 2e-3)
    for name, found in program.run(shots=20_000, seed=1).observables.items():
        assert abs(found.value - IN_THE_PIPE[name]) < 4 * found.stderr < 0.06


@pytest.mark.slow
def test_a_fine_grid_costs_no_more_gates_or_shots_for_the_weights():
    program = hypq.compile_source(PIPE.format("2^30"), tolerance=1e-3)
    for test in plan_measurements(read_header(program.qasm), 10_000):
        assert cost(test.weights).cx < 100 and test.scale < 5


def test_an_error_bar_that_hides_the_field_gets_a_warning():
    program = hypq.compile_source(PIPE.format(32), tolerance=1e-3)
    with pytest.warns(hypq.HypqWarning) as caught:
        program.run(shots=20, seed=1)
    assert any("the error bar of `wall`" in str(each.message) for each in caught)


@pytest.mark.slow
def test_on_a_stretched_mesh_and_at_an_open_end():
    text = (
        "axis x in [0, 1] cells 64\nfields u\ndt(u) + (1 + x)*dx(u) = 0\nboundary x: open\n"
        "initial u = exp(-100*(x - 0.45)^2)\ntime 0.3\n"
        "observe inside = u(x = 0.9)\nobserve end = u(x = 1)\n"
    )
    wanted = {
        name: np.exp(-100 * ((1 + x) * np.exp(-0.3) - 1.45) ** 2)
        for name, x in (("inside", 0.9), ("end", 1))
    }
    check(hypq.compile_source(text, tolerance=1e-2).run(), wanted, 0.1)


def test_beside_a_steady_background_in_complex_fields():
    text = (
        "axis x in [0, 1] cells 16\nfields u[2]\ndt(u) + diag(1, -1)*dx(u) = 0\ntime 0.25\n"
        "initial u = [1e5 + exp(2*pi*i*x), 0]\nobserve r = u[0](x = 0.01)\n"
    )
    check(hypq.compile_source(text).run(), {"r": 1e5 + np.exp(2j * np.pi * -0.24)}, 1e-2)


def test_a_displacement_on_a_wall_that_holds_it_is_zero_with_no_warning():
    text = (
        "axis x in [0, 1] cells 16\nfields u\ndt(dt(u)) = dx(dx(u))\nboundary x: u = 0\n"
        "initial u = sin(pi*x)\ntime 0.3\nobserve end = u(x = 0)\nobserve near = u(x = 0.01)"
    )
    result = hypq.compile_source(text).run()
    assert not result.warnings and abs(result.observables["end"].value) < 1e-12
    check(result, {"near": np.sin(0.01 * np.pi) * np.cos(0.3 * np.pi)}, 1e-3)


def read_from_data(text):
    model = model_of(text)
    meshes = list(map(uniform_mesh, model.axes))
    rule = as_integral(model.observables[0], model, meshes, Stencil(WIDE, (0,) * len(meshes)))
    data = cell_averages(model.initial[:1], [mesh.edges for mesh in meshes])[..., 0]
    return np.sum(averages(rule.weights[0], meshes) * volumes(meshes) * data)


@pytest.mark.parametrize("angle", quick_and_slow([0.3, 0, np.pi / 4, 4.4], 1))
def test_on_a_curved_obstacle_no_cut_cell_is_read(angle):
    x, y = 0.5 * np.cos(angle), 0.5 * np.sin(angle)
    found = read_from_data(f"{ROOM}observe r = p(x = {x:.17g}, y = {y:.17g})")
    assert found == pytest.approx(1 + x - x * y + y**2, abs=1e-8)


@pytest.mark.parametrize(("x", "wanted"), [(0.529, 0.529**2), (0.53, 2.53), (0.531, 2.531)])
def test_each_side_of_an_interface_is_read_alone(x, wanted):
    text = (
        "axis x in [0, 1] cells 20\nfields p, v\nlet K = if x < 0.53 then 1 else 3\n"
        "dt(p)/K + dx(v) = 0\ndt(v) + dx(p) = 0\ninitial p = if x < 0.53 then x^2 else 2 + x\n"
    )
    assert read_from_data(f"{text}time 0\nobserve r = p(x = {x})") == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("probe", "message"),
    [
        ("p(x = 0.1, y = 0)", "inside the obstacle of line 7"),
        ("p(x = 1.01, y = 0)", "outside the domain"),
        ("p(x = 1)", "no position along `y`"),
        ("p(x = 1, x = 1)", "already has its `x`"),
        ("p(x = 1, z = 1)", "`z` is not an axis"),
        ("p(x = y, y = 1)", "cannot depend on position"),
        ("v(x = 1, y = 1)", "a probe reads a scalar"),
        ("x(x = 1, y = 1)", "a probe reads a field"),
        ("2*p(x = 1, y = 1)", "the whole of an `observe`"),
        ("v[0](1, 1)", "names each axis"),
        ("p(x = 1, 1)", "names each axis"),
        ("p(1, 1)", "is a field, not a function"),
    ],
)
def test_a_faulty_probe_is_refused_at_its_line(probe, message):
    error = only_error(f"{ROOM}observe r = {probe}")
    assert message in error.message and error.line == 10
