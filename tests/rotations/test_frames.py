"""Changes of basis: Qiskit's matrices must sort the waves by label, and undo each other."""

import os
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest

import hypq
from hypq.circuit.builder import Builder
from hypq.circuit.cost import cost
from hypq.model.encoding import qubits_for
from hypq.synthesis.rotations.beam_search import SearchNode
from hypq.synthesis.rotations.frames import choose_frames
from tests.rotations import systems
from tests.rotations.systems import cycle, eigenbasis
from tests.rotations.unitaries import nudged, sample
from tests.support.gates import matrix_of
from tests.support.oracle import EXAMPLES

pytestmark = pytest.mark.filterwarnings("error::numpy.exceptions.ComplexWarning")

ROUNDS = 16


def checked_frames(matrices, objective="cx", generator=None):
    """Walks from the components round every basis, and back."""
    weight = ROUNDS * (7 if objective == "cx" else 700)
    bases = [eigenbasis(matrix, weight, generator) for matrix in matrices]
    frames = choose_frames(bases, cycle(len(bases), ROUNDS), objective)
    state = start = np.eye(1 << qubits_for(len(matrices[0])), len(matrices[0]))
    for source, target in pairwise([None, *range(len(bases)), *range(len(bases)), None]):
        if source != target:
            state = matrix_of(frames.transition(source, target)) @ state
        if target is not None:
            basis = bases[target]
            strays = [[label != own for own in basis.classes] for label in frames.labels[target]]
            assert np.abs(state @ basis.vectors * strays).max() < 1e-11
    np.testing.assert_allclose(state, start, rtol=0, atol=1e-11)
    return frames


def hermitians(kind, size, count, distance=0):
    """With small whole eigenvalues, so that many repeat."""
    generator = np.random.default_rng(size)
    turns = [sample(kind, size, seed) for seed in range(count)]
    turns = [nudged(generator, turn, distance) if distance else turn for turn in turns]
    return [turn * generator.integers(-2, 3, size) @ turn.conj().T for turn in turns]


@pytest.mark.parametrize("objective", ["cx", "t"])
@pytest.mark.parametrize(("size", "count"), [(1, 1), (2, 3), (3, 2), (4, 3), (6, 2)])
@pytest.mark.parametrize("kind", ["complex", "real", "sparse"])
def test_random_systems(kind, size, count, objective):
    checked_frames(hermitians(kind, size, count), objective)


@pytest.mark.parametrize("distance", [1e-13, 1e-9, 1e-5])
@pytest.mark.parametrize(("size", "objective"), [(4, "cx"), (4, "t"), (5, "cx")])
def test_weak_couplings_are_not_dropped(size, objective, distance):
    checked_frames(hermitians("permutation", size, 2, distance), objective)


@pytest.mark.parametrize(("size", "most"), [(2, 0), (4, 2), (8, 18), (9, 94)])
def test_a_dense_system_takes_one_cx_less_than_a_generic_unitary(size, most):
    turns = [sample("complex", size, seed) for seed in range(2)]
    frames = checked_frames([turn * np.arange(size) @ turn.conj().T for turn in turns])
    assert cost(frames.transition(0, 1)).cx <= most


@pytest.mark.parametrize("size", [2, 20, 40])
def test_a_diagonal_system_that_is_well_laid_out_is_left_alone(size):
    frames = checked_frames([np.diag((-1.0) ** np.arange(size))])
    assert cost(frames.transition(None, 0)).cx == 0


@pytest.mark.parametrize(
    ("matrices", "most"),
    [
        (systems.dirac(), 0),
        (systems.transverse_maxwell(), 0),
        (systems.maxwell(3), 0),
        (systems.elasticity(2), 5),
    ],
)
def test_the_choice_of_eigenvectors_does_not_hide_structure(matrices, most):
    frames = checked_frames(matrices, generator=np.random.default_rng(0))
    assert cost(frames.transition(0, 1)).cx <= most


@pytest.mark.parametrize(
    ("matrices", "most"), [(systems.maxwell(3), 0), (systems.elasticity(2), 5)]
)
def test_waves_need_few_arbitrary_rotations(matrices, most):
    assert cost(checked_frames(matrices, "t").transition(0, 1)).rotations <= most


def test_a_searched_gate_that_is_wrong_is_dropped(monkeypatch):
    monkeypatch.setattr(SearchNode, "gate", lambda _: Builder(3).gate("wrong"))
    checked_frames(systems.elasticity(2))


def test_a_model_gives_the_same_text_in_a_fresh_process():
    path = EXAMPLES / "elasticity.hyp"
    script = "import sys, hypq; print(ascii(hypq.compile(sys.argv[1], init=False).qasm))"
    fresh = subprocess.check_output(
        [sys.executable, "-c", script, path], env=os.environ | {"PYTHONHASHSEED": "7"}, text=True
    )
    assert fresh.strip() == ascii(hypq.compile(path, init=False).qasm)
