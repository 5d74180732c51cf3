"""Unitaries and isometries against their matrices, global phase included, as Qiskit reads them."""

import numpy as np
import pytest
from qiskit.synthesis import qs_decomposition

from hypq.circuit.builder import Builder
from hypq.circuit.cost import cost
from hypq.model.encoding import qubits_for
from hypq.synthesis.rotations import unitary
from hypq.synthesis.rotations.gray_code import gray_code
from hypq.synthesis.rotations.shannon import shannon_gate
from hypq.synthesis.rotations.unitary import carrying_gate, unitary_gate
from tests.rotations.unitaries import KINDS, nudged, random_unitaries, sample
from tests.support.gates import matrix_of, state_after

pytestmark = pytest.mark.filterwarnings("error::numpy.exceptions.ComplexWarning")


def assert_starts_with(gate, matrix):
    rows, columns = matrix.shape
    assert gate.width == qubits_for(rows)
    expected = np.pad(matrix, ((0, (1 << gate.width) - rows), (0, 0)))
    np.testing.assert_allclose(matrix_of(gate)[:, :columns], expected, rtol=0, atol=2e-12)


@pytest.mark.parametrize("size", [1, 2, 4, 8])
@pytest.mark.parametrize("kind", KINDS)
def test_a_unitary_is_never_dearer_than_gray_code(kind, size):
    matrix = sample(kind, size)
    paper = gray_code(matrix)
    assert_starts_with(paper, matrix)
    for objective in ("cx", "t"):
        gate = unitary_gate(matrix, objective)
        assert_starts_with(gate, matrix)
        assert getattr(cost(gate), objective) <= getattr(cost(paper), objective)


@pytest.mark.parametrize("size", [4, 8, 16])
@pytest.mark.parametrize("kind", KINDS)
def test_a_unitary_is_never_dearer_than_qiskit(kind, size):
    matrix = sample(kind, size, seed=1)
    gate = unitary_gate(matrix, "cx")
    assert_starts_with(gate, matrix)
    assert cost(gate).cx <= qs_decomposition(matrix + 0j).num_nonlocal_gates()


@pytest.mark.parametrize(("rows", "columns"), [(2, 1), (3, 3), (4, 2), (5, 5), (7, 1), (8, 3)])
@pytest.mark.parametrize("kind", ["complex", "real", "permutation", "sparse", "controlled"])
def test_isometries(kind, rows, columns):
    matrix = sample(kind, rows)[:, :columns]
    assert_starts_with(unitary_gate(matrix, "cx"), matrix)
    assert_starts_with(unitary_gate(matrix, "t"), matrix)


@pytest.mark.parametrize("distance", [1e-14, 1e-11, 1e-9, 1e-5])
@pytest.mark.parametrize("kind", ["identity", "permutation", "degenerate", "product"])
def test_a_matrix_beside_a_special_case_is_not_rounded_to_it(kind, distance):
    for size, objective in ((2, "cx"), (4, "cx"), (4, "t"), (8, "cx")):
        matrix = nudged(np.random.default_rng(0), sample(kind, size), distance)
        assert_starts_with(unitary_gate(matrix, objective), matrix)


@pytest.mark.parametrize(
    ("kind", "size", "most"),
    [
        ("complex", 4, 3),
        ("complex", 8, 19),
        ("complex", 16, 95),
        ("identity", 16, 0),
        ("product", 16, 0),
        ("diagonal", 16, 14),
        ("controlled", 8, 10),
        ("controlled", 16, 46),
        ("fourier", 8, 11),
    ],
)
def test_structure_is_found(kind, size, most):
    assert cost(unitary_gate(sample(kind, size), "cx")).cx <= most


def test_a_free_column_saves_a_cx():
    assert cost(unitary_gate(sample("complex", 4)[:, :3], "cx")).cx == 2


def test_a_large_unitary():
    matrix, state = sample("fourier", 33), random_unitaries(np.random.default_rng(0), 33)[0]
    after = state_after(unitary_gate(matrix, "cx"), state)
    np.testing.assert_allclose(after, np.pad(matrix @ state, (0, 31)), rtol=0, atol=2e-12)


def test_the_shannon_decomposition():
    matrix = sample("complex", 8)
    assert_starts_with(shannon_gate(matrix), matrix)


@pytest.mark.parametrize(
    "kinds", [("identity", "sparse"), ("real", "permutation"), ("real", "complex")]
)
def test_one_isometry_is_carried_to_another(kinds):
    sources, targets = (sample(kind, 8, seed)[:, :5] for seed, kind in enumerate(kinds))
    gate = carrying_gate(sources, targets, "cx")
    np.testing.assert_allclose(matrix_of(gate) @ sources, targets, rtol=0, atol=2e-12)


def test_a_known_gate_is_kept_whatever_it_does_to_the_other_states():
    builder = Builder(3)
    builder.cx(0, 2)
    known, sources = builder.gate("known"), sample("complex", 8)[:, :5]
    assert cost(carrying_gate(sources, matrix_of(known) @ sources, "cx", known)).cx == 1


def test_a_cheap_candidate_that_is_wrong_is_dropped(monkeypatch):
    monkeypatch.setattr(unitary, "two_qubit_gate", lambda _: Builder(2).gate("wrong"))
    matrix = sample("complex", 4)
    assert_starts_with(unitary_gate(matrix, "cx"), matrix)


@pytest.mark.parametrize("matrix", [np.ones((2, 2)), np.full((2, 2), np.nan)])
def test_a_matrix_that_is_not_unitary_is_refused(matrix):
    with pytest.raises(ValueError, match="not orthonormal"):
        unitary_gate(matrix, "cx")
