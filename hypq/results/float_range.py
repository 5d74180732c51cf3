"""Refusing results beyond the range of a float, from a model's units or a damaged file."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from hypq.diagnostics import HypqError
from hypq.model.formula import Array
from hypq.qasm.header import Header

# Sums of such values, and the spans of a plot's axes, still fit in a float.
_LARGEST = 10**290


@contextmanager
def within_range(header: Header) -> Iterator[None]:
    """Runs a block with NumPy's warnings off, refusing a grid or an overflow out of range."""
    meshes = header.encoding.meshes
    widths = [mesh.width for mesh in meshes]
    sizes = [*widths, math.prod(widths), *(max(-mesh.low, mesh.high) for mesh in meshes)]
    if not all(1 / _LARGEST < size < _LARGEST for size in sizes):
        raise _beyond("the grid's lengths or volumes")
    try:
        with np.errstate(all="ignore"):
            yield
    except ArithmeticError as error:
        raise _beyond("the fields or their energy") from error


def check_range(*arrays: Array) -> None:
    if not all((np.abs(values) < float(_LARGEST)).all() for values in arrays):
        raise _beyond("the fields or their energy")


def _beyond(what: str) -> HypqError:
    return HypqError(
        f"{what} are beyond the range of a floating-point number; "
        "rescale the model's units, or use less growth"
    )
