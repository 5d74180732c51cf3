import numpy as np
import pytest

from hypq.circuit.builder import Builder
from hypq.circuit.cost import cost
from hypq.circuit.gates import primitives
from hypq.measurement.interference import amplitude_test
from hypq.synthesis.fourier import fourier_transform
from tests.support.circuits import random_gate
from tests.support.gates import state_after


def measured(parts, test, imaginary):
    chances = np.abs(state_after(amplitude_test(parts, test, imaginary))) ** 2
    return chances[0] - chances[1 << test]


def amplitude(parts):
    builder = Builder(max(part.width for part in parts))
    for part in parts:
        builder.call(part, range(part.width))
    return state_after(builder.gate("whole"))[0]


@pytest.mark.parametrize("seed", range(12))
def test_the_test_qubit_gives_the_amplitude_with_its_phase(seed):
    rng = np.random.default_rng(seed)
    parts = [random_gate(rng, 3), random_gate(rng, 4, [random_gate(rng, 2)])]
    test = int(rng.integers(5))
    found = measured(parts, test, False) + 1j * measured(parts, test, True)
    assert found == pytest.approx(amplitude(parts), abs=1e-9)


def test_gates_on_basis_states_and_eigenstates_are_followed():
    builder = Builder(4)
    for name, *qubits in [
        ("x", 0), ("h", 1), ("x", 2), ("h", 2), ("ccx", 0, 1, 2), ("cz", 1, 0), ("y", 3),
        ("cx", 3, 0), ("swap", 0, 1), ("h", 0), ("x", 3), ("h", 2), ("x", 2),
    ]:  # fmt: skip
        builder.add(name, *qubits)
    gate = builder.gate("classical")
    assert cost(amplitude_test([gate], 4, False)).cx == cost(gate).cx
    assert abs(amplitude([gate])) == pytest.approx(1)
    assert measured([gate], 4, True) == pytest.approx(amplitude([gate]).imag)


def test_it_costs_at_most_one_cx_for_each_entangling_gate_and_qubit():
    gate = random_gate(np.random.default_rng(0), 5, [random_gate(np.random.default_rng(1), 3)])
    entangling = sum(len(op.qubits) > 1 for op in primitives(gate))
    assert cost(amplitude_test([gate], 5, False)).cx <= cost(gate).cx + entangling + 5


def test_fourier_transforms_need_one_more_cx_a_qubit():
    transform = fourier_transform(12)
    parts = [transform, transform.inverse]
    assert cost(amplitude_test(parts, 12, False)).cx <= 2 * (cost(transform).cx + 12)
