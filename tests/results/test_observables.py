"""Observables of a known state, against NumPy. The circuit only loads that state."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from hypq.backends.outcomes import register_shape
from hypq.circuit.builder import Builder
from hypq.circuit.gates import Circuit
from hypq.execution.result import decoded_to_result
from hypq.execution.running import Settings, simulate
from hypq.measurement.circuits import all_circuits, plan_measurements
from hypq.model.encoding import Encoding, Mesh
from hypq.model.system import Field, Integral, Mean, Share
from hypq.observables import weights
from hypq.options import Options
from hypq.qasm.emit import emit
from hypq.results.decoding import decode_counts, decode_state
from hypq.results.observables import average
from hypq.synthesis.preparation import prepare_table
from tests.support.circuits import final_state, header_for, random_circuit
from tests.support.formulas import formula

EDGES = np.array([0, 0.1, 0.25, 0.3, 0.5, 0.8, 1])
CENTRES, WIDTHS = (EDGES[1:] + EDGES[:-1]) / 2, np.diff(EDGES)
MIXING = np.array([[2, 0.5j, 0], [0.3, 1, 0], [0, 0, 0.5]])
GAIN = 0.8
ZERO = formula("0")
OBSERVABLES = (
    Share("cut", formula("x < 0.4"), None),
    Share("mixed", formula("x < 0.5"), (0,)),
    Share("apart", formula("x < 2"), (2,)),
    Mean("where", formula("x")),
    Integral("probe", (formula("x"), ZERO, formula("i*(x < 0.3)"))),
    Integral("nothing", (ZERO, formula("x < -1"), ZERO)),
)


@pytest.fixture(scope="module")
def case():
    """Complex fields on a stretched, open axis, with 30% of the energy outside it."""
    rng = np.random.default_rng(3)
    fields = rng.normal(size=(6, 3, 2)) @ [1, 1j]
    weight = formula("sqrt(1 + x)")
    mesh = Mesh("x", Fraction(0), Fraction(1), 6, 3, True, EDGES)
    encoding = Encoding((mesh,), MIXING, (weight,) * 3)
    state = np.zeros(register_shape(encoding), complex)
    state[:6, :3] = fields @ MIXING.T * np.sqrt(1 + CENTRES)[:, None]
    state[7, 1] = np.linalg.norm(state) * np.sqrt(0.3 / 0.7)
    norm = np.linalg.norm(state)
    circuit = Circuit(
        (("x", 3),), 2, prepare_table(state / norm, 0.0, "cx").gate, Builder(5).gate("evolve")
    )
    header = replace(
        header_for(circuit),
        encoding=encoding,
        fields=(Field("a", 0, None), Field("b", 1, 2)),
        norm=norm / GAIN,
        gain=GAIN,
        real=False,
        observables=OBSERVABLES,
    )
    energy = np.sum(np.abs(state[:6]) ** 2, axis=1) * (GAIN / norm) ** 2
    alone = np.abs(fields) ** 2 * (1 + CENTRES)[:, None] * (GAIN / norm) ** 2
    expected = {
        "cut": energy @ [1, 1, 1, 0.5, 0, 0],
        "mixed": (2**2 + 0.3**2) * alone[:4, 0].sum(),
        "apart": 0.5**2 * alone[:, 2].sum(),
        "where": energy @ CENTRES / energy.sum(),
        "probe": (WIDTHS * CENTRES) @ fields[:, 0] + 1j * WIDTHS[:3] @ fields[:3, 2],
        "nothing": 0,
    }
    return circuit, header, fields, expected


def test_a_statevector_gives_the_fields_and_exact_observables(case):
    circuit, header, fields, expected = case
    result = simulate(emit(circuit, header, Options()), Settings())
    np.testing.assert_allclose(result.fields["a"], fields[:, 0], atol=1e-9)
    np.testing.assert_allclose(result.fields["b"], fields[:, 1:].T, atol=1e-9)
    assert {k: v.value for k, v in result.observables.items()} == pytest.approx(expected, abs=1e-8)
    assert result.escaped == pytest.approx(0.3)
    assert result.energy_density @ WIDTHS == pytest.approx(0.7 * GAIN**2)


def test_40000_shots_lie_within_four_standard_errors_and_a_seed_repeats_them(case):
    circuit, header, _, expected = case
    text = emit(circuit, header, Options())
    result = simulate(text, Settings(40_000, 1))
    assert list(result.observables) == list(expected)
    for name, estimate in result.observables.items():
        assert abs(estimate.value - expected[name]) <= 4 * estimate.stderr, name
        assert estimate.stderr < 0.03
    assert result.escaped == pytest.approx(0.3, abs=0.01)
    assert simulate(text, Settings(40_000, 1)).observables == result.observables
    assert simulate(text, Settings(40_000, 2)).observables != result.observables


def test_error_bars_have_the_right_coverage(case):
    circuit, header, _, expected = case
    shots, trials, rng = 1000, 400, np.random.default_rng(0)
    measurements = plan_measurements(header, shots)
    circuits = all_circuits(circuit, measurements)
    chances = [np.abs(final_state(each)) ** 2 for each in circuits]
    scores = {name: [] for name in expected if name != "nothing"}
    for _ in range(trials):
        counts = [dict(enumerate(rng.multinomial(shots, p / p.sum()).tolist())) for p in chances]
        found = decode_counts(header, counts, measurements).observables
        for name, seen in scores.items():
            seen.append(abs(found[name].value - expected[name]) / found[name].stderr)
    for name, seen in scores.items():
        # A complex error has two parts, and its size is distributed otherwise.
        within = (1 - np.exp(-1), 1 - np.exp(-4)) if name == "probe" else (0.683, 0.954)
        assert np.mean(np.less(seen, 1)) == pytest.approx(within[0], abs=0.07), name
        assert np.mean(np.less(seen, 2)) == pytest.approx(within[1], abs=0.035), name


def test_plain_counts_leave_out_what_they_do_not_hold(case):
    result = decode_counts(case[1], [{0: 5, 9: 5}])
    assert list(result.observables) == ["cut", "apart", "where"]
    assert sum("is left out" in note for note in result.notes) == 3


def test_an_outcome_never_seen_still_has_an_error(case):
    estimate = decode_counts(case[1], [{5: 1000}]).observables["cut"]
    assert estimate.value == 0 and estimate.stderr == pytest.approx(GAIN**2 / 1000, rel=0.01)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_a_standard_error_keeps_its_units(unit):
    estimate = average(np.array([unit, -unit]), np.array([50, 51]))
    assert estimate.stderr / unit == pytest.approx(0.1, rel=1e-3)


def test_a_mean_with_no_energy_inside_is_undefined(case):
    state = np.zeros((8, 4))
    state[7, 0] = 1
    for result in (decode_counts(case[1], [{7: 10}]), decode_state(case[1], state)):
        assert np.isnan(result.observables["where"].value)
        assert "undefined" in repr(decoded_to_result(result))


def plain_header(*meshes, observables=()):
    encoding = Encoding(meshes, np.eye(3))
    header = header_for(random_circuit(0))
    return replace(header, encoding=encoding, fields=(Field("u", 0, 3),), observables=observables)


def test_shots_on_unused_states_and_work_qubits_are_dropped_and_reported():
    mesh = Mesh("x", Fraction(0), Fraction(3), 3, 2)
    header = plain_header(mesh, observables=(Share("first", formula("3*(x < 1)"), None),))
    unused_cell, unused_component, work = 0b00_11, 0b11_00, 0b1_00_00
    decoded = decode_counts(
        header, [{0: 30, 0b10_10: 10, unused_cell: 1, unused_component: 2, work: 7}]
    )
    result = decoded_to_result(decoded)
    assert result.observables["first"].value == 0.75
    assert (result.shots, result.dropped) == (50, 0.2)
    assert "dropped 10 of 50 shots" in repr(result)
    np.testing.assert_allclose(result.energy_density, [0.75, 0, 0.25])


def test_counts_wider_than_64_bits_are_decoded_without_a_table():
    meshes = [Mesh(name, Fraction(0), Fraction(1), 2**40, 40) for name in "xy"]
    disc = Share("disc", formula("x**2 + y**2 < 0.5"), (1,))
    header = plain_header(*meshes, observables=(disc, Mean("height", formula("y"))))
    quarter = 2**38
    inside, outside = quarter + (quarter << 40), 3 * quarter + (3 * quarter << 40)
    counts = {inside + (1 << 80): 1, inside: 2, outside + (1 << 80): 1}
    result = decoded_to_result(decode_counts(header, [counts]))
    assert result.observables["disc"].value == 0.25
    assert result.observables["height"].value == pytest.approx(0.375)
    assert result.energy_density.shape == (256, 256)
    assert result.energy_density[64, 64] == pytest.approx(0.75 * 256**2)


def test_a_coarse_axis_of_a_huge_grid_is_still_cut_finely():
    meshes = [
        Mesh("x", Fraction(0), Fraction(1), 2, 1),
        Mesh("y", Fraction(0), Fraction(1), 2**40, 40),
    ]
    at = [np.array([0, 1]), np.array([5, 5])]
    found = weights.on_cells(formula("x < 0.2 and y < 0.5"), meshes, at)
    np.testing.assert_allclose(found, [0.4, 0], atol=0.04)
