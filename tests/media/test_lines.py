"""The method of lines, against finer solutions by other methods."""

import numpy as np
import pytest

import hypq
from tests.support.media import error_of, result_of, sound, spectral
from tests.support.oracle import exact, gaussian_averages, relative, stacked

PERIODIC = [("periodic", "periodic")] * 2
TAU = 2 * np.pi


def plane(density, cells, initial="", time=0.125):
    return f"""
    axis x in [0, 1] cells {cells}
    axis y in [0, 1] cells {cells}
    fields p, v[2]
    dt(p) + div(v) = 0
    ({density})*dt(v) + grad(p) = 0
    {initial}
    time {time}
    """


def order_of_convergence(density, function):
    """From 16² cells, whose text Qiskit reads, to 32². The pulse is wide, so both resolve it."""

    def pulse(x, y):
        return np.exp(np.cos(TAU * (x - 0.3)) + np.cos(TAU * (y - 0.45)))

    solution = sound(function, lambda x, y: 1 + 0 * x, pulse, PERIODIC, 0.17, 128)
    initial = "initial p = exp(cos(2*pi*(x - 0.3)) + cos(2*pi*(y - 0.45)))"
    coarse, fine = (
        hypq.compile_source(plane(density, cells, initial, 0.17), validate=False)
        for cells in (16, 32)
    )
    error = error_of(fine.run(), solution, samples=4)
    return np.log2(error_of(result_of(coarse), solution, samples=8) / error)


@pytest.mark.slow
def test_a_smooth_medium_converges_at_second_order():
    order = order_of_convergence(
        "1.5 + 0.5*cos(2*pi*x)*cos(2*pi*y)",
        lambda x, y: 1.5 + 0.5 * np.cos(TAU * x) * np.cos(TAU * y),
    )
    assert order == pytest.approx(2, abs=0.15)


def test_a_sharp_inclusion_converges():
    order = order_of_convergence(
        "if abs(x - 0.5) < 0.25 and abs(y - 0.5) < 0.25 then 2 else 1",
        lambda x, y: 1.0 + (np.maximum(abs(x - 0.5), abs(y - 0.5)) < 0.25),
    )
    assert order >= 0.8


@pytest.mark.parametrize(("order", "rate"), [(None, 2), (1, 1)])
def test_the_default_steps_keep_the_order_on_fine_grids(order, rate):
    """Here the sweeps' own error would outweigh that of the differences, were it of first order."""

    def error(cells):
        text = f"""
        axis x in [0, 1] cells {cells}
        fields u
        dt(u) + dx(u) = 0
        initial u = sin(2*pi*x + 1)
        time 3/16
        """
        program = hypq.compile_source(text, method="lines", order=order, validate=False)
        return error_of(program.run(), lambda x: np.sin(TAU * (x - 3 / 16) + 1))

    assert np.log2(error(64) / error(128)) == pytest.approx(rate, abs=0.1)


@pytest.mark.slow
def test_a_uniform_pressure_stays_at_rest_round_a_disc():
    """Were it to stir, each step would shed a wave, and the error would not fall with the cells."""
    text = plane("if (x - 0.45)^2 + (y - 0.5)^2 < 0.09 then 5 else 1", 8, "initial p = 1", 0.3)
    result = hypq.compile_source(text, tolerance=1e-9, steps=2, validate=False).run()
    assert stacked(result) == pytest.approx(np.tile([1, 0, 0], (8, 8, 1)), abs=1e-8)


@pytest.mark.parametrize("at", [64 / 128, 65 / 128])
def test_a_strong_interface_is_met_between_either_kind_of_pair(at):
    text = f"""
    let z = if x < {at} then 1 else 1000
    axis x in [0, 1] cells 128
    fields p, v
    dt(p) + z*dx(v) = 0
    z*dt(v) + dx(p) = 0
    boundary x: v = 0
    initial p = exp(-100*(x - 0.3)^2)
    time 0.2
    """

    def impedance(x):
        return np.where(x < at, 1.0, 1000)

    def pulse(x):
        return np.exp(-100 * (x - 0.3) ** 2)

    solution = sound(impedance, impedance, pulse, [("v", "v")], 0.2, 512)
    result = hypq.compile_source(text, method="lines", validate=False).run()
    assert error_of(result, solution, samples=4) <= 0.06


@pytest.mark.parametrize("order", [1, 2, 4])
def test_constant_coefficients_with_a_mass(order):
    text = """
    axis x in [0, 1] cells 64
    fields u[2]
    dt(u) + [[0.5, 1], [1, -0.2]]*dx(u) + i*diag(2, -2)*u = 0
    initial u[0] = exp(-50*(x - 0.45)^2)
    time 0.15
    """
    result = hypq.compile_source(text, method="lines", order=order, validate=False).run()
    start = np.outer(gaussian_averages(0, 1, 64, 0.45, 50), [1, 0])
    wanted = exact([[[0.5, 1], [1, -0.2]]], [1], 0.15, start, np.diag([2j, -2j]))
    assert relative(stacked(result), wanted) <= (0.04 if order == 1 else 0.015)


def test_elastic_moduli_that_vary_in_different_ways():
    text = """
    let lam = 2 + sin(2*pi*x)
    let mu = 1 + 0.4*cos(2*pi*x)
    axis x in [0, 1] cells 16
    axis y in [0, 1] cells 16
    fields sxx, syy, sxy, u, v
    dt(sxx) = (lam + 2*mu)*dx(u) + lam*dy(v)
    dt(syy) = lam*dx(u) + (lam + 2*mu)*dy(v)
    dt(sxy) = mu*(dy(u) + dx(v))
    dt(u) = dx(sxx) + dy(sxy)
    dt(v) = dx(sxy) + dy(syy)
    initial u = sin(2*pi*(x + y) + 1)
    time 0.05
    """

    def rates(fields, x, y, dx, dy):
        sxx, syy, sxy, u, v = fields
        swelling, mu = (2 + np.sin(TAU * x)) * (dx(u) + dy(v)), 1 + 0.4 * np.cos(TAU * x)
        stresses = [swelling + 2 * mu * dx(u), swelling + 2 * mu * dy(v), mu * (dy(u) + dx(v))]
        return [*stresses, dx(sxx) + dy(sxy), dx(sxy) + dy(syy)]

    wanted = spectral(rates, lambda x, y: [0, 0, 0, np.sin(TAU * (x + y) + 1), 0], 0.05, 16)
    assert relative(stacked(hypq.compile_source(text, validate=False).run()), wanted) <= 0.04


def test_rotating_water_of_varying_depth_between_walls():
    text = """
    let depth = 1 + 0.4*cos(2*pi*x)
    axis x in [0, 0.5] cells 16
    axis y in [0, 1] cells 16
    fields h, u, v
    dt(h) + dx(depth*u) + dy(depth*v) = 0
    dt(u) + dx(h) = 6*sin(2*pi*x)*v
    dt(v) + dy(h) = -6*sin(2*pi*x)*u
    boundary x: u = 0
    initial h = cos(2*pi*x)*sin(2*pi*y + 1)
    time 0.15
    """

    def rates(fields, x, y, dx, dy):
        """The periodic problem whose symmetry makes the walls."""
        (h, u, v), depth, f = fields, 1 + 0.4 * np.cos(TAU * x), 6 * np.sin(TAU * x)
        return [-dx(depth * u) - dy(depth * v), f * v - dx(h), -f * u - dy(h)]

    wanted = spectral(rates, lambda x, y: [np.cos(TAU * x) * np.sin(TAU * y + 1), 0, 0], 0.15, 32)
    wanted = (wanted[:16, 0::2] + wanted[:16, 1::2]) / 2
    assert relative(stacked(hypq.compile_source(text, validate=False).run()), wanted) <= 0.03


@pytest.mark.parametrize(
    ("density", "growth"),
    [("if x < 0.37 then 1 else 4", 2.5), ("if 0.2 < x < 0.37 and y > 0.61 then 4 else 1", 3)],
)
def test_uniform_regions_cost_a_step_gates_polynomial_in_the_qubits(density, growth):
    def cost(qubits):
        text = plane(density, f"2^{qubits}", time=f"2^-{qubits}")
        return hypq.compile_source(text, init=False, steps=1).resources.cx

    # A million times the cells on each axis.
    assert cost(40) <= growth * cost(20)


def test_too_few_steps_are_refused_with_the_number_that_would_do():
    with pytest.raises(hypq.ModelError, match=r"(?s)model.hyp:8:.*at least 4 steps.*--steps 6"):
        hypq.compile_source(plane("1 + x", 64), init=False, steps=3)


def test_a_medium_too_large_to_tabulate_is_refused():
    with pytest.raises(hypq.ModelError, match=r"(?s)tabulates at most.*uniform regions"):
        hypq.compile_source(plane("1 + x*y", 4096), init=False)


def test_a_medium_that_keeps_no_energy_is_refused():
    text = plane("1 + x", 8).replace("div(v)", "(1 + y)*dx(v[0]) + (2 + x*y)*dy(v[1])")
    with pytest.raises(hypq.ModelError, match=r"model.hyp:5:.*no conserved energy"):
        hypq.compile_source(text, init=False)
