"""A model's text to a checked model, or to every fault in it and whatever is sound."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path

from hypq.diagnostics import Diagnostic, ModelError, Source, Span, refusal
from hypq.model.arrays.data import Data
from hypq.model.arrays.files import Folder
from hypq.model.doubts.directions import turned_vectors
from hypq.model.doubts.review import review
from hypq.model.faults import AlreadyReported
from hypq.model.flows.walls import with_continuous_images
from hypq.model.names.resolver import Resolver
from hypq.model.names.symbols import Symbol, declare, line_of
from hypq.model.reduction.orders import FirstOrder, order_in_time
from hypq.model.solids.contents import emptied
from hypq.model.solids.weights import with_finite_weights
from hypq.model.statements.boundaries import read_boundaries
from hypq.model.statements.declarations import declare_values
from hypq.model.statements.defines import overrides, with_time
from hypq.model.statements.equations import Rows, read_equation
from hypq.model.statements.evaluator import Evaluator
from hypq.model.statements.initial import read_initial
from hypq.model.statements.observables import read_observables
from hypq.model.statements.obstacles import read_obstacles
from hypq.model.statements.probes import buried_probes
from hypq.model.statements.sampling import check_finite
from hypq.model.statements.scope import Scope, Value
from hypq.model.statements.tolerance import read_tolerance
from hypq.model.system import Axis, Field, Model, Places, System
from hypq.model.values.tensors import Tensor
from hypq.syntax import limits, tree
from hypq.syntax.mistakes import FORMS
from hypq.syntax.parser import parse


@dataclass(frozen=True, eq=False)
class Analysis:
    """`model` is None if any diagnostic is an error. The rest holds what could be worked out.

    `values` has the lets, `components` the name of each component, such as `v[0]`, and `files`
    the data files that were read. The components in `displaced` are of second order in time: then
    `system` is that of the evolved fields, and the other names are still the declared ones.
    """

    model: Model | None
    diagnostics: tuple[Diagnostic, ...]
    tree: tree.Tree
    symbols: Mapping[str, Symbol]
    values: Mapping[str, Value]
    axes: tuple[Axis, ...]
    fields: tuple[Field, ...]
    components: tuple[str, ...]
    equations: tuple[Rows, ...]
    system: System | None
    files: tuple[Path, ...]
    displaced: frozenset[int] = frozenset()


def build_model(
    source: Source,
    defines: Mapping[str, object] | None = None,
    folder: Folder | None = None,
    cells: Sequence[int] = (),
) -> Model:
    """As `analyse`, but raises ModelError with the errors."""
    analysis = analyse(source, defines, folder, cells)
    if analysis.model is None:
        raise ModelError(d for d in analysis.diagnostics if d.severity == "error")
    return analysis.model


def analyse(
    source: Source,
    defines: Mapping[str, object] | None = None,
    folder: Folder | None = None,
    cells: Sequence[int] = (),
) -> Analysis:
    """Never raises. Data files are relative to `folder`, by default that of the source's name.

    `cells` has those of each axis, in place of what the text gives or leaves open.
    """
    syntax = with_time(parse(source), defines or {})
    statements = syntax.statements
    declared = partial(
        _declarations, syntax, defines or {}, folder or Path(source.name).parent, cells
    )
    scope = declared()
    scope.diagnostics += _missing_or_repeated(syntax)
    equations = _equations(scope, statements)
    order = order_in_time(scope, statements, equations)
    is_ready = False
    with scope.reporting():
        _check_equations(scope, statements, equations, order)
        is_ready = True
    conditions = read_boundaries(scope, statements, order.constraints)
    places = _places(syntax)
    axes, system, time = scope.axes or (), None, None
    if is_ready:
        with scope.reporting():
            system = order.system(conditions, places.equations)
            axes = order.axes(conditions, system)
    with scope.reporting():
        time = _final_time(scope, statements)
    tolerance = read_tolerance(scope, statements)
    obstacles = read_obstacles(scope, statements, system, order.constraints, order.scope)
    initial = read_initial(scope, statements)
    observables = read_observables(scope, statements, order.to_state(system) if system else None)
    with scope.reporting():
        scope.diagnostics += list(turned_vectors(scope, statements, partial(declared, True)))
    fields = tuple((scope.fields or {}).values())
    model = None
    if _is_sound(scope):
        assert system is not None and time is not None
        data = initial.values if initial else None
        model = Model(_name(syntax), axes, fields, system, data, time, observables, places)
        model = replace(model, obstacles=obstacles)
        with scope.reporting():
            model = order.evolving(model, initial, conditions)
    if model is not None and _is_sound(scope):
        model, faults = emptied(with_continuous_images(model))
        model = replace(with_finite_weights(model), tolerance=tolerance)
        scope.diagnostics += [*faults, *buried_probes(model)]
        if _is_sound(scope):
            scope.diagnostics += review(order.scope, statements, model, order.terms, conditions)
    model = model if _is_sound(scope) else None
    if model is not None:
        again = partial(build_model, source, defines, folder)
        model = replace(model, warnings=_in_order(scope.diagnostics, source), reanalyse=again)
        if initial is None:
            help = "add `initial FIELD = EXPR`, or compile the evolution alone with `--no-init`"
            warning = Diagnostic(places.initial, "the model has no initial data", help, "warning")
            scope.diagnostics.append(warning)
    return Analysis(
        model,
        _in_order(scope.diagnostics, source),
        syntax,
        scope.symbols,
        scope.values,
        axes,
        fields,
        tuple(scope.component_names),
        tuple(equations),
        system,
        tuple(scope.files),
        scope.displaced,
    )


def on_grid(model: Model, cells: Sequence[int]) -> Model:
    """The model on these cells, with its present time and tolerance. Raises ModelError."""
    same = all(
        a.cells == n and a.sizing != "pending" for a, n in zip(model.axes, cells, strict=True)
    )
    if same or model.reanalyse is None:
        axes = tuple(replace(axis, cells=n) for axis, n in zip(model.axes, cells, strict=True))
        return model if same else replace(model, axes=axes)
    found = model.reanalyse(tuple(cells))
    observables = found.observables if model.observables else ()
    return replace(found, time=model.time, tolerance=model.tolerance, observables=observables)


def _is_sound(scope: Scope) -> bool:
    return all(diagnostic.severity == "warning" for diagnostic in scope.diagnostics)


def _declarations(
    syntax: tree.Tree,
    defines: Mapping[str, object],
    folder: Folder,
    cells: Sequence[int],
    by_name: bool = False,
) -> Scope:
    symbols, clashes = declare(syntax)
    given, misgiven = overrides(defines, symbols, Span(syntax.source, 0, 0))
    resolver = Resolver(symbols)
    for statement in syntax.statements:
        resolver.statement(statement)
    for override in given.values():
        if override is not None and not isinstance(override, Tensor | Data):
            resolver.expression(override, set())
    scope = Scope(syntax, symbols, folder)
    scope.derivatives.by_name = by_name
    scope.diagnostics += [*syntax.diagnostics, *clashes, *misgiven, *resolver.diagnostics]
    declare_values(scope, syntax, given, cells)
    return scope


def _missing_or_repeated(syntax: tree.Tree) -> Iterator[Diagnostic]:
    start = Span(syntax.source, 0, 0)
    if not syntax.statements:
        help = "a model needs an `axis`, `fields`, an equation, `initial` data and a `time`"
        yield Diagnostic(start, "the model is empty", help)
        return
    broken = [s for s in syntax.statements if isinstance(s, tree.BrokenStatement)]
    if any(not statement.tokens for statement in broken):
        return
    # A statement may be hiding inside a broken one.
    present = {tree.keyword(statement) for statement in syntax.statements}
    present |= {token.text.lower() for statement in broken for token in statement.tokens}
    for keyword, what in (("axis", "axis"), ("fields", "fields"), ("time", "final time")):
        if keyword not in present:
            yield Diagnostic(start, f"the model has no {what}", f"add `{FORMS[keyword]}`")
    if None not in present and "dt" not in present:
        yield Diagnostic(start, "the model has no equations", "add one, as in `dt(u) + dx(u) = 0`")
    for kind in (tree.ModelStatement, tree.TimeStatement, tree.ToleranceStatement):
        same = [statement for statement in syntax.statements if isinstance(statement, kind)]
        for again in same[1:]:
            message = f"`{tree.keyword(again)}` is already given, on line {line_of(same[0].span)}"
            yield Diagnostic(again.span, message, "remove one of them")


def _equations(scope: Scope, statements: Sequence[tree.Statement]) -> list[Rows]:
    equations: list[Rows] = []
    for statement in (s for s in statements if isinstance(s, tree.Equation)):
        with scope.reporting():
            first_row = equations[-1].numbers.stop if equations else 0
            equations.append(read_equation(Evaluator(scope), statement, first_row))
    return equations


def _check_equations(
    scope: Scope, statements: Sequence[tree.Statement], equations: Sequence[Rows], order: FirstOrder
) -> None:
    """Raises unless the equations and the fields are all there, and match."""
    written = sum(tree.keyword(statement) is None for statement in statements)
    declared = sum(symbol.kind == "field" for symbol in scope.symbols.values())
    hidden = any(
        isinstance(s, tree.BrokenStatement)
        and (s.keyword == "fields" or any(token.text == "dt" for token in s.tokens))
        for s in statements
    )
    if hidden or not 0 < written == len(equations) or declared != len(scope.fields or {}):
        raise AlreadyReported
    terms = [term for rows in equations for term in rows.terms]
    varying = {f: term.span for term in terms for f in (term.outer, term.inner) if f.axes}
    varying |= {f: c.span for rows in equations for c in rows.chains for f in c.factors if f.axes}
    for formula, span in varying.items():
        with Evaluator(scope).at(span):
            check_finite(scope, [formula], "the coefficient of {it}")
    order.prepare()


def _final_time(scope: Scope, statements: Sequence[tree.Statement]) -> Fraction:
    node = next((s.value for s in statements if isinstance(s, tree.TimeStatement)), None)
    if node is None:
        raise AlreadyReported
    time = Fraction(Evaluator(scope).real(node, "the final time"))
    if time < 0:
        help = "give 0 or more; to run backwards, change the sign of each `dt`"
        raise refusal(node.span, f"the final time is negative: {float(time):g}", help)
    return time


def _places(syntax: tree.Tree) -> Places:
    first = {tree.keyword(statement): statement.span for statement in reversed(syntax.statements)}
    start = Span(syntax.source, 0, 0)
    observed = {
        s.name.text: s.span for s in syntax.statements if isinstance(s, tree.ObserveStatement)
    }
    return Places(
        first.get(None, start), first.get("initial", start), first.get("time", start), observed
    )


def _name(syntax: tree.Tree) -> str:
    named = (s.name.text for s in syntax.statements if isinstance(s, tree.ModelStatement))
    return next(named, Path(syntax.source.name).stem)


def _in_order(diagnostics: Sequence[Diagnostic], source: Source) -> tuple[Diagnostic, ...]:
    """Those of `-D` first, then by position, each once, up to the limit."""
    ordered = sorted(
        dict.fromkeys(diagnostics),
        key=lambda d: (d.span.source is source, d.span.source.name, d.span.start),
    )
    if len(ordered) > limits.DIAGNOSTICS:
        message = f"only the first {limits.DIAGNOSTICS} faults are shown"
        severity = min(diagnostic.severity for diagnostic in ordered)
        last = Diagnostic(ordered[limits.DIAGNOSTICS].span, message, "mend those first", severity)
        ordered[limits.DIAGNOSTICS :] = [last]
    return tuple(ordered)
