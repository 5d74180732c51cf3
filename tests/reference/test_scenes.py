"""Random flows, media and obstacles, against finite volumes that import nothing from hypq."""

import numpy as np
import pytest

from tests.random_models.draw import FIRST_SCENE, draw
from tests.random_models.oracle.truth import truth
from tests.support.reference import solved
from tests.support.tools import quick_and_slow


@pytest.mark.parametrize("offset", quick_and_slow([12, 2, 3, 5, 10, 11, 26, 33], 1))
def test_the_two_agree_within_their_estimates(offset):
    drawn = draw(FIRST_SCENE + offset)
    axes = drawn.problem.axes
    parts = [np.linspace(0, 1, axis.cells + 1) for axis in axes]
    edges = (axis.low + axis.length * each for axis, each in zip(axes, parts, strict=True))
    found, true = solved(drawn.text, *edges, aim=3e-3), truth(drawn.problem, parts)
    size = np.linalg.norm(true.wave)
    error = np.linalg.norm(found.fields - true.wave - true.background) / size
    assert error <= min(found.error + true.accuracy / size, 3e-3)
