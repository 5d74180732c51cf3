"""Probes, functions, `tolerance` and axes with no `cells`, in the editor."""

import pytest

MORE = "tolerance 0.1\r\nlet f(y, b) = y*b*𝜚\r\nobserve r = v[0](𝜉 = f(0, 1), y = 0.5)\r\n"


@pytest.fixture
def room(editor, text):
    return editor.open(text.replace(" cells 5", "") + MORE)


@pytest.mark.parametrize(
    ("line", "offered", "withheld"),
    [
        ("|", {"tolerance"}, set()),
        ("tolerance |", {"𝜚"}, {"v", "y"}),
        ("initial |", {"dt", "v"}, {"𝜚"}),
        ("initial dt(|", {"v"}, {"𝜚", "dt"}),
        ("observe r = |", {"share", "v"}, {"y"}),
        ("observe r = v[0](|", {"𝜉", "y"}, {"v", "𝜚"}),
        ("observe r = π_(𝜉 = 0, |", {"y"}, {"𝜉"}),
        ("observe r = π_(𝜉 = |", {"𝜚"}, set()),
    ],
)
def test_completion(editor, text, line, offered, withheld):
    buffer = editor.open(text + line.replace("|", ""))
    labels = {item.label for item in buffer.ask("completion", f"𝜉 < 0)\r\n{line}")}
    assert offered <= labels and not withheld & labels


def test_hover_outline_and_signature(room):
    assert not room.diagnostics
    assert "`--tolerance` overrides" in room.ask("hover", "|tolerance").contents.value
    assert "hypq chooses the cells" in room.ask("hover", "axis |y").contents.value
    assert "let f(y, b)" in room.ask("hover", "|f(0, 1)").contents.value
    assert "argument of `f`" in room.ask("hover", "= |y*b").contents.value
    assert ("f", "function") in [(each.name, each.detail) for each in room.ask("documentSymbol")]
    assert room.ask("signatureHelp", "f(0, |1)").signatures[0].label == "f(y, b)"


def test_renaming_an_axis_reaches_probes_and_spares_arguments(room):
    edited = room.edited(room.ask("rename", "axis |y", new_name="z").changes[room.uri])
    assert "z = 0.5" in edited and "let f(y, b) = y*b" in edited
