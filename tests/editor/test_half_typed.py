"""A model as it is being typed."""

from pathlib import Path

import pytest
from lsprotocol import types

from hypq.lsp import completion, hover, navigation, rename, signature
from hypq.lsp.client import Client
from hypq.lsp.diagnostics import diagnostics
from hypq.lsp.document import Snapshot, analysed
from hypq.lsp.outline import document_symbols
from hypq.lsp.semantic_tokens import semantic_tokens

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.hyp"))
FEATURES = (
    completion.completion,
    hover.hover,
    signature.signature_help,
    navigation.definition,
    rename.prepare_rename,
    document_symbols,
    semantic_tokens,
)


def faults(text, folder):
    """Also tries one of the features, in turn, at the end of the text."""
    cursor = len(text)
    snapshot = Snapshot("untitled:1", text, 0, folder, Client(markdown=True, snippets=True))
    document, name = analysed(snapshot), types.TextDocumentIdentifier(snapshot.uri)
    params = types.TextDocumentPositionParams(name, document.positions.position(cursor))
    FEATURES[cursor % len(FEATURES)](document, params)
    return diagnostics(snapshot)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
@pytest.mark.slow
def test_every_prefix_of_every_example(path):
    text = path.read_text(encoding="utf-8")
    found = [faults(text[:n], path.parent) for n in range(len(text) + 1)]
    assert found[0] and not found[-1]
