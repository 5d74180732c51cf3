"""Expressions to values."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import reduce

from hypq.diagnostics import Diagnostic, ModelError, Span, refusal
from hypq.model.algebra import ONE
from hypq.model.arrays.data import Data, advice
from hypq.model.constants import literal
from hypq.model.faults import AlreadyReported, Fault, ShapeFault
from hypq.model.formula import Constant, Formula, is_zero
from hypq.model.names.builtins import CONSTANTS, FUNCTIONS, OBSERVERS
from hypq.model.names.resolver import takes
from hypq.model.statements.loading import load
from hypq.model.statements.scope import Scope, Value
from hypq.model.values import matrices, tensors
from hypq.model.values.calculus import Calculus, is_gradient
from hypq.model.values.linear import Linear
from hypq.model.values.tensors import Tensor, describe, scalar
from hypq.syntax import limits, tree
from hypq.syntax.hints import decimal_comma
from hypq.syntax.tokens import Token

_OPERATIONS = {"+": "add", "-": "sub", "/": "div", "and": "and", "or": "or"}
# The operation, whether its operands change places, and whether its result is negated.
_COMPARISONS = {
    "<": ("lt", False, False),
    "<=": ("le", False, False),
    ">": ("lt", True, False),
    ">=": ("le", True, False),
    "==": ("eq", False, False),
    "!=": ("eq", False, True),
}


class Evaluator:
    """Evaluates one statement's expressions. Raises ModelError, or AlreadyReported."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.arithmetic = scope.arithmetic
        # An array that was taken for a vector or a matrix, and may be why shapes do not fit.
        self.suspect: Data | None = None
        self._arguments: dict[str, Value] = {}
        self._depth = 0

    @contextmanager
    def at(self, span: Span) -> Iterator[None]:
        try:
            yield
        except Fault as fault:
            raise self._located(fault, span) from None

    def tensor(self, node: tree.Expression) -> Tensor:
        return self.as_tensor(self.value(node), node.span)

    def as_tensor(self, value: Value, span: Span) -> Tensor:
        if isinstance(value, Tensor):
            return value
        with self.at(span):
            tensor = self.scope.interpret(value, span)
        self.suspect = value if tensor.shape else self.suspect
        return tensor

    def formula(self, node: tree.Expression, role: str) -> Formula:
        """A scalar with no field in it."""
        tensor = self.tensor(node)
        with self.at(node.span):
            if len(tensor.entries) > 1:
                message = f"{role} must be a scalar, but {{it}} is {describe(tensor.shape)}"
                raise ShapeFault(message, "pick one entry, as in `v[0]`")
            if isinstance(tensor.entries[0], Linear):
                raise Fault(f"{role} cannot depend on a field", "use numbers, `let` names and axes")
        return tensor.entries[0]

    def real(self, node: tree.Expression, role: str) -> Fraction | float:
        formula = self.formula(node, role)
        if not isinstance(formula, Constant):
            raise refusal(node.span, f"{role} cannot depend on position", "give a plain number")
        if isinstance(formula.value, complex):
            raise refusal(node.span, f"{role} must be real", "take `real(…)` or `abs(…)`")
        return formula.value

    def integer(self, node: tree.Expression, role: str) -> int:
        value = self.real(node, role)
        if abs(Fraction(value) - round(value)) > (0 if isinstance(value, Fraction) else 1e-9):
            message = f"{role} must be a whole number, but it is {float(value):.12g}"
            raise refusal(node.span, message, "round it with `floor(…)`")
        return round(value)

    def value(self, node: tree.Expression) -> Value:
        self._depth += 1
        try:
            if self._depth > limits.NESTING + 1:
                message = f"with its functions, this nests deeper than {limits.NESTING} levels"
                raise Fault(message, "give inner values names with `let`")
            match node:
                case tree.Number():
                    return scalar(Constant(literal(node.text)))
                case tree.Name():
                    return self._name(node)
                case tree.Group():
                    return self.value(node.inner)
                case tree.Unary():
                    operand = self.tensor(node.operand)
                    operation = {"-": "neg", "not": "not"}.get(node.operator.text)
                    return self.arithmetic.each(operation, operand) if operation else operand
                case tree.Chain():
                    return self._chain(node)
                case tree.Conditional():
                    return self._conditional(node)
                case tree.ArrayLiteral():
                    items = list(map(self.tensor, node.items))
                    self.arithmetic.spend(sum(len(item.entries) for item in items) // 8)
                    return tensors.stack(items)
                case tree.Index():
                    return reduce(self._pick, node.indices, self.value(node.target))
                case tree.Call():
                    return self._call(node)
                case tree.Probe():
                    message = "a probe can only be the whole of an `observe` statement"
                    raise Fault(message, "write `observe NAME = p(x = …)`")
            raise Fault("text can only name a file", 'read the file with `load("file")`')
        except Fault as fault:
            raise self._located(fault, node.span) from None
        finally:
            self._depth -= 1

    def _located(self, fault: Fault, span: Span) -> ModelError:
        error = fault.at(span)
        if not isinstance(fault, ShapeFault):
            return error
        found: Diagnostic = error.diagnostics[0]
        if self.suspect is not None and self.scope.axes:
            help = f"{self.suspect.described}; {advice(self.suspect, self.scope.axes)}"
            return ModelError([replace(found, help=help)])
        if comma := decimal_comma(span):
            help = f"{found.help}; if {tree.quote(comma.span)} is one number, {comma.help}"
            return ModelError([replace(found, help=help, fixes=comma.fixes)])
        return error

    def _name(self, name: tree.Name) -> Value:
        if name.text in self._arguments:
            return self._arguments[name.text]
        if name.text in CONSTANTS and name.text not in self.scope.symbols:
            return scalar(Constant(CONSTANTS[name.text]))
        self.suspect = self.scope.suspects.get(name.text, self.suspect)
        return self.scope.look_up(name)

    def _chain(self, chain: tree.Chain) -> Tensor:
        result = left = self.tensor(chain.operands[0])
        for k, (operator, node) in enumerate(zip(chain.operators, chain.operands[1:], strict=True)):
            right = self.tensor(node)
            try:
                if operator.text in _COMPARISONS:
                    holds = self._compare(operator, left, right)
                    result = self.arithmetic.each("and", result, holds) if k else holds
                else:
                    result = self._binary(operator, result, right, node)
            except Fault as fault:
                raise self._located(fault, tree.cover(chain.span, node.span)) from None
            left = right
        return result

    def _compare(self, operator: Token, left: Tensor, right: Tensor) -> Tensor:
        operation, swapped, negated = _COMPARISONS[operator.text]
        holds = self.arithmetic.each(operation, *((right, left) if swapped else (left, right)))
        return self.arithmetic.each("not", holds) if negated else holds

    def _binary(self, operator: Token, a: Tensor, b: Tensor, node: tree.Expression) -> Tensor:
        if operator.text in ("+", "-"):
            return self.arithmetic.add(_OPERATIONS[operator.text], a, b)
        if operator.text == "*":
            if len(a.shape) == len(b.shape) == 1 and operator.typed == "×":
                raise Fault(
                    "{it} looks like a cross product, which hypq does not have",
                    "write it with a matrix; `*` between vectors is their dot product",
                )
            if len(a.shape) == 1 and a.shape == b.shape[:1] and is_gradient(b):
                raise Fault(
                    "{it} is ambiguous: row k of `grad(v)` is the gradient of `v[k]`",
                    "write (a·∇)v as `grad(v)*a`, and Σ a[k]·∇v[k] as `transpose(grad(v))*a`",
                )
            return matrices.multiply(self.arithmetic, a, b)
        if operator.text not in ("and", "or") and len(b.entries) > 1:
            raise ShapeFault(
                f"{{it}} has {describe(b.shape)} after `{operator.text}`",
                "only a scalar can stand there; to divide by a matrix, multiply by `inv(A)`",
            )
        if operator.text in ("^", "**") and len(a.entries) > 1:
            return matrices.power(self.arithmetic, a, self.integer(node, "a matrix's exponent"))
        return self.arithmetic.each(_OPERATIONS.get(operator.text, "pow"), a, b)

    def _conditional(self, node: tree.Conditional) -> Value:
        condition = self.formula(node.condition, "a condition")
        if isinstance(condition, Constant):
            return self.value(node.otherwise if is_zero(condition) else node.then)
        then, otherwise = self.tensor(node.then), self.tensor(node.otherwise)
        if not tensors.fits(then, otherwise.shape) and not tensors.fits(otherwise, then.shape):
            raise ShapeFault(
                f"one branch is {describe(then.shape)}, and the other {describe(otherwise.shape)}",
                "give both the same shape",
            )
        return self.arithmetic.each("if", scalar(condition), then, otherwise)

    def _pick(self, value: Value, node: tree.Expression) -> Value:
        index = self.integer(node, "an index")
        if isinstance(value, Tensor):
            return tensors.pick(value, index)
        tensors.check_index(value.array.shape, index)
        part = Data(value.array[index, ...], f"a part of {value.origin}", listing=value.listing)
        return part if part.array.ndim else self.as_tensor(part, node.span)

    def _call(self, call: tree.Call) -> Value:
        name, nodes = call.function.text, call.arguments
        if name in self.scope.symbols and self.scope.symbols[name].kind == "function":
            return self._defined(self.scope.functions.get(name), nodes)
        if name not in FUNCTIONS:
            if name[0] != "d" or name[1:] not in self.scope.axis_numbers or len(nodes) != 1:
                raise AlreadyReported
            direction = self.scope.axis_numbers[name[1:]]
            return self._calculus(call).partial(self.tensor(nodes[0]), direction)
        if name in OBSERVERS or not takes(FUNCTIONS[name], len(nodes)):
            raise AlreadyReported
        if name == "load":
            return load(self.scope, call)
        if name == "eye":
            size = self.integer(nodes[0], "a matrix's size")
            if size < 1:
                raise Fault("{it} has no rows", "give a size of at least 1")
            self.arithmetic.spend(min(size, limits.MATRIX_SIDE) ** 2 // 8)
            return matrices.diagonal([ONE] * min(size, limits.MATRIX_SIDE + 1))
        values = list(map(self.value, nodes))
        if name == "transpose" and isinstance(values[0], Data):
            data = values[0]
            return Data(data.array.T, f"the transpose of {data.origin}", listing=data.listing)
        arguments = [self.as_tensor(x, node.span) for x, node in zip(values, nodes, strict=True)]
        return self._function(call, *arguments)

    def _defined(self, let: tree.LetStatement | None, nodes: Sequence[tree.Expression]) -> Value:
        """A call of the model's own function: its text, with the arguments in place."""
        if let is None or len(nodes) != len(let.parameters):
            raise AlreadyReported
        self.arithmetic.spend(sum(1 for _ in tree.walk(let.value)))
        given = {name.text: self.value(x) for name, x in zip(let.parameters, nodes, strict=True)}
        outer, self._arguments = self._arguments, given
        try:
            return self.value(let.value)
        finally:
            self._arguments = outer

    def _function(self, call: tree.Call, first: Tensor, *others: Tensor) -> Tensor:
        name, arithmetic = call.function.text, self.arithmetic
        match name:
            case "dt":
                return self._calculus(call).partial(first, "t")
            case "grad" | "div" | "curl" | "laplace" | "laplacian":
                if not self.scope.axes_are_named:
                    raise AlreadyReported
                method = "laplace" if name == "laplacian" else name
                result: Tensor = getattr(self._calculus(call), method)(first)
                return result
            case "diag":
                entries = tensors.stack([first, *others]) if others else first
                if len(entries.shape) > 1:
                    raise ShapeFault("{it} takes scalars, or one vector", "write `diag(a, b)`")
                arithmetic.spend(len(entries.entries) ** 2 // 8)
                return matrices.diagonal(entries.entries)
            case "kron":
                return matrices.kronecker(arithmetic, first, *others)
            case "transpose":
                arithmetic.spend(len(first.entries) // 8)
                return matrices.transpose(first)
            case "adjoint":
                return arithmetic.each("conj", matrices.transpose(first))
            case "inv":
                return matrices.inverse(arithmetic, first)
            case "min" | "max" | "atan2":
                return reduce(lambda a, b: arithmetic.each(name, a, b), others, first)
        if len(first.shape) == 2 and name not in ("real", "imag", "conj", "abs", "floor"):
            raise Fault(f"hypq has no `{name}` of a matrix", "apply it to the entries one by one")
        return arithmetic.each(name, first)

    def _calculus(self, call: tree.Call) -> Calculus:
        return Calculus(self.arithmetic, self.scope.derivatives, call.span)
