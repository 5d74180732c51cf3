STRING = """\
axis x in [0, 1] cells 8
fields u
dt(dt(u)) = 4*dx(dx(u))
initial dt(u) = x
time 1
"""


def test_hover_speaks_of_the_declared_field(editor):
    buffer = editor.open(STRING)
    assert "`initial dt(u)` sets its velocity" in buffer.ask("hover", "fields |u").contents.value
    equation = buffer.ask("hover", ") |= 4").contents.value
    for part in (
        "M_tt*dt(dt(U)) + A_xx*dx(dx(U)) = 0",
        "U = [u]",
        "-4",
        "-2, 2",
        "evolves `dt(u)`",
    ):
        assert part in equation


def test_a_free_end_is_offered(editor):
    items = editor.open(STRING + "boundary x: ").ask("completion", "boundary x: |")
    assert [item.label for item in items] == ["periodic", "open", "u", "dx(u)"]
