"""The gates that test regions."""

import re
from pathlib import Path

import numpy as np
import pytest

from hypq.circuit.builder import Builder
from hypq.circuit.cost import cost, price
from hypq.circuit.gates import ROTATIONS, primitives
from hypq.ir.layout import Extension
from hypq.ir.regions import Region
from hypq.ir.regions.quadrics import lowest_terms
from hypq.methods.shapes import region_of
from hypq.model.encoding import qubits_for, uniform_mesh
from hypq.synthesis.regions import flag_gate, flagged
from hypq.synthesis.regions.expansion import Expansion
from hypq.synthesis.regions.functions import function_of
from hypq.synthesis.regions.predicates import side_by_side
from hypq.synthesis.regions.quadrics import by_arithmetic
from tests.support.analysed import model_of
from tests.support.flags import flags_of
from tests.support.gates import state_after
from tests.support.regions import (
    SPAN,
    near_the_surface,
    of_mask,
    random_polynomial,
    random_region,
    value_of,
    where_negative,
)
from tests.support.sparse import run_sparse

OBJECTIVES = ("cx", "t")
SLOW = pytest.mark.slow


def grid_of(periods):
    return side_by_side(map(qubits_for, periods))


def states_of(points, periods):
    return [
        sum(int(j) << qubits.start for j, qubits in zip(point, grid_of(periods), strict=True))
        for point in np.transpose(points)
    ]


def every_position(periods):
    return np.indices(periods).reshape(len(periods), -1)


def assert_flags(region, objective, expected):
    """Checks the gate on every position."""
    periods = region.periods
    states = states_of(every_position(periods), periods)
    found = flags_of(flag_gate(region, objective), states, grid_of(periods)[-1].stop)
    assert (found == np.broadcast_to(expected, periods).ravel()).all()


def shape_on(condition, cells, dimensions):
    """The region of a condition in the model language, on a unit square or cube."""
    axes = "".join(f"axis {name} in [0, 1] cells {cells}\n" for name in "xyz"[:dimensions])
    rest = f"fields u\ndt(u) + dx(u) = 0\ninitial u = 1\ntime 1\nobserve s = share({condition})\n"
    model = model_of(axes + rest)
    extensions = [Extension(uniform_mesh(axis), axis.cells) for axis in model.axes]
    return region_of(model.observables[0].condition, extensions, SPAN)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_an_oracle_of_any_function_is_right_and_costs_its_price(objective):
    random = np.random.default_rng(0)
    for trial in range(60):
        qubits, spare = 1 + trial % 7, int(random.integers(4))
        values = random.random(1 << qubits) < random.choice([0.03, 0.1, 0.5, 0.95])
        expansion = Expansion(objective, thorough=qubits < 6 or trial > 50)
        priced = expansion.careless(function_of(range(qubits), values), spare)
        builder = Builder(qubits + 1 + spare)
        priced.oracle(builder, qubits, range(qubits + 1, builder.qubits))
        gate = builder.gate("oracle")
        assert (flags_of(gate, range(1 << qubits), qubits) == values).all()
        assert price(gate, objective) == pytest.approx(priced.price, rel=0.02, abs=0.5)


@pytest.mark.parametrize(
    ("periods", "count"),
    [
        ((1, 2), 4),
        ((37,), 6),
        ((7, 12), 4),
        ((3, 4, 5), 4),
        pytest.param((16, 16), 12, marks=SLOW),
        pytest.param((27, 20), 6, marks=SLOW),
    ],
)
def test_random_regions_are_flagged_at_every_position(periods, count):
    random = np.random.default_rng(len(periods))
    for trial in range(count):
        region, indicator = random_region(random, periods, trial % 3)
        assert_flags(of_mask(region.mask()), OBJECTIVES[trial % 2], indicator(np.indices(periods)))


@pytest.mark.parametrize("centre", [(7.5, 7.5), (4.5, 9.5), (5, 6.3)])
def test_a_folded_ellipse_is_flagged_at_every_position(centre):
    x, y = np.indices((16, 15))
    mask = (x - centre[0]) ** 2 + 1.3 * (y - centre[1]) ** 2 < 22
    assert_flags(of_mask(mask), "cx", mask)


def test_a_table_too_large_to_search_is_flagged_at_every_position():
    x, y = np.indices((90, 70))
    mask = y < 30 + 9 * np.sin(x / 7)
    assert_flags(of_mask(mask), "cx", mask)


@pytest.mark.parametrize("periods", [(4, 3), (5, 2), (2, 3, 2)])
def test_both_kinds_of_arithmetic_find_the_sign_at_every_position(periods):
    random, points, kinds = np.random.default_rng(3), every_position(periods), set()
    for degree in (1, 2, 2):
        terms = random_polynomial(random, periods, degree)
        quadric, negated = lowest_terms(terms, strict=True)
        for test in by_arithmetic(quadric, grid_of(periods), periods, fourier=True):
            states = [
                sum((s >> q & 1) << i for i, q in enumerate(test.reads))
                for s in states_of(points, periods)
            ]
            found = flags_of(test.gate, states, len(test.reads))
            assert (found ^ negated == (value_of(terms, points) < 0)).all()
            kinds.add(cost(test.gate).toffoli > 0)
    assert kinds == {False, True}


def test_an_act_between_compute_and_uncompute_leaves_nothing_else():
    mask = np.random.default_rng(4).random((8, 6)) < 0.3
    builder = Builder(7)
    with flagged(builder, of_mask(mask), [range(4, 7), range(1, 4)], "cx") as flag:
        builder.cx(flag, 0)
    before = np.zeros((8, 8, 2), complex)
    before[:, :6] = np.random.default_rng(5).normal(size=(8, 6, 4)).view(complex)
    expected = np.where(np.pad(mask, ((0, 0), (0, 2)))[..., None], before[..., ::-1], before)
    assert np.allclose(state_after(builder.gate("act"), before.ravel()), expected.ravel())


def assert_flags_near_the_surface(region, indicator, objective, count):
    points = near_the_surface(np.random.default_rng(0), indicator, region.periods, count)
    gate, flag = flag_gate(region, objective), grid_of(region.periods)[-1].stop
    for state, expected in zip(
        states_of(points, region.periods), indicator(list(points)), strict=True
    ):
        after = run_sparse(gate, {state: 1})
        assert {index >> flag & 1 for index in after} == {expected}
        assert max(after) >> gate.width - gate.work == 0


@pytest.mark.parametrize(
    ("periods", "depth", "seed"),
    [
        *(((1 << 20, 3_000_001), 0, seed) for seed in (0, 1, 11)),
        *(pytest.param((1 << 21, 1_000_003), 1, seed, marks=SLOW) for seed in range(5)),
        pytest.param((1 << 20,) * 3, 0, 1, marks=SLOW),
    ],
)
def test_random_regions_are_flagged_on_wide_registers(periods, depth, seed):
    region, indicator = random_region(np.random.default_rng(seed), periods, depth)
    assert_flags_near_the_surface(region, indicator, "t", 1)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("periods", [(1 << 30,), (1 << 20, 3_000_001), (1 << 20,) * 3])
@pytest.mark.parametrize("boxes", [2, pytest.param(12, marks=SLOW)])
def test_unions_of_boxes_are_flagged_on_wide_registers(periods, objective, boxes):
    ends = np.sort(np.random.default_rng(6).integers(0, min(periods), (boxes, len(periods), 2)))
    region = Region(periods, False)
    for box in ends.tolist():
        region ^= Region.box(periods, {axis: range(*side) for axis, side in enumerate(box)})

    def indicator(points):
        points = np.array(points, np.int64)
        return ((ends[..., :1] <= points) & (points < ends[..., 1:])).all(axis=1).sum(axis=0) % 2

    assert_flags_near_the_surface(region, indicator, objective, 2)


@SLOW
def test_fourier_arithmetic_flags_a_disc_on_wide_registers():
    from qiskit import QuantumCircuit
    from qiskit_aer import AerSimulator

    periods = (1 << 20, 1 << 20)
    terms = {(0, 0): 1, (1, 1): 1, (0,): -900_001, (1,): -1_200_000, (): 470_000_000_000}
    gate = flag_gate(where_negative(periods, terms), "cx")
    assert not cost(gate).toffoli
    points = near_the_surface(
        np.random.default_rng(0), lambda p: value_of(terms, p) < 0, periods, 1
    )
    for state, value in zip(states_of(points, periods), value_of(terms, points), strict=True):
        # The grid stays in a basis state, so only the sum is simulated.
        circuit = QuantumCircuit(gate.width - 40, 1)
        for op in primitives(gate):
            if min(op.qubits) >= 40:
                getattr(circuit, op.gate)(
                    *[op.angle] * (op.gate in ROTATIONS), *(q - 40 for q in op.qubits)
                )
                continue
            assert op.gate == "cx"
            control, target = op.qubits
            if state >> control & 1 and target < 40:
                state ^= 1 << target
            elif state >> control & 1:
                circuit.x(target - 40)
        circuit.measure(0, 0)
        result = AerSimulator(method="matrix_product_state").run(circuit, shots=64).result()
        assert result.get_counts() == {str(int(value < 0)): 64}


@pytest.mark.parametrize(
    ("condition", "power"),
    [
        ("0.21 < x < 0.7 and 0.3 < y < 0.83", 1),
        ("x + 0.3*y < 0.7", 1),
        ("(x - 0.4)^2 + y^2 < 0.3", 2),
    ],
)
def test_the_cost_is_polynomial_in_the_qubits(condition, power):
    small, large = (cost(flag_gate(shape_on(condition, 1 << n, 2), "t")) for n in (24, 48))
    assert large.t < 1.2 * 2**power * small.t
    assert not large.rotations


@SLOW
def test_the_documented_costs():
    page = (Path(__file__).parents[2] / "docs/regions.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(.*)` \| (\d+) \| (.*) \|$", page, re.MULTILINE)
    assert len(rows) > 10
    for condition, cells, stated in rows:
        region = shape_on(condition, int(cells), 2 + ("z" in condition))
        gates = {objective: flag_gate(region, objective) for objective in OBJECTIVES}
        data = grid_of(region.periods)[-1].stop
        assert " | ".join(f"{price(g, o)} ({g.width - data})" for o, g in gates.items()) == stated
