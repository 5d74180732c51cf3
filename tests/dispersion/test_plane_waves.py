"""The true solution with a potential or a flow, and the estimate of its own error."""

import numpy as np
import pytest
from scipy.linalg import expm

from hypq.model.dispersion.harmonics import Line, harmonics
from hypq.reference import solve
from tests.support.analysed import model_of
from tests.support.oracle import relative

MODES = np.arange(-96, 97)


def evolved(hamiltonian, start, time, edges):
    """Cell averages on [0, 2π], from a matrix and amplitudes on `MODES`."""
    centres, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    waves = np.exp(1j * np.outer(centres, MODES)) * np.sinc(np.outer(widths, MODES) / (2 * np.pi))
    return waves @ expm(-1j * time * hamiltonian) @ start


GAPS = np.subtract.outer(MODES, MODES)
# Each term as text, and its matrix on the modes.
TERMS = {
    "a smooth potential": ("3*cos(x)*u", 1.5 * (abs(GAPS) == 1)),
    "a well": (
        "(if 1 < x < 2 then -4 else 0)*u",
        -2 / np.pi * np.exp(-1.5j * GAPS) * np.sinc(GAPS / (2 * np.pi)),
    ),
    "a fine lattice": ("20*cos(40*x)*u", 10 * (abs(GAPS) == 40)),
    "a flow": (
        "-i*(cos(x)*dx(u) + dx(cos(x)*u))",
        np.add.outer(MODES, MODES) / 2 * (abs(GAPS) == 1),
    ),
}


@pytest.mark.parametrize("name", TERMS)
def test_against_a_matrix_exponential(name):
    term, matrix = TERMS[name]
    model = model_of(
        f"axis x in [0, 2*pi] cells 32\nfields u\ni*dt(u) = -laplace(u) + {term}\n"
        "initial u = exp(2*i*x)\ntime 0.4"
    )
    edges = np.linspace(0, 2 * np.pi, 33)
    solution = solve(model, [edges], aim=5e-4)
    for cuts, found in ((edges, solution), (uneven := edges**2 / edges[-1], solution.on([uneven]))):
        wanted = evolved(np.diag(MODES**2) + matrix, MODES == 2, 0.4, cuts)
        assert relative(found.fields[:, 0], wanted) <= solution.error + 1e-5 < 1e-3


def test_the_series_of_an_odd_image():
    step = model_of(
        "axis x in [0, 1] cells 4\nfields u\ndt(u) = dx(u)\ninitial u = 1\ntime 1"
    ).initial
    series = harmonics(step, [Line(0, 1, ((-1,),))], [512])[:4, 0]
    assert np.allclose(series, [0, 2 / (1j * np.pi), 0, 2 / (3j * np.pi)], atol=1e-4)
