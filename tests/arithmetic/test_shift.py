"""Shifts against NumPy's roll through Qiskit, and against integer sums at any width."""

import random
import re
from pathlib import Path

import numpy as np
import pytest

import hypq
from hypq.circuit.cost import cost
from hypq.circuit.gates import definitions
from hypq.model.encoding import qubits_for
from hypq.synthesis.arithmetic.cascade import event_gate
from hypq.synthesis.arithmetic.shift import add_constant, shift_gate
from tests.support.gates import state_after
from tests.support.oracle import cx_count, expanded, matrix_model
from tests.support.sparse import run_sparse

STYLES = ("cascade", "adder", "fourier", "auto")


def assert_rolls(gate, period, amounts):
    """A random state on every used basis state tells any two different unitaries apart."""
    rng = np.random.default_rng(period)
    before = np.zeros((len(amounts), 1 << qubits_for(period)), complex)
    expected = before.copy()
    for label, amount in enumerate(amounts):
        if amount is not None:
            before[label, :period] = rng.normal(size=(period, 2)) @ [1, 1j]
            expected[label, :period] = np.roll(before[label, :period], amount % period)
    np.testing.assert_allclose(state_after(gate, before.ravel()), expected.ravel(), atol=1e-10)


def assert_adds(gate, period, amounts, extra=3):
    rng, qubits = random.Random(period), qubits_for(period)
    before, expected = {}, {}
    for label, amount in enumerate(amounts):
        if amount is None:
            continue
        edges = [0, -1, -amount, -amount - 1, (1 << qubits - 1) - 1, 1 << qubits - 1]
        for cell in {j % period for j in edges + [rng.randrange(period) for _ in range(extra)]}:
            amplitude = complex(rng.uniform(1, 2), rng.uniform(1, 2))
            before[label << qubits | cell] = amplitude
            expected[label << qubits | (cell + amount) % period] = amplitude
    assert run_sparse(gate, before) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("period", [2, 3, 4, 5, 6, 7, 8, 12, 16, 21, 100, 128])
def test_an_event_moves_one_component_one_cell(period):
    for comp, label, direction in ((0, 0, 1), (0, 0, -1), (1, 0, 1), (2, 2, -1), (2, 1, 1)):
        gate = event_gate(period, comp, label, direction)
        assert gate.work == 0
        assert_rolls(gate, period, [direction * (k == label) for k in range(1 << comp)])


def test_equal_gates_are_one_object():
    assert event_gate(100, 1, 0, 1) is event_gate(100, 1, 0, 1)
    assert (
        shift_gate(100, [1, 2], "auto", "cx").gate is shift_gate(100, (101, -98), "auto", "cx").gate
    )


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("seed", range(40))
def test_random_blocks(style, seed):
    rng = random.Random(seed)
    period = rng.choice([2, 4, 8, 16, 32, *range(3, 30)])
    reach = rng.choice([1, 2, 4, 10**20])
    amounts = [rng.randint(-reach, reach) for _ in range(1 << rng.choice([0, 1, 1, 2, 2, 3]))]
    amounts = [None if rng.random() < 0.15 else amount for amount in amounts]
    gate = shift_gate(period, amounts, style, rng.choice(["cx", "t"])).gate
    assert style != "cascade" or gate.work == 0
    if gate.width <= 10:
        assert_rolls(gate, period, amounts)
    else:
        assert_adds(gate, period, amounts, extra=period)


@pytest.mark.parametrize("period", [2**40, 10**12, 10**12 + 1, 2**40 - 1, 2**39 + 1, 2**62])
@pytest.mark.parametrize(
    "amounts",
    [(1,), (0, 1), (3, -3), (1, 0, 0, -1), (7, 30, 60, None), (-(7**13), 5**17, 0, 3**24)],
)
def test_adders_on_bit_strings(period, amounts):
    gate = shift_gate(period, amounts, "adder", "t").gate
    assert cost(gate).rotations == 0
    assert_adds(gate, period, amounts)
    if len(amounts) < 4:
        assert_adds(shift_gate(period, amounts, "adder", "cx").gate, period, amounts, extra=1)


@pytest.mark.parametrize(("period", "amounts"), [(2**40, (1, -1)), (10**12 + 1, (0, 2))])
def test_cascades_on_bit_strings(period, amounts):
    assert_adds(shift_gate(period, amounts, "cascade", "cx").gate, period, amounts, extra=0)


@pytest.mark.parametrize("qubits", [2, 3, 8, 40])
@pytest.mark.parametrize("amounts", [(0, 1), (1, 0), (0, -1), (0, 0, 1, 0)])
def test_a_controlled_increment_takes_at_most_n_toffoli_pairs(qubits, amounts):
    gate = shift_gate(1 << qubits, amounts, "auto", "t").gate
    assert cost(gate).toffoli <= 2 * qubits
    assert cost(gate).t <= 8 * qubits
    assert cost(gate).rotations == 0
    if len(amounts) == 2:
        assert cost(shift_gate(1 << qubits, amounts, "adder", "cx").gate).cx == 7 * qubits - 9


@pytest.mark.parametrize("qubits", [3, 8, 40])
@pytest.mark.parametrize("speeds", ["0, 1", "-1, 0", "0, 0, 1, 0"])
def test_so_does_the_text_of_a_model(qubits, speeds):
    model = matrix_model([2**qubits], speeds.count(",") + 1, 1)
    text = hypq.compile_source(
        model, defines={"A0": f"diag({speeds})"}, init=False, optimize="t"
    ).qasm
    gates = [each.operation for each in expanded(text).data]
    eighths = np.array([gate.params for gate in gates if gate.name == "u"], float) / (np.pi / 4)
    np.testing.assert_allclose(eighths, eighths.round(), rtol=0, atol=1e-12)
    # A pair of relative-phase Toffolis has 8 T gates and 6 CX, and a bit's flip takes one more.
    assert 4 * (qubits - 1) <= (eighths.round() % 2).sum() <= 8 * qubits
    assert cx_count(text) <= 7 * qubits


@pytest.mark.parametrize("objective", ["cx", "t"])
@pytest.mark.parametrize("period", [4, 11, 16, 100, 1 << 30])
def test_auto_names_the_style_that_it_took(period, objective):
    gate, style = shift_gate(period, [1, -2], "auto", objective)
    assert style in STYLES[:3]
    asked = shift_gate(period, [1, -2], style, objective)
    assert (cost(asked.gate), asked.style) == (cost(gate), style)


@pytest.mark.parametrize("objective", ["cx", "t"])
def test_auto_is_the_cheapest_style(objective):
    rng = random.Random(0)
    for period in (4, 8, 11, 16, 24, 32, 100, 256):
        amounts = [rng.randint(-2, 2) for _ in range(rng.choice([1, 2, 4]))]
        *others, auto = (
            cost(shift_gate(period, amounts, style, objective).gate) for style in STYLES
        )
        assert getattr(auto, objective) == min(getattr(other, objective) for other in others)


@pytest.mark.parametrize(
    ("amounts", "most"),
    [((1, 2), 82), ((0, 1), 80), ((1, 3), 130), ((1, 0, 0, -1), 122), ((7, 30, 60, None), 168)],
)
def test_blocks_on_a_hundred_cells_are_cheap(amounts, most):
    gate = shift_gate(100, amounts, "auto", "cx").gate
    assert cost(gate).cx <= most
    assert_adds(gate, 100, amounts, extra=30)
    narrow = shift_gate(100, amounts, "fourier", "cx").gate
    assert narrow.work <= 2
    assert_rolls(narrow, 100, amounts)


def test_an_even_shift_leaves_the_low_qubits_alone():
    gate = shift_gate(1024, (4, -12), "adder", "cx").gate
    assert {q for op in gate.ops for q in op.qubits}.isdisjoint({0, 1})


def test_opposite_shifts_share_a_path():
    for style in ("cascade", "adder"):
        one, both = (cost(shift_gate(256, s, style, "cx").gate).cx for s in ((0, 1), (1, -1)))
        assert both <= one + 16


def test_an_event_on_a_hundred_cells_needs_no_arbitrary_rotation():
    gate = event_gate(100, 2, 1, 1)
    assert cost(gate).rotations == 0
    assert "cascade7" in {inner.name for inner in definitions(gate)}


@pytest.mark.parametrize("objective", ["cx", "t"])
def test_constants(objective):
    for qubits in range(1, 5):
        for value in range(1 << qubits):
            assert_rolls(add_constant(qubits, value, objective), 1 << qubits, [value])
    assert_adds(add_constant(40, -(3**20), objective), 2**40, [-(3**20)])


@pytest.mark.parametrize("period", [3, 6, 11, 12, 20, 28, 31, 48])
@pytest.mark.parametrize("style", ["adder", "fourier"])
def test_opposite_moves_cross_the_seam(period, style):
    for amounts in ((1, -1), (-2, 1), (-1, -3), (1, 0, 0, -1), (-4, 2, None, 3), (0, -1, 1, 1)):
        assert_adds(
            shift_gate(period, amounts, style, "cx").gate, period, amounts, extra=4 * period
        )


def test_the_documented_costs():
    page = (Path(__file__).parents[2] / "docs/shifts.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (\d+) \| ([-\d, ]+) \| (.*) \|$", page, re.MULTILINE)
    assert len(rows) == 9
    for cells, moves, stated in rows:
        amounts = [int(move) for move in moves.split(",")]
        amounts += [None] * ((1 << qubits_for(len(amounts))) - len(amounts))
        gates = [shift_gate(int(cells), amounts, style, "cx").gate for style in STYLES[:3]]
        for_t = shift_gate(int(cells), amounts, "auto", "t").gate
        measured = [f"{cost(gate).cx} ({gate.work})" for gate in gates]
        assert " | ".join([*measured, f"{cost(for_t).t} ({for_t.work})"]) == stated
