"""`initial` statements to one formula a component."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from hypq.diagnostics import Diagnostic, Span, refusal
from hypq.model.algebra import ZERO, Sharing
from hypq.model.arrays.data import Data, as_constants, misfit
from hypq.model.arrays.doubts import BY_NAME
from hypq.model.faults import AlreadyReported, Fault, ShapeFault
from hypq.model.formula import Formula, nodes
from hypq.model.names.symbols import line_of
from hypq.model.statements.evaluator import Evaluator
from hypq.model.statements.sampling import check_finite, is_zero_throughout
from hypq.model.statements.scope import Scope
from hypq.model.values.linear import parts, rest
from hypq.model.values.tensors import Shape, Tensor, check_index, describe, fits
from hypq.syntax import tree

# A component, and whether it is the time derivative of that.
_Key = tuple[int, bool]


@dataclass(frozen=True, eq=False)
class Initial:
    """A formula for each component, those given for `dt(…)` of some, and where each is written."""

    values: tuple[Formula, ...]
    rates: Mapping[int, Formula]
    spans: Mapping[_Key, Span]


def read_initial(scope: Scope, statements: Sequence[tree.Statement]) -> Initial | None:
    """None if the model has no `initial`, or a faulty one."""
    written = [statement for statement in statements if tree.keyword(statement) == "initial"]
    spans: dict[_Key, Span] = {}
    formulas: dict[_Key, Formula] = {}
    sound = 0
    sharing = Sharing()
    for statement in (s for s in written if isinstance(s, tree.InitialStatement)):
        with scope.reporting():
            evaluator = Evaluator(scope)
            components, shape = _target(evaluator, statement)
            keys = [(k, statement.rate is not None) for k in components]
            if statement.rate is not None and not scope.displaced.issuperset(components):
                help = "at first order, the equations fix it: give data to the fields that drive it"
                message = "a time derivative has no initial data of its own"
                raise refusal(statement.rate, message, help)
            _check_new(scope, statement, keys, spans)
            spans.update(dict.fromkeys(keys, statement.value.span))
            with evaluator.at(statement.value.span):
                values = _formulas(evaluator, statement, shape)
                _check_labels(scope, values, statement)
                values = sharing.all(values)
                check_finite(scope, values, "the initial data")
            formulas.update(zip(keys, values, strict=True))
            sound += 1
    if not written or sound < len(written):
        return None
    if all(is_zero_throughout(formula, scope.grid) for formula in dict.fromkeys(formulas.values())):
        help = "give a field a value that is not zero, and check that it lies within the axes"
        message = "the initial data is zero everywhere, and a quantum state cannot be"
        scope.diagnostics.append(Diagnostic(written[0].span, message, help))
    rates = {k: formula for (k, is_rate), formula in formulas.items() if is_rate}
    every = range(len(scope.component_names))
    return Initial(tuple(formulas.get((k, False), ZERO) for k in every), rates, spans)


def _target(evaluator: Evaluator, statement: tree.InitialStatement) -> tuple[range, Shape]:
    field = (evaluator.scope.fields or {}).get(statement.field.text)
    if field is None:
        raise AlreadyReported
    components = field.components
    shape: Shape = () if field.size is None else (field.size,)
    if statement.component is not None:
        index = evaluator.integer(statement.component, "an index")
        span = statement.field.span
        closed = span.source.text.index("]", statement.component.span.end) + 1
        with evaluator.at(replace(span, end=closed)):
            check_index(shape, index)
        components, shape = components[index : index + 1], ()
    return components, shape


def _check_new(
    scope: Scope, statement: tree.InitialStatement, keys: Sequence[_Key], spans: Mapping[_Key, Span]
) -> None:
    for k, is_rate in (key for key in keys if key in spans):
        name = f"dt({scope.component_names[k]})" if is_rate else scope.component_names[k]
        message = f"`{name}` already has initial data, on line {line_of(spans[k, is_rate])}"
        raise refusal(statement.field.span, message, "give it once; add two pulses with `+`")


def _formulas(
    evaluator: Evaluator, statement: tree.InitialStatement, shape: Shape
) -> list[Formula]:
    value = evaluator.value(statement.value)
    if isinstance(value, Data) and not shape and len(evaluator.scope.grid) == 1:
        value = evaluator.scope.as_decimals(value, statement.value.span)
    span = statement.value.span
    tensor = _fitted(value, shape, evaluator.scope, span) if isinstance(value, Data) else value
    if not fits(tensor, shape):
        name = statement.field.text
        target = f"`{name}`" if statement.component is None else f"a component of `{name}`"
        raise ShapeFault(
            f"{target} is {describe(shape)}, but its initial value is {describe(tensor.shape)}",
            f"write `[a, b, …]`, or set one component with `initial {name}[0] = …`"
            if shape
            else "give a single function of position",
        )
    if any(map(parts, tensor.entries)):
        raise Fault(
            "initial data cannot depend on a field",
            "name the shared profile with `let`, and use it for both fields",
        )
    size = shape[0] if shape else 1
    return [rest(entry) for entry in tensor.entries] * (size // len(tensor.entries))


def _check_labels(
    scope: Scope, formulas: Sequence[Formula], statement: tree.InitialStatement
) -> None:
    """Warns of a file's positions among a field's values. A formula may use them on purpose."""
    for node in nodes(*formulas) if scope.labels else ():
        if node in scope.labels:
            described, is_picked = scope.labels[node]
            if node in formulas or not is_picked:
                message = f"{described} become values of `{statement.field.text}`"
                scope.warner(statement.value.span)(message, BY_NAME)


def _fitted(data: Data, shape: Shape, scope: Scope, span: Span) -> Tensor:
    axes = scope.grid
    cells = scope.cells(data, range(len(axes)), span)
    if cells is not None and cells.shape in (shape, () if shape == (1,) else shape):
        return cells
    # One number for each component is the same in every cell.
    uniform = as_constants(data) if shape and data.array.shape == shape else None
    if uniform is None:
        raise misfit(data, axes, shape)
    return uniform
