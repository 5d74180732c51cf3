"""What a name that is not declared was meant to be."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator, Mapping

from hypq.diagnostics import Diagnostic, Fix, Span
from hypq.model.names.builtins import CONSTANTS, FUNCTIONS
from hypq.model.names.symbols import Symbol
from hypq.syntax import limits, tree
from hypq.syntax.spelling import closest, misspelt, respelt

SUGGESTED_AMONG = 2000

_OTHER_SPELLINGS = {
    "ln": "log",
    "rot": "curl",
    "Re": "real",
    "Im": "imag",
    "arctan2": "atan2",
    "identity": "eye",
    "dagger": "adjoint",
    "energy": "share",
    "j": "i",
    "e": "exp(1)",
}
# Functions from elsewhere, for which the nearest spelling would mislead: `sign` is not `sin`.
_WRITTEN_OUT = {
    "sign sgn": "write `(a > 0) - (a < 0)`",
    "heaviside step theta": "write `(a > 0)`",
    "where ifelse piecewise": "write `if C then A else B`",
    "sech": "write `1/cosh(a)`",
    "sinc": "write `sin(a)/a`",
    "cot": "write `1/tan(a)`",
    "atan arctan": "write `atan2(a, 1)`",
    "asin arcsin": "write `atan2(a, sqrt(1 - a^2))`",
    "acos arccos": "write `atan2(sqrt(1 - a^2), a)`",
    "arg angle": "write `atan2(imag(a), real(a))`",
    "erf": "for a smooth step, write `tanh(a)`",
    "log10 log2": "divide logarithms, as in `log(a)/log(10)`",
    "pow power": "write `a^b`",
    "ceil": "write `-floor(-a)`",
    "round": "write `floor(a + 1/2)`",
    "mod": "write `a - b*floor(a/b)`",
    "norm hypot": "the length of a real vector is `sqrt(v*v)`",
    "dot": "`a*b` is the dot product of two vectors",
    "cross": "a × b is `[[0, -a[2], a[1]], [a[2], 0, -a[0]], [-a[1], a[0], 0]]*b`",
    "trace tr": "add the entries, as in `A[0, 0] + A[1, 1]`",
    "rand randn random": 'save the values in a file, and read it with `load("file")`',
    "delta dirac": "write a narrow pulse, such as `exp(-(x/w)^2)`",
    "diff d partial": "write `dt(u)`, or `d` and the name of an axis, as in `dx(u)`",
    "nabla": "write `grad(p)`, `div(v)` or `curl(E)`",
    "lap δ": "write `laplace(u)`",
    "dtt dxx": "nest the derivatives, as in `dt(dt(u))` or `dx(dx(u))`",
}
_ADVICE = {name: help for names, help in _WRITTEN_OUT.items() for name in names.split()}


class Guesser:
    def __init__(self, symbols: Mapping[str, Symbol]) -> None:
        self._symbols = symbols
        self._axes = [name for name, symbol in symbols.items() if symbol.kind == "axis"]
        self._derivatives = [f"d{axis}" for axis in self._axes]
        self._fields = {name for name, symbol in symbols.items() if symbol.kind == "field"}

    def name(self, name: tree.Name) -> Iterator[Diagnostic]:
        """Nothing where a missing `axis` line is the fault."""
        text, span = name.text, name.span
        if not self._axes and text in ("x", "y", "z"):
            return
        if text == "t":
            yield Diagnostic(
                span,
                "`t` cannot be used: hypq supports no time-dependent coefficients or forcing terms",
                "keep coefficients constant in time, and start the wave with `initial`",
            )
        elif text in FUNCTIONS or text in self._derivatives:
            yield Diagnostic(span, f"`{text}` is a function", f"call it: `{text}(…)`")
        elif text.lower() in ("inf", "infinity"):
            help = "an axis is finite: let waves leave it with `boundary AXIS: open`"
            yield Diagnostic(span, "hypq has no infinity", help)
        elif text == "T" and span.source.text.endswith("^", 0, span.start):
            yield Diagnostic(span, "unknown name `T`", "for a transpose, write `transpose(A)`")
        else:
            yield self._subscripted(name) or self._misspelt(name)

    def function(self, call: tree.Call) -> Iterator[Diagnostic]:
        span, text = call.function.span, call.function.text
        message = f"unknown function `{text}`"
        if text in self._symbols or text in CONSTANTS:
            yield self._called_value(call)
        elif text in ("dx", "dy", "dz"):
            if self._axes:
                help = f"declare the axis: `axis {text[1]} in [LOW, HIGH] cells N`"
                yield Diagnostic(span, message, help)
        elif text.lower() in _ADVICE:
            yield Diagnostic(span, message, _ADVICE[text.lower()])
        else:
            known = [*FUNCTIONS, *self._derivatives[: limits.AXES]]
            guess = _OTHER_SPELLINGS.get(text) or closest(text, known)
            yield misspelt(span, message, guess, f"the functions are {' '.join(known)}")

    def _subscripted(self, name: tree.Name) -> Diagnostic | None:
        """`u_t` and `ut` are derivatives, and `v1` and `vx` components; `v_x` may be either."""
        text, span = unicodedata.normalize("NFKC", name.text), name.span
        field = next((text[:k] for k in range(len(text), 0, -1) if text[:k] in self._fields), "")
        index = text[len(field) :].removeprefix("_")
        if not field or not index:
            return None
        unknown, derivative = f"unknown name `{name.text}`", f"d{index}({field})"
        if self._is_vector(field) and index in self._axes:
            component = f"{field}[{self._axes.index(index)}]"
            help = f"write `{component}` for a component, or `{derivative}` for a derivative"
            fixes = tuple(Fix(f"Write `{x}`", span, x) for x in (component, derivative))
            return Diagnostic(span, unknown, help, fixes=fixes)
        if self._is_vector(field) and index.isdecimal():
            return misspelt(span, unknown, f"{field}[{index}]", "")
        message = f"`{name.text}` is not how to write a derivative"
        if index == "t" or index in self._axes:
            return respelt(span, message, derivative)
        if "_" in text and all(letter == "t" or letter in self._axes for letter in index):
            nested = "".join(f"d{letter}(" for letter in index) + field + ")" * len(index)
            return respelt(span, message, nested)
        return None

    def _misspelt(self, name: tree.Name) -> Diagnostic:
        text = name.text
        # A lone `p` is no slip for `pi`.
        known = [*(CONSTANTS if len(text) > 1 else "i"), *list(self._symbols)[:SUGGESTED_AMONG]]
        guess = closest(text, known) or _OTHER_SPELLINGS.get(text)
        message = f"unknown name `{text}`"
        if guess and unicodedata.normalize("NFKC", guess) == unicodedata.normalize("NFKC", text):
            message += f": `{guess}` looks like it, but is typed with other characters"
        help = f"define it with `let {text} = …`, or declare it as a field or an axis"
        return misspelt(name.span, message, guess, help)

    def _called_value(self, call: tree.Call) -> Diagnostic:
        span, text = call.function.span, call.function.text
        symbol = self._symbols.get(text)
        message = f"`{text}` is {symbol.described if symbol else 'a number'}, not a function"
        bare = [argument.text for argument in call.arguments if isinstance(argument, tree.Name)]
        fixes = [Fix("Insert `*`", Span(span.source, span.end, span.end), "*")]
        help = f"to multiply, write `{text}*(…)`"
        if len(bare) == len(call.arguments) and all(x == "t" or x in self._axes for x in bare):
            fixes.insert(0, Fix(f"Write `{text}`", call.span, text))
            help = f"write `{text}` alone, even if it depends on position; {help}"
        elif text in self._fields and len(call.arguments) == 1 and self._is_vector(text):
            return Diagnostic(span, message, f"pick a component with square brackets: `{text}[0]`")
        elif text in self._fields:
            point = ", ".join(f"{axis} = …" for axis in self._axes)
            help = f"`initial {text} = …` sets it, and `observe NAME = {text}({point})` probes it"
            return Diagnostic(span, message, help)
        return Diagnostic(span, message, help, fixes=tuple(fixes))

    def _is_vector(self, field: str) -> bool:
        statement = self._symbols[field].statement
        declared = statement.fields if isinstance(statement, tree.FieldsStatement) else ()
        return any(each.name.text == field and each.size is not None for each in declared)
