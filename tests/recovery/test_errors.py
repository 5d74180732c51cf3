"""Predicted and verified errors are those of the declared fields, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import j0

import hypq
from hypq.emulation.grid import emulate
from hypq.methods.registry import offers
from hypq.options import Options
from hypq.qasm.header import read_header
from hypq.recovery.truth import true_displacements
from hypq.reference import solve
from hypq.selection.estimate import ErrorEstimator
from hypq.selection.norms import ErrorMeasure
from tests.support.analysed import model_of
from tests.support.displacements import PULSES, averages, between_walls

WAVE = "fields u\ndt(dt(u)) = laplace(u)\n"
# A pulse that meets an impedance three times its own.
JOINT = """axis x in [0, 2] cells 128
fields u
(1 + 8*(x > 1))*dt(dt(u)) = dx(dx(u))
boundary x: open
initial u = exp(-90*(x - 0.5)^2)
time 1.125
"""


def joint(x, time=1.125):
    def half(at):
        return np.exp(-90 * (at - 0.5) ** 2) / 2

    before = half(x - time) + half(x + time) - half(2 - x - time) / 2
    return np.where(x < 1, before, half(1 + 3 * (x - 1) - time) / 2)


def distance(found, wanted):
    return np.linalg.norm(found - wanted) / np.linalg.norm(wanted)


def first_plan(model, method):
    scheme = next(iter(offers(model, Options(tolerance=1e-2, method=method))))[0]
    return scheme.plan(scheme.steps.usual if scheme.steps else 1)


def test_the_true_displacement_is_known_on_cells_too_coarse_for_the_map():
    model = model_of(f"axis x in [0, 2] cells 8\n{WAVE}{PULSES}boundary x: open\ntime 0.9")
    edges = np.linspace(0, 2, 9)
    wanted = averages(lambda x: between_walls(x, 0.9, 0, 0), [np.linspace(0, 2, 65)])
    found = true_displacements(model, [edges])[:, 0]
    assert distance(found, wanted.reshape(8, 8).mean(axis=1)) < 1e-7


@pytest.mark.parametrize("cells", [12, 64])
def test_modes_and_the_whole_grid_agree_on_an_error_in_the_displacement(cells):
    # At this time the long wave has almost no displacement, which its lag then spoils.
    data = "initial u = cos(pi*x) + exp(-40*(x - 1)^2)/50\ntime 0.47"
    model = model_of(f"axis x in [0, 2] cells {cells}\n{WAVE}{data}")
    plan = first_plan(model, "reservoir")
    encoding = plan.layout.encoding
    measure = ErrorMeasure(model, encoding, solve(model, [encoding.meshes[0].edges]))
    end, estimate = emulate(plan, measure.initial), ErrorEstimator(model, Options())(plan)
    assert measure.in_fields(end) > 3 * measure.in_energy(end)
    assert estimate.error == pytest.approx(measure.in_fields(end), rel=0.02)
    assert estimate.sensitivity == pytest.approx(measure.sensitivity, rel=0.05)


def test_an_error_is_predicted_on_any_size_of_grid():
    model = model_of(f"axis x in [0, 2] cells 256\n{WAVE}{PULSES}boundary x: u = 0\ntime 0.9")
    huge = replace(model, axes=(replace(model.axes[0], cells=1 << 30),))
    small, large = (
        ErrorEstimator(each, Options(tolerance=1e-2))(first_plan(each, "spectral").on_bands((5,)))
        for each in (model, huge)
    )
    assert large.error == pytest.approx(small.error, rel=0.02)
    assert large.sensitivity == pytest.approx(small.sensitivity, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["reservoir", "walk", "lines"])
def test_each_method_keeps_what_has_left_a_rod_of_two_materials(method):
    model = model_of(JOINT)
    plan = first_plan(model, method)
    encoding = plan.layout.encoding
    edges = [encoding.meshes[0].edges]
    measure = ErrorMeasure(model, encoding, solve(model, edges, aim=1e-5), aim=1e-5)
    wanted = averages(joint, edges)
    assert distance(true_displacements(model, edges, aim=1e-5)[:, 0], wanted) < 1e-4
    end = emulate(plan, measure.initial, padding=True)
    assert measure.in_fields(end) < max(4e-3, 1.5 * measure.in_energy(end))


@pytest.mark.slow
def test_verify_reports_the_error_of_the_displacement():
    program = hypq.compile_source(JOINT)
    result, verdict = program.run(), program.verify()
    edges = read_header(program.qasm).encoding.meshes[0].edges
    error = distance(result.fields["u"], averages(joint, [edges]))
    assert verdict.ok
    assert verdict.solution_error == pytest.approx(error, abs=1e-4)
    assert error <= program.predicted_error <= 1e-2


@pytest.mark.slow
def test_a_ring_that_leaves_a_square_has_the_level_of_the_whole_plane():
    axes = "".join(f"axis {a} in [-1, 1] cells 32\nboundary {a}: open\n" for a in "xy")
    program = hypq.compile_source(f"{axes}{WAVE}initial dt(u) = exp(-16*(x^2 + y^2))\ntime 1.1")
    k, step = np.linspace(0, 40, 401, retstep=True)

    def ring(x, y):
        radii = np.linspace(0, 1.5, 1501)
        values = j0(np.outer(radii, k)) @ (np.exp(-(k**2) / 64) * np.sin(1.1 * k)) * step / 32
        return np.interp(np.hypot(x, y), radii, values + 1.1 * step**2 / 12 / 32)

    wanted = averages(ring, [np.linspace(-1, 1, 33)] * 2)
    assert distance(program.run().fields["u"], wanted) <= program.predicted_error <= 1e-2


@pytest.mark.parametrize("ends", ["u = 0", "open"])
def test_a_displacement_of_zero_has_an_error_relative_to_its_swing(ends):
    data = f"initial dt(u) = exp(-40*(x - 1)^2)\nboundary x: {ends}\ntime 0"
    model = model_of(f"axis x in [0, 2] cells 64\n{WAVE}{data}")
    estimate = ErrorEstimator(model, Options(tolerance=1e-2))(first_plan(model, "spectral"))
    assert estimate.error < 1e-9
    assert 100 <= estimate.sensitivity < 300


def test_a_wall_that_ties_two_fields_together_is_refused():
    model = """axis x in [0, 1] cells 8
fields u, w
dt(dt(u)) = laplace(u)
dt(dt(w)) = laplace(w)
boundary x: u = w, dx(u) + dx(w) = 0
initial dt(u) = sin(pi*x)
time 1"""
    with pytest.raises(hypq.ModelError, match=r":1:\d+: error: .* holds a mix of the fields"):
        hypq.compile_source(model)


@pytest.mark.parametrize(("rho", "mass"), [("1", 1), ("1 + x", 1.5)])
def test_the_momentum_of_a_free_string_is_read_without_a_warning(rho, mass):
    """No state changes it, so its error is judged beside the waves, and not beside zero."""
    program = hypq.compile_source(
        f"axis x in [0, 1]\nfields u\n({rho})*dt(dt(u)) = dx(dx(u))\nboundary x: dx(u) = 0\n"
        f"initial u = 3 + cos(2*pi*x)\ninitial dt(u) = 2\ntime 0.3\n"
        f"observe moment = integral(({rho})*u)"
    )
    result = program.run()
    assert not result.warnings
    assert result.fields["u"].size <= 64
    assert result.observables["moment"].value == pytest.approx(3.6 * mass, abs=1e-3)
