"""The cost lens, and a plainer editor than Visual Studio Code."""

import psutil
import pytest
from lsprotocol import types

import hypq
from tests.support.editor import started

WAVE = """\
# 🔊
axis 𝜉 in [0, 1] cells 8
fields u
dt(u) + d𝜉(u) = 0
initial u = 𝜉 < 0.5
time 0.375
""".replace("\n", "\r\n")
WHOLE = types.Range(types.Position(0, 0), types.Position(99, 0))


def title(text, **options):
    resources = hypq.compile_source(text, **options).resources
    return f"{resources.qubits} qubits · {resources.cx:,} CX"


def settled_lens(buffer):
    refreshes = buffer.editor.refreshes
    [waiting] = buffer.ask("codeLens")
    assert waiting.command.title == "counting gates…"
    buffer.editor.until(lambda: buffer.editor.refreshes > refreshes)
    [lens] = buffer.ask("codeLens")
    assert buffer.within(lens.range).startswith("axis 𝜉")
    return lens.command.title


def test_the_lens_follows_the_text(editor):
    buffer = editor.open(WAVE)
    assert settled_lens(buffer) == title(WAVE)
    assert not buffer.ask("inlayHint", range=WHOLE)
    buffer.change(WAVE.replace("cells 8", "cells 2^40").replace("initial", "#"))
    assert settled_lens(buffer) == title(buffer.text, init=False) + " · evolution alone"
    buffer.change(WAVE.replace("= 0", "= 1e9*u"))
    assert settled_lens(buffer).startswith("does not compile: line 6")
    buffer.change(WAVE + "let")
    assert not buffer.ask("codeLens")
    assert not any("qiskit" in mapped.path for mapped in editor.process.memory_maps())


@pytest.fixture(scope="module")
def plain():
    general = types.GeneralClientCapabilities(position_encodings=["utf-8"])
    with started(types.ClientCapabilities(general=general)) as editor:
        yield editor


def test_a_plain_editor_gets_bytes_and_plain_text(plain, text):
    buffer = plain.open(text.replace("pi*𝜉", "𝜉*pie"))
    assert plain.encoding == "utf-8"
    assert [buffer.within(d.range) for d in buffer.diagnostics] == ["pie"]
    assert buffer.ask("hover", "𝜚*dt(|v").contents.value.startswith("fields v[2]\n")
    assert all("$" not in item.text_edit.new_text for item in buffer.ask("completion", "\n|time"))
    assert buffer.ask("signatureHelp", "cos(|").signatures[0].parameters[0].label == "a"
    assert buffer.ask("documentSymbol")[0].location.uri == buffer.uri


def test_without_refresh_the_cost_is_awaited_and_dropped_on_a_change(plain):
    buffer = plain.open(WAVE.replace("cells 8", "cells 16"))
    outdated = buffer.send("codeLens")
    buffer.change(WAVE)
    assert not plain.run(outdated)
    [lens], [hint] = buffer.ask("codeLens"), buffer.ask("inlayHint", range=WHOLE)
    assert lens.command.title == hint.label == title(WAVE)
    assert hint.position == buffer.at("cells 8|")
    assert plain.refreshes == 0


@pytest.mark.slow
def test_a_stuck_or_dead_worker_is_replaced_and_none_outlives_the_server():
    with started() as editor:
        buffer = editor.open(WAVE)
        assert buffer.diagnostics == []
        [stuck] = editor.process.children()
        stuck.suspend()
        buffer.change(WAVE + "# never analysed")
        hover = buffer.send("hover", position=buffer.at("|u"))
        buffer.change(WAVE + "let")
        assert len(buffer.diagnostics) == 1
        assert editor.run(hover) is None and not stuck.is_running()

        [doomed] = editor.process.children()
        doomed.suspend()
        buffer.change(WAVE)
        # The server answers this one itself, so by then it has handed the text to the worker.
        buffer.ask("inlayHint", range=WHOLE)
        doomed.kill()
        [warning] = buffer.diagnostics
        assert "not checked: its process ended" in warning.message
        buffer.change(WAVE)
        assert buffer.diagnostics == []

        [worker] = editor.process.children()

        def has_ended():
            try:
                return worker.status() == psutil.STATUS_ZOMBIE
            except psutil.NoSuchProcess:
                return True

        editor.process.kill()
        editor.until(lambda: has_ended() and editor.client._server.returncode is not None)
