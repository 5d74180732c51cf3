"""The backends that run on this machine, and the limits that all share."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest

from hypq.backends.providers.catalogue import is_device
from hypq.backends.routing import route, routed_counts
from hypq.circuit.gates import Circuit, Gate, Op
from hypq.diagnostics import HypqError, OptionError
from hypq.execution import devices
from hypq.execution.devices.submission import RoutedJob
from hypq.execution.devices.waiting import wait
from tests.support.circuits import header_for, text_of
from tests.support.front import invoke
from tests.support.tools import require

TINY_PULSE = Path(__file__).parents[2] / "examples" / "tiny_pulse.hyp"
FAKE, LOCAL = "fake:guadalupe", "braket:local"
SDKS = {FAKE: "qiskit_ibm_runtime", LOCAL: "braket.devices"}


def circuit_of(qubits, *ops):
    return Circuit((("x", qubits),), 0, None, Gate("whole", qubits, ops))


def chain(qubits, times):
    links = tuple(op for q in range(qubits - 1) for op in (Op("ry", (q,), 1), Op("cx", (q, q + 1))))
    return circuit_of(qubits, Op(Gate("links", qubits, links), tuple(range(qubits)), times=times))


@pytest.mark.parametrize("name, least, most", [(FAKE, 0.65, 0.95), (LOCAL, 1 - 1e-9, 1 + 1e-9)])
def test_the_tiny_pulse_is_seen_in_the_right_place(name, least, most):
    require(SDKS[name])
    ran = invoke("run", TINY_PULSE, "--backend", name, "--seed", 1, "--json", "-o", "out.npz")
    assert ran.exit_code == 0
    assert "expected fidelity" in ran.stderr and "warning" not in ran.stderr
    assert sorted(np.argsort(np.load("out.npz")["energy_density"])[-4:]) == [3, 4, 9, 10]
    left, right = (json.loads(ran.stdout)["observables"][k]["value"] for k in ("left", "right"))
    assert least < left + right < most
    assert abs(left - right) < 0.08


@pytest.mark.parametrize("name", [FAKE, LOCAL])
def test_bit_order_with_idle_qubits_and_a_final_swap(name):
    require(SDKS[name])
    circuits = [
        circuit_of(5, Op("x", (0,)), Op("cx", (0, 3)), Op("swap", (3, 1))),
        circuit_of(6, Op("x", (4,)), Op("h", (5,))),
    ]
    routing = route(name, circuits, 300)
    assert not routing.paid
    counts = wait(devices.submit(RoutedJob(routing, header_for(circuits[0])), 0, "job.json"))
    assert [sum(each.values()) for each in counts] == [300, 300]
    assert counts[0][0b00011] > 250 and counts[1][0b010000] + counts[1][0b110000] > 250
    assert wait(devices.load_job("job.json")) == counts
    assert wait(devices.submit(RoutedJob(routing, header_for(circuits[0])), 0)) == counts


def test_routed_counts_include_swaps_and_noise():
    require(SDKS[FAKE])
    pairs = [(a, b) for a in range(5) for b in range(a)]
    circuit = circuit_of(5, *(op for a, b in pairs for op in (Op("ry", (a,), 1), Op("cx", (a, b)))))
    counted = routed_counts(text_of(circuit), "fake:FakeGuadalupeV2")
    # The device has no triangle, and its two-qubit gates fail between 0.5% and 2% of the time.
    assert counted.qubits >= 5 and counted.depth > counted.two_qubit / 2 > len(pairs) / 2
    assert 0.8 * 0.98**counted.two_qubit < counted.fidelity < 0.995**counted.two_qubit


def test_a_long_circuit_is_said_to_drown():
    require(SDKS[FAKE])
    (warning,) = route(FAKE, [chain(4, 400)], 100).warnings
    assert "noise will drown the answer" in warning


@pytest.mark.parametrize(
    "name, circuit, shots, reason",
    [
        (FAKE, chain(17, 1), 100, "17 qubits, and fake:guadalupe has 16"),
        (LOCAL, chain(27, 1), 100, "27 qubits, and braket:local has 26"),
        (FAKE, chain(2, 2**40), 100, "routes at most 1,000,000"),
        (FAKE, chain(2, 1), 10**7 + 1, "at most 10,000,000 shots"),
        (LOCAL, chain(2, 1), 10**7, "at most 1,000,000 shots"),
        (FAKE, chain(16, 4), 10**6, "too large to simulate with noise"),
    ],
)
def test_limits(name, circuit, shots, reason):
    require(SDKS[name])
    with pytest.raises(HypqError, match=reason):
        route(name, [circuit], shots)


@pytest.mark.parametrize("name", ["aer", "ibm:", "fake:a b", "braket:sv1", "braket:arn:x\n", None])
def test_what_names_no_device(name):
    assert not is_device(name)
    with pytest.raises(OptionError, match="names no device"):
        route(name, [chain(2, 1)], 100)


def test_a_misspelt_fake_gets_a_suggestion():
    require(SDKS[FAKE])
    with pytest.raises(OptionError, match="did you mean fake:torino"):
        route("fake:torrino", [chain(2, 1)], 100)


def test_without_an_extra_the_message_gives_the_install_command(monkeypatch):
    sdks = ("qiskit_ibm_runtime", "braket")
    for module in [*sdks, *(name for name in sys.modules if name.partition(".")[0] in sdks)]:
        monkeypatch.setitem(sys.modules, module, None)
    listed = invoke("backends")
    assert listed.exit_code == 0
    for name, extra in [(FAKE, "ibm"), ("ibm:torino", "ibm"), (LOCAL, "braket")]:
        ran = invoke("run", TINY_PULSE, "--backend", name)
        assert ran.exit_code == 1
        assert f"pip install 'hypq[{extra}]'" in ran.stderr
        assert f"pip install 'hypq[{extra}]'" in listed.stdout


def test_backends_are_listed_without_a_service():
    for sdk in SDKS.values():
        require(sdk)
    listed = json.loads(invoke("backends", "--json").stdout)["backends"]
    widths = {each["name"]: each["qubits"] for each in listed}
    assert (widths["aer"], widths[FAKE], widths["fake:torino"], widths[LOCAL]) == (
        None,
        16,
        133,
        26,
    )
