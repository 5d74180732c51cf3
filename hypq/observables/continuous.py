"""Integrals of formulas over the whole domain, by quadrature and not on the user's cells."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from hypq.model.algebra import ONE, ZERO
from hypq.model.averages import cell_averages
from hypq.model.formula import Apply, Array, Constant, Formula, is_zero
from hypq.model.media.factors import product, total
from hypq.model.media.poles import distance
from hypq.model.system import Model

_BOXES = 1 << 9


def integral(model: Model, formula: Formula) -> complex:
    """Raises `UnresolvedError` for more detail than quadrature can follow."""
    boxes = int(_BOXES ** (1 / max(1, len(formula.axes))) + 1e-9)
    edges = [
        np.linspace(float(axis.low), float(axis.high), 2 + (boxes - 1) * (number in formula.axes))
        for number, axis in enumerate(model.axes)
    ]
    volume = np.prod([float(axis.high - axis.low) for axis in model.axes])
    return complex(cell_averages([formula], edges).mean() * volume)


def energy(model: Model, fields: Sequence[Formula], weight: Formula = ONE) -> complex:
    """The integral of a weight times the fields' energy density."""
    return integral(model, product([weight, squared_norm(state_of(model, fields))]))


def state_of(model: Model, fields: Sequence[Formula]) -> list[Formula]:
    """The state variables, whose squared norm is the energy density."""
    return scaled(mixed(model.system.to_state, fields), model.medium.scales)


def off_poles(model: Model, formulas: Sequence[Formula]) -> list[Formula]:
    """The formulas, but zero within a quarter of a cell of each pole.

    A weight on the state may go as 1/distance there. Its square then has about the integral that
    the cells' centres give it.
    """
    clear: list[Formula] = [
        Apply("lt", (Constant(0.25 / model.axes[pole.axis].cells), distance(pole, model.axes)))
        for pole in model.medium.poles
    ]
    for condition in clear:
        formulas = [f if is_zero(f) else Apply("if", (condition, f, ZERO)) for f in formulas]
    return list(formulas)


def mixed(matrix: Array, formulas: Sequence[Formula]) -> list[Formula]:
    """A matrix times a vector of formulas."""
    return [
        summed(times(entry, each) for entry, each in zip(row, formulas, strict=True))
        for row in matrix.tolist()
    ]


def scaled(formulas: Sequence[Formula], factors: Sequence[Formula]) -> list[Formula]:
    pairs = zip(formulas, factors, strict=True)
    return [each if is_zero(each) else product([factor, each]) for each, factor in pairs]


def squared_norm(formulas: Sequence[Formula]) -> Formula:
    return summed(scaled(formulas, list(map(conjugate, formulas))))


def conjugate(formula: Formula) -> Formula:
    return formula if formula.is_real else Apply("conj", (formula,))


def times(number: complex, formula: Formula) -> Formula:
    if not number or is_zero(formula):
        return ZERO
    return product([Constant(number if number.imag else float(number.real)), formula])


def summed(formulas: Iterable[Formula]) -> Formula:
    return total([each for each in formulas if not is_zero(each)] or [ZERO])
