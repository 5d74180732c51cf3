"""Scalars that may hold the unknown fields, and the operations that keep them linear."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from hypq.diagnostics import Span
from hypq.model.algebra import ONE, ZERO, apply, is_one
from hypq.model.faults import Fault
from hypq.model.formula import Constant, Formula, is_zero
from hypq.model.values.slopes import slope
from hypq.syntax import limits

Direction = int | Literal["t"]


class Stage(NamedTuple):
    """The operator ∂(inner·…)."""

    direction: Direction
    inner: Formula


class Unknown(NamedTuple):
    """∂(inner·w), or w itself where `derivative` is None, for w = u[component].

    In a derivative of higher order, w is that component under the stages `within`, outermost first.
    Derivatives in time come last, and those in space that commute are sorted.
    """

    component: int
    derivative: Direction | None
    inner: Formula
    within: tuple[Stage, ...] = ()

    @property
    def stages(self) -> tuple[Stage, ...]:
        """Every derivative, outermost first."""
        return () if self.derivative is None else (Stage(self.derivative, self.inner), *self.within)


class Coefficient(NamedTuple):
    """`span` is where the unknown was written."""

    outer: Formula
    span: Span


@dataclass(frozen=True, eq=False)
class Linear:
    """Σ outer·unknown + rest, with at least one unknown."""

    parts: Mapping[Unknown, Coefficient]
    rest: Formula = ZERO


Scalar = Formula | Linear


def component(number: int, span: Span) -> Linear:
    return Linear({Unknown(number, None, ONE): Coefficient(ONE, span)})


def rest(scalar: Scalar) -> Formula:
    """The part with no field in it."""
    return scalar.rest if isinstance(scalar, Linear) else scalar


def parts(scalar: Scalar) -> Mapping[Unknown, Coefficient]:
    return scalar.parts if isinstance(scalar, Linear) else {}


def vanishes(scalar: Scalar) -> bool:
    return isinstance(scalar, Constant) and scalar.value == 0


def operate(operation: str, *operands: Scalar) -> Scalar:
    """One of `formula.OPERATIONS`. Raises Fault unless the result is linear in the fields."""
    known = [operand for operand in operands if not isinstance(operand, Linear)]
    if len(known) == len(operands):
        return apply(operation, *known)
    first, last = operands[0], operands[-1]
    if operation in ("add", "sub"):
        return _combine(lambda a, b: apply(operation, a, b), first, last)
    if operation == "neg":
        return _scale(lambda a: apply("neg", a), first)
    if operation in ("mul", "div") and not isinstance(last, Linear):
        return _scale(lambda a: apply(operation, a, last), first)
    if operation == "mul" and not isinstance(first, Linear):
        return _scale(lambda a: apply("mul", first, a), last)
    if operation == "if" and not isinstance(first, Linear):
        return _combine(lambda a, b: apply("if", first, a, b), operands[1], last)
    if operation in ("real", "imag", "conj"):
        raise Fault(
            "{it} is not linear in the fields over the complex numbers",
            "declare the real and imaginary parts as two fields",
        )
    raise Fault(
        "{it} is nonlinear in the fields",
        "hypq solves linear equations: linearise about a known state, given with `let`",
    )


def derivative(scalar: Scalar, direction: Direction, span: Span) -> Scalar:
    result: dict[Unknown, Coefficient] = {}
    for unknown, (factor, _) in parts(scalar).items():
        inside = direction != "t" and not isinstance(factor, Constant)
        outer, inner = (ONE, factor) if inside else (factor, ONE)
        first, *within = _in_order(Stage(direction, inner), unknown.stages)
        result[Unknown(unknown.component, *first, tuple(within))] = Coefficient(outer, span)
    return _scalar(result, ZERO if direction == "t" else slope(rest(scalar), direction))


def _in_order(added: Stage, stages: Sequence[Stage]) -> list[Stage]:
    """One more derivative, outside `stages`, in the order that `Unknown` keeps."""
    if added.direction == "t":
        if sum(stage.direction == "t" for stage in stages) == 2:
            raise Fault(
                "{it} is of third order in time, and hypq takes at most the second",
                "add a field for a derivative, as in `dt(u) = v`",
            )
        return [*stages, added]
    if len(stages) >= limits.DERIVATIVES:
        message = f"{{it}} nests more than {limits.DERIVATIVES} derivatives"
        raise Fault(message, "leave out the terms of highest order")
    ordered = [added, *stages]
    for k, (direction, inner) in enumerate(stages):
        if not is_one(ordered[k].inner) or direction == "t" or added.direction <= direction:
            break
        ordered[k : k + 2] = Stage(direction, ONE), Stage(added.direction, inner)
    return ordered


def total(scalars: Iterable[Scalar]) -> Scalar:
    """The sum, in time linear in the number of terms."""
    summed: dict[Unknown, Coefficient] = {}
    remainder: Formula = ZERO
    for scalar in scalars:
        remainder = apply("add", remainder, rest(scalar))
        for unknown, (outer, span) in parts(scalar).items():
            before = summed[unknown].outer if unknown in summed else ZERO
            summed[unknown] = Coefficient(apply("add", before, outer), span)
    return _scalar(summed, remainder)


def _scale(function: Callable[[Formula], Formula], scalar: Scalar) -> Scalar:
    scaled = {
        unknown: Coefficient(function(outer), span)
        for unknown, (outer, span) in parts(scalar).items()
    }
    return _scalar(scaled, function(rest(scalar)))


def _combine(function: Callable[[Formula, Formula], Formula], a: Scalar, b: Scalar) -> Scalar:
    left, right = parts(a), parts(b)
    combined = {
        unknown: Coefficient(
            function(
                left[unknown].outer if unknown in left else ZERO,
                right[unknown].outer if unknown in right else ZERO,
            ),
            span,
        )
        for unknown, (_, span) in {**left, **right}.items()
    }
    return _scalar(combined, function(rest(a), rest(b)))


def _scalar(terms: Mapping[Unknown, Coefficient], remainder: Formula) -> Scalar:
    kept = {unknown: term for unknown, term in terms.items() if not is_zero(term.outer)}
    return Linear(kept, remainder) if kept else remainder
