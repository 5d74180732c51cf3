import pytest

BODY = "obstacle y > 0.8*𝜚: v = 0\r\n"


@pytest.fixture
def room(editor, text):
    return editor.open(text + BODY)


@pytest.mark.parametrize(
    ("line", "offered", "withheld"),
    [
        ("|", {"obstacle"}, set()),
        ("obstacle |", {"𝜉", "y", "𝜚", "abs", "not"}, {"v", "dt", "let"}),
        ("obstacle y > 1 |", {"and", "or"}, {"v", "y"}),
        ("obstacle y > 1: |", {"π_", "v"}, {"open", "y", "𝜚"}),
        ("obstacle y > 1: v[0] = 0, |", {"π_", "v"}, {"𝜚"}),
        ("boundary y: π_ = i*|", {"v", "𝜚"}, {"open", "dt"}),
    ],
)
def test_completion(editor, text, line, offered, withheld):
    buffer = editor.open(text + line.replace("|", ""))
    labels = {item.label for item in buffer.ask("completion", f"𝜉 < 0)\r\n{line}")}
    assert offered <= labels and not withheld & labels


def test_hover_and_outline(room):
    assert "`p = 0` is soft" in room.ask("hover", "|obstacle").contents.value
    last = room.ask("documentSymbol")[-1]
    assert (last.name, last.detail) == ("y > 0.8*𝜚", "obstacle")


def test_a_name_may_become_obstacle(editor, room):
    edited = room.edited(room.ask("rename", "let |𝜚", new_name="obstacle").changes[room.uri])
    assert "\nobstacle*dt(v)" in edited and "obstacle y > 0.8*obstacle: v = 0" in edited
    buffer = editor.open(edited)
    assert [found.message for found in buffer.diagnostics] == []
    assert "is soft" not in buffer.ask("hover", "\n|obstacle*dt").contents.value


def test_the_speeds_of_a_flow(editor):
    text = "axis x in [0, 1] cells 8\naxis y in [-1, 1] cells 4\nfields u\ndt(u) + y*dx(u) = 0\n"
    shown = editor.open(text + "time 1").ask("hover", "u) |= 0").contents.value
    assert "along `x`: the fastest is about 0.25 to 0.75" in shown
