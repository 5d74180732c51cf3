from typing import get_args

import numpy as np
import pytest
import qiskit.qasm2
import qiskit.qasm3
from qiskit import transpile
from qiskit.quantum_info import Statevector

from hypq.circuit.resources import count
from hypq.diagnostics import HypqError
from hypq.options import Options, Target
from hypq.qasm.qiskit import to_qiskit
from hypq.qasm.read import read_circuit
from hypq.qasm.validate import validate
from tests.support.circuits import final_state, random_circuit, text_of

FORMS = [{"target": target, "measure": target != "flat"} for target in get_args(Target)] + [
    {"target": target, "gate": "wave"} for target in get_args(Target) if target != "pennylane"
]


@pytest.mark.parametrize("seed, form", list(enumerate(FORMS)), ids=str)
def test_text_validates_and_reads_back_with_the_same_state_and_counts(seed, form):
    circuit = random_circuit(seed)
    text = text_of(circuit, **form)
    assert text.isascii()
    validate(text, Options(**form))
    assert count(read_circuit(text), 7) == count(circuit, 7)
    loaded = to_qiskit(text)
    assert [register.name for register in loaded.qregs] == ["grid_x", "grid_theta", "comp", "work"]
    assert loaded.count_ops().get("measure", 0) == (4 if form.get("measure") else 0)
    state = Statevector(loaded.remove_final_measurements(inplace=False)).data
    np.testing.assert_allclose(state, final_state(circuit), atol=1e-12)


@pytest.mark.parametrize("target", get_args(Target))
def test_one_register_holds_the_same_qubits_in_the_same_order(target):
    circuit, form = random_circuit(3), {"target": target, "measure": True}
    text = text_of(circuit, one_register=True, **form)
    validate(text, Options(one_register=True, **form))
    with pytest.raises(HypqError, match="as the header's registers"):
        validate(text, Options(**form))
    with pytest.raises(HypqError, match="as one register"):
        validate(text_of(circuit, **form), Options(one_register=True, **form))
    loaded = to_qiskit(text)
    assert [(each.name, each.size) for each in loaded.qregs + loaded.cregs] == [
        ("q", 5),
        ("bits", 4),
    ]
    state = Statevector(loaded.remove_final_measurements(inplace=False)).data
    np.testing.assert_allclose(state, final_state(circuit), atol=1e-12)


@pytest.mark.parametrize(
    "target, load", [("standard", qiskit.qasm3.loads), ("qasm2", qiskit.qasm2.loads)]
)
def test_qiskit_reads_the_same_state_cx_and_depth(target, load):
    circuit = random_circuit(20)
    loaded = load(text_of(circuit, target=target))
    np.testing.assert_allclose(Statevector(loaded).data, final_state(circuit), atol=1e-12)
    expanded = transpile(loaded, basis_gates=["cx", "u"], optimization_level=0)
    counted = count(circuit, 0)
    assert (counted.cx, counted.depth) == (expanded.count_ops()["cx"], expanded.depth())
    assert counted.depth_exact
