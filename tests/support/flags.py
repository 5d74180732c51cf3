"""Running a gate on many basis states at once, to read the flag that it raises."""

import numpy as np

from hypq.circuit.gates import primitives
from hypq.synthesis.rotations.statevector import one_qubit_matrix


def flags_of(gate, states, flag):
    """The flag after the gate, on each state. It must be certain, and the work qubits clean."""
    rows, bits = np.arange(len(states)), np.array(states, np.int64)
    values = np.ones(len(states), complex)
    assert gate.width + len(states).bit_length() < 63
    bits |= rows << gate.width
    for op in primitives(gate):
        *controls, target = (1 << qubit for qubit in op.qubits)
        active = bits & sum(controls) == sum(controls)
        name = op.gate.removeprefix("c" * len(controls))
        matrix = one_qubit_matrix(op._replace(gate=name))
        column = (bits & target > 0).astype(int)
        if name == "x":
            bits = bits ^ target * active
        elif matrix[0, 1] == 0:
            values = values * np.where(active, matrix.diagonal()[column], 1)
        else:
            groups, group = np.unique(bits & ~target, return_inverse=True)
            before = np.zeros((len(groups), 2), complex)
            before[group, column] = values
            after = before @ matrix.T
            group, row = np.nonzero(abs(after) > 1e-9)
            bits, values = groups[group] | target * row, after[group, row]
    assert not (bits >> gate.width - gate.work & (1 << gate.work) - 1).any()
    chances = np.bincount(bits >> gate.width, abs(values) ** 2 * (bits >> flag & 1), len(states))
    assert np.allclose(chances, chances.round(), atol=1e-9)
    return chances.round().astype(bool)
