"""Models of second order in time, from the emitted text to the declared fields."""

import json
import pickle

import numpy as np
import pytest

import hypq
from hypq.backends.outcomes import register_shape
from hypq.plots.references import start_and_truth
from hypq.qasm.header import read_header, store_header
from hypq.results.decoding import decode_state
from tests.support.damage import damaged
from tests.support.displacements import PULSES, averages, between_walls, dalembert
from tests.support.front import invoke
from tests.support.oracle import run_text

STRING = "axis x in [0, 2] cells 64\nfields u\ndt(dt(u)) = 2.25*dx(dx(u))\n" + PULSES
ENDS = {-1: "u = 0", 0: "open", 1: "dx(u) = 0"}
ROUNDING = 1e-10
EDGES = np.linspace(0, 2, 65)


def string(low, high, time, more=""):
    walls = f"boundary x.low: {ENDS[low]}\nboundary x.high: {ENDS[high]}\n"
    return f"{STRING}{walls}time {time}\n{more}"


def distance(found, wanted):
    return np.linalg.norm(found - wanted) / np.linalg.norm(wanted)


def true_string(low, high, time, edges=EDGES):
    return averages(lambda x: between_walls(x, 1.5 * time, low, high, 1.5), [edges])


@pytest.mark.parametrize(
    ("low", "high"),
    [(0, 1), *(pytest.param(*e, marks=pytest.mark.slow) for e in [(-1, 1), (1, 1), (-1, 0)])],
)
def test_another_tools_amplitudes_and_the_header_give_the_string(low, high):
    program = hypq.compile_source(string(low, high, 0.9))
    header = read_header(program.qasm)
    amplitudes, _ = run_text(program.qasm, register_shape(header.encoding))
    fields = decode_state(header, amplitudes)._end.fields
    assert list(fields) == ["u"]
    assert program.predicted_error <= 1e-2
    assert distance(fields["u"], true_string(low, high, 0.9)) <= program.predicted_error + ROUNDING


@pytest.mark.slow
def test_a_tight_tolerance_is_met():
    program = hypq.compile_source(string(-1, 1, 0.9).replace("64", "128"), tolerance=1e-8)
    wanted = true_string(-1, 1, 0.9, np.linspace(0, 2, 129))
    assert distance(program.run().fields["u"], wanted) < 1e-8


@pytest.mark.slow
@pytest.mark.parametrize("time", [0, 0.05, 0.2, 0.45, 1.2])
def test_a_probes_trace_is_dalemberts_formula_from_time_zero(time):
    model = string(0, 0, time, "observe r = u(x = 0.81)\n")
    found = hypq.compile_source(model).run().observables["r"]
    assert found.predicted_error < 1e-2
    assert abs(found.value - dalembert(0.81, 1.5 * time, 1.5)) <= found.predicted_error + ROUNDING


PAIR = """axis x in [0, 2] cells 32
fields u, v
dt(u) = -2*v
dt(v) = -laplace(u)/2
initial u = 7 + cos(pi*x)
initial v = SPEED
time 0.3
observe r = u(x = 0.2)
observe total = integral(u + v)
"""


@pytest.mark.parametrize("speed", [0.5, 400])
def test_the_mean_and_its_drift_are_kept_with_or_without_a_background(speed):
    program = hypq.compile_source(PAIR.replace("SPEED", str(speed)))
    result, level, swing = program.run(), 7 - 0.6 * speed, np.cos(0.3 * np.pi)
    assert (read_header(program.qasm).background is not None) == (speed > 1)
    wave = averages(lambda x: np.cos(np.pi * x), [EDGES[::2]])
    np.testing.assert_allclose(result.fields["u"], level + swing * wave, atol=1e-2)
    rate = np.pi / 2 * np.sin(0.3 * np.pi)
    np.testing.assert_allclose(result.fields["v"], speed + rate * wave, atol=2e-2)
    probe, total = result.observables.values()
    assert probe.value == pytest.approx(level + swing * np.cos(0.2 * np.pi), abs=1e-2)
    assert total.value == pytest.approx(2 * (level + speed), abs=2e-2)
    assert pickle.loads(pickle.dumps(result._end)).fields.keys() == {"u", "v"}


@pytest.mark.slow
@pytest.mark.parametrize("ends", [(1, 1), (0, 1)], ids=str)
def test_shots_give_an_integral_of_the_displacement_with_an_error_bar(ends):
    model = string(*ends, 0.9, "observe moment = integral(x*u)\nobserve mass = integral(u)\n")
    result = hypq.compile_source(model).run(shots=20000, seed=1)
    assert not result.fields
    wanted = true_string(*ends, 0.9)
    moment, mass = result.observables.values()
    assert 0 < moment.stderr < 0.05
    for found, weight in ((moment, (EDGES[1:] + EDGES[:-1]) / 2), (mass, 1)):
        allowed = 4 * found.stderr + found.predicted_error + 1e-3
        assert found.value == pytest.approx(np.sum(weight * wanted) / 32, abs=allowed)
    # Between free ends the mean is known without a circuit.
    assert (mass.stderr == 0) == (ends == (1, 1))


def test_files_and_plots_hold_the_declared_fields_alone(tmp_path):
    result = hypq.compile_source(string(-1, 1, 0.9)).run()
    result.save(tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().startswith("x,u\n")
    start, truth = start_and_truth(result._end, result._model)
    assert list(start.fields) == list(truth.fields) == ["u"]
    assert distance(start.fields["u"], true_string(-1, 1, 0)) < 1e-8
    assert distance(truth.fields["u"], true_string(-1, 1, 0.9)) < 1e-7


@pytest.mark.slow
def test_an_animation_starts_at_time_zero(tmp_path):
    (tmp_path / "m.hyp").write_text(string(1, 1, 0.9))
    done = invoke("run", tmp_path / "m.hyp", "--plot", tmp_path / "m.gif", "--frames", "3")
    assert done.exit_code == 0, done.stderr
    assert (tmp_path / "m.gif").read_bytes().startswith(b"GIF")


def test_a_circuit_that_prepares_nothing_says_that_the_mean_is_missing():
    program = hypq.compile_source(string(1, 1, 0.5).replace("64", "16"), init=False, tolerance=0.9)
    header = read_header(program.qasm)
    state = np.zeros(register_shape(header.encoding))
    state[3, header.recovery.rows[0]] = 1
    decoded = decode_state(header, state)
    assert abs(decoded._end.fields["u"].mean()) < 1e-12 < np.ptp(decoded._end.fields["u"].real)
    assert any("mean" in note for note in decoded.notes)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_damaged_recovery_gives_an_error_or_a_result():
    model = string(0, 1, 0.2, "observe m = integral(x*u)\n").replace("64", "32")
    stored = json.loads(json.dumps(store_header(read_header(hypq.compile_source(model).qasm))))
    refused = 0
    for recovery in damaged(stored["recovery"]):
        try:
            header = read_header(
                "// hypq: " + json.dumps(stored | {"recovery": json.loads(recovery)})
            )
            state = np.ones(register_shape(header.encoding))
            assert decode_state(header, state / np.linalg.norm(state))._end.fields["u"].size == 32
        except hypq.HypqError:
            refused += 1
    assert refused > 300
