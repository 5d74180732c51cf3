"""Values from `-D` and from Python, which take the place of a `let` or of the final time."""

from __future__ import annotations

import numbers
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from hypq.diagnostics import Diagnostic, ModelError, Source, Span, refusal
from hypq.model.arrays.data import as_constants, checked
from hypq.model.constants import settle
from hypq.model.faults import Fault
from hypq.model.formula import Constant
from hypq.model.names.symbols import Symbol
from hypq.model.statements.scope import Value
from hypq.model.values.tensors import scalar
from hypq.syntax import tree
from hypq.syntax.parser import parse_expression
from hypq.syntax.spelling import closest

# None stands for a value whose fault has been reported.
Override = tree.Expression | Value | None
TIME = "time"


def defined_name(key: object) -> str:
    return unicodedata.normalize("NFC", str(key).strip())


def with_time(syntax: tree.Tree, defines: Mapping[str, object]) -> tree.Tree:
    """The tree with the final time that `defines` gives, unless a `let` has that name."""
    given = [value for key, value in defines.items() if defined_name(key) == TIME]
    lets = (s.name.text for s in syntax.statements if isinstance(s, tree.LetStatement))
    if not given or TIME in lets:
        return syntax
    try:
        value = parse_expression(_time_source(given[-1]))
    except ModelError as error:
        return replace(syntax, diagnostics=(*syntax.diagnostics, *error.diagnostics))
    statements = [
        s._replace(value=value) if isinstance(s, tree.TimeStatement) else s
        for s in syntax.statements
    ]
    if statements and TIME not in map(tree.keyword, statements):
        statements.append(tree.TimeStatement(value.span, value))
    return replace(syntax, statements=tuple(statements))


def _time_source(given: object) -> Source:
    if isinstance(given, np.ndarray) and not given.ndim:
        given = given[()]
    if not isinstance(given, str | numbers.Real):
        span = Span(Source(f"-D {TIME}", type(given).__name__), 0, 0)
        raise refusal(span, "the final time is not a real number", "give one, or an expression")
    return Source(f"-D {TIME}", str(given))


def overrides(
    defines: Mapping[str, object], symbols: Mapping[str, Symbol], start: Span
) -> tuple[dict[str, Override], list[Diagnostic]]:
    """Text is an expression. Numbers, sequences and arrays are values."""
    lets = {name: symbol for name, symbol in symbols.items() if symbol.kind == "let"}
    found: dict[str, Override] = {}
    faults: list[Diagnostic] = []
    for key, given in defines.items():
        name = defined_name(key)
        if name not in lets:
            faults += [] if name == TIME else [_unknown(name, symbols, list(lets), start)]
            continue
        found[name] = None
        try:
            if isinstance(given, str):
                found[name] = parse_expression(Source(f"-D {name}", given))
            else:
                found[name] = _value(given, lets[name])
        except ModelError as error:
            faults += error.diagnostics
        except Fault as fault:
            faults += fault.at(lets[name].span).diagnostics
    return found, faults


def _unknown(name: str, symbols: Mapping[str, Symbol], lets: list[str], start: Span) -> Diagnostic:
    guess = closest(name[:100], [*lets, TIME])
    help = f"choose from {', '.join(f'`{let}`' for let in lets[:20])}"
    if guess is not None:
        help = f"did you mean `{guess}`?"
    elif not lets or name in symbols:
        help = "only a `let` can be overridden: give the value a name with `let`, and use that"
    return Diagnostic(start, f"cannot define `{name[:100]}`: the model has no such `let`", help)


def _value(given: object, symbol: Symbol) -> Value:
    origin = f"the value given for `{symbol.name}`"
    if isinstance(given, numbers.Rational):
        return scalar(Constant(settle(Fraction(int(given.numerator), int(given.denominator)))))
    if isinstance(given, np.floating):
        given = float(str(given))
    try:
        if np.ma.is_masked(given):
            given = np.ma.filled(np.ma.asarray(given).astype(complex), np.nan)
        array = np.asarray(given)
        if array.dtype == object and all(isinstance(x, numbers.Number) for x in array.flat):
            array = array.astype(complex)
    except (ValueError, TypeError, OverflowError):
        raise Fault(
            f"{origin} is not an array of numbers", "give every row the same length"
        ) from None
    data = checked(array, origin)
    is_plain = not data.array.ndim or _is_written_like(symbol.statement, data.array.shape)
    return (as_constants(data) if is_plain else None) or data


def _is_written_like(statement: tree.Statement, shape: tuple[int, ...]) -> bool:
    """Where the model writes a vector or matrix out, its replacement is one on any grid."""
    node = statement.value if isinstance(statement, tree.LetStatement) else None
    if isinstance(node, tree.Call):
        return len(shape) == 2 and node.function.text in ("diag", "eye", "kron")
    if not isinstance(node, tree.ArrayLiteral):
        return False
    if isinstance(node.items[0], tree.ArrayLiteral):
        return len(shape) == 2
    return shape == (len(node.items),)
