"""A result loads back as initial data."""

import numpy as np
import pytest

import hypq

# As many components as cells, so that only the file's layout tells the indices apart.
SQUARE = """
    axis y in [0, 2] cells 2
    axis x in [-1, 1] cells 2
    fields u[2], X
    dt(u) + dx(u) = 0
    dt(X) = 0
    time 0
    initial u = {}
    initial X = {}
"""
STRETCHED = """
    axis x in [1, 2] cells 16
    fields u, X
    dt(u) + x^2*dx(u) = 0
    dt(X) + x^2*dx(X) = 0
    time 0
    initial u = {}
    initial X = {}
"""


@pytest.mark.parametrize(
    ("model", "values", "is_even"),
    [(SQUARE, "[x + i*y, x*y^2]", True), (STRETCHED, "sin(9*x)", False)],
    ids=["square", "stretched"],
)
def test_the_same_grid_gets_the_same_values(model, values, is_even, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = hypq.compile_source(model.format(values, "x^3")).run()
    for file in ("out.npz", "out.csv"):
        first.save(file)
        program = hypq.compile_source(model.format(f'load("{file}", "u")', f'load("{file}", "X")'))
        assert not [warning for warning in program.warnings if file in warning.message]
        for name, again in program.run().fields.items():
            np.testing.assert_allclose(again, first.fields[name], atol=1e-7)
    assert np.allclose(np.diff(np.load("out.npz")["x"], 2), 0) == is_even
