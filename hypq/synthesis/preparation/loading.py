"""The entry points: prepare a state from formulas, or from a table of amplitudes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Gate
from hypq.diagnostics import Span, refusal
from hypq.model.encoding import Encoding
from hypq.model.formula import Array, Formula
from hypq.model.quadrature import UnresolvedError
from hypq.options import Objective
from hypq.reuse import reusable
from hypq.synthesis.preparation.entangled import TooRoughError
from hypq.synthesis.preparation.products import add_state
from hypq.synthesis.preparation.sampling import (
    FEWER_CELLS,
    MOST_TABULATED,
    NotFiniteError,
    SampledState,
    TooLargeError,
    sampled_state,
    table_state,
)

# An error below this is rounding: it is reported as 0, and meets a tolerance of 0.
EXACT = 1e-10
LARGEST_NORM = 1e150


class Preparation(NamedTuple):
    """A gate that takes |0⟩ to within `error`, in L2, of the data divided by its 2-norm `norm`."""

    gate: Gate
    norm: float
    error: float


def prepare(
    formulas: Sequence[Formula],
    encoding: Encoding,
    tolerance: float,
    objective: Objective,
    span: Span,
) -> Preparation:
    """Prepares the fields' cell averages, in state variables, on the grid registers and comp.

    Smooth data takes a number of CX linear in the qubits, and noise up to one an amplitude.
    """
    try:
        state = sampled_state(formulas, encoding, tolerance)
        _check(state, encoding, tolerance, span)
        return _prepared(state, tolerance, objective)
    except NotFiniteError:
        raise refusal(
            span,
            "the initial data is not finite in every cell",
            "look for a division by zero, an overflow, or a root or logarithm of a negative "
            "number, and guard it with `if`",
        ) from None
    except UnresolvedError as error:
        raise refusal(span, str(error), "use more cells, or smooth the data") from None
    except TooRoughError as error:
        raise refusal(span, str(error), "use fewer cells, or smooth the data") from None
    except TooLargeError as error:
        message = f"the initial data cannot be loaded on so large a grid: {error}"
        raise refusal(span, message, error.way_out) from None


def _check(state: SampledState, encoding: Encoding, tolerance: float, span: Span) -> None:
    if state.scale == state.error == 0:
        raise refusal(
            span,
            "the initial data is zero in every cell",
            "give a field a value that is not zero inside the domain",
        )
    large = 1 << encoding.data_qubits > MOST_TABULATED
    if state.error > 0.5 and not large:
        raise refusal(
            span,
            "the cell averages of the initial data cannot be told from zero",
            "use more cells if it cancels within each; or widen its peaks",
        )
    if state.error > max(tolerance / 2, 0.8 * EXACT):
        ways = [f"raise --init-tolerance to {3 * state.error:.0e}"] * (state.error < 0.01)
        ways += [FEWER_CELLS] * (large and state.error > 1e-6)
        raise refusal(
            span,
            f"on this grid the initial data can be averaged only to an error of {state.error:.1g}"
            if state.error < 0.5
            else "the initial data has too much fine detail for a grid too large to tabulate",
            "; or ".join([*ways, "smooth its edges and widen its peaks"]),
        )
    if not 1 / LARGEST_NORM < state.scale < LARGEST_NORM:
        raise refusal(
            span,
            f"the initial data is too {'small' if state.scale < 1 else 'large'} for its energy "
            "to be a floating-point number",
            "choose units in which it is nearer to 1, and check that it lies within the axes",
        )


def prepare_table(amplitudes: Array, tolerance: float, objective: Objective) -> Preparation:
    """Prepares a table: |0⟩ → amplitudes/‖amplitudes‖, at the cost of `prepare`.

    The dimensions are powers of two, and the first is on the lowest qubits.
    """
    if any(size.bit_count() != 1 for size in amplitudes.shape) or not amplitudes.any():
        raise ValueError("a table needs dimensions that are powers of two, and a non-zero entry")
    return _prepared(table_state(amplitudes, amplitudes.shape), tolerance, objective)


@reusable
def _prepared(state: SampledState, tolerance: float, objective: Objective) -> Preparation:
    tensor, error = state.tensor, _chord(state.error**2)
    phases = [
        (qubit, (turn * 2**bit + Fraction(1, 2)) % 1 - Fraction(1, 2))
        for register, turn in zip(tensor.registers, state.turns, strict=False)
        for bit, qubit in enumerate(reversed(register.qubits))
    ]
    builder = Builder(len(tensor.qubits))
    phases.sort(key=lambda phase: -abs(phase[1]))
    # A phase that is replaced by its mean saves a rotation, and errs by at most half its angle.
    allowed = tolerance / 2 if objective == "t" else 0.0
    while phases and error + math.pi * abs(phases[-1][1]) <= allowed:
        angle = math.pi * phases.pop()[1]
        builder.global_phase(angle)
        error += abs(angle)
    left = max(0.0, tolerance - error - EXACT)
    budget = left**2 * (1 - left**2 / 4)
    error += _chord(add_state(builder, tensor, budget, objective))
    for qubit, turns in sorted(phases):
        builder.turn(qubit, float(turns))
    gate = builder.gate("prepare", "loads the initial data")
    return Preparation(gate, state.scale, error if error > EXACT else 0.0)


def _chord(leak: float) -> float:
    """The distance between unit vectors whose overlap is the root of 1 - leak."""
    return 2 * math.sin(math.asin(math.sqrt(min(leak, 1.0))) / 2)
