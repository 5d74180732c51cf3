"""The routines that larger rotations are made of, against their matrices as Qiskit reads them."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import expm, hadamard

from hypq.circuit.builder import Builder
from hypq.circuit.cost import cost
from hypq.circuit.gates import PRIMITIVES, ROTATIONS
from hypq.synthesis.rotations.diagonal import add_multiplexed_rz, diagonal_gate
from hypq.synthesis.rotations.moves import moves_on
from hypq.synthesis.rotations.one_qubit import add_one_qubit, fused
from hypq.synthesis.rotations.permutation import permutation_gate
from hypq.synthesis.rotations.statevector import applied
from hypq.synthesis.rotations.two_qubit import two_qubit_gate, without_last_phases
from hypq.synthesis.rotations.uniformly_controlled import add_uniformly_controlled
from hypq.synthesis.walsh import walsh_terms
from tests.rotations.systems import PAULIS
from tests.rotations.unitaries import KINDS, nudged, random_unitaries, sample, selected
from tests.support.gates import matrix_of


def assert_is(gate, matrix):
    np.testing.assert_allclose(matrix_of(gate), matrix, rtol=0, atol=1e-12)


@pytest.mark.parametrize("distance", [0, 1e-15, 1e-13, 1e-8])
def test_one_qubit(distance):
    for kind in KINDS:
        matrix, builder = nudged(np.random.default_rng(0), sample(kind, 2), distance), Builder(1)
        add_one_qubit(builder, 0, matrix)
        assert_is(builder.gate("test"), matrix)


def test_fusing_and_applying_a_random_circuit():
    generator, builder = np.random.default_rng(0), Builder(3)
    names = ["cx", "cz", *(name for name, arity in PRIMITIVES.items() if arity == 1)]
    for name in map(str, generator.choice(names, 200)):
        angle = generator.normal() * (name in ROTATIONS)
        builder.add(name, *generator.permutation(3)[: PRIMITIVES[name]], angle=angle)
    gate = builder.gate("test")
    assert_is(gate, applied(gate, np.eye(8)))
    assert_is(fused(gate), matrix_of(gate))
    assert len(fused(gate).ops) < len(gate.ops)
    assert cost(fused(gate)).t <= cost(gate).t


@pytest.mark.parametrize(
    ("coordinates", "cx"),
    [
        ((0, 0, 0), 0),
        ((np.pi / 2, 0, np.pi), 0),
        ((np.pi / 4, 0, 0), 1),
        ((0, -np.pi / 4, 0), 1),
        ((0.3, 0, 0), 2),
        ((1e-9, 0, 0), 2),
        ((np.pi / 4, np.pi / 4, 0), 2),
        ((0.3, 0.3 + 1e-10, 0), 2),
        ((0.3, 0.2, 1e-10), 3),
        ((np.pi / 4, np.pi / 4, np.pi / 4), 3),
    ],
)
def test_two_qubits_take_the_fewest_cx(coordinates, cx):
    middle = expm(1j * sum(c * np.kron(p, p) for c, p in zip(coordinates, PAULIS, strict=True)))
    for seed in range(4):
        matrix = sample("product", 4, seed) @ middle @ sample("product", 4, seed + 4)
        gate = two_qubit_gate(matrix)
        assert_is(gate, matrix)
        assert cost(gate).cx == cx


def test_leaving_out_the_last_phases_saves_a_cx():
    matrix = sample("complex", 4)
    gate = without_last_phases(two_qubit_gate(matrix))
    assert cost(gate).cx == 2
    np.testing.assert_allclose(abs(matrix_of(gate) @ matrix.conj().T), np.eye(4), atol=1e-12)


@pytest.mark.parametrize("qubits", range(5))
def test_diagonals_with_and_without_free_phases(qubits):
    phases = np.random.default_rng(0).uniform(-4, 4, 1 << qubits)
    gate = diagonal_gate(phases, "cx")
    assert_is(gate, np.diag(np.exp(1j * phases)))
    assert cost(gate).cx == max(0, (1 << qubits) - 2)
    given = np.arange(len(phases)) % 3 != 1
    diagonal = matrix_of(diagonal_gate(np.where(given, phases, np.nan), "t")).diagonal()
    np.testing.assert_allclose(diagonal[given], np.exp(1j * phases[given]), rtol=0, atol=1e-12)


def test_a_wrapped_linear_phase_takes_no_cx():
    assert cost(diagonal_gate(np.angle(np.exp(0.9j * np.arange(32))), "cx")).cx == 0


@pytest.mark.parametrize("controls", range(4))
def test_a_selected_rz(controls):
    angles, builder = np.random.default_rng(0).normal(size=1 << controls), Builder(controls + 1)
    add_multiplexed_rz(builder, range(controls), controls, angles)
    assert_is(builder.gate("test"), np.diag(np.exp(0.5j * np.concatenate([-angles, angles]))))


@pytest.mark.parametrize("kind", ["complex", "real", "permutation", "diagonal"])
def test_selected_one_qubit_gates_owe_a_diagonal(kind):
    blocks, builder = np.array([sample(kind, 2, seed) for seed in range(8)]), Builder(4)
    residual = add_uniformly_controlled(builder, range(3), 3, blocks)
    assert_is(builder.gate("test"), selected(blocks / residual[:, :, None]))
    assert cost(builder.gate("test")).cx <= 7


@pytest.mark.parametrize("distinct", [1, 2, 4])
def test_a_move_predicts_its_gates_even_where_a_control_is_idle(distinct):
    generator = np.random.default_rng(0)
    for move in moves_on(3).each[::3]:
        blocks = random_unitaries(generator, distinct, 2)[np.arange(len(move.pairs)) % distinct]
        builder = Builder(3)
        move.add_to(builder, blocks)
        assert_is(builder.gate("test"), move.after(blocks, np.eye(8)))


@pytest.mark.parametrize("size", [4, 8, 16, 32])
def test_permutations_with_phases(size):
    matrix = sample("permutation", size) @ sample("diagonal", size)
    assert_is(permutation_gate(matrix, "cx"), matrix)


def test_an_affine_permutation_takes_cx_alone():
    matrix = np.eye(16)[:, [state ^ state >> 1 ^ 5 for state in range(16)]]
    gate = permutation_gate(matrix, "t")
    assert_is(gate, matrix)
    assert (cost(gate).cx, cost(gate).t) == (3, 0)


@pytest.mark.parametrize("size", [2, 8, 16, 64])
def test_walsh_terms_give_back_every_given_value(size):
    generator, signs = np.random.default_rng(0), hadamard(size).tolist()
    for share in (0, 0.2, 0.6):
        values = [Fraction(int(k), 7) for k in generator.integers(-9, 10, size)]
        given = [0, *(label for label in range(1, size) if generator.random() >= share)]
        terms = walsh_terms([value if k in given else None for k, value in enumerate(values)])
        assert len(terms.keys() - {0}) < len(given)
        for label in given:
            assert sum(w * signs[mask][label] for mask, w in terms.items()) == values[label]
