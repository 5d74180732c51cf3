"""What the thing under the cursor is."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from lsprotocol import types

from hypq.diagnostics import printable
from hypq.lsp import equations, values, vocabulary
from hypq.lsp.document import Document
from hypq.lsp.vocabulary import BOUNDARY_KINDS, ENDS, KEYWORDS
from hypq.model.analysis import Analysis
from hypq.model.arrays.data import Data
from hypq.model.arrays.files import titles_in
from hypq.model.encoding import qubits_for
from hypq.model.faults import counted
from hypq.model.names.builtins import CONSTANTS
from hypq.model.names.symbols import Symbol
from hypq.model.system import Axis, Field, Surface, Wall
from hypq.syntax import tree
from hypq.syntax.mistakes import FORMS
from hypq.syntax.tokens import Token

_END_KINDS = {str: "open", Wall: "a wall", Surface: "a wall that is no mirror"}


class _Card(NamedTuple):
    """Lines of code, then paragraphs. Text from strings goes in the code, where it stays text."""

    code: Sequence[str]
    prose: Sequence[str]


def hover(document: Document, params: types.HoverParams) -> types.Hover | None:
    token = document.token_at(document.positions.offset(params.position))
    if token is None or token.kind == "comment":
        return None
    statement = document.statement_at(token.span.start)
    word = _word(document, token, statement)
    cards = [] if word is None else [word]
    if word is None or (
        document.is_called(token) and token.text in vocabulary.derivatives(document.analysis)
    ):
        cards += _equation(document.analysis, statement)
    if not cards:
        return None
    markdown = document.client.markdown
    text = "\n\n".join(part for card in cards for part in _paragraphs(card, markdown))
    kind = types.MarkupKind.Markdown if markdown else types.MarkupKind.PlainText
    return types.Hover(types.MarkupContent(kind, text), document.positions.range(token.span))


def _paragraphs(card: _Card, markdown: bool) -> list[str]:
    code = "\n".join(map(printable, card.code))
    return [f"```hypq\n{code}\n```" if markdown else code, *card.prose]


def _word(document: Document, token: Token, statement: tree.Statement | None) -> _Card | None:
    text, analysis = token.text, document.analysis
    if token.kind == "keyword" and text in KEYWORDS:
        return _Card(FORMS[text].replace("` or `", "`, `").split("`, `"), [KEYWORDS[text].meaning])
    if token.kind == "string" and statement is not None:
        return _file(document, token, statement)
    if token.kind == "keyword" and text == "dt":
        return _Card(["initial dt(FIELD) = EXPR"], ["The field's rate of change at time 0."])
    if token.kind != "name":
        return None
    symbol = document.mentions.get(token.span.start)
    if symbol is not None and symbol.name == text:
        return _symbol(analysis, symbol)
    function = vocabulary.functions(analysis).get(text)
    if function is not None and document.is_called(token):
        return _Card([function.signature], [function.meaning])
    if isinstance(statement, tree.BoundaryStatement) and text in BOUNDARY_KINDS | ENDS:
        return _Card([text], [(BOUNDARY_KINDS | ENDS)[text]])
    named = (
        statement if isinstance(statement, tree.ModelStatement | tree.ObserveStatement) else None
    )
    if isinstance(statement, tree.LetStatement) and any(
        x.text == text for x in statement.parameters
    ):
        return _Card([text], [f"An argument of `{statement.name.text}`."])
    if text in CONSTANTS and not (named and named.name.span == token.span):
        return _Card([text], [vocabulary.constant_meaning(CONSTANTS[text])])
    return None


def _file(document: Document, token: Token, statement: tree.Statement) -> _Card | None:
    """On either text of a `load`: the names in its file."""
    for node in tree.walk(*tree.children(statement)):
        if isinstance(node, tree.Call) and any(x.span == token.span for x in node.arguments):
            file, axes = node.arguments[0], vocabulary.axis_names(document.analysis)
            if node.function.text == "load" and isinstance(file, tree.String):
                titles = [f'"{title}"' for title in titles_in(document.folder, file.text, axes)]
                meaning = "The names in the file. Those of axes are the positions of the others."
                return _Card([values.listing(titles)], [meaning]) if titles else None
    return None


def _symbol(analysis: Analysis, symbol: Symbol) -> _Card:
    name, axes = symbol.name, vocabulary.axis_names(analysis)
    if own := symbol.function:
        return _Card([f"let {own.signature} = …"], [own.meaning])
    summary = values.summary(analysis, symbol, axes)
    sentence = f"{summary[0].upper()}{summary[1:]}."
    value = analysis.values.get(name)
    if isinstance(value, Data):
        return _Card([f"let {name}  # {value.described}"], [sentence])
    if value is not None:
        return _Card(values.assignment(name, value, axes), [sentence])
    for axis in analysis.axes:
        if axis.name == name:
            return _axis(axis)
    for field in analysis.fields:
        if field.name == name:
            return _field(analysis, field, sentence)
    return _Card([name], [sentence, "It cannot be worked out until the faults are mended."])


def _axis(axis: Axis) -> _Card:
    low, high = values.number(axis.low), values.number(axis.high)
    width = values.number((axis.high - axis.low) / axis.cells)
    cells = f"Each cell is {width} wide. The cells take {counted(qubits_for(axis.cells), 'qubit')}."
    given = axis.sizing == "given"
    prose = [
        cells if given else "hypq chooses the cells to meet the tolerance; the cost names them."
    ]
    if axis.ends is not None:
        first, last = (_END_KINDS[type(end)] for end in axis.ends)
        prose.append(f"The low end is {first} and the high end is {last}; ends can add qubits.")
    return _Card([f"axis {axis.name} in [{low}, {high}]" + f" cells {axis.cells}" * given], prose)


def _field(analysis: Analysis, field: Field, sentence: str) -> _Card:
    first, last = field.components[0], field.components[-1]
    numbers = f"Component {first}" if first == last else f"Components {first} to {last}"
    size = "" if field.size is None else f"[{field.size}]"
    prose = [f"{sentence} {numbers} of {len(analysis.components)}, counting from 0."]
    if analysis.displaced.issuperset(field.components):
        prose.append(
            f"It is of second order in time: `initial dt({field.name})` sets its velocity."
        )
    return _Card([f"fields {field.name}{size}"], prose)


def _equation(analysis: Analysis, statement: tree.Statement | None) -> list[_Card]:
    return [
        _Card(equations.matrices(analysis, rows), equations.remarks(analysis, rows))
        for rows in analysis.equations
        if statement is not None and rows.span == statement.span
    ]
