"""Synthesises a phase proportional to a function of position, by its cheapest expansion."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hypq.circuit.bits import bits_of
from hypq.circuit.builder import Builder
from hypq.circuit.cost import cheapest
from hypq.circuit.gates import Gate
from hypq.diagnostics import ModelError, Span, refusal
from hypq.ir.layout import Extension
from hypq.ir.profiles import Series
from hypq.model.formula import Formula
from hypq.options import Objective
from hypq.synthesis.profile.algebra import Algebra, summands
from hypq.synthesis.profile.coefficients import cell_values
from hypq.synthesis.profile.corners import corner_gate, rough_cx
from hypq.synthesis.profile.lines import Line, folding, lines_of, sampled, seen_on
from hypq.synthesis.profile.pieces import Corner, Pieces, branches, plateaus
from hypq.synthesis.profile.polynomial import Terms
from hypq.synthesis.profile.products import add_product, multiplied
from hypq.synthesis.profile.series import MOST_TERMS, walsh_series
from hypq.synthesis.walsh import walsh_terms

_MOST_CELLS_LISTED = 1 << 20
_PROBED_CELLS = 1 << 12
# A branch that grows more than this outside its region would lose digits where it cancels.
_MOST_CANCELLATION = 1e3
_WORTH_BUILDING = 4


class ProfilePhase(NamedTuple):
    """A gate, and a bound on its phase's error at any cell, in radians, rounding aside."""

    gate: Gate
    error: float


class _Part(NamedTuple):
    """The terms of a formula that depend on just these lines, and the ways to cut them up."""

    formula: Formula
    lines: tuple[Line, ...]
    cut_up: list[Pieces]
    largest: float


class _Expansion(NamedTuple):
    corners: dict[Corner, Terms]
    error: float


def profile_phase(
    formula: Formula,
    extensions: Sequence[Extension],
    angles: Sequence[float | None],
    tolerance: float,
    objective: Objective,
    span: Span,
    factor: Terms | None = None,
) -> ProfilePhase:
    """Synthesises a phase that depends on the position and on the label l.

    |positions, l⟩ → exp(-i·angles[l]·f)|positions, l⟩, on every extension's qubits and the label's.
    f is the formula at the centre of the cell that each position is an image of. A label whose
    angle is None holds nothing. A polynomial of degree d takes about n^d/d! CX, each jump along an
    axis 7n, and any other function as many Walsh terms as `tolerance` needs, in radians.

    `factor` multiplies the phase by a Walsh series on the registers that f does not read.
    """
    grid = sum(extension.qubits for extension in extensions)
    qubits = grid + len(angles).bit_length() - 1
    factor = factor or {0: 1.0}
    scale = max((abs(angle) for angle in angles if angle is not None), default=0.0)
    scale *= sum(map(abs, factor.values()))
    if not scale:
        return ProfilePhase(Builder(qubits).gate("profile"), 0.0)
    labels = multiplied(_label_terms(angles, grid), factor)
    parts = _parts(formula, tuple(extensions), span)
    inner, error = Builder(qubits), 0.0
    for done, part in enumerate(parts):
        share = max(tolerance - error, 0.0) / (len(parts) - done) / scale
        expansions = _expansions(part, share)
        if not expansions:
            raise _too_large(part, tolerance, span)
        gate, reached = _best(expansions, part.lines, labels, qubits, objective)
        inner.inline(gate, range(qubits))
        error += reached * scale
    lines = [line for line in lines_of(extensions) if line.axis in formula.axes]
    return ProfilePhase(_unfolded(inner.gate("profile"), lines, objective), min(error, tolerance))


def series_phase(
    series: Series,
    registers: Sequence[range],
    angles: Sequence[float | None],
    factor: Terms,
    labels: range,
) -> Gate:
    """As `profile_phase`, for an f that is given as a Walsh series on these registers, exactly."""
    qubits = [qubit for register in registers for qubit in register]
    terms = {
        sum(1 << qubits[bit] for bit in bits_of(mask)): weight
        for mask, weight in zip(series.masks.tolist(), series.weights.tolist(), strict=True)
    }
    builder = Builder(labels.stop)
    masks = [sum(1 << qubit for qubit in register) for register in registers]
    add_product(builder, terms, multiplied(_label_terms(angles, labels.start), factor), masks)
    return builder.gate("profile")


def _label_terms(angles: Sequence[float | None], first: int) -> Terms:
    """The Walsh series of an angle for each label, whose qubits start at `first`."""
    exact = walsh_terms([None if angle is None else Fraction(angle) for angle in angles])
    rounding = 2.0**-48 * max(abs(angle or 0.0) for angle in angles)
    return {mask << first: float(w) for mask, w in exact.items() if abs(w) > rounding}


@lru_cache(maxsize=64)
def _parts(formula: Formula, extensions: tuple[Extension, ...], span: Span) -> list[_Part]:
    """Splits the formula by axes. Exact parts come first, and leave their budget to the others."""
    algebra, lines = Algebra(), lines_of(extensions)
    parts = []
    for term in algebra.by_axes(summands(seen_on(lines, formula, algebra))):
        own = tuple(line for line in lines if line.axis in term.axes)
        largest = _largest(term, own, span)
        cut_up = [branches(term, own)]
        if own and math.prod(line.extension.length for line in own) <= _MOST_CELLS_LISTED:
            cut_up.append(plateaus(cell_values(term, own), own))
        parts.append(_Part(term, own, [pieces for pieces in cut_up if pieces is not None], largest))
    return sorted(parts, key=lambda part: (len(part.lines), not part.cut_up))


def _largest(formula: Formula, lines: tuple[Line, ...], span: Span) -> float:
    """The largest |formula| over the cells, or a sample of very many. Refuses one not finite."""
    listed = math.prod(line.extension.length for line in lines) <= _MOST_CELLS_LISTED
    points = []
    for line in lines:
        stride = (
            1 if listed else 1 + line.extension.length // round(_PROBED_CELLS ** (1 / len(lines)))
        )
        points.append(line.centre(np.arange(line.start, line.stop, stride)))
    values = cell_values(formula, lines) if listed else sampled(formula, lines, points)
    for index in np.argwhere(~np.isfinite(values))[:1]:
        at = zip(lines, points, index, strict=True)
        place = ", ".join(f"{line.extension.mesh.name} = {along[k]:.6g}" for line, along, k in at)
        raise refusal(
            span,
            f"this coefficient is not finite{' at ' * bool(place)}{place}",
            "give it a finite value in every cell, for instance 1/sqrt(x^2 + 0.01) for 1/abs(x)",
        )
    return float(abs(values).max())


def _expansions(part: _Part, tolerance: float) -> list[_Expansion]:
    """The ways to expand a part within tolerance. Large tables are tried only if all else fails."""
    whole = {(0,) * len(part.lines): [part.formula]}
    ways = (*part.cut_up, whole)
    quick = (_expand(pieces, part, tolerance, thorough=False) for pieces in ways)
    if found := [expansion for expansion in quick if expansion is not None]:
        return found
    for pieces in ways:
        if expansion := _expand(pieces, part, tolerance, thorough=True):
            return [expansion]
    confined = branches(part.formula, part.lines, confined=True)
    last = _expand(confined, part, tolerance, thorough=True) if confined else None
    return [] if last is None else [last]


def _expand(pieces: Pieces, part: _Part, tolerance: float, thorough: bool) -> _Expansion | None:
    left = sum(bool(formula.axes) for formulas in pieces.values() for formula in formulas)
    corners: dict[Corner, Terms] = {corner: {} for corner in pieces}
    error, count = 0.0, 0
    for corner, formulas in pieces.items():
        for formula in formulas:
            share = max(tolerance - error, 0.0) / left if formula.axes else 0.0
            series = walsh_series(formula, part.lines, share, thorough)
            if series is None or (count := count + len(series.terms)) > MOST_TERMS:
                return None
            cancels = formula.axes and len(pieces) > 1 and 2.0**-40 * series.largest > share
            if cancels and series.largest > _MOST_CANCELLATION * part.largest:
                return None
            for mask, weight in series.terms.items():
                corners[corner][mask] = corners[corner].get(mask, 0.0) + weight
            error, left = error + series.error, left - bool(formula.axes)
    return _Expansion(corners, error)


def _best(
    expansions: Sequence[_Expansion],
    lines: Sequence[Line],
    labels: Terms,
    qubits: int,
    objective: Objective,
) -> tuple[Gate, float]:
    guesses = [rough_cx(expansion.corners, lines, labels) for expansion in expansions]
    # T gates are nearly all in the rotations, which the guess at CX says little about.
    worth = _WORTH_BUILDING * (min(guesses) + 10) * (30 if objective == "t" else 1)
    errors = {
        corner_gate(expansion.corners, lines, labels, qubits): expansion.error
        for expansion, guess in zip(expansions, guesses, strict=True)
        if guess <= worth
    }
    best = cheapest(errors, objective)
    return best, errors[best]


def _unfolded(gate: Gate, lines: Sequence[Line], objective: Objective) -> Gate:
    """The gate on the lines, as one on their extensions."""
    builder = Builder(gate.width - gate.work)
    read = {qubit for op in gate.ops for qubit in op.qubits}
    folds = list(_folds(lines, read, objective))
    for fold, qubits in folds:
        builder.call(fold, qubits)
    builder.inline(gate, range(builder.qubits))
    for fold, qubits in folds:
        builder.call(fold.inverse, qubits)
    return builder.gate("profile", "a phase that varies with position")


def _folds(
    lines: Sequence[Line], read: set[int], objective: Objective
) -> Iterator[tuple[Gate, range]]:
    for line in lines:
        if read.intersection(line.register):
            yield (
                folding(line, read, objective),
                range(line.first, line.first + line.extension.qubits),
            )


def _too_large(part: _Part, tolerance: float, span: Span) -> ModelError:
    cells = " × ".join(str(line.extension.mesh.cells) for line in part.lines)
    return refusal(
        span,
        f"this coefficient varies in too much detail on {cells} cells: hypq finds no "
        f"{MOST_TERMS} terms that give its phase "
        + (f"within {tolerance:.2g} radians" if tolerance else "exactly"),
        "use fewer cells or a larger --tolerance; polynomials, and regions bounded by tests on one "
        "axis each (such as 0 < x < 1 and y > 0), work on any grid",
    )
