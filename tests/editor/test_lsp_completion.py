import re

import pytest
from lsprotocol import types


def complete(editor, text, line):
    buffer = editor.open(text + line.replace("|", ""))
    return buffer, buffer.ask("completion", f"𝜉 < 0)\r\n{line}")


@pytest.mark.parametrize(
    ("line", "labels"),
    [
        ("initial |", ["π_", "v", "dt"]),
        ("boundary |", ["𝜉", "y"]),
        ("boundary 𝜉.|", ["low", "high"]),
        ("boundary 𝜉.low: |", ["periodic", "open", "π_", "v"]),
        ("boundary y: π_ = 0, |", ["π_", "v"]),
        ("observe 𝜂 = |", ["share", "mean", "integral", "π_", "v"]),
        ("axis z |", ["in"]),
        ("axis z in [0, 𝜚] c|", ["cells"]),
        ("let a = if 𝜉 < 0 |", ["then", "and", "or"]),
        ("let a = if 𝜉 < 0 then 1 |", ["else", "and", "or"]),
        ("let |", []),
        ("fields a, |", []),
        ("let a = 0.|", []),
        ("let a = 1  # 🔊 |", []),
    ],
)
def test_exactly_what_fits(editor, text, line, labels):
    assert [item.label for item in complete(editor, text, line)[1]] == labels


@pytest.mark.parametrize(
    ("line", "offered", "withheld"),
    [
        ("|", {"let", "axis", "observe", "dt", "𝜚"}, {"wave", "share"}),
        ("dt(v) + |", {"d𝜉", "dy", "grad", "K", "v", "𝜉", "sin"}, {"dx", "let", "share"}),
        ("initial v = [1,\r\n  |", {"𝜉", "bump", "pi", "if"}, {"let", "v", "dt", "d𝜉"}),
        ("axis z in [0, 1] cells |", {"K", "floor"}, {"v", "𝜉", "dy"}),
        ("observe o = integral(|)", {"π_", "𝜉"}, {"dt"}),
    ],
)
def test_expressions_offer_what_their_statement_can_hold(editor, text, line, offered, withheld):
    labels = {item.label for item in complete(editor, text, line)[1]}
    assert offered <= labels and not withheld & labels


def test_a_completion_replaces_the_word_typed(editor, text):
    buffer, items = complete(editor, text, "let a = 𝜚*d𝜉|")
    [item] = [item for item in items if item.label == "d𝜉"]
    assert item.insert_text_format == types.InsertTextFormat.Snippet
    assert buffer.edited([item.text_edit]).endswith("let a = 𝜚*d𝜉($1)")


def test_the_snippets_are_sound_as_they_stand(editor):
    buffer = editor.open("")
    items = buffer.ask("completion", "|")
    filled = {i.label: re.sub(r"\$\{\d:(.*?)\}", r"\1", i.text_edit.new_text) for i in items}
    buffer.change(filled["wave"])
    assert buffer.diagnostics == []
    words = ("model", "let", "axis", "fields", "time", "boundary", "observe", "initial")
    buffer.change("\n".join(filled[word] for word in words) + " + x\ndt(u) + dx(u) = 0")
    assert buffer.diagnostics == []


def test_load_offers_data_files(editor, text, workspace):
    (workspace / "data" / "more").mkdir(parents=True)
    for name in ("𝜌.npy", "notes.md"):
        (workspace / "data" / name).touch()
    buffer, items = complete(editor, text, 'let a = load("data/𝜌|")')
    assert [item.label for item in items] == ["𝜌.npy", "more/"]
    assert buffer.edited([items[0].text_edit]).endswith('load("data/𝜌.npy")')
    assert complete(editor, text, 'let a = load("absent/|')[1] == []


def test_load_offers_and_shows_the_names_in_a_file(editor, text, workspace):
    (workspace / "well.csv").write_text("depth;c (m/s)\n0;1500\n")
    buffer, items = complete(editor, text, 'let a = load("well.csv", "c|")')
    assert [item.label for item in items] == ["depth", "c (m/s)"]
    assert buffer.edited([items[1].text_edit]).endswith('load("well.csv", "c (m/s)")')
    assert '"depth", "c (m/s)"' in buffer.ask("hover", '"we|ll.csv"').contents.value


@pytest.mark.parametrize(
    ("line", "label", "parameter"),
    [
        ("let 𝜆 = atan2(|", "atan2(y, x)", "y"),
        ("let 𝜆 = atan2(sin(𝜉), (1 + |", "atan2(y, x)", "x"),
        ("let 𝜆 = kron([1, 2,\r\n  |", "kron(A, B)", "A"),
        ("let 𝜆 = max(1, 2, 3, 4, |)", "max(a, b, …)", "…"),
        ('let 𝜆 = load("a.csv", |', "load(file, name, axis, …)", "name"),
        ('let 𝜆 = load("a.csv", 𝜉|', "load(file, name, axis, …)", "axis"),
        ("let 𝜆 = abs(d𝜉(|))", "d𝜉(u)", "u"),
    ],
)
def test_signature_help(editor, text, line, label, parameter):
    buffer = editor.open(text + line.replace("|", ""))
    help = buffer.ask("signatureHelp", line)
    [signature] = help.signatures
    start, end = signature.parameters[help.active_parameter].label
    assert signature.label == label
    assert label.encode("utf-16-le")[2 * start : 2 * end].decode("utf-16-le") == parameter


def test_no_signature_outside_a_call(room):
    assert room.ask("signatureHelp", "cos(pi*𝜉)|") is None
