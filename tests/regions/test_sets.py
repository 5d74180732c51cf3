"""Regions as sets of positions."""

import numpy as np
import pytest

from hypq.ir.regions import Region
from tests.support.regions import (
    near_the_surface,
    of_mask,
    random_polynomial,
    random_region,
    value_of,
    where_negative,
)

HUGE = 1 << 40


def disc(periods, x, y, radius):
    terms = {(0, 0): 1, (0,): -2 * x, (1, 1): 1, (1,): -2 * y, (): x * x + y * y - radius**2}
    return where_negative(periods, terms)


@pytest.mark.parametrize("periods", [(23,), (8, 13), (5, 1, 6), (4, 7, 3)])
def test_random_regions_hold_the_right_positions(periods):
    random, everywhere = np.random.default_rng(0), np.ix_(*map(np.arange, periods))
    for depth in (0, 1, 2) * 8:
        region, indicator = random_region(random, periods, depth)
        expected = np.broadcast_to(indicator(everywhere), periods)
        assert (region.mask() == expected).all()
        assert (region.is_empty, (~region).is_empty) == (not expected.any(), expected.all())


def test_positions_are_exact_where_64_bits_overflow():
    random, periods = np.random.default_rng(1), (HUGE, HUGE - 3)
    for _ in range(10):
        region, indicator = random_region(random, periods, 1)
        points = near_the_surface(random, indicator, periods, 5)
        assert (region.at(points.astype(np.int64)) == indicator(list(points))).all()


def test_a_quadric_of_one_axis_is_an_interval():
    random = np.random.default_rng(2)
    for _ in range(100):
        terms = random_polynomial(random, (17,), 2)
        expected = of_mask(value_of(terms, [np.arange(17)]) + np.zeros(17) < 0)
        assert where_negative((17,), terms) == expected


def test_the_same_boxes_are_equal_however_they_are_built():
    box = Region.box((9, 6), {0: range(2, 7), 1: range(1, 4)})
    halves = [Region.box((9, 6), {0: side, 1: range(1, 4)}) for side in (range(2, 5), range(4, 7))]
    same = {box, halves[0] | halves[1], of_mask(box.mask()), box.shifted(0, 5).shifted(0, 4)}
    assert same == {~~box}
    assert Region.box((9, 6), {1: range(2, 3)}).axes == {1}


def test_a_disc_that_moves_within_the_grid_stays_one_quadric():
    periods, radius = (HUGE, HUGE), HUGE // 5
    moved = disc(periods, HUGE // 2, HUGE // 2, radius).shifted(0, 7)
    assert moved == disc(periods, HUGE // 2 + 7, HUGE // 2, radius)


def test_discs_are_known_to_be_apart_or_nested_on_any_grid():
    periods, unit = (HUGE, HUGE), HUGE // 16
    small, large, far = (
        disc(periods, x * unit, 5 * unit, r * unit) for x, r in ((5, 2), (6, 4), (13, 2))
    )
    assert (small - large).is_empty
    assert (large & far).is_empty
    assert ((small | far) ^ (far | small)).is_empty
    assert not (large - small).is_empty


def test_regions_of_different_grids_do_not_combine():
    with pytest.raises(ValueError, match="do not combine"):
        _ = Region((4, 4), True) & Region((4, 5), True)
