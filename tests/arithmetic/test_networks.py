"""Parity networks by search give their phases exactly, and put every qubit back."""

import numpy as np
import pytest

from hypq.circuit.cost import cost
from hypq.synthesis.profile.networks import searched_phases
from hypq.synthesis.rotations.statevector import performs


@pytest.mark.parametrize("seed", range(12))
def test_random_parities(seed):
    rng = np.random.default_rng(seed)
    qubits = int(rng.integers(1, 8))
    masks = np.union1d(rng.integers(1, 1 << qubits, rng.integers(1, 60)), [1 << qubits - 1])
    turns = dict(zip(masks.tolist(), rng.uniform(-1, 1, len(masks)).tolist(), strict=True))
    parities = np.bitwise_count(np.arange(1 << qubits)[:, None] & masks) % 2
    wanted = np.diag(np.exp(2j * np.pi * parities @ list(turns.values())))
    gate = searched_phases(turns)
    assert performs(gate, np.eye(1 << qubits), wanted)
    assert cost(gate).cx <= 2 * len(masks) + 2 * qubits
