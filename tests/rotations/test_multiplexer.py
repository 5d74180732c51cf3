"""Selected unitaries against their matrices, as Qiskit reads them."""

import numpy as np
import pytest
from scipy.linalg import expm

from hypq.circuit.cost import cost
from hypq.synthesis.rotations.multiplexer import multiplexed_unitary, multiplexer_cx
from hypq.synthesis.rotations.multiplexer_gates import cosine_sine_gate, givens_gate
from tests.rotations.systems import acoustics
from tests.rotations.unitaries import nudged, sample, selected
from tests.support.gates import matrix_of

pytestmark = pytest.mark.filterwarnings("error::numpy.exceptions.ComplexWarning")


def assert_selects(gate, blocks):
    expected = selected(blocks)
    used = len(expected)
    np.testing.assert_allclose(matrix_of(gate)[:used, :used], expected, rtol=0, atol=2e-12)


def stack(kind, count, size):
    return np.array([sample(kind, size, seed) for seed in range(count)])


@pytest.mark.parametrize(("count", "size"), [(1, 3), (4, 1), (8, 2), (4, 3), (2, 4), (2, 5)])
@pytest.mark.parametrize("kind", ["complex", "real", "diagonal", "degenerate", "permutation"])
def test_random_blocks(kind, count, size):
    blocks = stack(kind, count, size)
    assert_selects(multiplexed_unitary(blocks, "cx"), blocks)
    assert_selects(multiplexed_unitary(blocks, "t"), blocks)


@pytest.mark.parametrize("distance", [1e-13, 1e-11, 1e-9, 1e-6])
@pytest.mark.parametrize("kind", ["identity", "permutation", "degenerate"])
def test_blocks_beside_a_special_case(kind, distance):
    generator = np.random.default_rng(0)
    blocks = np.array([nudged(generator, block, distance) for block in stack(kind, 2, 4)])
    assert_selects(givens_gate(blocks, "t"), blocks)
    assert_selects(cosine_sine_gate(blocks), blocks)
    assert_selects(multiplexed_unitary(blocks, "cx"), blocks)


@pytest.mark.parametrize("axes", [1, 2, 3])
def test_propagators_of_sound_take_four_cx_a_mode(axes):
    modes = np.random.default_rng(0).normal(size=(16, axes))
    blocks = expm(-1j * np.tensordot(modes, acoustics(axes), 1))
    gate = multiplexed_unitary(blocks, "cx")
    assert_selects(gate, blocks)
    assert cost(gate).cx <= 4 * len(modes) + 6
    assert_selects(multiplexed_unitary(blocks, "t"), blocks)


@pytest.mark.parametrize("size", [2, 3, 4])
def test_the_estimate_is_near_the_count(size):
    counted = cost(multiplexed_unitary(stack("complex", 64, size), "cx")).cx
    assert counted == pytest.approx(multiplexer_cx(6, size), rel=0.1)


def test_a_selector_that_changes_nothing_is_left_out():
    blocks = stack("complex", 2, 2)[[0, 0, 1, 1]]
    gate = multiplexed_unitary(blocks, "cx")
    assert_selects(gate, blocks)
    assert all(0 not in op.qubits for op in gate.ops)
