"""The names that every model knows. A model's own names take precedence."""

from __future__ import annotations

import math
from typing import NamedTuple

from hypq.model.formula import Number


class Function(NamedTuple):
    """`most` is None for any number of arguments."""

    signature: str
    meaning: str
    least: int = 1
    most: int | None = 1


CONSTANTS: dict[str, Number] = {"pi": math.pi, "π": math.pi, "i": 1j}

_ENTRYWISE = {
    "sqrt": "The square root.",
    "exp": "The exponential.",
    "log": "The natural logarithm.",
    "sin": "The sine of an angle in radians.",
    "cos": "The cosine of an angle in radians.",
    "tan": "The tangent of an angle in radians.",
    "sinh": "The hyperbolic sine.",
    "cosh": "The hyperbolic cosine.",
    "tanh": "The hyperbolic tangent.",
    "abs": "The absolute value, entry by entry.",
    "floor": "The largest whole number that is not above the argument.",
    "real": "The real part.",
    "imag": "The imaginary part.",
    "conj": "The complex conjugate.",
}

OBSERVERS = {
    "share": Function(
        "share(condition, field)",
        "The share of the initial energy that ends where the condition holds, "
        "in one field if it is named.",
        most=2,
    ),
    "mean": Function("mean(quantity)", "The energy-weighted mean of a function of position."),
    "integral": Function(
        "integral(expression)", "The signed integral of an expression linear in the fields."
    ),
}

FUNCTIONS = {
    **{name: Function(f"{name}(a)", meaning) for name, meaning in _ENTRYWISE.items()},
    "atan2": Function("atan2(y, x)", "The angle of the point (x, y), from -π to π.", 2, 2),
    "min": Function("min(a, b, …)", "The least of its arguments, entry by entry.", 2, None),
    "max": Function("max(a, b, …)", "The greatest of its arguments, entry by entry.", 2, None),
    "diag": Function("diag(a, b, …)", "The diagonal matrix of these scalars or a vector.", 1, None),
    "eye": Function("eye(n)", "The n×n unit matrix."),
    "kron": Function("kron(A, B)", "The Kronecker product.", 2, 2),
    "transpose": Function("transpose(A)", "The transpose."),
    "adjoint": Function("adjoint(A)", "The conjugate transpose."),
    "inv": Function("inv(A)", "The inverse of a square matrix."),
    "dt": Function("dt(u)", "The derivative in time."),
    "grad": Function("grad(p)", "The gradient, over the axes in order."),
    "div": Function("div(v)", "The divergence of a vector, or of each row of a matrix."),
    "curl": Function("curl(E)", "The curl. Derivatives along missing axes are zero."),
    "laplace": Function("laplace(u)", "The sum of the second derivatives along the axes."),
    "laplacian": Function("laplacian(u)", "The same as `laplace`."),
    "load": Function(
        "load(file, name, axis, …)",
        "The column or array with that name, in quotes, at the positions that the file gives it. "
        "With no name, the whole file: a matrix, or one entry a cell. Any axes are those of its "
        "indices, in order. Reads .csv, .tsv, .txt, .dat, .xlsx, .npy, .npz and .mat.",
        most=None,
    ),
    **OBSERVERS,
}


def derivative_along(axis: str) -> Function:
    return Function(f"d{axis}(u)", f"The derivative along the axis {axis}.")
