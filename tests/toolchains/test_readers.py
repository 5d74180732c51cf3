"""Each tool reads its target, and gives the amplitudes of the classical scheme."""

from dataclasses import replace

import numpy as np
import pytest
import qiskit.qasm2
import qiskit.qasm3
from qiskit.quantum_info import Statevector

from hypq.circuit.gates import Circuit
from hypq.compiler import compile_model
from hypq.diagnostics import Source
from hypq.emulation.grid import emulate
from hypq.model.analysis import build_model
from hypq.model.averages import cell_averages
from hypq.options import Options
from hypq.qasm.names import registers
from tests.support.circuits import final_state, random_gate, text_of
from tests.support.tools import require

# Axes and fields that are named like gates and keywords, with one complex coupling.
MODEL = """
axis x in [0, 4] cells 4
axis angle in [0, 2] cells 2
axis θ in [0, 3] cells 3
fields p, h, s
dt(p) + dx(h) + dθ(p) = 0
dt(h) + dx(p) + i*dangle(s) = 0
dt(s) - i*dangle(h) - dθ(s) = 0
initial p = (x < 1) * (1 + angle) * (θ < 2)
initial h = -2*i * (x < 1) * (1 + angle) * (θ < 2)
time 1
"""


def model_case():
    model = build_model(Source("awkward.hyp", MODEL))
    compilation = compile_model(model, Options(init_tolerance=0))
    encoding = compilation.header.encoding
    start = encoding.state_of(cell_averages(model.initial, [m.edges for m in encoding.meshes]))
    padded = np.zeros((4, 2, 4, 4), complex)
    padded[:, :, :3, :3] = emulate(compilation.choice.design.plan, start / np.linalg.norm(start))
    expected = np.zeros(1 << compilation.circuit.qubits, complex)
    expected[: padded.size] = padded.ravel(order="F")

    def text(**options):
        return replace(compilation, options=Options(**options)).qasm

    return text, registers(compilation.circuit), expected


def primitives_case():
    """Every primitive, and a last qubit that nothing touches."""
    circuit = Circuit((("x", 2), ("y", 1)), 1, None, random_gate(np.random.default_rng(0), 3))
    return lambda **options: text_of(circuit, **options), registers(circuit), final_state(circuit)


@pytest.fixture(scope="module", params=[model_case, primitives_case])
def case(request):
    return request.param()


def first_qubit_last(state):
    """From the order of the tools whose first qubit is the most significant."""
    return np.reshape(state, (2,) * (len(state).bit_length() - 1)).ravel(order="F")


def assert_same(state, expected):
    np.testing.assert_allclose(state, expected, atol=1e-9)


def assert_same_up_to_phase(state, expected):
    assert_same(state * np.vdot(state, expected), expected)


@pytest.mark.filterwarnings("ignore::qiskit.exceptions.ExperimentalWarning")
@pytest.mark.parametrize(
    "target, load",
    [
        ("standard", qiskit.qasm3.loads),
        ("flat", qiskit.qasm3.loads_experimental),
        ("qasm2", qiskit.qasm2.loads),
    ],
)
def test_qiskit(case, target, load):
    text, _, expected = case
    loaded = load(text(target=target, measure=True))
    assert_same(Statevector(loaded.remove_final_measurements(inplace=False)), expected)


@pytest.mark.parametrize(("ci", "outcome"), [("true", ImportError), ("", pytest.skip.Exception)])
def test_a_missing_tool_fails_in_ci_and_is_skipped_elsewhere(monkeypatch, ci, outcome):
    monkeypatch.setenv("CI", ci)
    with pytest.raises((ImportError, pytest.skip.Exception)) as caught:
        require("a_tool_that_is_not_installed")
    assert isinstance(caught.value, outcome)


def test_cirq(case):
    cirq, reader = require("cirq"), require("cirq.contrib.qasm_import")
    text, layout, expected = case
    order = [cirq.NamedQubit(f"{name}_{k}") for name, size in layout for k in range(size)]
    state = reader.circuit_from_qasm(text(measure=True)).final_state_vector(
        qubit_order=order[::-1], ignore_terminal_measurements=True
    )
    assert_same(state, expected)


def test_braket(case):
    devices, openqasm = require("braket.devices"), require("braket.ir.openqasm")
    text, _, expected = case
    source = text(target="braket") + "#pragma braket result state_vector\n"
    result = devices.LocalSimulator().run(openqasm.Program(source=source), shots=0).result()
    assert_same(first_qubit_last(result.values[0]), expected)


def test_braket_measures_several_registers():
    devices, openqasm = require("braket.devices"), require("braket.ir.openqasm")
    text, _, expected = primitives_case()
    program = openqasm.Program(source=text(target="braket", measure=True))
    counts = devices.LocalSimulator().run(program, shots=20_000).result().measurement_counts
    shares = [counts.get(f"{index:04b}"[::-1], 0) / 20_000 for index in range(16)]
    np.testing.assert_allclose(shares, abs(expected) ** 2, atol=0.03)


def test_pennylane(case):
    qml = require("pennylane")
    text, layout, expected = case
    wires = [f"{name}[{k}]" for name, size in layout for k in range(size)]
    apply = qml.from_qasm3(text(target="pennylane"))

    @qml.qnode(qml.device("default.qubit", wires=wires[::-1]))
    def final():
        apply()
        return qml.state()

    assert_same(final(), expected)


@pytest.mark.filterwarnings("ignore::qiskit.exceptions.ExperimentalWarning")
def test_pyqasm(case):
    pyqasm = require("pyqasm")
    text, _, expected = case
    module = pyqasm.loads(text())
    module.unroll()
    unrolled = qiskit.qasm3.loads_experimental(pyqasm.dumps(module))
    assert_same_up_to_phase(Statevector(unrolled).data, expected)


@pytest.mark.filterwarnings("ignore::qiskit.exceptions.ExperimentalWarning")
def test_pytket(case):
    reader, bridge = require("pytket.qasm"), require("pytket.extensions.qiskit")
    text, layout, expected = case
    flat = qiskit.qasm3.loads_experimental(text(target="flat"))
    for circuit in (reader.circuit_from_qasm_str(text(target="qasm2")), bridge.qiskit_to_tk(flat)):
        # pytket sorts its qubits by name.
        listed = [(qubit.reg_name, qubit.index[0]) for qubit in circuit.qubits]
        axes = [listed.index((name, k)) for name, size in layout for k in range(size)]
        state = circuit.get_statevector().reshape((2,) * len(axes)).transpose(axes)
        assert_same_up_to_phase(state.ravel(order="F"), expected)
