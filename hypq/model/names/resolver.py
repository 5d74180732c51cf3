"""Ties each name in use to its declaration, and reports those that have none."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from itertools import pairwise

from hypq.diagnostics import Diagnostic
from hypq.model.faults import counted
from hypq.model.names.builtins import CONSTANTS, FUNCTIONS, OBSERVERS, Function, derivative_along
from hypq.model.names.guesses import SUGGESTED_AMONG, Guesser
from hypq.model.names.symbols import Kind, Symbol
from hypq.syntax import limits, tree
from hypq.syntax.hints import decimal_comma
from hypq.syntax.spelling import closest, misspelt, respelt


class Resolver:
    """Records uses in the symbols, and faults in `diagnostics`."""

    def __init__(self, symbols: Mapping[str, Symbol]) -> None:
        self.diagnostics: list[Diagnostic] = []
        self._symbols = symbols
        self._guesser = Guesser(symbols)
        self._axes = {f"d{name}": s for name, s in symbols.items() if s.kind == "axis"}
        self._fields = [name for name, symbol in symbols.items() if symbol.kind == "field"]

    def statement(self, statement: tree.Statement) -> None:
        reported: set[str] = set()
        if isinstance(statement, tree.BrokenStatement):
            return self._broken(statement)
        if isinstance(statement, tree.InitialStatement):
            self._subject(statement.field, "field", reported)
        elif isinstance(statement, tree.BoundaryStatement):
            self._subject(statement.axis, "axis", reported)
        elif isinstance(statement, tree.LetStatement):
            return self._let(statement)
        observed = statement.value if isinstance(statement, tree.ObserveStatement) else None
        for root in tree.children(statement):
            self.expression(root, reported, root is observed)
        return None

    def _let(self, statement: tree.LetStatement) -> None:
        parameters: set[str] = set()
        for name in statement.parameters:
            if name.text in parameters:
                message = f"`{statement.name.text}` already has an argument `{name.text}`"
                self.diagnostics.append(Diagnostic(name.span, message, "rename one of them"))
            parameters.add(name.text)
        self.expression(statement.value, set(), False, parameters)

    def expression(
        self,
        root: tree.Expression,
        reported: set[str],
        observed: bool = False,
        parameters: Container[str] = (),
    ) -> None:
        """A name in `reported` is not reported again. `parameters` hide the model's names."""
        for node in tree.walk(root):
            if len(self.diagnostics) > limits.DIAGNOSTICS:
                return
            if isinstance(node, tree.Chain):
                self.diagnostics += self._quotients(node, reported)
            elif isinstance(node, tree.Call):
                self._call(node, reported, observed and node is root)
            elif isinstance(node, tree.Probe):
                for axis in node.axes:
                    self._subject(axis, "axis", reported)
            elif isinstance(node, tree.Name) and node.text not in parameters:
                if symbol := self._symbols.get(node.text):
                    symbol.uses.append(node.span)
                    if own := symbol.function:
                        message, help = (
                            f"`{node.text}` is a function",
                            f"call it: `{own.signature}`",
                        )
                        self.diagnostics.append(Diagnostic(node.span, message, help))
                elif node.text not in CONSTANTS and node.text not in reported:
                    reported.add(node.text)
                    self.diagnostics += self._guesser.name(node)

    def _broken(self, statement: tree.BrokenStatement) -> None:
        """Renaming should reach a half-typed line too."""
        for token, after in pairwise((*statement.tokens, None)):
            if token is None or token.kind != "name":
                continue
            symbol = self._symbols.get(token.text)
            if after is not None and after.text == "(" and token.text in self._axes:
                self._axes[token.text].derivatives.append(token.span)
            elif symbol is not None and symbol.span != token.span:
                symbol.uses.append(token.span)

    def _subject(self, name: tree.Name, kind: Kind, reported: set[str]) -> None:
        symbol = self._symbols.get(name.text)
        if symbol is not None:
            symbol.uses.append(name.span)
        if symbol is not None and symbol.kind == kind:
            return
        known = self._fields if kind == "field" else [axis.name for axis in self._axes.values()]
        reported.add(name.text)
        if known and len(self.diagnostics) <= limits.DIAGNOSTICS:
            message = f"`{name.text}` is not {'a field' if kind == 'field' else 'an axis'}"
            listed = ", ".join(f"`{other}`" for other in known[: limits.COMPONENTS])
            guess = closest(name.text, known[:SUGGESTED_AMONG])
            self.diagnostics.append(misspelt(name.span, message, guess, f"choose from {listed}"))

    def _call(self, call: tree.Call, reported: set[str], observed: bool) -> None:
        name, given = call.function, len(call.arguments)
        function = FUNCTIONS.get(name.text)
        if (own := self._symbols.get(name.text)) and own.kind == "function":
            own.uses.append(name.span)
            if (function := own.function) is None:
                return
        if function is None and name.text in self._axes:
            self._axes[name.text].derivatives.append(name.span)
            function = derivative_along(self._axes[name.text].name)
        if name.text == "dt" and not self._fields:
            # The missing `fields` line is the fault.
            reported.update(n.text for n in tree.walk(call) if isinstance(n, tree.Name))
        if function is None:
            if f"{name.text}()" not in reported:
                reported.add(f"{name.text}()")
                self.diagnostics += self._guesser.function(call)
            if name.text in self._symbols:
                self._symbols[name.text].uses.append(name.span)
            # In `u(x, t)` and `diff(u, t)`, the `t` is part of the one fault.
            reported.add("t")
        elif name.text in OBSERVERS and not observed:
            message = f"`{name.text}` can only be the whole of an `observe` statement"
            help = f"write `observe NAME = {name.text}(…)`"
            self.diagnostics.append(Diagnostic(name.span, message, help))
        elif not takes(function, given):
            wanted = counted(function.least, "argument")
            if function.most != function.least:
                wanted = f"at least {wanted}" if given < function.least else f"{function.most}"
            message = f"`{name.text}` takes {wanted}, but is given {given}"
            plain = Diagnostic(call.span, message, f"write `{function.signature}`")
            self.diagnostics.append(decimal_comma(call.span) or plain)

    def _quotients(self, chain: tree.Chain, reported: set[str]) -> Iterator[Diagnostic]:
        """Derivatives written as `du/dt`."""
        for (top, bottom), operator in zip(pairwise(chain.operands), chain.operators, strict=True):
            top = top.operand if isinstance(top, tree.Unary) else top
            below = bottom.function if isinstance(bottom, tree.Call) else bottom
            if operator.text != "/" or not isinstance(top, tree.Name):
                continue
            if not isinstance(below, tree.Name) or top.text in self._symbols:
                continue
            if top.text[0] == "d" and (below.text == "dt" or below.text in self._axes):
                reported.update((top.text, below.text))
                span = tree.cover(top.span, below.span)
                spelling = f"{below.text}({top.text[1:]})" if top.text[1:] else below.text
                yield respelt(
                    span, f"{tree.quote(span)} is not how to write a derivative", spelling
                )


def takes(function: Function, arguments: int) -> bool:
    return function.least <= arguments <= (function.most or arguments)
