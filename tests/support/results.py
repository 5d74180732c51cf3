"""The `Result` of a state that is known cell by cell."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from hypq.backends.outcomes import register_shape
from hypq.execution.result import decoded_to_result
from hypq.model.encoding import Encoding, Mesh, qubits_for
from hypq.model.system import Field
from hypq.results.decoding import decode_state
from tests.support.circuits import header_for, random_circuit


def result_of(values, names=("file", "ρ"), edges=None):
    """A scalar and a vector field, on axes whose cells are 1 wide unless `edges` stretch x."""
    meshes = [
        Mesh(name, Fraction(0), Fraction(cells), cells, qubits_for(cells))
        for name, cells in zip("xyzw", values.shape[:-1], strict=False)
    ]
    meshes[0] = replace(meshes[0], stretched=edges)
    encoding = Encoding(tuple(meshes), np.eye(3))
    header = replace(
        header_for(random_circuit(0), "two\nlines"),
        encoding=encoding,
        fields=(Field(names[0], 0, None), Field(names[1], 1, 2)),
        norm=np.linalg.norm(values),
        real=not np.iscomplexobj(values),
    )
    state = np.zeros(register_shape(encoding), complex)
    state[tuple(map(slice, values.shape))] = values / header.norm
    return decoded_to_result(decode_state(header, state))


VALUES = np.arange(18.0).reshape(3, 2, 3)
