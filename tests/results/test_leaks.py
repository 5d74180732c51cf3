"""Decoding a circuit that leaves probability on work qubits and in obstacles."""

import json
from dataclasses import replace

import numpy as np
import pytest
from qiskit import qasm3
from qiskit.quantum_info import Statevector

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Circuit
from hypq.diagnostics import HypqError
from hypq.execution.running import Settings, simulate
from hypq.options import Options
from hypq.qasm.emit import emit
from hypq.qasm.header import read_header, store_header
from hypq.results.foreign import decode_foreign
from tests.support.bodies import header_of
from tests.support.front import invoke

MODEL = """
axis x in [0, 1] cells 4
fields p, v
dt(p) + dx(v) = 0
dt(v) + dx(p) = 0
obstacle x < 0.3: v = 0
time 1
observe left = share(x < 0.5)
observe place = mean(x)
observe total = integral(p)
"""
# The state is even over the cells and components, and a fifth of it is on the work qubit.
LEAK = 0.2
AMPLITUDE = np.sqrt((1 - LEAK) / 8)
VALUES = {"left": 2 * AMPLITUDE**2, "place": 0.625, "total": 0.75 * AMPLITUDE}
DROPPED = LEAK + 2 * AMPLITUDE**2


def text_of(**options):
    prepare, evolve = Builder(3), Builder(4)
    for qubit in range(3):
        prepare.add("h", qubit)
    evolve.add("ry", 3, angle=2 * np.arcsin(np.sqrt(LEAK)))
    gates = prepare.gate("prepare"), replace(evolve.gate("evolve"), work=1)
    return emit(Circuit((("x", 2),), 1, *gates), header_of(MODEL, 1), Options(**options))


@pytest.fixture(scope="module")
def state():
    return Statevector(qasm3.loads(text_of())).data


@pytest.mark.parametrize("qubits", [3, 4])
def test_amplitudes_are_zero_in_the_body_and_not_scaled_up(state, qubits):
    result = decode_foreign(text_of(), state[: 2**qubits], "little")
    np.testing.assert_allclose(result._end.fields["p"], np.array([0, 1, 1, 1]) * AMPLITUDE)
    assert {name: each.value for name, each in result.observables.items()} == pytest.approx(VALUES)
    assert result.dropped == pytest.approx(DROPPED) and result.escaped < 1e-15
    assert "0.4 of the probability leaked onto work qubits or into obstacles" in result.notes[0]


def test_a_whole_statevector_still_needs_norm_1(state):
    with pytest.raises(HypqError, match=r"norm is 0\.9"):
        decode_foreign(text_of(), 0.9 * state, "little")


def test_shots_agree_with_amplitudes():
    result = simulate(text_of(), Settings(shots=200_000, seed=1))
    for name, value in VALUES.items():
        found = result.observables[name]
        assert abs(found.value - value) < 4 * found.stderr < 0.02 * value, name
    assert result.dropped == pytest.approx(DROPPED, abs=0.005)
    np.testing.assert_allclose(result.energy_density, [0, 0.8, 0.8, 0.8], atol=0.02)


@pytest.mark.parametrize("one_register", [False, True])
def test_measured_counts_show_the_leak(tmp_path, state, one_register):
    text = text_of(measure=True, one_register=one_register)
    assert qasm3.loads(text).count_ops()["measure"] == 4
    counts = {f"{k:04b}": round(abs(a) ** 2 * 4000) for k, a in enumerate(state)}
    (tmp_path / "body.qasm").write_text(text)
    (tmp_path / "counts.json").write_text(json.dumps(counts))
    done = invoke("decode", tmp_path / "body.qasm", tmp_path / "counts.json", "--json")
    found = json.loads(done.stdout)
    assert found["dropped"] == pytest.approx(DROPPED) and not found["warnings"]
    assert found["observables"]["left"]["value"] == pytest.approx(VALUES["left"])


def test_counts_without_the_work_qubits_get_a_warning():
    [warning] = decode_foreign(text_of(), {"001": 5, "110": 5}, "little").warnings
    assert "leave out the work qubits" in warning.message


def test_the_format_rises_only_where_an_older_reader_would_go_wrong():
    layers = MODEL.replace("dt(v)", "(1 + (x > 0.5))*dt(v)").replace("obstacle", "#")
    headers = header_of(layers), header_of(layers, 1), header_of(MODEL)
    assert headers[0].interfaces and [store_header(each)["format"] for each in headers] == [1, 3, 3]
    assert store_header(read_header(text_of())) == store_header(header_of(MODEL, 1))
