"""Derivatives of known functions of position, as in `initial v = grad(phi)`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from hypq.model.algebra import ONE, ZERO, apply
from hypq.model.faults import Fault
from hypq.model.formula import TRUTH_VALUED, Apply, Coordinate, Formula, is_zero, nodes

_add, _sub, _mul, _div = (partial(apply, name) for name in ("add", "sub", "mul", "div"))


def slope(formula: Formula, axis: int, piecewise: bool = False) -> Formula:
    """The derivative along an axis.

    Raises Fault for a function with a switch, unless it is to be differentiated `piecewise`.
    """
    found: dict[Formula, Formula] = {}
    for node in nodes(formula):
        if axis not in node.axes or (piecewise and _is_step(node)):
            found[node] = ZERO
        elif isinstance(node, Coordinate):
            found[node] = ONE
        elif isinstance(node, Apply):
            found[node] = _chain_rule(node, [found[operand] for operand in node.operands])
        else:
            raise _jumps()
    return found[formula]


def _is_step(node: Formula) -> bool:
    return isinstance(node, Apply) and node.operation in (*TRUTH_VALUED, "floor")


def _chain_rule(node: Apply, slopes: Sequence[Formula]) -> Formula:
    a, b, da, db = node.operands[0], node.operands[-1], slopes[0], slopes[-1]
    match node.operation:
        case "add" | "sub" | "neg" | "real" | "imag" | "conj":
            return apply(node.operation, *slopes)
        case "mul":
            return _add(_mul(da, b), _mul(a, db))
        case "div":
            return _div(_sub(da, _mul(node, db)), b)
        case "pow" if is_zero(db):
            return _mul(_mul(b, apply("pow", a, _sub(b, ONE))), da)
        case "pow":
            return _mul(node, _add(_mul(db, apply("log", a)), _div(_mul(b, da), a)))
        case "sqrt":
            return _div(da, _add(node, node))
        case "exp":
            return _mul(node, da)
        case "log":
            return _div(da, a)
        case "sin" | "sinh" | "cosh":
            partner = {"sin": "cos", "sinh": "cosh", "cosh": "sinh"}[node.operation]
            return _mul(apply(partner, a), da)
        case "cos":
            return apply("neg", _mul(apply("sin", a), da))
        case "tan" | "tanh":
            return _mul((_add if node.operation == "tan" else _sub)(ONE, _mul(node, node)), da)
        case "atan2":
            return _div(_sub(_mul(b, da), _mul(a, db)), _add(_mul(a, a), _mul(b, b)))
        case "abs":
            return apply("if", node, _div(apply("real", _mul(apply("conj", a), da)), node), ZERO)
        case "min" | "max":
            return apply(
                "if", apply("lt", a, b), *(slopes if node.operation == "min" else (db, da))
            )
        case "if" if is_zero(da):
            return apply("if", a, slopes[1], db)
    raise _jumps()


def _jumps() -> Fault:
    return Fault(
        "{it} differentiates a function that may jump",
        "write its derivative out, piece by piece; keep a product with a field whole, "
        "as in `dx(a*u)`",
    )
