"""From formulas to regions."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from hypq.diagnostics import ModelError
from hypq.ir.regions import Region
from hypq.ir.regions.quadrics import Quadric
from hypq.ir.regions.shapes import parts_of
from hypq.methods.shapes import partition, region_of
from hypq.model.formula import Table, evaluate
from hypq.model.system import Wall
from tests.support.formulas import formula
from tests.support.regions import SPAN, near_the_surface, unit_axis

EVEN, ODD = Wall((1,)), Wall((-1,))
ENDS = [None, ("open", "open"), (EVEN, ODD), ("open", EVEN), (ODD, "open")]
DISC = "(x - 0.43)**2 + (y - 0.56)**2 < 0.09"
SYMBOLIC = [
    DISC,
    "0.2 < x and x < 0.7 and 0.3 < y",
    "x + 0.37*y <= 0.7 or not y < 0.8",
    "0.1 < (x - y/3)**2/0.5 + (y - 0.1)*(y - x)",
    "sqrt((x - 0.11)**2 + y**2) < 0.4",
    "abs(((x - 0.5)**2 + (y - 0.5)**2)**0.5 - 0.3) < 0.07",
    "1 - 2*max(abs(x - 0.5), abs(y - 0.4)/2) < 0.61",
    "-min(x + y/7, 1 - y) < -0.3",
    "abs(x - 0.5) + abs(y - 0.4) < 0.3301",
    "y < (0.2 + x/3.1 if x < 0.5 else 0.9 - x*x)",
    "floor(5*x) + floor(3*y) == 3",
    "sin(20*x) < 0.3 and y*y < x",
]
SAMPLED = ["y < 0.5 + 0.1*sin(9*x)", "x**4 + y**4 < 0.5", "0.2 < sqrt(x - y)", "floor(x + y)"]


def values_at(function, axes, positions):
    centres = [axis.mesh.centre(axis.cells_at(p)) for axis, p in zip(axes, positions, strict=True)]
    return np.broadcast_to(evaluate(function, centres), np.broadcast(*positions).shape)


def everywhere(axes):
    return np.ix_(*(np.arange(axis.period) for axis in axes))


def loaded(values):
    return Table(values, (0, 1), tuple(np.linspace(0, 1, size + 1) for size in values.shape))


@pytest.mark.parametrize("text", [*SYMBOLIC, *SAMPLED, "x + y < 1", "x <= y", "x == y"])
@pytest.mark.parametrize("cells", [(10, 10), (150, 150)])
def test_a_region_has_the_cells_whose_centres_satisfy_the_formula(text, cells):
    condition = formula(text)
    for ends in pairwise(ENDS[:: 1 if cells[0] < 100 else 3]):
        axes = list(map(unit_axis, cells, ends))
        expected = values_at(condition, axes, everywhere(axes)) != 0
        assert (region_of(condition, axes, SPAN).mask() == expected).all()


@pytest.mark.parametrize("text", SYMBOLIC)
def test_a_symbolic_shape_is_exact_on_a_million_cells_an_axis(text):
    axes, condition = [unit_axis(1 << 20), unit_axis(1_000_003, ENDS[3])], formula(text)
    region = region_of(condition, axes, SPAN)

    def indicator(positions):
        return values_at(condition, axes, np.array(positions, np.int64)) != 0

    points = near_the_surface(np.random.default_rng(0), indicator, region.periods, 50)
    assert set(indicator(points)) == {False, True}
    assert (region.at(points.astype(np.int64)) == indicator(points)).all()


def test_a_disc_in_a_padded_grid_is_one_quadric():
    axes = [unit_axis(1000, ("open", "open"))] * 2
    assert isinstance(region_of(formula(DISC), axes, SPAN).shape, Quadric)


def test_a_stretched_axis_is_read_at_its_own_centres():
    axis = unit_axis(200)
    axes = [replace(axis, mesh=replace(axis.mesh, stretched=np.linspace(0, 1, 201) ** 2)), axis]
    expected = values_at(formula(DISC), axes, everywhere(axes))
    assert (region_of(formula(DISC), axes, SPAN).mask() == expected).all()


def test_a_loaded_mask_is_sampled_once_a_pixel_on_any_grid():
    mask = np.random.default_rng(0).random((8, 4)) < 0.5
    region = region_of(loaded(mask * 1.0), [unit_axis(1 << 30)] * 2, SPAN)
    firsts = np.arange(8)[:, None] << 27, np.arange(4) << 28
    assert (region.at(firsts) == mask).all()
    assert (region.at([firsts[0] + (1 << 27) - 1, firsts[1] + (1 << 28) - 1]) == mask).all()


def test_a_shape_past_a_limit_is_refused_at_its_line():
    noise = loaded(np.random.default_rng(0).integers(0, 2, (512, 512)) * 1.0)
    for condition, cells, cause in (
        (formula(SAMPLED[0]), 4096, "cell by cell"),
        (noise, 512, "too detailed"),
    ):
        with pytest.raises(ModelError, match=cause) as refused:
            region_of(condition, [unit_axis(cells)] * 2, SPAN)
        assert refused.value.diagnostics[0].span == SPAN


@pytest.mark.parametrize("cells", [12, 140, 1 << 20])
def test_a_partition_has_one_region_for_each_set_of_values(cells):
    discs = [f"((x - {x})**2 + (y - 0.5)**2 < 0.015)" for x in (0.15, 0.5, 0.85)]
    density = formula(f"1 + {' + '.join(discs)}")
    formulas = [density, formula("sqrt(d)*(3 if x < 0.5 else 1)", d=density), formula("5")]
    axes = [unit_axis(cells, ENDS[1]), unit_axis(cells)]
    pieces = partition(formulas, axes, SPAN)
    expected = sorted((d, d**0.5 * k, 5) for d in (1, 2) for k in (1, 3))
    assert np.allclose(sorted(piece.values for piece in pieces), expected)
    points = [
        np.random.default_rng(a).integers(0, axis.period, 2000) for a, axis in enumerate(axes)
    ]
    inside = np.array([piece.region.at(points) for piece in pieces])
    assert (inside.sum(axis=0) == 1).all()
    values = np.array([piece.values for piece in pieces])[inside.argmax(axis=0)]
    assert np.allclose(values.T, [values_at(each, axes, points) for each in formulas])


def test_a_ring_of_a_layered_disc_has_only_its_own_two_circles():
    layers = "".join(f"{k} if x*x + y*y < {k / 8} else " for k in range(1, 6))
    pieces = partition([formula(f"{layers}9")], [unit_axis(1 << 20)] * 2, SPAN)
    circles = [sum(isinstance(p, Quadric) for p in parts_of(each.region.shape)) for each in pieces]
    assert circles == [1, 2, 2, 2, 2, 1]


def test_a_uniform_medium_is_one_piece():
    assert partition([formula("2")], [unit_axis(5)], SPAN) == [(Region((5,), True), (2.0,))]


@pytest.mark.parametrize(
    "varying", [formula("2 if x < 0.5 else 1 + y"), loaded(np.arange(400.0).reshape(20, 20))]
)
def test_a_medium_that_varies_smoothly_has_no_partition(varying):
    assert partition([varying], [unit_axis(20)] * 2, SPAN) is None
