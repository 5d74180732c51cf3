"""Smooth media and flows by split-step: the text, run by Qiskit, against independent solutions."""

import numpy as np
import pytest
from scipy.linalg import expm

import hypq
from hypq.emulation.grid import emulate
from hypq.methods.spectral.varying import varying_splittings
from hypq.model.averages import initial_state
from hypq.options import Options
from hypq.selection import working_modes
from hypq.selection.estimate import ErrorEstimator
from tests.support.analysed import model_of
from tests.support.media import carried, error_of, result_of, sound, spectral
from tests.support.oracle import header_of, relative, run_text, stacked

TAU = 2 * np.pi
slow = pytest.mark.slow


def square(cells, rest, time):
    return f"axis x in [0, 1] cells {cells}\naxis y in [0, 1] cells {cells}\n{rest}\ntime {time}"


def compiled(text, tolerance=1e-2, **flags):
    flags = {"method": "spectral", "validate": False} | flags
    return hypq.compile_source(text, tolerance=tolerance, **flags)


def recipe(program):
    return header_of(program.qasm)["recipe"]


def holds(program, error, tolerance=1e-2):
    """The error is within the tolerance, and the prediction within a factor of three above it."""
    return error <= 1.05 * program.predicted_error <= min(1.05 * tolerance, 3 * error + 3e-3)


def bump(x, y):
    return np.exp(np.cos(TAU * (x - 0.3)) + np.cos(TAU * (y - 0.6)))


def blob(x, y):
    return np.exp(-150 * (x - 0.62) ** 2 - 250 * (y - 0.5) ** 2)


BUMP = "exp(cos(2*pi*(x - 0.3)) + cos(2*pi*(y - 0.6)))"
BLOB = "exp(-150*(x - 0.62)^2 - 250*(y - 0.5)^2)"
WALLS = "boundary x: q = 0\nboundary y: q = 0"
# The velocity as text and in Python, the data likewise, the time and any boundaries.
FLOWS = {
    "a shear that changes sign": (
        ("sin(2*pi*y)", "0"),
        lambda x, y: (np.sin(TAU * y), 0 * x),
        (BUMP, bump, 0.3, ""),
    ),
    "a jet with an edge": (
        ("if 0.25 < y < 0.5 then 1 else -0.5", "0"),
        lambda x, y: (np.where(abs(y - 0.375) < 0.125, 1, -0.5), 0 * x),
        (BUMP, bump, 0.3, ""),
    ),
    "two shears": (
        ("sin(2*pi*y)", "0.3 + cos(2*pi*x)"),
        lambda x, y: (np.sin(TAU * y), 0.3 + np.cos(TAU * x)),
        (BUMP, bump, 0.15, ""),
    ),
    "a rotation": (
        ("0.5 - y", "x - 0.5"),
        lambda x, y: (0.5 - y, x - 0.5),
        (BLOB, blob, 4, ""),
    ),
    "a strain": (
        ("y - 0.5", "x - 0.5"),
        lambda x, y: (y - 0.5, x - 0.5),
        (BLOB, blob, 0.3, ""),
    ),
    "cells in a wind": (
        ("1 + sin(2*pi*x)*cos(2*pi*y)", "-cos(2*pi*x)*sin(2*pi*y)"),
        lambda x, y: (1 + np.sin(TAU * x) * np.cos(TAU * y), -np.cos(TAU * x) * np.sin(TAU * y)),
        (BUMP, bump, 0.08, ""),
    ),
    "a cell between walls": (
        ("sin(pi*x)*cos(pi*y)", "-cos(pi*x)*sin(pi*y)"),
        lambda x, y: (
            np.sin(np.pi * x) * np.cos(np.pi * y),
            -np.cos(np.pi * x) * np.sin(np.pi * y),
        ),
        (
            "sin(2*pi*x)*sin(pi*y)",
            lambda x, y: np.sin(TAU * x) * np.sin(np.pi * y),
            0.2,
            WALLS,
        ),
    ),
    "a shear through open ends": (
        ("1 + 0.5*sin(2*pi*y)", "0"),
        lambda x, y: (1 + 0.5 * np.sin(TAU * y), 0 * x),
        (BLOB, blob, 0.35, "boundary x: open"),
    ),
}
_QUICK_FLOWS = ("a shear that changes sign", "cells in a wind")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[slow] * (name not in _QUICK_FLOWS)) for name in FLOWS]
)
def test_a_flow_carries_its_data_along_the_characteristics(name):
    (a, b), velocity, (data, values, time, ends) = FLOWS[name]
    equation = f"dt(q) + ({a})*dx(q) + ({b})*dy(q) = 0"
    program = compiled(square(64, f"fields q\n{equation}\n{ends}\ninitial q = {data}", time))
    assert holds(program, error_of(result_of(program), carried(velocity, values, time), samples=3))


def acoustic_rates(rho_x, rho_y, modulus):
    def rates(u, x, y, dx, dy):
        p, a, b = u
        return [-modulus(x, y) * (dx(a) + dy(b)), -dx(p) / rho_x(x, y), -dy(p) / rho_y(x, y)]

    return rates


def one(x, y):
    return 1


def wavy(x, y):
    return 1 + 0.3 * np.sin(TAU * x) * np.cos(TAU * y)


def layered(x, y):
    return 1.5 + 0.5 * np.cos(TAU * y)


WAVY, LAYERED = "(1 + 0.3*sin(2*pi*x)*cos(2*pi*y))", "(1.5 + 0.5*cos(2*pi*y))"
ACOUSTICS = "dt(p) + {2}*(dx(u) + dy(v)) = 0\n{0}*dt(u) + dx(p) = 0\n{1}*dt(v) + dy(p) = 0"


def convected(u, x, y, dx, dy):
    wind = 0.5 * np.sin(TAU * y)
    p, a, b = u
    return [-wind * dx(p) - dx(a) - dy(b), -wind * dx(a) - dx(p), -wind * dx(b) - dy(p)]


def rotating(u, x, y, dx, dy):
    p, a, b = u
    turning = 3 * np.sin(TAU * y)
    return [-dx(a * wavy(x, y)) - dy(b * wavy(x, y)), turning * b - dx(p), -turning * a - dy(p)]


MEDIA = {
    "one material": (ACOUSTICS.format(1, 1, WAVY), acoustic_rates(one, one, wavy)),
    "two materials": (
        ACOUSTICS.format(LAYERED, LAYERED, WAVY),
        acoustic_rates(layered, layered, wavy),
    ),
    "anisotropy": (ACOUSTICS.format(LAYERED, WAVY, 1), acoustic_rates(layered, wavy, one)),
    "sound in a wind": (
        "let U = 0.5*sin(2*pi*y)\ndt(p) + U*dx(p) + dx(u) + dy(v) = 0\n"
        "dt(u) + U*dx(u) + dx(p) = 0\ndt(v) + U*dx(v) + dy(p) = 0",
        convected,
    ),
    "shallow water on a bed that turns": (
        f"let f = 3*sin(2*pi*y)\ndt(p) + dx({WAVY}*u) + dy({WAVY}*v) = 0\n"
        "dt(u) + dx(p) = f*v\ndt(v) + dy(p) = -f*u",
        rotating,
    ),
}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[slow] * (name != "one material")) for name in MEDIA]
)
def test_a_smooth_medium_agrees_with_fourier_derivatives(name):
    equations, rates = MEDIA[name]
    program = compiled(square(32, f"fields p, u, v\n{equations}\ninitial p = {BUMP}", 0.2))
    wanted = spectral(rates, lambda x, y: [bump(x, y), 0, 0], 0.2, 32)
    assert holds(program, relative(stacked(result_of(program)), wanted))
    assert np.prod([2**band for band in recipe(program)["band"]]) < 32 * 32


PIPE = """
axis x in [0, 1] cells {cells}
fields p, v
dt(p) + dx(v) = 0
(1 + 0.8*exp(-40*(x - 0.5)^2))*dt(v) + dx(p) = 0
{ends}
initial p = exp(-100*(x - 0.4)^2)
time 0.5
"""


def in_a_pipe(ends):
    return sound(
        lambda x: 1 + 0.8 * np.exp(-40 * (x - 0.5) ** 2),
        lambda x: 1 + 0 * x,
        lambda x: np.exp(-100 * (x - 0.4) ** 2),
        [ends],
        0.5,
        1024,
    )


@pytest.mark.parametrize(
    "ends", [("v", "v"), *(pytest.param(e, marks=slow) for e in [("p", "v"), ("open", "p")])]
)
def test_a_smooth_medium_between_walls_and_open_ends(ends):
    lines = [
        f"boundary x.{side}: {end if end == 'open' else f'{end} = 0'}"
        for side, end in zip(("low", "high"), ends, strict=True)
    ]
    program = compiled(PIPE.format(cells=128, ends="\n".join(lines)))
    assert holds(program, error_of(result_of(program), in_a_pipe(ends)))


@pytest.mark.parametrize(
    ("cells", "ends"),
    [
        (52, "periodic"),
        *(pytest.param(*each, marks=slow) for each in [(37, "periodic"), (100, "v")]),
    ],
)
def test_a_working_grid_is_widened_to_any_number_of_cells(cells, ends):
    walls = "boundary x: v = 0" * (ends == "v")
    program = compiled(PIPE.format(cells=cells, ends=walls))
    assert recipe(program)["band"] is not None
    assert holds(program, error_of(result_of(program), in_a_pipe((ends, ends))))


@pytest.mark.parametrize(("order", "steps"), [(1, 256), (2, 32), (4, 16)])
def test_a_product_formula_of_screens_has_its_order(order, steps):
    model = model_of(PIPE.format(cells=64, ends=""))
    splitting = varying_splittings(model)[-1]
    start = initial_state(model, splitting.layout.encoding)
    # The same equations on the same grid, exactly in time: ψ = (p, √ρ·v).
    k = TAU * np.fft.fftfreq(64, 1 / 64)
    derivative = np.fft.ifft(1j * k[:, None] * np.fft.fft(np.eye(64), axis=0), axis=0)
    speed = (1 + 0.8 * np.exp(-40 * ((np.arange(64) + 0.5) / 64 - 0.5) ** 2)) ** -0.5
    rates = np.block(
        [[0 * derivative, derivative * speed], [speed[:, None] * derivative, 0 * derivative]]
    )
    wanted = (expm(-0.5 * rates) @ start.T.ravel()).reshape(2, -1).T
    errors = [
        relative(emulate(splitting.plan(order, n), start), wanted) for n in (steps, 2 * steps)
    ]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.2)


@slow
def test_the_cost_hardly_grows_with_the_cells():
    rest = f"fields p, u, v\n{MEDIA['one material'][0]}\ninitial p = {BUMP}"
    small, large, vast = (compiled(square(n, rest, 0.2), method="auto") for n in (32, 1024, 2**30))
    assert max(large.resources.cx, vast.resources.cx) <= 1.25 * small.resources.cx
    assert vast.predicted_error <= 1e-2
    assert not vast.warnings


@slow
def test_a_grid_that_is_measured_by_proxy_errs_as_predicted():
    equations, rates = MEDIA["one material"]
    program = compiled(square(512, f"fields p, u, v\n{equations}\ninitial p = {BUMP}", 0.2))
    found = stacked(program.run()).reshape(32, 16, 32, 16, 3).mean((1, 3))
    wanted = spectral(rates, lambda x, y: [bump(x, y), 0, 0], 0.2, 32)
    assert holds(program, relative(found, wanted))


def test_a_ripple_too_fine_for_the_proxy_counts_in_the_error(monkeypatch):
    monkeypatch.setattr(working_modes, "PROXY_SIZE", 256)
    smooth = PIPE.format(cells=2**24, ends="")
    plan = varying_splittings(model_of(smooth))[0].plan(4, 8).on_bands((5,))
    estimator = ErrorEstimator(model_of(smooth), Options(tolerance=1e-2))
    # Each of the proxy's cells holds whole waves of the ripple, so its averages show none.
    rippled = model_of(smooth.replace("^2)\ntime", "^2)*(1 + 0.1*sin(2*pi*1024*x))\ntime"))
    blind = estimator.working_modes(plan.layout).measure
    proxy = working_modes.proxy_of(plan.layout)
    found = working_modes.WorkingModes(rippled, plan.layout, proxy, blind)(plan)
    assert estimator.error(plan) < 5e-3
    assert found.error == pytest.approx(0.1 / np.sqrt(2), rel=0.05)


@slow
def test_a_potential_runs_on_a_working_grid():
    text = """
        axis x in [0, 1] cells {}
        fields a, b
        dt(a) + dx(b) = -i*(4 + 3*cos(2*pi*x))*a
        dt(b) + dx(a) = i*(4 - 3*cos(2*pi*x))*b
        initial a = exp(2*sin(2*pi*x))
        time 0.4
    """
    program = compiled(text.format(256))
    whole = compiled(text.format(256), tolerance=None, order=4, steps=8)
    assert recipe(program)["band"] is not None
    assert recipe(whole)["band"] is None
    assert relative(stacked(result_of(program)), stacked(result_of(whole))) <= 1e-2


def test_without_data_a_flow_runs_on_every_cell():
    text = square(8, "fields q\ndt(q) + (y - 0.5)*dx(q) = 0", 2)
    state = np.random.default_rng(0).normal(size=(8, 8))
    # Row j moves by 2j - 7 whole cells.
    wanted = np.stack([np.roll(state[:, j], 2 * j - 7) for j in range(8)], axis=1)
    with pytest.warns(hypq.HypqWarning, match="cannot be predicted"):
        program = hypq.compile_source(text, init=False)
    found, _ = run_text(program.qasm, (8, 8, 1), state[..., None] / np.linalg.norm(state))
    np.testing.assert_allclose(found[..., 0], wanted / np.linalg.norm(state), atol=1e-9)


def test_a_model_that_needs_a_new_method_is_compiled_to_a_hundredth():
    program = hypq.compile_source(
        square(32, f"fields q\ndt(q) + y*dx(q) = 0\ninitial q = {BUMP}", 0.2)
    )
    assert recipe(program)["tolerance"] == 1e-2
    assert recipe(hypq.compile_source(PIPE.format(cells=32, ends="")))["tolerance"] is None


@pytest.mark.parametrize("flags", [{"opt_level": 0}, {"method": "reservoir"}, {"method": "walk"}])
def test_a_method_that_takes_no_flows_says_so_at_the_line(flags):
    text = square(16, f"fields q\ndt(q) + y*dx(q) = 0\ninitial q = {BUMP}", 0.2)
    with pytest.raises(hypq.ModelError, match="cannot take a flow") as raised:
        hypq.compile_source(text, **flags)
    assert ":4:" in str(raised.value)
    assert raised.value.diagnostics[0].help.startswith("drop ")
