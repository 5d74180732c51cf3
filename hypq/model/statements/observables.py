"""`observe` statements to observables."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hypq.diagnostics import Diagnostic, refusal
from hypq.model.algebra import ONE, ZERO, Sharing
from hypq.model.faults import AlreadyReported, Fault, ShapeFault
from hypq.model.formula import Array, Constant, Formula, evaluate, is_zero
from hypq.model.names.builtins import OBSERVERS
from hypq.model.names.resolver import takes
from hypq.model.names.symbols import line_of
from hypq.model.statements.evaluator import Evaluator
from hypq.model.statements.probes import read_point
from hypq.model.statements.sampling import check_finite, looks_like_condition
from hypq.model.statements.scope import Scope
from hypq.model.system import Integral, Mean, Observable, Share
from hypq.model.values.linear import parts, rest
from hypq.model.values.tensors import describe
from hypq.syntax import tree


def read_observables(
    scope: Scope, statements: Sequence[tree.Statement], to_state: Array | None
) -> tuple[Observable, ...]:
    seen: dict[str, tree.ObserveStatement] = {}
    observables = []
    for statement in (s for s in statements if isinstance(s, tree.ObserveStatement)):
        with scope.reporting():
            name = statement.name
            if seen.setdefault(name.text, statement) is not statement:
                line = line_of(seen[name.text].span)
                message = f"`{name.text}` is already observed, on line {line}"
                raise refusal(name.span, message, "give this one another name")
            observables.append(_observable(Evaluator(scope), statement, to_state))
    return tuple(observables)


def _observable(
    evaluator: Evaluator, statement: tree.ObserveStatement, to_state: Array | None
) -> Observable:
    name, call = statement.name.text, statement.value
    if isinstance(call, tree.Probe):
        return _probe(evaluator, name, call)
    if not isinstance(call, tree.Call) or call.function.text not in OBSERVERS:
        evaluator.value(call)
        help = "write `share(CONDITION)`, `mean(EXPR)`, `integral(EXPR)` or `FIELD(x = …)`"
        raise refusal(call.span, f"{tree.quote(call.span)} cannot be observed", help)
    if not takes(OBSERVERS[call.function.text], len(call.arguments)):
        raise AlreadyReported
    first, *others = call.arguments
    with evaluator.at(first.span):
        if call.function.text == "integral":
            return Integral(name, _checked(evaluator, _weights(evaluator, first), "the weight"))
        if any(map(parts, evaluator.tensor(first).entries)):
            raise Fault(
                f"`{call.function.text}` takes a function of position, but {{it}} holds a field",
                "for its energy write `share(CONDITION, FIELD)`; for its value, `integral(…)`",
            )
        role = "the quantity" if call.function.text == "mean" else "the condition"
        [formula] = _checked(evaluator, [evaluator.formula(first, role)], role)
        if not formula.is_real:
            raise Fault(f"{role} must be real", "take `real(…)`, `imag(…)` or `abs(…)`")
    if call.function.text == "mean":
        return Mean(name, formula)
    if not looks_like_condition(formula, evaluator.scope.grid):
        message = f"{tree.quote(first.span)} is taken as a condition: true wherever it is not 0"
        help = "compare it, as in `share(x < 0)`; to weigh the energy with it, write `mean(…)`"
        evaluator.scope.diagnostics.append(Diagnostic(first.span, message, help, "warning"))
    return Share(name, formula, _components(evaluator, others[0], to_state) if others else None)


def _probe(evaluator: Evaluator, name: str, probe: tree.Probe) -> Integral:
    """Its target is a field, a component, or a `let` that combines them."""
    target = probe.target
    tensor = evaluator.tensor(target)
    with evaluator.at(target.span):
        if len(tensor.entries) > 1:
            message = f"a probe reads a scalar, but {{it}} is {describe(tensor.shape)}"
            raise ShapeFault(message, "probe each component on its own, as in `v[0](x = 1)`")
        [entry] = tensor.entries
        if not parts(entry) or not is_zero(rest(entry)):
            raise Fault("a probe reads a field, and {it} is none", "name a field or a component")
        if any(unknown.derivative not in (None, "t") for unknown in parts(entry)):
            raise Fault("a probe cannot read a derivative in space", "probe the field itself")
        weights = _weights(evaluator, target)
        point = read_point(evaluator, probe)
        values = [evaluate(weight, point).item() for weight in weights]
        if not np.isfinite(values).all():
            raise Fault("{it} is not finite at the probe", "move the probe")
    return Integral(name, tuple(Constant(v) if v else ZERO for v in values), point=point)


def _checked(evaluator: Evaluator, formulas: Sequence[Formula], role: str) -> tuple[Formula, ...]:
    shared = Sharing().all(formulas)
    check_finite(evaluator.scope, shared, role)
    return tuple(shared)


def _weights(evaluator: Evaluator, node: tree.Expression) -> list[Formula]:
    """One for each declared component; at second order in time, then one for the `dt` of each."""
    tensor = evaluator.tensor(node)
    if len(tensor.entries) > 1:
        message = f"`integral` takes a scalar, but {{it}} is {describe(tensor.shape)}"
        raise ShapeFault(message, "observe each component on its own, as in `integral(v[0])`")
    [entry] = tensor.entries
    if not parts(entry) or not is_zero(rest(entry)):
        message = "{it} has a term with no field in it"
        raise Fault(message, "integrate a field times a weight, as in `integral(p*(x < 0))`")
    scope, count = evaluator.scope, len(evaluator.scope.component_names)
    weights: list[Formula] = [ZERO] * (2 * count if scope.displaced else count)
    for unknown, coefficient in parts(entry).items():
        is_rate = unknown.stages == (("t", ONE),) and unknown.component in scope.displaced
        if unknown.stages and not is_rate:
            message = "`integral` cannot take a field's derivative"
            raise Fault(message, "integrate by parts, so that the weight has the derivative")
        weights[unknown.component + count * is_rate] = coefficient.outer
    return weights


def _components(
    evaluator: Evaluator, node: tree.Expression, to_state: Array | None
) -> tuple[int, ...]:
    """The state components that hold the energy of a field, or of one of its components."""
    named = node.target if isinstance(node, tree.Index) else node
    entries = evaluator.tensor(node).entries
    if not isinstance(named, tree.Name) or named.text not in (evaluator.scope.fields or {}):
        message = f"{tree.quote(node.span)} is not a field"
        raise refusal(node.span, message, "name a field or a component, as in `share(x < 0, p)`")
    chosen = [unknown.component for entry in entries for unknown in parts(entry)]
    if to_state is None:
        raise AlreadyReported
    held = to_state[:, chosen].any(axis=1)
    mixed = sorted(set(np.flatnonzero(to_state[held].any(axis=0)).tolist()) - set(chosen))
    if mixed:
        other = evaluator.scope.component_names[mixed[0]]
        raise refusal(
            node.span,
            f"{tree.quote(node.span)} has no energy of its own: the energy mixes it with `{other}`",
            "name a whole vector field that holds both, or leave the field out",
        )
    return tuple(np.flatnonzero(held).tolist())
