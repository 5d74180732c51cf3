"""Noise models, seeds and spelt-out defaults in `aer_options`."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit_aer.noise import NoiseModel, depolarizing_error

import hypq
from hypq.backends.noise import in_noisy_basis
from tests.support.front import PIPE

# Without noise, every shot lands in cell 3.
STEP = """
axis x in [0, 8] cells 8
fields u
dt(u) + dx(u) = 0
initial u = x < 1
time 3
observe there = share(3 < x < 4)
"""


def noisy(gate, qubits=2, basis=None):
    model = NoiseModel(basis)
    model.add_all_qubit_quantum_error(depolarizing_error(0.5, qubits), gate)
    return model


def run(model):
    program = hypq.compile_source(STEP, shift="fourier")
    return program.run(shots=200, seed=1, aer_options={"noise_model": model})


@pytest.mark.parametrize(
    "model",
    [
        noisy("cz"),
        noisy("cz", basis=["cz", "rz", "sx"]),
        noisy("ecr", basis=["ecr"]),
        noisy("sx", 1),
        noisy("u3", 1, ["u3"]),
    ],
    ids=lambda model: "-".join(model.basis_gates),
)
def test_noise_reaches_gates_outside_its_basis(model):
    result = run(model)
    assert result.observables["there"].value < 0.5 and result.warnings == ()


@pytest.mark.parametrize("model", [noisy("ecr"), noisy("swap"), noisy("t", 1, ["h", "t", "cx"])])
def test_translation_keeps_the_unitary(model):
    from qiskit.quantum_info import Operator

    circuit = QuantumCircuit(3)
    circuit.ry(0.3, 0)
    circuit.cp(0.7, 0, 2)
    circuit.swap(1, 2)
    assert Operator(in_noisy_basis(circuit, model)) == Operator(circuit)


def test_noise_that_meets_no_gate_is_warned_of():
    result = run(noisy("id", 1))
    assert result.observables["there"].value == 1
    assert "no gate was noisy" in result.warnings[0].message and "warning" in repr(result)


def test_noise_on_only_some_pairs_is_warned_of():
    model = NoiseModel()
    model.add_quantum_error(depolarizing_error(0.5, 2), "cz", (0, 1))
    (caution,) = (warning.message for warning in run(model).warnings)
    assert "some cz gates ran without noise" in caution


@pytest.mark.parametrize("method", ["automatic", "matrix_product_state", "density_matrix"])
def test_aers_seed_repeats_the_shots(method):
    program = hypq.compile_source(PIPE, defines={"n": 3})
    first, again, other = (
        program.run(
            shots=999, aer_options={"method": method, "seed_simulator": seed}
        ).energy_density
        for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again) and not np.array_equal(first, other)
    with pytest.raises(hypq.OptionError, match="seed_simulator"):
        program.run(shots=9, aer_options={"seed_simulator": "one"})


def test_aers_defaults_may_be_spelt_out():
    options = {"method": "automatic", "noise_model": None, "seed_simulator": None}
    result = hypq.compile_source(STEP).run(aer_options=options)
    np.testing.assert_allclose(result.fields["u"], np.eye(8)[3], atol=1e-9)
