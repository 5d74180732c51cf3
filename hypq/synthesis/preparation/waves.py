"""Factors plane waves out of a formula, so that only their envelopes need sampling."""

from __future__ import annotations

from typing import NamedTuple

from hypq.model.formula import Apply, Constant, Coordinate, Formula, evaluate, nodes
from hypq.model.separation import combined

_MOST_WAVES = 16


class Wave(NamedTuple):
    """envelope(x)·exp(i·number·x)"""

    number: float
    envelope: Formula


class _Line(NamedTuple):
    """slope·x + rest(x)"""

    slope: complex
    rest: Formula


def waves(formula: Formula, slowest: float) -> list[Wave]:
    """A formula of one axis as a sum of waves.

    A sine or cosine whose wave number is below `slowest` stays in its envelope, and so stays real.
    """
    lines: dict[Formula, _Line] = {}
    sums: dict[Formula, list[Wave]] = {}
    for node in nodes(formula):
        lines[node], found = _line(node, lines), None
        if isinstance(node, Apply):
            found = _expand(
                node, lines[node.operands[0]], [sums[x] for x in node.operands], slowest
            )
        waving = found and len(found) <= _MOST_WAVES and any(wave.number for wave in found)
        sums[node] = found if found and waving else [Wave(0.0, node)]
    return sums[formula]


def _line(node: Formula, lines: dict[Formula, _Line]) -> _Line:
    match node:
        case Coordinate():
            return _Line(1.0, Constant(0.0))
        case Apply("add" | "sub" as operation, (a, b)):
            slope = lines[a].slope + lines[b].slope * (1 if operation == "add" else -1)
            return _Line(slope, combined(operation, lines[a].rest, lines[b].rest))
        case Apply("neg", (a,)):
            return _Line(-lines[a].slope, combined("neg", lines[a].rest))
        case Apply("mul", (a, b)) if not (a.axes and b.axes):
            a, b = (b, a) if b.axes else (a, b)
            return _Line(lines[a].slope * evaluate(b, ()).item(), combined("mul", lines[a].rest, b))
        case Apply("div", (a, b)) if not b.axes and (divisor := evaluate(b, ()).item()):
            return _Line(lines[a].slope / divisor, combined("div", lines[a].rest, b))
    return _Line(0.0, node)


def _expand(
    node: Apply, first: _Line, operands: list[list[Wave]], slowest: float
) -> list[Wave] | None:
    match node.operation, operands:
        case "exp", _ if first.slope.imag:
            growth = combined("mul", Constant(first.slope.real), Coordinate(min(node.axes)))
            return [Wave(first.slope.imag, combined("exp", combined("add", first.rest, growth)))]
        case "sin" | "cos", _ if not first.slope.imag and abs(first.slope) > slowest:
            found = []
            for sign in (1, -1):
                envelope = combined("exp", combined("mul", Constant(sign * 1j), first.rest))
                scale = Constant(0.5 if node.operation == "cos" else -0.5j * sign)
                found.append(Wave(sign * first.slope.real, combined("mul", scale, envelope)))
            return found
        case "add", [a, b]:
            return a + b
        case "sub", [a, b]:
            return a + [Wave(k, combined("neg", envelope)) for k, envelope in b]
        case "neg", [a]:
            return [Wave(k, combined("neg", envelope)) for k, envelope in a]
        case "mul", [a, b]:
            return [Wave(j + k, combined("mul", f, g)) for j, f in a for k, g in b]
        case "div", [a, [(k, divisor)]]:
            return [Wave(j - k, combined("div", envelope, divisor)) for j, envelope in a]
        case "if", [_, a, b]:
            condition, zero = node.operands[0], Constant(0.0)
            return [Wave(k, combined("if", condition, f, zero)) for k, f in a] + [
                Wave(k, combined("if", condition, zero, f))
                for k, f in b
                if f.axes or evaluate(f, ()) != 0
            ]
    return None
