"""What a backend returns, counts or amplitudes, and the amplitudes as arrays `[jx, jy, …, k]`."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from hypq.model.encoding import Encoding
from hypq.model.formula import Array

# How often each basis state was seen. Qubit 0 is the least significant bit of a state's number.
Counts = Mapping[int, int]


def register_shape(encoding: Encoding) -> tuple[int, ...]:
    return (*(1 << mesh.qubits for mesh in encoding.meshes), 1 << encoding.comp_qubits)


def vector_to_array(vector: Array, encoding: Encoding) -> Array:
    """Reshapes a statevector to a dimension a register, keeping the work qubits at 0."""
    return vector[: 1 << encoding.data_qubits].reshape(register_shape(encoding), order="F")


def array_to_vector(array: Array, qubits: int) -> Array:
    vector = np.zeros(1 << qubits, complex)
    vector[: array.size] = array.ravel(order="F")
    return vector
