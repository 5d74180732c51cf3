"""What the picture of a result shows."""

import numpy as np
import pytest

import hypq
from tests.support.front import PIPE
from tests.support.results import VALUES, result_of


def test_lines_show_the_start_the_circuit_and_the_true_solution():
    result = hypq.compile_source(PIPE, defines={"n": 7}).run()
    pressure, speed = result.plot().axes
    start, circuit, truth = pressure.lines
    assert (pressure.get_ylabel(), speed.get_ylabel(), speed.get_xlabel()) == ("p", "u", "x")
    np.testing.assert_allclose(start.get_ydata(), np.exp(-40 * result.axes["x"] ** 2), atol=2e-3)
    np.testing.assert_allclose(circuit.get_ydata(), result.fields["p"])
    np.testing.assert_allclose(truth.get_ydata(), result.fields["p"], atol=2e-3)


@pytest.mark.parametrize(("carrier", "lines"), [("1", 2), ("exp(2*pi*i*2^15*x)", 0)])
@pytest.mark.slow
def test_binned_shots_are_drawn_beside_a_truth_only_if_the_bins_resolve_it(carrier, lines):
    text = PIPE.replace("exp(-40*x^2)", f"(abs(x) < 0.25)*(0.1 + {carrier})")
    (panel,) = hypq.compile_source(text, defines={"n": 23}).run(shots=100, seed=0).plot().axes
    assert len(panel.lines) == lines
    for line, (low, high, height) in zip(
        panel.lines, [(-1, 0.25, 2), (0.25, 0.75, 1)][:lines], strict=True
    ):
        x, density = line.get_data()
        inside = (low < abs(x)) & (abs(x) < high)
        np.testing.assert_allclose(density, height * inside, atol=0.05)


def test_fields_in_different_units_are_all_shown():
    text = PIPE.replace("dx(u)", "1e14*dx(u)").replace("dx(p)", "dx(p)/1e14")
    result = hypq.compile_source(text).run()
    assert [panel.get_ylabel() for panel in result.plot().axes] == ["p", "u"]
    assert "e-15 to" in repr(result)


def test_maps_put_x_across_on_a_stretched_mesh(tmp_path):
    figure = result_of(VALUES * [1, 0, 0], edges=np.array([0, 0.5, 1, 3])).plot(tmp_path / "a.svg")
    (panel,) = figure.axes
    np.testing.assert_allclose(panel.collections[0].get_array(), VALUES[..., 0].T)
    assert panel.collections[0].get_coordinates()[0, :, 0].tolist() == [0, 0.5, 1, 3]
    assert (tmp_path / "a.svg").read_text().startswith("<?xml")


def test_slices_pass_through_the_energy_and_show_the_size_of_a_complex_field():
    values = np.zeros((4, 4, 4, 3), complex)
    values[3, 0, 2, 0] = 3 + 4j
    panels = result_of(values).plot().axes
    places = [panel.get_title().split(", ")[-1] for panel in panels]
    assert places == ["z = 2.5", "y = 0.5", "x = 3.5"]
    assert [panel.collections[0].get_array().max() for panel in panels] == pytest.approx([5] * 3)
