"""Closed forms as cell averages, and the reference's distance from them."""

import numpy as np
from scipy.special import erf

from hypq.reference import Solution, solve
from tests.support.analysed import model_of

UNIT = "axis x in [0, 1] cells 8\n"
SOUND = UNIT + "fields p, v\ndt(p) + dx(v) = 0\ndt(v) + dx(p) = 0\n"
# Initial data, each with an antiderivative.
BOX = "0.1 < x < 0.3", lambda x: np.clip(x, 0.1, 0.3)
PULSE = "exp(-((x - 0.25)/0.04)^2)", lambda x: 0.02 * np.sqrt(np.pi) * erf((x - 0.25) / 0.04)


def equal(cells):
    return np.linspace(0, 1, cells + 1)


def stretched(cells):
    return equal(cells) + 0.1 * np.sin(2 * np.pi * equal(cells))


def slopes(antiderivatives, edges):
    """The cell averages, given each component's antiderivative at the edges."""
    return (np.diff(antiderivatives) / np.diff(edges)).T


def gauss_averages(function, *edges, parts=1):
    """Those of each field that the function gives, by Gauss's rule on equal parts of the cells."""
    nodes, weights = np.polynomial.legendre.leggauss(8)
    places = ((np.arange(parts)[:, None] + (nodes + 1) / 2) / parts).ravel()
    points = [(each[:-1, None] + np.outer(np.diff(each), places)).ravel() for each in edges]
    values = np.array(function(*np.ix_(*points)))
    for each in edges:
        values = np.moveaxis(values, 1, -1)
        values = values.reshape(*values.shape[:-1], len(each) - 1, -1) @ np.tile(weights, parts)
    return np.moveaxis(values, 0, -1) / (2 * parts) ** len(edges)


def solved(text, *edges, quick=False, aim=None):
    solution = solve(model_of(text), edges, quick, aim)
    assert isinstance(solution, Solution), solution
    return solution


def check(solution, wanted, bound, pessimism=50):
    """The error is within the bound, and the solution's estimate of it is honest."""
    assert solution.fields.shape == wanted.shape
    error = np.linalg.norm(solution.fields - wanted) / np.linalg.norm(wanted)
    assert error <= bound
    assert error <= 2 * solution.error + 1e-11
    assert solution.error <= pessimism * error + 1e-7
