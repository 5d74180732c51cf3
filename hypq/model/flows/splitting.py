"""Derivative terms as constant matrices times real speeds, and the energy that they all keep."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from hypq.diagnostics import Span, refusal
from hypq.model.algebra import ONE, apply
from hypq.model.energy.profiles import Monomial, Profiles, merge_proportional
from hypq.model.energy.symmetriser import constant_system
from hypq.model.flows.divergence import with_remainders
from hypq.model.flows.jumps import check_bounded
from hypq.model.formula import Array, Constant, Formula, evaluate
from hypq.model.media.factoring import Rescaling, collected, rescaled_system
from hypq.model.media.factors import Factors
from hypq.model.media.samples import Samples
from hypq.model.system import Axis, Flow, System, Term
from hypq.syntax import limits


class _Part(NamedTuple):
    """speed(x)·matrix·∂u along an axis, with the matrix as the equations have it."""

    axis: int
    matrix: Array
    speed: Formula
    span: Span


def advective(terms: Sequence[Term]) -> list[Term]:
    """The derivatives in space of a component whose `dt` is in the same equation."""
    timed = {(term.row, term.component) for term in terms if term.derivative == "t"}
    return [t for t in terms if isinstance(t.derivative, int) and (t.row, t.component) in timed]


def flow_system(
    terms: Sequence[Term], axes: Sequence[Axis], names: Sequence[str], span: Span, every: bool
) -> System:
    """Flows for `every` derivative in space; or for the advective ones, in the others' medium."""
    coefficients = [formula for term in terms for formula in (term.outer, term.inner)]
    factors = Factors(Samples(axes, coefficients), by_values=True)
    terms = collected(terms, factors)
    carried = [t for t in terms if isinstance(t.derivative, int)] if every else advective(terms)
    sources = [term for term in terms if term.derivative is None]
    loose = {*carried, *sources}
    fixed = [term for term in terms if term not in loose]
    solve = partial(_system, carried, sources, axes, names, span)
    return rescaled_system(fixed, factors, len(axes), span, names, solve)


def _system(
    carried: Sequence[Term],
    sources: Sequence[Term],
    axes: Sequence[Axis],
    names: Sequence[str],
    span: Span,
    rescaling: Rescaling,
) -> System:
    speeds = list(map(rescaling.whole, carried))
    for term, speed in zip(carried, speeds, strict=True):
        check_bounded(speed, term, rescaling.factors.samples, axes, names)
    parts = _parts(carried, speeds, len(names))
    terms = rescaling.core + with_remainders(carried, sources, rescaling, axes, names)
    # One energy must suit every part's matrix, as if each had an axis of its own.
    for number, part in enumerate(parts, len(axes)):
        terms += [
            Term(row, k, number, Constant(part.matrix[row, k].item()), ONE, part.span)
            for row, k in np.argwhere(part.matrix).tolist()
        ]
    system = constant_system(terms, len(names), len(axes) + len(parts), span, names)
    matrices, flows = list(system.matrices[: len(axes)]), []
    for part, matrix in zip(parts, system.matrices[len(axes) :], strict=True):
        if part.speed.axes or any(rescaling.exponents.profiles[part.axis]):
            levels = np.linalg.eigvalsh(matrix)
            size = float(levels[0] if -levels[0] > levels[-1] * (1 + 1e-9) else levels[-1])
            speed = apply("mul", Constant(size), part.speed)
            flows.append(Flow(part.axis, matrix / size, speed, part.span))
        else:
            matrices[part.axis] = matrices[part.axis] + evaluate(part.speed, ()) * matrix
    return replace(system, matrices=tuple(matrices), flows=tuple(flows))


def _parts(carried: Sequence[Term], speeds: Sequence[Formula], size: int) -> list[_Part]:
    """As few parts as there are matrices that are no multiples of each other."""
    profiles = Profiles()
    matrices: dict[int, dict[Monomial, Array]] = {}
    spans: dict[tuple[int, Monomial], Span] = {}
    for term, expansion in zip(carried, profiles.expand(speeds), strict=True):
        assert isinstance(term.derivative, int)
        along = matrices.setdefault(term.derivative, {})
        for monomial, value in expansion.items():
            matrix = along.setdefault(monomial, np.zeros((size, size), complex))
            matrix[term.row, term.component] += value
            spans.setdefault((term.derivative, monomial), term.span)
        if len(spans) > limits.PROFILES:
            raise refusal(
                term.span,
                f"the speeds hold over the limit of {limits.PROFILES} functions of position",
                'tabulate their sum, and read it with `load("file")`',
            )
    return [
        _Part(axis, matrix, profiles.formula(polynomial), spans[axis, max(polynomial)])
        for axis, along in sorted(matrices.items())
        for polynomial, matrix in merge_proportional({m: x for m, x in along.items() if x.any()})
    ]
