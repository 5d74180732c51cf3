"""The forms of `--sweep`, and `-D time`."""

import math
from fractions import Fraction

import numpy as np
import pytest

from hypq.diagnostics import ModelError, OptionError, Source
from hypq.model.analysis import build_model
from hypq.sweeps.values import parse_sweep
from tests.support.sweeps import DRIFT


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("a=0..1:5", [0, 0.25, 0.5, 0.75, 1]),
        (" a = -1 .. 2 ", [-1, 0, 1, 2]),
        ("a=1e-3..-1e-3:3", [0.001, 0, -0.001]),
        ("a=0..2*pi:3", [0, math.pi, 2 * math.pi]),
        ("a=.5..1.5:2", [0.5, 1.5]),
        ("a=2..2:1", [2]),
        ("a=7", [7]),
        ("a=0.1, 1/4, 2^3, 0.1", [0.1, 0.25, 8, 0.1]),
        ("a=2*c, max(1, 2), [1, 0]", ["2*c", 2, "[1, 0]"]),
        ('a=load("../a,b.csv")', ['load("../a,b.csv")']),
    ],
)
def test_the_forms(text, labels):
    name, values = parse_sweep(text)
    assert (name, [value.label for value in values]) == ("a", labels)


def test_a_range_is_exact():
    assert [value.given for value in parse_sweep("a=0..1:4")[1]] == ["0", "1/3", "2/3", "1"]


@pytest.mark.parametrize(
    "values",
    ["", "0..0.5", "0..1:1", "0..1:0", "0..1:2.5", "0..1:", "0..c:3", "0...1:3", "0..i:3", "1,,2",
     "0..1:3,4", "0:1:5", "0..1:999999999999", "0..1e300", "0..1/0:3", "0..1:" + "9" * 5000],
    ids=lambda text: text[:20],
)  # fmt: skip
def test_bad_values_are_refused(values):
    with pytest.raises(OptionError):
        parse_sweep(f"a={values}")


def final_time(text, given):
    return build_model(Source("model.hyp", text), {"time": given}).time


@pytest.mark.parametrize("given", ["c/10", 0.1, np.float32(0.1), Fraction(1, 10), np.array(0.1)])
def test_the_final_time_can_be_overridden(given):
    assert final_time(DRIFT, given) == Fraction(1, 10)


def test_a_missing_final_time_can_be_supplied():
    assert final_time(DRIFT.replace("time 0.25", ""), 2) == 2


def test_a_let_called_time_comes_first():
    assert final_time(DRIFT.replace("time 0.25", "let time = 1\ntime 3*time"), 2) == 6


@pytest.mark.parametrize("given", ["-1", "1 +", "nothing", "x", "u", [1, 2], 1j, math.nan])
def test_a_bad_final_time_is_blamed_on_the_flag(given):
    with pytest.raises(ModelError) as caught:
        final_time(DRIFT, given)
    assert [fault.file for fault in caught.value.diagnostics] == ["-D time"]
