import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.quantum_info import Statevector
from scipy.stats import chisquare

from hypq.backends import aer, memory, mps
from hypq.backends.qubit_order import QubitOrder
from hypq.circuit.builder import Builder
from hypq.circuit.gates import Circuit
from hypq.diagnostics import HypqError, OptionError
from hypq.qasm.qiskit import to_qiskit
from tests.support.circuits import final_state, header_for, random_circuit, text_of
from tests.support.gates import state_after

CIRCUIT = random_circuit(1)
HEADER = header_for(CIRCUIT)


def as_array(vector):
    return np.array(
        [[[vector[x + 4 * y + 8 * k] for k in range(2)] for y in range(2)] for x in range(4)]
    )


@pytest.fixture
def short_segments(monkeypatch):
    monkeypatch.setattr(aer, "_LONGEST_SEGMENT", 97)
    monkeypatch.setattr(mps, "_SEGMENT", 97)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"measure": True},
        {"gate": "whole"},
        *({"target": target} for target in ("flat", "braket", "pennylane", "qasm2")),
    ],
    ids=str,
)
def test_every_kind_of_text_gives_the_amplitudes_with_their_phase(options):
    found = aer.final_state(text_of(CIRCUIT, **options), HEADER)
    np.testing.assert_allclose(found, as_array(final_state(CIRCUIT)), atol=1e-10)


def test_an_input_state_of_any_norm_is_handed_through_the_segments(short_segments):
    evolution = Circuit(CIRCUIT.grid, 1, None, CIRCUIT.evolve)
    vector = np.random.default_rng(0).normal(size=(16, 2)) @ [1, 1j]
    reports = []
    found = aer.final_state(text_of(evolution), HEADER, as_array(vector), progress=reports.append)
    np.testing.assert_allclose(found, as_array(state_after(CIRCUIT.evolve, vector)), atol=1e-10)
    assert len(reports) > 3 and reports == sorted(reports) and reports[-1] == 1


@pytest.mark.parametrize("method", ["statevector", "matrix_product_state", "density_matrix"])
def test_shots_follow_the_probabilities(method, short_segments):
    loaded = to_qiskit(text_of(CIRCUIT, measure=True))
    counts = aer.sample(loaded, 20_000, np.random.default_rng(0), {"method": method})
    expected = 20_000 * np.abs(final_state(CIRCUIT)) ** 2
    assert chisquare([counts.get(state, 0) for state in range(32)], expected).pvalue > 1e-3


def test_a_wide_circuit_is_sampled_as_a_matrix_product_state():
    wide = QuantumCircuit(70)
    wide.h(0)
    wide.cx(0, 69)
    wide.x(3)
    counts = aer.sample(wide, 100, np.random.default_rng(0), {})
    assert set(counts) == {8, 9 + (1 << 69)} and sum(counts.values()) == 100


def test_a_qubit_order_puts_the_same_gates_on_neighbours_and_keeps_the_grid_in_order():
    rng = np.random.default_rng(0)
    circuit = QuantumCircuit(QuantumRegister(5, "grid_x"), QuantumRegister(3, "work"))
    for _ in range(150):
        a, b, c = rng.permutation(8)[:3].tolist()
        circuit.ry(rng.normal(), a)
        circuit.ccx(a, b, c) if rng.random() < 0.3 else circuit.cx(a, b)
    circuit.cx(6, 7)
    order, routed = QubitOrder(circuit), QuantumCircuit(circuit.qubits)
    for gate in order.route(circuit.data):
        assert np.ptp([circuit.find_bit(q).index for q in gate.qubits]) == len(gate.qubits) - 1
        routed.append(gate)
    assert [qubit for qubit in order.qubits if qubit < 5] == [0, 1, 2, 3, 4]
    found = Statevector(routed).data.reshape([2] * 8, order="F").transpose(np.argsort(order.qubits))
    np.testing.assert_allclose(found.ravel(order="F"), Statevector(circuit), atol=1e-10)


def test_entanglement_falls_back_to_a_statevector_or_is_refused(monkeypatch, short_segments):
    loaded = to_qiskit(text_of(CIRCUIT))
    exact = aer.sample(loaded, 500, np.random.default_rng(0), {})
    for module, name in ((aer, "_STATEVECTOR_QUBITS"), (mps, "_SLOW_BOND"), (mps, "MAX_BOND")):
        monkeypatch.setattr(module, name, 1)
    assert aer.sample(loaded, 500, np.random.default_rng(0), {}) == exact
    monkeypatch.setattr(aer, "available_bytes", lambda: 0)
    with pytest.raises(HypqError, match="too entangled"):
        aer.sample(loaded, 500, np.random.default_rng(0), {})


def test_a_statevector_too_large_is_refused_with_its_size():
    wide = Circuit((("x", 50),), 0, None, Builder(50).gate("nothing"))
    with pytest.raises(HypqError, match="50 qubits takes 16 PiB"):
        aer.final_state(text_of(wide), header_for(wide))


def test_too_many_gates_are_refused_with_their_number():
    builder = Builder(5)
    builder.call(CIRCUIT.evolve, range(5), 10**9)
    long = Circuit(CIRCUIT.grid, 1, None, builder.gate("long"))
    with pytest.raises(HypqError, match=r"\d,\d{3},\d{3},\d{3} gates"):
        aer.final_state(text_of(long), HEADER)


def test_a_container_limit_counts(monkeypatch, tmp_path):
    (tmp_path / "v2").write_text("max\n")
    (tmp_path / "v1").write_text("4096\n")
    monkeypatch.setattr(memory, "_CONTAINER_LIMITS", (tmp_path / "v2", tmp_path / "v1"))
    assert memory.size_text(memory.available_bytes()) == "4 KiB"


def test_options_reach_aer():
    found = aer.final_state(text_of(CIRCUIT), HEADER, options={"precision": "single"})
    assert 1e-9 < np.abs(found - as_array(final_state(CIRCUIT))).max() < 1e-4


def test_a_noise_model_reaches_the_shots():
    from qiskit_aer.noise import NoiseModel, ReadoutError

    noise = NoiseModel()
    noise.add_all_qubit_readout_error(ReadoutError([[0, 1], [1, 0]]))
    circuit = QuantumCircuit(2)
    circuit.x(0)
    assert aer.sample(circuit, 9, np.random.default_rng(0), {"noise_model": noise}) == {2: 9}


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"colour": 1}, OptionError),
        ({"shots": 5}, OptionError),
        ({"method": "density_matrix"}, OptionError),
        ({"device": "abacus"}, HypqError),
        ({"max_parallel_threads": "many"}, HypqError),
    ],
    ids=str,
)
def test_bad_options_give_one_line(options, error):
    with pytest.raises(error) as caught:
        aer.final_state(text_of(CIRCUIT), HEADER, options=options)
    assert "\n" not in str(caught.value)
