"""The signature of the call that the cursor is in."""

from __future__ import annotations

import re
from collections.abc import Sequence

from lsprotocol import types

from hypq.lsp.cursor import in_comment, open_brackets, statement_so_far
from hypq.lsp.document import Document
from hypq.lsp.positions import units
from hypq.lsp.vocabulary import functions
from hypq.syntax.tokens import Token

OPTIONS = types.SignatureHelpOptions(trigger_characters=["(", ","])


def signature_help(
    document: Document, params: types.SignatureHelpParams
) -> types.SignatureHelp | None:
    offset, known = document.positions.offset(params.position), functions(document.analysis)
    tokens = statement_so_far(document, offset)
    brackets = open_brackets(tokens)
    call = next((bracket for bracket in reversed(brackets) if bracket.function in known), None)
    if call is None or call.function is None or in_comment(document, offset):
        return None
    function, client = known[call.function], document.client
    label = function.signature
    parameters = []
    for match in re.compile(r"[^\s(),]+").finditer(label, len(call.function)):
        start, end = (units(label[:at], client.encoding) for at in match.span())
        place = (start, end) if client.label_offsets else match.group()
        parameters.append(types.ParameterInformation(place))
    active = min(call.commas, len(parameters) - 1) if function.most is None else call.commas
    if call.function == "load" and call.commas and not _has_name(tokens):
        active = min(call.commas + 1, len(parameters) - 1)
    signature = types.SignatureInformation(label, function.meaning, parameters)
    return types.SignatureHelp([signature], active_signature=0, active_parameter=active)


def _has_name(tokens: Sequence[Token]) -> bool:
    """False once an axis follows the file of the last `load`, whose name is optional."""
    start = max(k for k, token in enumerate(tokens) if token.text == "load")
    return all(token.kind != "name" for token in tokens[start + 4 : start + 5])
