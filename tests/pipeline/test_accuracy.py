"""Orders of convergence and tolerances, measured against solutions that hypq had no part in."""

import numpy as np
import pytest

import hypq
from tests.support.oracle import (
    EXAMPLES,
    cx_count,
    exact,
    gaussian_averages,
    header_of,
    matrix_model,
    pulse_solution,
    random_state,
    random_unitary,
    relative,
    run_text,
    stacked,
)

PULSE = EXAMPLES / "pulse.hyp"


def pulse_error(n, time=0.25, **options):
    program = hypq.compile(PULSE, defines={"n": n, "T": time}, **options)
    return relative(stacked(program.run()), pulse_solution(2**n, time)), program


@pytest.mark.parametrize(
    ("n", "time", "options", "error", "cx"),
    [
        (7, 0.25, {"order": 2}, 0.007, 1500),
        (8, 0.25, {"tolerance": 1e-2}, 1e-2, 750),
        (8, 0.25, {"tolerance": 1e-3}, 1e-3, 1300),
        (6, 25, {"tolerance": 1e-2}, 1e-2, 12000),
    ],
)
@pytest.mark.slow
def test_the_pulse_within_its_error_and_cost(n, time, options, error, cx):
    program = hypq.compile(PULSE, defines={"n": n, "T": time}, **options)
    amplitudes, _ = run_text(program.qasm, (2**n, 2**n, 3))
    # The state is (p/2, v) over the norm of the initial one.
    norm = np.linalg.norm(pulse_solution(2**n, 0)) / 2
    assert relative(amplitudes * [2, 1, 1] * norm, pulse_solution(2**n, time)) <= error
    assert cx_count(program.qasm) <= cx


@pytest.mark.parametrize("order", [1, 2])
def test_the_reservoir_methods_order(order):
    coarse, fine = (pulse_error(n, order=order, init_tolerance=1e-5)[0] for n in (5, 6))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize(("order", "steps"), [(1, 8), (2, 6), (4, 4)])
@pytest.mark.slow
def test_the_spectral_methods_order(order, steps):
    options = {"method": "spectral", "order": order, "init_tolerance": 1e-7}
    coarse, fine = (pulse_error(6, steps=s, **options)[0] for s in (steps, 2 * steps))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.35)


def test_the_default_circuits_error_is_predicted():
    program = hypq.compile(PULSE, defines={"n": 5})
    # Here the error in energy, where p counts half, is the larger of the two.
    error = relative(stacked(program.run()) / [2, 1, 1], pulse_solution(32) / [2, 1, 1])
    assert header_of(program.qasm)["recipe"]["predicted_error"] == pytest.approx(error, rel=0.1)
    assert "splitting" in program.warnings[0].message


@pytest.mark.parametrize("cells", [16, 11])
def test_one_spectral_block_is_exact_in_one_dimension(cells):
    rng = np.random.default_rng(cells)
    vectors = random_unitary(rng, 3)
    matrix = (vectors * [0.37, -1.9, 2.4]) @ vectors.conj().T
    program = hypq.compile_source(
        matrix_model((cells,), 3, 1.3), defines={"A0": matrix}, method="spectral", init=False
    )
    state = random_state(rng, (cells, 3))
    found, _ = run_text(program.qasm, state.shape, state)
    assert np.linalg.norm(found - exact([matrix], [cells], 1.3, state)) < 1e-9


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_random_systems_meet_their_tolerance(seed):
    rng = np.random.default_rng(seed)
    cells, size = [(64,), (32, 32)][seed % 2], int(rng.integers(2, 5))
    tolerance, time = [3e-2, 1e-2, 1e-3, 1e-4][seed // 2], round(rng.uniform(0.05, 0.4), 3)
    bases = [random_unitary(rng, size) for _ in cells]
    matrices = [(s * rng.uniform(-1, 1, size)) @ s.conj().T for s in bases]
    mix = rng.normal(size=size).round(2)
    radius = " + ".join(f"({name} - 0.5)^2" for name in "xy"[: len(cells)])
    initial = f"initial u = {mix.tolist()}*exp(-60*({radius}))"
    text = matrix_model(cells, size, time, initial, f"1/{cells[0]}")
    defines = {f"A{a}": matrix for a, matrix in enumerate(matrices)}
    program = hypq.compile_source(text, defines=defines, tolerance=tolerance)
    start = mix
    for n in cells:
        start = np.multiply.outer(gaussian_averages(0, 1, n, 0.5, 60), start)
    found, _ = run_text(program.qasm, start.shape)
    wanted = exact(matrices, [1] * len(cells), time, start)
    assert not program.warnings
    assert relative(found * header_of(program.qasm)["norm"], wanted) <= tolerance


def test_without_data_the_tolerance_holds_for_any_state():
    program = hypq.compile(PULSE, defines={"n": 3}, tolerance=1e-3, init=False)
    state = random_state(np.random.default_rng(0), (8, 8, 3))
    matrices = 2 * np.array([[[0, 1, 0], [1, 0, 0], [0, 0, 0]], [[0, 0, 1], [0, 0, 0], [1, 0, 0]]])
    found, _ = run_text(program.qasm, state.shape, state)
    assert 1e-7 < relative(found, exact(matrices, [2, 2], 0.25, state)) <= 1e-3


def test_small_rotations_of_the_transform_are_dropped_within_the_tolerance():
    text = "axis x in [0, 1] cells 2^14\nfields u\ndt(u) + dx(u) = 0\ntime 0.3"
    loose, whole = (hypq.compile_source(text, init=False, tolerance=e) for e in (0.02, 1e-9))
    state = random_state(np.random.default_rng(0), (2**14, 1))
    found, _ = run_text(loose.qasm, state.shape, state)
    assert relative(found, exact([[[1]]], [1], 0.3, state)) <= 0.02
    assert loose.resources.cx < whole.resources.cx


def test_a_coarse_grid_is_named_with_cells_that_do():
    (warning,) = hypq.compile(PULSE, defines={"n": 4}, tolerance=1e-4).warnings
    assert "the grid is too coarse" in warning.message
    assert "32 × 32" in warning.help
    error, program = pulse_error(5, tolerance=1e-4)
    assert error <= 1e-4
    assert not program.warnings


def test_flags_that_keep_a_tolerance_from_being_met_are_named():
    (warning,) = hypq.compile(PULSE, tolerance=1e-3, method="reservoir").warnings
    assert "misses the tolerance" in warning.message
    assert "--method" in warning.help


def test_a_run_too_short_for_any_event_is_a_warning():
    (warning,) = hypq.compile(PULSE, defines={"n": 4, "T": 0.01}).warnings
    assert "no component moves" in warning.message


def test_a_narrow_pulse_beside_a_wide_one_is_not_left_out_of_the_band():
    text = """
    axis x in [-1, 1] cells 2^18
    fields u
    dt(u) + dx(u) = 0
    initial u = exp(-40*x^2) + 8*exp(-1e8*(x - 0.3)^2)
    time 0.25
    """
    start = gaussian_averages(-1, 1, 2**18, 0, 40) + 8 * gaussian_averages(-1, 1, 2**18, 0.3, 1e8)
    found = hypq.compile_source(text, tolerance=1e-2).run().fields["u"]
    assert relative(found, np.roll(start, 2**15)) <= 1e-2


@pytest.mark.parametrize(
    ("terms", "cause"), [("3e8*dx(u)", "crosses the x axis"), ("dx(u) + 1e12*i*u", "source turns")]
)
def test_a_run_too_long_for_its_phases_is_refused(terms, cause):
    text = f"axis x in [0, 1] cells 8\nfields u\ndt(u) + {terms} = 0\ntime 1"
    with pytest.raises(hypq.ModelError, match=f"(?s)4:1: error: .*{cause}"):
        hypq.compile_source(text, init=False)


def test_the_longest_run_keeps_its_phases():
    text = "axis x in [0, 1] cells 64\nfields u\ndt(u) + dx(u) = 0\ninitial u = sin(6*pi*x)\n"
    program = hypq.compile_source(text + "time 9999999.3", tolerance=1e-6)
    result = program.run()
    wanted = np.sin(6 * np.pi * (result.axes["x"] - 0.3)) * np.sinc(3 / 64)
    assert relative(result.fields["u"], wanted) <= 1e-6
    assert not program.warnings


@pytest.mark.parametrize(("cells", "carrier"), [(2**15, 65), (2**15, 127), (64, 131), (64, 257)])
def test_a_short_wave_does_not_pass_for_a_long_one(cells, carrier):
    text = f"""
    axis x in [0, 1] cells {cells}
    fields u
    dt(u) + dx(u) = 0
    initial u = sin(2*pi*x) + sin(2*pi*{carrier}*x)
    time 0.21
    """
    program = hypq.compile_source(text, tolerance=1e-3)
    result = program.run()
    x = result.axes["x"] - 0.21
    wanted = sum(np.sin(2 * np.pi * k * x) * np.sinc(k / cells) for k in (1, carrier))
    error = relative(result.fields["u"], wanted)
    assert error <= header_of(program.qasm)["recipe"]["predicted_error"] + 1e-9
    assert (error > 1e-3) == bool(program.warnings) == (carrier > cells / 2)
