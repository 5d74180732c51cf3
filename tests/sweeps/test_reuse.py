"""Shared work is done once, and changes no circuit."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import hypq
from hypq import reuse
from hypq.model.arrays import files
from hypq.options import Options
from hypq.qasm.validate import validate
from hypq.reuse import Memo, reusable
from hypq.synthesis.preparation import loading
from tests.support.sweeps import DRIFT, write_loading_model

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_answers_are_kept_by_content_while_there_is_room(monkeypatch):
    monkeypatch.setattr(reuse, "_MOST_BYTES", 50_000)
    calls = []

    @reusable
    def doubled(values):
        calls.append(values[0])
        return 2 * values

    with Memo().in_use():
        for level in (0, 0, 1, 0, *range(2, 9), 0):
            assert doubled(np.full(1000, level))[0] == 2 * level
    doubled(np.full(1000, 0))
    assert calls == [*range(9), 0, 0]


def test_the_data_is_read_and_prepared_once(tmp_path, monkeypatch):
    calls = []
    for module, name in ((files, "read"), (loading, "add_state")):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, f=real: calls.append(f.__name__) or f(*a))
    hypq.sweep(write_loading_model(tmp_path), "time", [0.25, 0.5, 0.75])
    assert calls == ["read", "add_state"]


def test_a_new_statement_is_still_validated():
    text = hypq.compile_source(DRIFT).qasm
    with Memo().in_use():
        validate(text, Options())
        for _ in range(2):
            with pytest.raises(hypq.HypqError, match="not valid OpenQASM"):
                validate(text.replace("\ngate ", "\ngate for q { h q; }\ngate ", 1), Options())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "last", "options"),
    [
        ("acoustics", 0.5, {"tolerance": 1e-2}),
        ("glass", 3, {}),
        ("elasticity", 0.3, {"optimize": "t"}),
    ],
)
def test_the_texts_are_those_of_separate_compilations(name, last, options):
    def texts():
        times = (Fraction(str(last)) * k / 7 for k in (0, 6, 7))
        path = EXAMPLES / f"{name}.hyp"
        return [hypq.compile(path, defines={"time": time}, **options).qasm for time in times]

    with Memo().in_use():
        shared = texts()
    assert shared == texts()
