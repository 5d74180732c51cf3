"""`boundary` statements to the ends of each axis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from hypq.diagnostics import Diagnostic, ModelError, Span, refusal
from hypq.model.algebra import ZERO
from hypq.model.energy.inflow import Characteristics
from hypq.model.energy.walls import Mirrors
from hypq.model.faults import Fault
from hypq.model.formula import Formula, is_zero
from hypq.model.names.symbols import line_of
from hypq.model.statements.equations import difference
from hypq.model.statements.evaluator import Evaluator
from hypq.model.statements.sampling import end_points
from hypq.model.statements.scope import Scope
from hypq.model.system import Axis, End, System
from hypq.model.values.linear import parts, rest
from hypq.syntax import tree
from hypq.syntax.spelling import closest, misspelt

_ENDS = ("low", "high")
_OTHER_ENDS = {
    "left": "low",
    "min": "low",
    "bottom": "low",
    "right": "high",
    "max": "high",
    "top": "high",
}
_MEANING_OPEN = ("absorbing", "outflow", "transparent", "nonreflecting", "radiating", "pml")


@dataclass(frozen=True, eq=False)
class Constraint:
    """Σ_k coefficients[k]·u_k = 0, written at `span`."""

    coefficients: Mapping[int, Formula]
    span: Span


@dataclass(frozen=True, eq=False)
class Condition:
    """What is stated of one end. Its `constraints` make a wall, or let nothing flow in."""

    kind: Literal["periodic", "open", "constrained"]
    span: Span
    constraints: tuple[Constraint, ...] = ()


# By the axis's number, and -1 for its low end or 1 for its high end.
Conditions = Mapping[tuple[int, int], Condition]


def read_boundaries(scope: Scope, statements: Sequence[tree.Statement]) -> Conditions:
    """The condition of each end that is not periodic."""
    stated: dict[tuple[str, str], Span] = {}
    sound: dict[tuple[str, str], Condition] = {}
    written = [statement for statement in statements if tree.keyword(statement) == "boundary"]
    understood = 0
    for statement in (s for s in written if isinstance(s, tree.BoundaryStatement)):
        ends: list[tuple[str, str]] = []
        with scope.reporting():
            ends = _ends(statement, stated)
            stated.update(dict.fromkeys(ends, statement.span))
        with scope.reporting():
            sound.update(dict.fromkeys(ends, _condition(scope, statement)))
            understood += bool(ends) and statement.axis.text in scope.axis_numbers
    found = {}
    for name, number in scope.axis_numbers.items():
        ends = [(name, end) for end in _ENDS]
        closed = {
            (number, outward): sound[end]
            for outward, end in zip((-1, 1), ends, strict=True)
            if end in sound and sound[end].kind != "periodic"
        }
        found.update(closed)
        if len(closed) == 1 and understood == len(written):
            [((_, outward), condition)] = closed.items()
            other = "high" if outward < 0 else "low"
            state = "is periodic" if (name, other) in sound else "has none"
            message = f"one end of `{name}` has a boundary condition, but the {other} end {state}"
            help = f"write `boundary {name}.{other}: open`, or give that end a wall"
            scope.diagnostics.append(Diagnostic(condition.span, message, help))
    return found


def with_ends(scope: Scope, conditions: Conditions, system: System) -> tuple[Axis, ...]:
    axes = list(scope.grid)
    ends: dict[tuple[int, int], End] = {}
    for (number, outward), condition in conditions.items():
        with scope.reporting(), Evaluator(scope).at(condition.span):
            ends[number, outward] = _end(scope, condition, system, number, outward)
    for number, axis in enumerate(axes):
        if (number, -1) in ends and (number, 1) in ends:
            axes[number] = replace(axis, ends=(ends[number, -1], ends[number, 1]))
    return tuple(axes)


def _end(scope: Scope, condition: Condition, system: System, axis: int, outward: int) -> End:
    """An end that lets nothing flow in is open, and any other must be a wall."""
    if condition.kind == "open":
        return "open"
    waves = Characteristics(system, axis, outward, end_points(scope.grid, axis, outward))
    components = range(system.components)
    rows = [[each.coefficients.get(k, ZERO) for k in components] for each in condition.constraints]
    if waves.are_stopped_by(rows):
        if waves.can_turn_back:
            message = (
                "this end is taken as open, though as written it would reflect part of a wave "
                "that meets it obliquely or that a source acts on"
            )
            help = "write `open` if every wave is to leave; hypq has no end that reflects in part"
            scope.diagnostics.append(Diagnostic(condition.span, message, help, "warning"))
        return "open"
    vanishing = set(map(_vanishing, condition.constraints))
    return Mirrors(system, axis, scope.component_names).wall(vanishing)


def _vanishing(constraint: Constraint) -> int:
    """The component that a wall's constraint sets to zero."""
    if len(constraint.coefficients) != 1:
        raise Fault(
            "{it} sets neither one component nor just the incoming waves to zero",
            "write `FIELD = 0`, or `open` for a matched end; if a combination vanishes, "
            "make it a field of its own",
        ).at(constraint.span)
    [(component, coefficient)] = constraint.coefficients.items()
    if coefficient.axes:
        fault = Fault("{it} varies along the wall", "give the whole wall one condition")
        raise fault.at(constraint.span)
    return component


def _ends(
    statement: tree.BoundaryStatement, stated: Mapping[tuple[str, str], Span]
) -> list[tuple[str, str]]:
    axis, end = statement.axis.text, statement.end
    if end is not None and end.text not in _ENDS:
        guess = _OTHER_ENDS.get(end.text) or closest(end.text, _ENDS)
        message = f"`{end.text}` is not an end of an axis"
        help = f"write `{axis}.low` or `{axis}.high`"
        raise ModelError([misspelt(end.span, message, guess, help)])
    ends = _ENDS if end is None else (end.text,)
    for name in ends:
        if (axis, name) in stated:
            line = line_of(stated[axis, name])
            raise refusal(
                statement.span,
                f"the {name} end of `{axis}` already has a boundary condition, on line {line}",
                "give each end once; a wall's conditions share one line, with commas between",
            )
    return [(axis, name) for name in ends]


def _condition(scope: Scope, statement: tree.BoundaryStatement) -> Condition:
    kind = statement.kind
    if kind is None:
        span = tree.cover(statement.conditions[0].span, statement.span)
        found = (
            each for equation in statement.conditions for each in _constraints(scope, equation)
        )
        return Condition("constrained", span, tuple(found))
    if kind.text in ("open", "periodic"):
        return Condition("open" if kind.text == "open" else "periodic", kind.span)
    guess = closest("open" if kind.text in _MEANING_OPEN else kind.text, ("open", "periodic"))
    help = "write `periodic`, `open`, or what vanishes on a wall, as in `v[0] = 0`"
    raise ModelError([misspelt(kind.span, f"`{kind.text}` is not a kind of boundary", guess, help)])


def _constraints(scope: Scope, equation: tree.Equation) -> list[Constraint]:
    evaluator = Evaluator(scope)
    constraints = []
    with evaluator.at(equation.span):
        for entry in difference(evaluator, equation).entries:
            if parts(entry) and not is_zero(rest(entry)):
                raise Fault(
                    "{it} drives the wall, and hypq does not support forcing",
                    "a wall's components vanish, as in `v[0] = 0`; start the wave with `initial`",
                )
            if not parts(entry):
                raise Fault("{it} does not set one component to zero", "write `FIELD = 0`")
            if any(unknown.derivative is not None for unknown in parts(entry)):
                raise Fault(
                    "{it} sets a derivative, but a wall is given by the components that vanish",
                    "name the field that it drives: in acoustics, `dx(p) = 0` is `v[0] = 0`",
                )
            coefficients = {unknown.component: c.outer for unknown, c in parts(entry).items()}
            constraints.append(Constraint(coefficients, equation.span))
    return constraints
