"""The map from stresses to displacements by itself, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from hypq.model.averages import cell_averages
from hypq.model.encoding import Encoding, uniform_mesh
from hypq.recovery import multigrid
from hypq.recovery.problem import recovery_of
from hypq.recovery.readout import Readout
from tests.support.analysed import model_of
from tests.support.displacements import averages

PI = np.pi
LINE = "axis x in [0, 1] cells N\ntime 1\n"
PLANE = LINE + "axis y in [0, 1] cells N\n"
WAVE = "fields u\ndt(dt(u)) = 4*laplace(u)\n"
SOLID = "fields u[2]\ndt(dt(u)) = div(2*div(u)*eye(2) + grad(u) + transpose(grad(u)))\n"
FREE = "dx(u[0])*2 + dy(u[1]) = 0, dx(u[1]) + dy(u[0]) = 0"


def readout_of(text, cells, stretch=0.0):
    model = model_of(text.replace("cells N", f"cells {cells}"))
    meshes = [uniform_mesh(axis) for axis in model.axes]
    if stretch:
        edges = meshes[0].edges
        meshes[0] = replace(meshes[0], stretched=edges + stretch * np.sin(PI * edges))
    meshes = tuple(replace(mesh, qubits=mesh.qubits + mesh.open) for mesh in meshes)
    encoding = Encoding(meshes, model.system.to_state, model.medium.scales)
    return model, Readout(recovery_of(model), encoding, 1.0)


def error(text, exact, cells, stretch=0.0):
    """Of the displacements that the first stresses give, which `exact` says with no momentum."""
    model, readout = readout_of(text, cells, stretch)
    edges = [mesh.edges for mesh in readout.encoding.meshes]
    found = readout.linear(readout.encoding.state_of(cell_averages(model.initial, edges)))
    wanted = averages(exact, edges).reshape(found.shape)
    return np.linalg.norm(found - wanted) / np.linalg.norm(wanted)


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        (LINE + WAVE + "initial u = sin(2*pi*x)", lambda x: np.sin(2 * PI * x)),
        (LINE + WAVE + "initial u = exp(4*pi*i*x)", lambda x: np.exp(4j * PI * x)),
        (LINE + WAVE + "boundary x: u = 0\ninitial u = sin(3*pi*x)", lambda x: np.sin(3 * PI * x)),
        (
            LINE + WAVE + "boundary x.low: dx(u) = 0\nboundary x.high: u = 0\n"
            "initial u = cos(2.5*pi*x)",
            lambda x: np.cos(2.5 * PI * x),
        ),
        (
            LINE + "fields u\ndt(dt(u)) = laplace(u) - 3*u\ninitial u = 2 + cos(2*pi*x)",
            lambda x: 2 + np.cos(2 * PI * x),
        ),
        (
            PLANE + WAVE + "boundary x.low: u = 0\nboundary x.high: dx(u) = 0\n"
            "boundary y: dy(u) = 0\ninitial u = sin(pi*x/2)*(1 + cos(2*pi*y))",
            lambda x, y: np.sin(PI * x / 2) * (1 + np.cos(2 * PI * y)),
        ),
        (
            PLANE + SOLID + "boundary x: u[0] = 0, dx(u[1]) = 0\n"
            "initial u = [sin(pi*x)*cos(2*pi*y), cos(2*pi*x)]",
            lambda x, y: [np.sin(PI * x) * np.cos(2 * PI * y), np.cos(2 * PI * x) + 0 * y],
        ),
    ],
    ids=["periodic", "complex", "held", "mixed", "mass", "box", "rollers"],
)
def test_a_uniform_medium_is_exact_for_the_waves_that_the_grid_holds(text, exact):
    assert error(text, exact, 7) < 1e-12


ROD = LINE + "fields u\nRHO*dt(dt(u)) = dx(MU*dx(u))\n"
PLATE = (
    PLANE + SOLID + f"boundary x: {FREE}\n"
    "boundary y: dy(u[1])*2 + dx(u[0]) = 0, dx(u[1]) + dy(u[0]) = 0\n"
)
CASES = {
    "smooth": (
        ROD.replace("RHO", "(1 + x)").replace("MU", "(2 + sin(3*x))") + "boundary x: dx(u) = 0\n"
        "initial u = cos(pi*x)",
        lambda x: np.cos(PI * x) + 4 / (3 * PI**2),
        2,
    ),
    "layers": (
        ROD.replace("RHO", "2").replace("MU", "(1 + 3*(x > 0.5))") + "boundary x: u = 0\n"
        "initial u = sin(2*pi*x)/(1 + 3*(x > 0.5))",
        lambda x: np.sin(2 * PI * x) / (1 + 3 * (x > 0.5)),
        3,
    ),
    "sphere": (
        ROD.replace("RHO", "x^2").replace("MU", "x^2") + "boundary x: dx(u) = 0\n"
        "initial u = cos(pi*x)",
        lambda x: np.cos(PI * x) + 6 / PI**2,
        2,
    ),
    "obstacle": (
        PLANE + WAVE + "boundary x: u = 0\nboundary y: u = 0\nobstacle x > 0.5 and y > 0.5: u = 0\n"
        "initial u = sin(2*pi*x)*sin(2*pi*y)",
        lambda x, y: np.sin(2 * PI * x) * np.sin(2 * PI * y) * ((x < 0.5) | (y < 0.5)),
        3,
    ),
    # The rotation that is added has no stress.
    "free": (
        PLATE + "initial u = [cos(2*pi*y) + y, cos(2*pi*x)*cos(2*pi*y) - x]",
        lambda x, y: [np.cos(2 * PI * y) + 0 * x, np.cos(2 * PI * x) * np.cos(2 * PI * y)],
        2,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_other_media_converge_at_their_order(name):
    text, exact, order = CASES[name]
    coarse, fine = (error(text, exact, cells) for cells in (16, 32))
    assert fine < 3e-3
    assert np.log2(coarse / fine) > order - 0.25


def test_a_stretched_mesh_converges():
    text = LINE + WAVE + "initial u = sin(2*pi*x)"
    coarse, fine = (error(text, lambda x: np.sin(2 * PI * x), n, 0.2) for n in (32, 64))
    assert fine < 1e-4
    assert coarse / fine > 7


def test_each_free_region_drifts_by_itself():
    text = LINE + WAVE + "boundary x.low: u = 0\nboundary x.high: dx(u) = 0\n"
    text += "obstacle abs(x - 0.3125) < 0.06 or abs(x - 0.6875) < 0.06: dx(u) = 0\n"
    _, readout = readout_of(text + "initial dt(u) = 5 - 3*(abs(x - 0.5) < 0.13)", 16)
    wanted = [0] * 6 + [2] * 4 + [0] * 2 + [5] * 4
    np.testing.assert_allclose(readout.offset[:, 0], wanted, atol=1e-9)


def test_a_free_plate_spins():
    _, readout = readout_of(PLATE + "initial dt(u) = [1 + y, -x]", 5)
    edges = [mesh.edges for mesh in readout.encoding.meshes]
    wanted = averages(lambda x, y: [1 + y + 0 * x, -x + 0 * y], edges)
    np.testing.assert_allclose(readout.offset, wanted, atol=1e-9)


OPEN = PLANE + WAVE + "boundary x.low: open\nboundary x.high: dx(u) = 0\ninitial dt(u) = x*y\n"


@pytest.mark.parametrize(
    "text",
    [OPEN, OPEN + "obstacle x > 0.5 and y > 0.5: dx(u) = 0, dy(u) = 0", CASES["free"][0]],
    ids=["modes", "elements", "solid"],
)
def test_the_adjoint_is_that_of_the_map(text):
    _, readout = readout_of(text, 8)
    rng = np.random.default_rng(0)
    state = rng.normal(size=(*readout.shape, 2)) @ [1, 1j]
    weights = rng.normal(size=(*readout.offset.shape, 2)) @ [1, 1j]
    wanted = np.vdot(weights, readout.linear(state))
    assert np.vdot(readout.adjoint(weights), state) == pytest.approx(wanted, rel=1e-9)


def test_the_stretch_is_that_of_the_longest_wave():
    _, readout = readout_of(LINE + WAVE + "boundary x: u = 0\ninitial u = sin(pi*x)", 16)
    speed_of_unit_state = 1 / abs(readout.encoding.to_state[:, 0]).max()
    assert readout.stretch == pytest.approx(speed_of_unit_state / (2 * PI), rel=0.01)


@pytest.mark.parametrize("name", ["obstacle", "free"])
def test_multigrid_agrees_with_factoring(name, monkeypatch):
    text, exact, _ = CASES[name]
    factored = error(text, exact, 22)
    monkeypatch.setitem(multigrid._FACTORED, 2, 40)
    assert error(text, exact, 22) == pytest.approx(factored, rel=1e-4)


def test_a_channel_one_cell_wide_is_held_still():
    _, readout = readout_of(
        LINE + WAVE + "obstacle abs(x - 0.45) > 0.05: u = 0\ninitial dt(u) = 1", 8
    )
    assert not readout(np.ones(readout.shape)).any()
