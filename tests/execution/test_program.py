"""The Python interface, from a model's text to its fields."""

import math
from dataclasses import fields
from typing import get_type_hints

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from scipy.special import erf

import hypq
from hypq.options import Options
from hypq.program import Keywords
from tests.support.front import PIPE, ROOM


def pulse(edges):
    """The cell averages of exp(-40x²), repeated with period 2."""
    total = sum(np.diff(erf(math.sqrt(40) * (edges + image))) for image in (-2, 0, 2))
    return total * math.sqrt(math.pi / 40) / 2 / np.diff(edges)


@pytest.fixture(scope="module")
def room():
    return hypq.compile_source(ROOM + "observe left = share(x < 0, v)", shift="adder")


def test_a_run_gives_the_closed_form_in_physical_units(tmp_path):
    (tmp_path / "pipe.hyp").write_text(PIPE.replace("dt(u) + dx(p)", "4*dt(u) + dx(p)"))
    result = hypq.compile(tmp_path / "pipe.hyp", defines={"n": 4}, init_tolerance=0).run()
    edges = np.linspace(-1, 1, 17)
    right, left = pulse(edges - 0.25), pulse(edges + 0.25)
    np.testing.assert_allclose(result.fields["p"], (right + left) / 2, atol=1e-8)
    np.testing.assert_allclose(result.fields["u"], (right - left) / 4, atol=1e-8)
    np.testing.assert_allclose(result.axes["x"], edges[1:] - 1 / 16)
    assert result.fields["p"].dtype == float
    assert result.observables["left"] == hypq.Estimate(pytest.approx(0.5))
    assert (result.name, result.time, result.shots) == ("pipe", 0.5, None)


def test_damping_and_open_ends_lower_a_share():
    text = """
    axis x in [0, 1] cells 16
    fields u
    dt(u) + dx(u) + 2*u = 0
    boundary x: open
    initial u = x > 0.5
    time 0.25
    observe remains = share(1)
    observe total = integral(u)
    """
    program = hypq.compile_source(text)
    expected = {"remains": 0.5 * math.exp(-1), "total": 0.25 * math.exp(-0.5)}
    for result in (program.run(), program.run(shots=40_000, seed=0)):
        assert result.escaped == pytest.approx(0.5, abs=0.01)
        for name, estimate in result.observables.items():
            assert abs(estimate.value - expected[name]) < 4 * (estimate.stderr or 1e-9) < 0.01


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("shots", [None, 10])
def test_growth_beyond_the_range_of_floats_is_refused(shots):
    text = "axis x in [0, 1] cells 4\nfields u\ndt(u) + dx(u) = 500*u\ninitial u = x < 0.5\ntime 1"
    with pytest.raises(hypq.HypqError, match="beyond the range"):
        hypq.compile_source(text).run(shots=shots)


# The second shift changes every bit of the index, and takes an adder with 37 work qubits.
@pytest.mark.parametrize("time", [0.5, 0.47])
def test_a_pulse_on_2_to_the_40_cells_runs_with_shots(time):
    text = PIPE.replace("share(x < 0)", "share(x < -0.55)").replace("time 0.5", f"time {time}")
    result = hypq.compile_source(text, defines={"n": 40}).run(shots=40_000, seed=0)
    share = result.observables["left"]
    assert abs(share.value - math.erfc((0.55 - time) * 80**0.5) / 4) < 4 * share.stderr < 0.007
    assert result.fields == {} and result.energy_density.shape == result.axes["x"].shape == (1024,)


def test_the_qiskit_gate_keeps_its_phase_under_a_control():
    program = hypq.compile_source(PIPE, defines={"n": 2})
    state = Statevector(program.to_qiskit()).data
    controlled = QuantumCircuit(program.resources.qubits + 1)
    controlled.h(0)
    controlled.append(program.to_gate().control(), controlled.qubits)
    np.testing.assert_allclose(Statevector(controlled).data[1::2] * 2**0.5, state, atol=1e-9)


def test_decoding_agrees_with_a_run_in_either_bit_order(room, tmp_path):
    run, state = room.run(), Statevector(room.to_qiskit())
    assert run.fields["v"].shape == (2, 8, 4)
    (tmp_path / "room.qasm").write_text(room.qasm, encoding="utf-16")
    for result in (
        hypq.decode(room, state),
        hypq.decode(room.qasm, list(state.data[: 1 << 7])),
        hypq.decode(tmp_path / "room.qasm", state.reverse_qargs().data, bit_order="big"),
    ):
        np.testing.assert_allclose(result.fields["v"], run.fields["v"], atol=1e-9)
    state.seed(0)
    counts = state.sample_counts(4000)
    sampled = hypq.decode(room, counts).observables
    assert abs(sampled["left"].value - run.observables["left"].value) < 4 * sampled["left"].stderr
    for same in (
        hypq.decode(room, {key[::-1]: n for key, n in counts.items()}, bit_order="big"),
        hypq.decode(room, {f"{key[-7:-5]} {key[-5:]}": float(n) for key, n in counts.items()}),
        hypq.decode(room, {hex(int(key, 2)): n for key, n in counts.items()}),
    ):
        assert same.observables == sampled


def test_a_lost_global_phase_is_noticed(room):
    result = hypq.decode(room, 1j * Statevector(room.to_qiskit()).data)
    assert "global phase" in result.notes[0]


@pytest.mark.parametrize(
    ("results", "cause"),
    [
        (np.ones(5), "shape"),
        (np.full(128, 1 / 128), "norm"),
        (np.full(128, np.nan), "norm"),
        ("0101", "shape"),
        ([[1], [1, 2]], "neither"),
        ({}, "from 1"),
        ({"01": 3}, "bits"),
        ({"0101021": 3}, "bits"),
        ({2**90: 3}, "does not fit"),
        ({"0000000": 0.25}, "number of shots"),
        ({"0000000": -1}, "number of shots"),
        ({"0000000": math.inf}, "number of shots"),
        ({"0000000": "3"}, "number of shots"),
        ({"0000000": 10**30}, "from 1"),
        ({"1100000": 5}, "all 5 shots"),
    ],
)
def test_results_that_do_not_fit_are_refused(room, results, cause):
    with pytest.raises(hypq.HypqError, match=cause):
        hypq.decode(room, results)


def test_an_evolution_alone_compiles_quietly_and_does_not_run():
    program = hypq.compile_source(PIPE.replace("initial", "# "), init=False)
    assert program.warnings == ()
    with pytest.raises(hypq.HypqError, match="no initial state"):
        program.run()


def test_a_faulty_model_carries_every_diagnostic():
    with pytest.raises(hypq.ModelError) as caught:
        hypq.compile_source(PIPE.replace("-40", "-a").replace("0.5", "b"))
    assert [each.line for each in caught.value.diagnostics] == [8, 9]


def test_bad_options_are_refused(room):
    with pytest.raises(hypq.OptionError, match="no option `metod`"):
        hypq.compile_source(PIPE, metod="spectral")
    for settings in ({"shots": 0}, {"shots": 2.5}, {"seed": -1}, {"backend": "abacus"}):
        with pytest.raises(hypq.OptionError):
            room.run(**settings)


def test_the_typed_keywords_are_the_options():
    hints = get_type_hints(Options)
    assert get_type_hints(Keywords) == {field.name: hints[field.name] for field in fields(Options)}


def test_a_notebook_shows_tables_and_a_plot_with_names_as_text(tmp_path):
    path = tmp_path / "<b>$\\x$.hyp"
    path.write_text(PIPE.replace("model pipe", ""))
    program = hypq.compile(path)
    assert f"{program.resources.cx} CX" in program._repr_html_()
    shown = program.run()._repr_html_()
    assert "&lt;b&gt;" in shown and "<b>" not in shown and "data:image/png;base64,iVBOR" in shown
