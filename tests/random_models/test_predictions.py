"""With no warning, no error in a field or an observable is over a tenth above its prediction.

HYPQ_MODELS=2000 runs that many seeds. A seed that has failed stays in FOUND.
"""

import os

import pytest

from tests.random_models.draw import FIRST_PROBE, FIRST_SCENE, draw
from tests.random_models.judge import judge
from tests.support.tools import quick_and_slow

FOUND = [
    10,
    96,
    360,
    612,
    678,
    807,
    819,
    826,
    860,
    889,
    1000,
    1030,
    1252,
    10444,
    20102,
    20317,
    20585,
    1000125,
]
SEEDS = sorted({*range(int(os.environ.get("HYPQ_MODELS", 30))), *FOUND})


@pytest.mark.parametrize("seed", quick_and_slow(SEEDS, 12))
def test_within_its_prediction_or_warned(seed):
    drawn = draw(seed)
    assert not judge(drawn).failures, f"{drawn.flags}\n{drawn.text}"


@pytest.mark.slow
@pytest.mark.parametrize("offset", range(int(os.environ.get("HYPQ_MODELS", 30)) // 3))
def test_a_probe_is_within_its_prediction_or_warned(offset):
    drawn = draw(FIRST_PROBE + offset)
    assert not judge(drawn).failures, f"{drawn.flags}\n{drawn.text}"


@pytest.mark.slow
@pytest.mark.parametrize("seed", [FIRST_SCENE + offset for offset in (4, 18, 24, 25)])
def test_a_scene_is_within_its_prediction_with_no_warning(seed):
    verdict = judge(draw(seed))
    assert verdict.figures and not (verdict.failures or verdict.warnings), verdict


def test_a_third_of_the_models_are_well_resolved():
    assert sum(draw(seed).is_well_resolved for seed in range(900)) >= 300
