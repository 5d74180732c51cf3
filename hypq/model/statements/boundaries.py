"""`boundary` statements to the ends of each axis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from hypq.diagnostics import Diagnostic, ModelError, Span, refusal
from hypq.model.energy.inflow import Characteristics, Rows
from hypq.model.energy.surfaces import Face, UnsuitedError
from hypq.model.energy.walls import Mirrors
from hypq.model.faults import Fault
from hypq.model.flows.walls import check_wall
from hypq.model.formula import Array
from hypq.model.media.poles import check_pole
from hypq.model.names.symbols import line_of
from hypq.model.statements.constraints import Reader, alternatives, vanishing
from hypq.model.statements.evaluator import Evaluator
from hypq.model.statements.sampling import end_points
from hypq.model.statements.scope import Scope
from hypq.model.system import Axis, End, Surface, System, Wall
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
class Condition:
    """What is stated of one end. Its `constraints` make a wall, or let nothing flow in."""

    kind: Literal["periodic", "open", "constrained"]
    span: Span
    constraints: Rows = ()


# By the axis's number, and -1 for its low end or 1 for its high end.
Conditions = Mapping[tuple[int, int], Condition]


def read_boundaries(scope: Scope, statements: Sequence[tree.Statement], read: Reader) -> Conditions:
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
            sound.update(dict.fromkeys(ends, _condition(scope, statement, read)))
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
            end = _end(scope, condition, system, number, outward)
            if isinstance(end, Wall):
                check_wall(system.flows, axes, number, outward, end, condition.span)
            ends[number, outward] = end
    for pole in system.medium.poles if system.medium else ():
        stated = conditions.get(key := (pole.axis, pole.outward))
        if key in ends or not stated:
            span = stated.span if stated else axes[pole.axis].span
            with scope.reporting():
                check_pole(pole, ends.get(key), system, axes, scope.component_names, span)
    for number, axis in enumerate(axes):
        if (number, -1) in ends and (number, 1) in ends:
            axes[number] = replace(axis, ends=(ends[number, -1], ends[number, 1]))
    return tuple(axes)


def _end(scope: Scope, condition: Condition, system: System, axis: int, outward: int) -> End:
    """An end that lets nothing flow in is open, and any other must be a wall."""
    if condition.kind == "open":
        return "open"
    points = end_points(scope.grid, axis, outward)
    waves = Characteristics(system, axis, outward, points)
    if waves.are_stopped_by(condition.constraints):
        if waves.can_turn_back:
            message = (
                "this end is taken as open, though as written it would reflect part of a wave "
                "that meets it obliquely or that a source acts on"
            )
            help = "write `open` if every wave is to leave; hypq has no end that reflects in part"
            scope.diagnostics.append(Diagnostic(condition.span, message, help, "warning"))
        return "open"
    return _wall(scope, condition.constraints, system, axis, points)


def _wall(
    scope: Scope, constraints: Rows, system: System, axis: int, points: Sequence[Array]
) -> Wall | Surface:
    """A mirror if it is one, since every method takes those."""
    mirrors, face = Mirrors(system, axis), Face(system, axis, points)

    def build(conditions: Rows) -> Wall | Surface:
        zeros = vanishing(conditions, points)
        return (mirrors.wall(zeros) if zeros else None) or face.surface(conditions, strict=True)

    try:
        return build(constraints)
    except UnsuitedError as error:
        help = alternatives(scope, mirrors.candidates(), build)
        if help and vanishing(constraints, points) is None:
            help += "; or `open`, to absorb every wave"
        otherwise = "make the axis `periodic`, or `open`, where nothing flows in"
        raise Fault(str(error), help or otherwise) from None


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


def _condition(scope: Scope, statement: tree.BoundaryStatement, read: Reader) -> Condition:
    kind = statement.kind
    if kind is None:
        span = tree.cover(statement.conditions[0].span, statement.span)
        normal = scope.axis_numbers.get(statement.axis.text)
        return Condition("constrained", span, read(statement.conditions, normal))
    if kind.text in ("open", "periodic"):
        return Condition("open" if kind.text == "open" else "periodic", kind.span)
    guess = closest("open" if kind.text in _MEANING_OPEN else kind.text, ("open", "periodic"))
    help = "write `periodic`, `open`, or what vanishes on a wall, as in `v[0] = 0`"
    raise ModelError([misspelt(kind.span, f"`{kind.text}` is not a kind of boundary", guess, help)])
