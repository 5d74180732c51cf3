"""`--one-register`, as the commands and Braket read it."""

import json
import re
from pathlib import Path

import pytest

import hypq
from tests.support.front import invoke
from tests.support.tools import require

MODEL = Path(__file__).parents[2] / "examples" / "tiny_pulse.hyp"


def test_every_command_reads_it_back(tmp_path):
    counts = tmp_path / "counts.json"
    counts.write_text('{"00011": 48, "11010": 52}')

    def reports(*flags):
        path = tmp_path / "out.qasm"
        invoke(MODEL, "--measure", "-o", path, *flags)
        commands = [["run", path], ["resources", path], ["decode", path, counts]]
        ran = [invoke(*each, "--json") for each in [*commands, ["verify", MODEL, path, *flags]]]
        return path.read_text().count("qubit["), [json.loads(each.stdout) for each in ran]

    (several, apart), (one, joined) = reports(), reports("--one-register")
    assert (several, one) == (3, 1) and joined == apart and joined[-1]["ok"]


def test_the_braket_target_points_to_it():
    assert "--one-register" in invoke(MODEL, "--target", "braket").stderr
    assert "--one-register" not in invoke(MODEL, "--target", "braket", "--one-register").stderr
    assert "--one-register" not in invoke(MODEL).stderr
    assert invoke(MODEL, "--one-register", "--gate", "wave").exit_code == 2


def test_braket_gets_one_register_of_each_kind():
    devices, openqasm = require("braket.devices"), require("braket.ir.openqasm")
    text = hypq.compile(MODEL, target="braket", measure=True, one_register=True).qasm
    assert re.findall(r"^(qubit|bit)\[", text, re.MULTILINE) == ["qubit", "bit"]
    result = devices.LocalSimulator().run(openqasm.Program(source=text), shots=200).result()
    found = hypq.decode(text, result.measurement_counts, bit_order="big").observables
    assert found["left"].value + found["right"].value == pytest.approx(1)
