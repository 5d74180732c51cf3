"""Decoding pytket's and Cirq's results in the order that they give by default."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import hypq
from hypq.options import Options
from tests.support.front import invoke
from tests.support.tools import require

# The registers grid_y, grid_x and comp are declared in the reverse of their alphabetical order.
MODEL = """
axis y in [0, 8] cells 8
axis x in [0, 4] cells 4
fields a, b
dt(a) + dx(a) = 0
dt(b) + dy(b) = 0
initial b = (y < 1) * (1 < x < 2)
time 3
"""
# b is 1 in the cell y = 3, x = 1: comp, then x and y, each from its least significant bit.
SORTED = (1, 1, 0, 1, 1, 0)
B = np.outer(np.eye(8)[3], np.eye(4)[1])
either_layout = pytest.mark.parametrize("one_register", [False, True])


@cache
def compilation():
    return hypq.compile_source(MODEL, shift="cascade")._compilation


def text_of(**options):
    return replace(compilation(), options=Options(**options)).qasm


def assert_decodes(text, state, counts):
    exact, sampled = (hypq.decode(text, each, bit_order="sorted") for each in (state, counts))
    np.testing.assert_allclose(abs(exact.fields["b"]), B, atol=1e-5)
    np.testing.assert_allclose(sampled.energy_density, B)
    assert exact.warnings == sampled.warnings == ()


@either_layout
def test_pytket(one_register):
    reader, bridge = require("pytket.qasm"), require("pytket.extensions.qiskit")
    plain, text = (text_of(target="qasm2", one_register=one_register, measure=m) for m in (0, 1))
    backend = bridge.AerBackend()
    measured = backend.get_compiled_circuit(reader.circuit_from_qasm_str(text), 0)
    counts = backend.run_circuit(measured, n_shots=10).get_counts()
    state = reader.circuit_from_qasm_str(plain).get_statevector()
    # The qasm2 target does not keep the global phase.
    assert_decodes(text, abs(state), counts)


@either_layout
def test_cirq(one_register):
    cirq, reader = require("cirq"), require("cirq.contrib.qasm_import")
    text = text_of(one_register=one_register, measure=True)
    circuit = reader.circuit_from_qasm(text)
    shots = cirq.Simulator().run(circuit, repetitions=10)
    counts = shots.multi_measurement_histogram(keys=sorted(shots.measurements))
    assert_decodes(text, circuit.final_state_vector(ignore_terminal_measurements=True), counts)


def test_the_command_takes_tuples_as_text(tmp_path):
    circuit, counts, saved = (tmp_path / name for name in ("a.qasm", "counts.json", "a.npz"))
    circuit.write_text(text_of())
    counts.write_text(json.dumps({str(SORTED): 3, str(list(SORTED)): 4}))
    ran = invoke("decode", circuit, counts, "--bit-order", "sorted", "-o", saved)
    assert "from 7 shots" in ran.stdout and "warning" not in ran.stdout
    np.testing.assert_allclose(np.load(saved)["energy_density"], B)
    assert "need --bit-order sorted" in invoke("decode", circuit, counts).stdout


@pytest.mark.parametrize("key", [(), SORTED[1:], (2, *SORTED[1:]), (SORTED,), "(1, 1, 0, 110)"])
def test_a_tuple_of_other_things_is_refused(key):
    with pytest.raises(hypq.HypqError, match="not a string or tuple of 6"):
        hypq.decode(text_of(), {key: 1}, bit_order="sorted")


def test_names_that_cirq_sorts_otherwise_are_warned_of():
    cirq = require("cirq")
    assert cirq.NamedQubit("grid_x2_0") < cirq.NamedQubit("grid_x10_0")
    model = MODEL.replace("axis", "@").replace("x", "x10").replace("y", "x2").replace("@", "axis")
    caution = (
        hypq.decode(hypq.compile_source(model), {SORTED: 1}, bit_order="sorted")
        .warnings[-1]
        .message
    )
    assert "--one-register" in caution
