"""Tools that the tests can do without, except in CI."""

import importlib
import os

import pytest


def require(module):
    if os.environ.get("CI") == "true":
        return importlib.import_module(module)
    return pytest.importorskip(module)


def quick_and_slow(cases, quick):
    """The cases as parameters, of which all but the first `quick` are marked slow."""
    return [
        pytest.param(case, marks=[pytest.mark.slow] * (n >= quick)) for n, case in enumerate(cases)
    ]
