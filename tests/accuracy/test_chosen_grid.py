"""Axes with no `cells`, the `tolerance` statement, and the hint that names a better grid."""

import re

import numpy as np
import pytest

import hypq
from hypq.accuracy.grid import chosen_cells
from hypq.options import Options
from tests.support.analysed import model_of, only_error

ADVECTION = "axis x in [0, 1] {}\nfields u\ndt(u) + dx(u) = 0\ntime 0.317\n"
SMOOTH = ADVECTION.format("") + "let a = 200\ninitial u = exp(-a*(x - 0.4)^2)\n"
SQUARE = ADVECTION + "initial u = 0.2 < x < 0.43\n"
PLANE = """
axis x in [-1, 1]
axis y in [-1, 1] {}
fields p, v[2]
dt(p) + div(v) = 0
dt(v) + grad(p) = 0
time 0.3
"""


def chosen(text, **options):
    return chosen_cells(model_of(text), Options(**options))


def test_the_chosen_grid_meets_the_tolerance_and_is_named():
    program = hypq.compile_source(SMOOTH + "tolerance 1e-4\nobserve r = u(x = 0.7)")
    result = program.run()
    cells = len(result.axes["x"])
    x = (np.arange(64 * cells) + 0.5) / (64 * cells)
    true = np.exp(-200 * (x - 0.717) ** 2).reshape(cells, -1).mean(axis=1)
    assert cells in (32, 64)
    assert np.linalg.norm(result.fields["u"] - true) < 1e-4 * np.linalg.norm(true)
    assert result.observables["r"].value == pytest.approx(np.exp(-200 * 0.017**2), abs=2e-4)
    assert all("chosen by hypq" in repr(each) for each in (program, result))
    assert f"hypq chose {cells} cells for x" in str(program.explain())


def test_the_flag_overrides_the_statement():
    text = ADVECTION.format("cells 32") + "initial u = sin(2*pi*x)\ntolerance 1e-1^5"
    assert "the tolerance 1e-05" in repr(hypq.compile_source(text))
    assert "the tolerance 0.1" in repr(hypq.compile_source(text, tolerance=0.1))


def test_a_wave_whose_averages_vanish_on_coarse_grids_is_resolved():
    [cells] = chosen(ADVECTION.format("") + "initial u = 1 + sin(2*pi*64*x)")
    assert 128 < cells <= 512


def test_an_observable_may_need_more_cells_than_the_fields():
    assert chosen(SMOOTH + "observe s = share(x < 0.7)", tolerance=1e-3) > chosen(
        SMOOTH, tolerance=1e-3
    )


def test_narrower_data_gets_more_cells():
    wide, narrow = (chosen_cells(model_of(SMOOTH, {"a": a}), Options()) for a in (100, 20_000))
    assert wide < narrow


@pytest.mark.slow
def test_each_axis_gets_its_own_cells_and_given_ones_stay():
    data = "initial p = exp(-600*x^2)*cos(pi*y)"
    assert chosen(PLANE.format("") + data) == (128, 16)
    assert chosen(PLANE.format("cells 12") + data, tolerance=0.1)[1] == 12


@pytest.mark.slow
def test_a_thin_obstacle_is_judged_on_the_chosen_grid():
    text = PLANE.format("cells 2") + "obstacle 0.5 < x < 0.51: p = 0\ninitial p = exp(-99*x^2)"
    assert not model_of(text).warnings
    assert chosen(text, tolerance=0.1)[0] >= 128


@pytest.mark.slow
def test_named_data_is_resampled_on_the_chosen_grid(tmp_path):
    x = np.linspace(0, 1, 301)
    np.savez(tmp_path / "data.npz", x=x, u=np.sin(2 * np.pi * x))
    (tmp_path / "m.hyp").write_text(ADVECTION.format("") + 'initial u = load("data.npz", "u")')
    result = hypq.compile(tmp_path / "m.hyp").run()
    assert len(result.axes["x"]) <= 512
    true = np.sin(2 * np.pi * (result.axes["x"] - 0.317))
    assert result.fields["u"] == pytest.approx(true, abs=0.02)


@pytest.mark.slow
def test_a_packet_at_a_barrier_needs_only_its_own_wavelengths():
    text = (
        "axis x in [-20, 20]\nfields psi\ni*dt(psi) = -dx(dx(psi))/2 + 2*(abs(x) < 0.5)*psi\n"
        "initial psi = exp(-(x + 7)^2/8 + 2*i*x)\ntime 6"
    )
    assert chosen(text) <= (256,)


def test_a_table_by_position_needs_cells(tmp_path):
    np.save(tmp_path / "u.npy", np.arange(4096.0))
    error = only_error(ADVECTION.format("") + 'initial u = load("u.npy")', folder=tmp_path)
    assert error.line == 5 and "give `axis x` its `cells`" in error.help


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::hypq.HypqWarning")
def test_the_hint_is_one_answer_that_works():
    programs = [hypq.compile_source(SQUARE.format(f"cells {n}"), tolerance=1e-2) for n in (5, 64)]
    [cells] = {re.search(r"use (\d+) cells", each.warnings[0].help)[1] for each in programs}
    assert not hypq.compile_source(SQUARE.format(f"cells {cells}"), tolerance=1e-2).warnings


@pytest.mark.slow
def test_what_cannot_be_reached_is_refused_with_what_can():
    with pytest.raises(hypq.ModelError, match="no grid within the limits") as refused:
        chosen(SQUARE.format(""), tolerance=1e-6)
    reached = float(re.search(r"tolerance of ([^,]+)", refused.value.diagnostics[0].help)[1])
    assert chosen(SQUARE.format(""), tolerance=reached)


def test_no_data_leaves_nothing_to_choose_by():
    with pytest.raises(hypq.ModelError, match="the model has none"):
        hypq.compile_source(ADVECTION.format(""), init=False)
