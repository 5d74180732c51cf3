"""Where obstacles are, and what is said of those that the grid cannot hold."""

import numpy as np
import pytest

from hypq.diagnostics import Source
from hypq.model.encoding import uniform_mesh
from hypq.model.formula import evaluate
from hypq.model.solids.cells import solid_cells
from hypq.syntax.formatter import format_source
from tests.support.analysed import LINE, model_of, only_error, warnings_of

GRIDS = pytest.mark.parametrize("cells", [50, pytest.param(2**20, marks=pytest.mark.slow)])


def sound(*regions, cells=50, data="exp(-2000*((x + 0.8)^2 + (y - 0.6)^2))"):
    return (
        f"let h = 2/{cells}\naxis x in [-1, 1] cells {cells}\naxis y in [-1, 1] cells {cells}\n"
        f"fields p, v[2]\ndt(p) + div(v) = 0\ndt(v) + grad(p) = 0\ninitial p = {data}\ntime 1\n"
        + "".join(f"obstacle {region}: v = 0\n" for region in regions)
    )


@pytest.mark.parametrize(
    "lines",
    [
        "let obstacle = 2\nfields u\nobstacle*dt(u) + dx(u) = 0",
        "fields obstacle\nobstacle - obstacle + 2*dt(obstacle) + dx(obstacle) = 0",
        "let obstacle = [2]\nfields u\nobstacle[0]*dt(u) + (dx(u)*2/\nobstacle[0]) = 0",
    ],
)
def test_a_model_keeps_its_own_obstacle(lines):
    model = model_of(LINE + lines)
    assert not model.obstacles and model.system.matrices[0] == 0.5


def test_the_word_can_be_both():
    [obstacle] = model_of("let obstacle = x > 0\n" + sound("obstacle")).obstacles
    assert evaluate(obstacle.region, [[-0.1, 0.1]]).tolist() == [0, 1]


def test_formatting():
    text = "obstacle(x>0)and y<0 :p=0,v[0]=0\nobstacle -x>1:p=0\nobstacle *dt(u)=0\n"
    assert format_source(Source("", text)).splitlines() == [
        "obstacle (x > 0) and y < 0: p = 0, v[0] = 0",
        "obstacle -x > 1: p = 0",
        "obstacle*dt(u) = 0",
    ]


@GRIDS
@pytest.mark.parametrize(
    "regions",
    [
        ["x^2 + y^2 < 0.1"],
        ["abs(x) + abs(y) < 0.3", "0.2 < x and abs(y) < 0.3*x"],
        ["0 < x < h and abs(y) > h/2"],
        ["abs(x - y) < 0.55*h"],
        ["0.1*h < x < 0.6*h", "0.5*h < x < 0.5"],
    ],
)
def test_corners_overlaps_and_walls_of_one_cell_pass(regions, cells):

    assert warnings_of(sound(*regions, cells=cells)) == []


@GRIDS
@pytest.mark.parametrize(
    ("region", "words"),
    [
        ("abs(x - y) < 0.35*h", "thinner than a cell at x = "),
        ("x^2 + y^2 < 0.1 or (abs(y - 0.3) < 0.1*h and x > 0)", ", y = 0.3"),
        ("abs(x) < 0.1 and abs(y - 0.2) > 0.3*h", "a gap in this obstacle is narrower"),
    ],
)
def test_a_thin_part_is_named_on_its_own_line(region, words, cells):
    [(text, message)] = warnings_of(sound("y < -0.9", region, "x > 0.9", cells=cells))
    assert region in text and words in message


@GRIDS
@pytest.mark.parametrize(
    ("regions", "words"),
    [
        (["x^2 + y^2 < 3"], "covers every cell"),
        (["x < 0.1", "x > 0"], "together"),
        (["x^2 + y^2 < (h/4)^2"], "misses every cell"),
        (["x == 0"], "misses every cell"),
        (["x < 0"], "wholly inside"),
    ],
)
def test_refused(regions, words, cells):
    text = sound(*regions, cells=cells)
    error = only_error(text)
    assert words in error.message and regions[-1] in text[error.span.start : error.span.end]


@pytest.mark.parametrize("region", ["0", "x > 1", "x^2 + y^2 < 0"])
def test_an_empty_obstacle_is_left_out(region):
    model = model_of(sound(region))
    assert not model.has_surfaces and "left out" in model.warnings[0].message


@pytest.mark.parametrize("sharpness", [30, 1e10])
def test_data_inside_is_set_to_zero(sharpness):
    pulse = f"exp(-{sharpness}*((x - 0.1)^2 + y^2))"
    model = model_of(sound("y > 0.9", "x > 0.1", cells=2**20, data=pulse))
    [warning] = model.warnings
    assert "about 50% of the energy" in warning.message and warning.span == model.obstacles[1].span
    values = evaluate(model.initial[0], [0.1 + np.array([-1e-9, 1e-9]), 0])
    np.testing.assert_allclose(values, [1, 0], atol=1e-6)


@pytest.mark.parametrize(("edge", "warnings"), [(0.22, 1), (0.255, 0)])
def test_a_tail_below_a_thousandth_of_the_norm_stays(edge, warnings):
    # Beyond these edges lie 2.3e-3 and 4.1e-4 of the norm.
    model = model_of(sound(f"x > {edge}", data="exp(-100*(x^2 + y^2))"))
    assert len(model.warnings) == warnings
    assert bool(evaluate(model.initial[0], [0.3, 0])) != bool(warnings)


def test_a_speck_in_a_broad_wave_is_found():
    [(_, message)] = warnings_of(sound("x^2 + y^2 < 1e-5", cells=2**20, data="exp(9*i*x)"))
    assert float(message.split("about ")[1].split("%")[0]) == pytest.approx(25e-5 * np.pi, rel=0.1)


def test_data_that_stops_at_the_surface_is_left_alone():
    disc = "x^2 + y^2 < 0.1"
    assert warnings_of(sound(disc, data=f"cos(x)*(not {disc})")) == []


def test_a_mask_from_a_file(tmp_path):
    mask = np.zeros((50, 50))
    mask[30:40, 5:9] = mask[20, 10:30] = 1
    np.save(tmp_path / "mask.npy", mask)
    model = model_of(sound('load("mask.npy")'), folder=tmp_path)
    found = solid_cells(model.obstacles[0].region, list(map(uniform_mesh, model.axes)))
    assert not model.warnings and (found == mask).all()
