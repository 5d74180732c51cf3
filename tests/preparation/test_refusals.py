"""Data that cannot be loaded is refused at its line, with a way out."""

import re

import numpy as np
import pytest

import hypq
from hypq.synthesis.preparation import entangled, piecewise
from tests.support.loading import loads, pulse, text_for


def refusal(cells, initial, **options):
    with pytest.raises(hypq.ModelError) as caught:
        text_for(cells, initial, **options)
    (fault,) = caught.value.diagnostics
    assert str(fault).startswith("model.hyp:1:")
    return str(fault)


@pytest.mark.parametrize(
    ("cells", "initial", "cause", "way_out"),
    [
        ([4], "sin(4*pi*x)", "cannot be told from zero", "more cells"),
        ([16], "1/x^2", "not finite in every cell", "division by zero"),
        ([16], "1e-200*x", "too small", "choose units"),
        ([2**30], "1e-170*x", "too small", "choose units"),
        ([2**30], "1/sqrt(abs(x))", "averaged only to an error of", "widen its peaks"),
        ([2**30] * 2, "x^2 + y^2 < 0.25", "too much fine detail", "4,194,304 cells"),
    ],
)
def test_refusal(cells, initial, cause, way_out, monkeypatch):
    # No number of samples resolves these, and fewer give up sooner.
    monkeypatch.setattr(piecewise, "_MOST_SAMPLES", (1 << 17, 1 << 16, 1 << 16))
    message = refusal(cells, initial)
    assert cause in message
    assert way_out in message


@pytest.mark.parametrize("cells", [16, 2**30])
def test_pulse_narrower_than_floating_point_is_refused(cells):
    assert "widen its peaks" in refusal([cells], "1 + 1e20*exp(-((x - 0.3137)/1e-19)^2)")


def test_tolerance_that_a_refusal_names_is_met():
    initial = "1e9*exp(-((x - 0.3137)/1e-10)^2) + 1"
    advice = re.search(r"--init-tolerance to (\S+);", refusal([16], initial, init_tolerance=0))
    loads(initial, 1e9 * pulse(16, 0.3137, 1e20) + 1, float(advice[1]))


def test_circuit_that_would_be_too_long(monkeypatch):
    monkeypatch.setattr(entangled, "MOST_CX", 100)
    assert "too little structure" in refusal([1024], "sin(1e5*x^2)")


def test_noise_on_two_million_cells(tmp_path):
    np.save(tmp_path / "noise.npy", np.random.default_rng(0).normal(size=(2048, 1024)))
    initial = f'load("{(tmp_path / "noise.npy").as_posix()}")'
    assert "too little structure" in refusal([2048, 1024], initial)


def test_tiny_factor_of_ordinary_data_is_not_refused():
    initial = "(1e-200*exp(-40*x^2))*(1e200*(y > 0))"
    loads(initial, np.outer(pulse(2**16), [0, 1]), tolerance=0.01)
