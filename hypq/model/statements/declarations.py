"""Works out the lets, the axes and the fields, each after what it needs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter

from hypq.diagnostics import Diagnostic, refusal
from hypq.model.arrays.data import Data
from hypq.model.constants import settle
from hypq.model.statements.defines import Override
from hypq.model.statements.evaluator import Evaluator
from hypq.model.statements.scope import Scope
from hypq.model.system import Axis, Field
from hypq.model.values.tensors import Tensor
from hypq.syntax import limits, tree

Needs = Mapping[str, list[str]]
# Until a grid is chosen, its axes share this many qubits, and take at most that many each.
_PENDING_QUBITS, _PENDING_AXIS_QUBITS = 18, 12


def declare_values(
    scope: Scope, syntax: tree.Tree, overrides: Mapping[str, Override], cells: Sequence[int]
) -> None:
    """Fills in the scope. The grid comes before the other lets, since data must fit it."""
    definitions: dict[str, Override] = {
        name: overrides.get(name, symbol.statement.value)
        for name, symbol in scope.symbols.items()
        if isinstance(symbol.statement, tree.LetStatement)
    }
    needs = {name: _lets_in([value], scope, name) for name, value in definitions.items()}
    order = _sorted(needs)
    if len(order) < len(needs):
        scope.diagnostics += _cycles(needs, scope)
    axes = [s for s in syntax.statements if isinstance(s, tree.AxisStatement)]
    fields = [s for s in syntax.statements if isinstance(s, tree.FieldsStatement)]
    sizing: list[tree.Statement] = [*axes, *fields]
    early = set(_lets_in([x for s in sizing for x in tree.children(s)], scope))
    for name in reversed(order):
        early.update(needs[name] if name in early else ())
    for name in (name for name in order if name in early):
        _define(scope, name, definitions[name])
    scope.axes, scope.fields = _axes(scope, axes, cells), _fields(scope, fields)
    for name in (name for name in order if name not in early):
        _define(scope, name, definitions[name])


def _lets_in(values: Iterable[Override], scope: Scope, user: str | None = None) -> list[str]:
    """The lets that the values name or call, but for the parameters of the function `user`."""
    written = scope.symbols[user].statement if user else None
    hidden = {x.text for x in written.parameters} if isinstance(written, tree.LetStatement) else ()
    used = []
    for node in tree.walk(
        *(x for x in values if x is not None and not isinstance(x, Tensor | Data))
    ):
        if isinstance(node, tree.Name) and node.text not in hidden:
            used.append(scope.symbols.get(node.text))
        elif isinstance(node, tree.Call) and (called := scope.symbols.get(node.function.text)):
            used += [called] * (called.kind == "function")
    lets = (each for each in used if each and isinstance(each.statement, tree.LetStatement))
    return list(dict.fromkeys(each.name for each in lets))


def _sorted(needs: Needs) -> list[str]:
    """The lets that wait on no cycle."""
    sorter = TopologicalSorter(needs)
    with suppress(CycleError):
        sorter.prepare()
    order: list[str] = []
    while ready := sorter.get_ready():
        order += ready
        sorter.done(*ready)
    return order


def _cycles(needs: Needs, scope: Scope) -> list[Diagnostic]:
    import networkx as nx

    graph = nx.DiGraph([(name, other) for name, others in needs.items() for other in others])
    faults: list[Diagnostic] = []
    for knot in nx.strongly_connected_components(graph):
        first = min(knot, key=lambda name: scope.symbols[name].span.start)
        back = next((name for name in needs[first] if name in knot), None)
        if back is not None and len(faults) <= limits.DIAGNOSTICS:
            path = [first, *nx.shortest_path(graph, back, first)]
            shown = " → ".join(path if len(path) <= 8 else [*path[:6], "…", first])
            message = f"`{first}` is defined in a cycle: {shown}"
            help = "a `let` is a definition, not an assignment: give one of these its own value"
            if scope.symbols[first].kind == "function":
                help = "a function may not call itself: write its steps out"
            faults.append(Diagnostic(scope.symbols[first].span, message, help))
    return faults


def _define(scope: Scope, name: str, definition: Override) -> None:
    written = scope.symbols[name].statement
    if isinstance(written, tree.LetStatement) and written.parameters:
        scope.functions[name] = written
    elif isinstance(definition, Tensor | Data):
        scope.values[name] = definition
    elif definition is not None:
        with scope.reporting():
            evaluator = Evaluator(scope)
            scope.values[name] = evaluator.value(definition)
            if evaluator.suspect is not None:
                scope.suspects[name] = evaluator.suspect


def _axes(
    scope: Scope, statements: Sequence[tree.AxisStatement], fixed: Sequence[int]
) -> tuple[Axis, ...]:
    axes = []
    for number, statement in enumerate(statements):
        bounds = cells = None
        with scope.reporting():
            bounds = _bounds(Evaluator(scope), statement)
        if fixed:
            cells = fixed[number]
        elif statement.cells is None:
            cells = 1 << max(1, min(_PENDING_AXIS_QUBITS, _PENDING_QUBITS // len(statements)))
        else:
            with scope.reporting():
                cells = _cells(Evaluator(scope), statement.cells)
        if bounds and cells and scope.symbols[statement.name.text].statement is statement:
            with scope.reporting():
                axis = _axis(statement, *bounds, cells)
                if statement.cells is None:
                    axis = replace(axis, sizing="chosen" if fixed else "pending")
                axes.append(axis)
    return tuple(axes)


def _bounds(evaluator: Evaluator, statement: tree.AxisStatement) -> tuple[Fraction, Fraction]:
    low, high = (
        Fraction(evaluator.real(node, "an axis's end")) for node in (statement.low, statement.high)
    )
    span = tree.cover(statement.low.span, statement.high.span)
    if low >= high:
        raise refusal(
            span,
            f"the axis is {'empty' if low == high else 'reversed'}: "
            f"it runs from {float(low):g} to {float(high):g}",
            "write `[LOW, HIGH]`, with LOW below HIGH",
        )
    with evaluator.at(span):
        settle(high - low)
    return low, high


def _cells(evaluator: Evaluator, node: tree.Expression) -> int:
    cells = evaluator.integer(node, "the number of cells")
    if cells < 2:
        message = f"an axis needs at least 2 cells, but this is {cells:.6g}"
        raise refusal(node.span, message, "give 2 or more")
    if cells > limits.CELLS:
        limit = f"2^{limits.CELLS.bit_length() - 1}"
        message = f"the axis has more than the limit of {limit} cells"
        raise refusal(node.span, message, f"give at most `{limit}`")
    return cells


def _axis(statement: tree.AxisStatement, low: Fraction, high: Fraction, cells: int) -> Axis:
    if (high - low) / cells < max(float(max(abs(low), abs(high))) * 2**-52, 1e-300):
        raise refusal(
            statement.span,
            "the cells are too narrow for double precision to tell their edges apart",
            "use fewer cells, or move the origin nearer to the axis",
        )
    return Axis(statement.name.text, low, high, cells, None, statement.span)


def _fields(scope: Scope, statements: Iterable[tree.FieldsStatement]) -> dict[str, Field]:
    fields: dict[str, Field] = {}
    first = 0
    for declared in (field for statement in statements for field in statement.fields):
        if scope.symbols[declared.name.text].span != declared.name.span:
            continue
        with scope.reporting():
            size = None
            if declared.size is not None:
                size = Evaluator(scope).integer(declared.size, "a field's size")
                if size < 1:
                    help = "the number in brackets is how many it has; leave it out for a scalar"
                    raise refusal(declared.size.span, "a field needs at least 1 component", help)
            if first + (size or 1) > limits.COMPONENTS:
                message = f"the fields have more than the limit of {limits.COMPONENTS} components"
                help = "declare fewer; a field's values in the cells are not components"
                scope.diagnostics.append(Diagnostic(declared.span, message, help))
                break
            fields[declared.name.text] = Field(declared.name.text, first, size)
            first += size or 1
    return fields
