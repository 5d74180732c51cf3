"""Runs that leave out the adders' work qubits agree with Aer on the whole text."""

import numpy as np
import pytest

import hypq
from hypq.backends.aer import final_state
from hypq.backends.ancilla_elimination import AncillaElimination
from hypq.qasm.header import read_header
from hypq.qasm.read import read_circuit
from tests.support.oracle import random_state, run_text

PIPE = """
axis x in [0, 1] cells {cells}
fields u[3]
dt(u) + [[0, 1, 0], [1, 0, i], [0, -i, 2]]*dx(u) + i*(x > 0.4)*diag(1, 0, 2)*u = 0
initial u = [x < 0.3, 0, x > 0.5]
time 2/{cells}
observe left = share(x < 0.3)
observe total = integral(u[0])
"""


def eliminated(text):
    circuit = read_circuit(text)
    return circuit.qubits - len(AncillaElimination(circuit).kept)


@pytest.mark.parametrize(("cells", "optimize"), [(256, "t"), (200, "cx")])
def test_any_state(cells, optimize):
    model = PIPE.format(cells=cells)
    text = hypq.compile_source(model, shift="adder", optimize=optimize, init=False).qasm
    assert eliminated(text) >= 3
    # Unused basis states included.
    state = random_state(np.random.default_rng(0), (256, 4))
    wanted, _ = run_text(text, state.shape, state)
    assert np.linalg.norm(final_state(text, read_header(text), state) - wanted) < 1e-10


def test_shots():
    program = hypq.compile_source(PIPE.format(cells=200), shift="adder")
    assert eliminated(program.qasm) >= 3
    exact, sampled = program.run(), program.run(shots=20_000, seed=0)
    assert sampled.dropped == 0
    for name, estimate in sampled.observables.items():
        assert abs(estimate.value - exact.observables[name].value) < 4 * estimate.stderr


def test_a_damaged_adder_is_run_as_it_is_written():
    text = hypq.compile_source(PIPE.format(cells=256), shift="adder", init=False).qasm
    state = random_state(np.random.default_rng(0), (256, 4))
    lines = text.splitlines()
    calls = [n for n, line in enumerate(lines) if line.startswith("  relative_toffoli")]
    for n in (calls[0], calls[-1]):
        damaged = "\n".join(lines[:n] + lines[n + 1 :]) + "\n"
        wanted, stray = run_text(damaged, state.shape, state)
        assert stray > 1e-3
        assert np.linalg.norm(final_state(damaged, read_header(text), state) - wanted) < 1e-10
