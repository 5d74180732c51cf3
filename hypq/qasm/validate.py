"""Checking emitted text: its syntax by OpenQASM's reference parser, then its meaning."""

from __future__ import annotations

import re

from hypq.diagnostics import HypqError
from hypq.options import Options
from hypq.qasm.dialects import DIALECTS
from hypq.qasm.read import read_listing
from hypq.qasm.text import COMMENT, QasmError, statements
from hypq.reuse import already_passed

_DIGITS = re.compile(r"[0-9]+")
# Whether a statement is in a block, and its text with every number as 0.
_Shape = tuple[bool, str]


def validate(text: str, options: Options) -> None:
    """Raises a HypqError unless the text is sound OpenQASM in the form that the options ask for."""
    dialect = DIALECTS[options.target]
    shapes: set[_Shape] = set()
    sample, parsed = _one_of_each_shape(text, shapes), already_passed(_parse)
    if not shapes <= parsed:
        _parse(_one_of_each_shape(text, set(parsed)) if parsed else sample)
        parsed |= shapes
    listing = read_listing(text, dialect)
    preamble = [code for _, code in sample if code.startswith(("OPENQASM", "include "))]
    expected = dialect.preamble if options.gate is None else []
    if preamble != expected or [code for _, code in sample[: len(expected)]] != expected:
        raise QasmError(1, f"the text should start with {' '.join(expected) or 'a definition'}")
    if listing.gate != options.gate:
        wanted = "a program" if options.gate is None else f"the gate {options.gate}"
        raise HypqError(f"the text should be {wanted}")
    if listing.one_register != options.one_register:
        wanted = "one register" if options.one_register else "the header's registers"
        raise HypqError(f"the text should declare its qubits as {wanted}")
    if options.gate is None and not dialect.nested:
        for line, code in sample:
            if code.endswith("{"):
                raise QasmError(line, f"the {options.target} target has no gate definitions")


def _one_of_each_shape(text: str, seen: set[_Shape]) -> list[tuple[int, str]]:
    """The text, by line, without the statements that differ from an earlier one only in digits.

    Digits cannot change a token's kind in anything that `read_listing` accepts, so the whole text
    parses if this does. The reference parser reads a few thousand statements a second at best.
    The shapes in `seen` are left out too, and the text's own are added to it.
    """
    kept: list[tuple[int, str]] = []
    # For each open block: where its head is in `kept`, and whether that head is new.
    blocks: list[tuple[int, bool]] = []
    for line, body, end in statements(text):
        if end == COMMENT:
            continue
        code = body + end
        shape = bool(blocks), _DIGITS.sub("0", code)
        new = shape not in seen
        seen.add(shape)
        if end == "{":
            blocks.append((len(kept), new))
        elif end == "}" and blocks:
            head, needed = blocks.pop()
            if not (needed or body or len(kept) > head + 1):
                kept.pop()
                continue
        elif not new:
            continue
        kept.append((line, code))
    return kept


def _parse(sample: list[tuple[int, str]]) -> None:
    from antlr4 import CommonTokenStream, InputStream, PredictionMode
    from antlr4.error.ErrorListener import ErrorListener
    from antlr4.error.Errors import ParseCancellationException
    from antlr4.error.ErrorStrategy import BailErrorStrategy
    from openqasm3.parser import QASM3ParsingError, QASMNodeVisitor, qasm3Lexer, qasm3Parser

    def refusal(position: int, reason: str) -> QasmError:
        line, code = sample[min(position, len(sample)) - 1]
        return QasmError(line, f"`{code:.60}` is not valid OpenQASM: {reason:.100}")

    class Refuse(ErrorListener):  # type: ignore[misc]
        def syntaxError(self, _: object, __: object, line: int, ___: int, *why: object) -> None:
            raise refusal(line, str(why[0]))

    source = "\n".join(code for _, code in sample)
    # SLL prediction is over ten times faster, but may refuse what full LL prediction accepts.
    for mode in (PredictionMode.SLL, PredictionMode.LL):
        lexer = qasm3Lexer(InputStream(source))
        lexer.removeErrorListeners()
        lexer.addErrorListener(Refuse())
        parser = qasm3Parser(CommonTokenStream(lexer))
        parser.removeErrorListeners()
        parser._interp.predictionMode = mode
        if mode == PredictionMode.SLL:
            parser._errHandler = BailErrorStrategy()
        else:
            parser.addErrorListener(Refuse())
        try:
            QASMNodeVisitor().visitProgram(parser.program())
        except ParseCancellationException:
            continue
        except QASM3ParsingError as error:
            raise refusal(getattr(error, "line", None) or 1, str(error)) from error
        return
