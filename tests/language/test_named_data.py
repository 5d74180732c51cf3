"""`load("file", "NAME")`: columns and arrays by name, with their positions."""

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from hypq.model.averages import cell_averages
from hypq.model.formula import evaluate
from tests.support.analysed import ADVECTION, LINE, PLANE, analysed, only_error

X, Y = (np.arange(4) + 0.5) / 4, (np.arange(3) + 0.5) / 3
U = [2.5, -1, 1200, 0.25]
ROWS = "0.125,2.5\n0.375,-1\n0.625,1200\n0.875,0.25\n"
GERMAN = ROWS.replace(",", ";").replace(".", ",")
MAP = PLANE + "fields u\ndt(u) = 0\n"
SQUARE = MAP.replace("cells 3", "cells 4")


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(name, content):
    """Text as it is; a dict as named arrays, or as columns."""
    if isinstance(content, str):
        with open(name, "w", encoding="utf-8") as stream:
            stream.write(content)
    elif name.endswith(".npz"):
        np.savez_compressed(name, **content)
    elif name.endswith(".mat"):
        savemat(name, content, do_compression=True)
    elif name.endswith(".xlsx"):
        save_sheets(name, {"Data": [list(content), *zip(*content.values(), strict=True)]})
    else:
        table = np.column_stack([np.ravel(each) for each in content.values()])
        np.savetxt(name, table, header=" ".join(content))


def save_sheets(name, sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)


def loaded(content, file="a.csv", model=ADVECTION, arguments='"u"'):
    """The cell averages, shaped [jx, …], then k for a vector; and the warnings."""
    save(file, content)
    analysis = analysed(f'{model}initial u = load("{file}", {arguments})')
    assert analysis.model, analysis.diagnostics
    edges = [np.linspace(float(a.low), float(a.high), a.cells + 1) for a in analysis.axes]
    values = cell_averages(analysis.model.initial, edges).squeeze()
    return values, " | ".join(warning.message for warning in analysis.diagnostics)


def line(cells, more="boundary x: open\n"):
    return ADVECTION.replace("cells 4", f"cells {cells}") + more


TABLES = {
    "plain": "x,u\n" + ROWS,
    "case and units": "X (m),U [Pa]\n" + ROWS,
    "other units": "x_m;u / kPa\n" + GERMAN,
    "units in spaced titles": "x (m)  u (m/s)\n" + ROWS.replace(",", "  "),
    "a title on two lines": 'x,"u\n(Pa)"\n' + ROWS,
    "a row of units": "x,u\nm,Pa\n" + ROWS,
    "a header in a comment": "# made today\n# x, u\n" + ROWS.replace(",", " "),
    "a preamble": "Probe 7\nrate,100\nu,5\n\nx,u\n" + ROWS,
    "remarks": "x,u\n" + ROWS.replace("\n", " # fine, really\n"),
    "columns of words": "id,x,u,note\n" + "".join(f"a,{row},ok; dry\n" for row in ROWS.split()),
    "a note on one row": "x,u,note\n" + ROWS.replace("-1", "-1,odd"),
    "a hole in another column": "x,u,w\n" + ROWS.replace("\n", ",\n").replace("-1,", "-1,NaN"),
    "row numbers of R": '"x" "u"\n'
    + "".join(f'"{k}" {row.replace(",", " ")}\n' for k, row in enumerate(ROWS.split(), 1)),
    "shuffled": "x,u\n" + "\n".join(ROWS.split()[k] for k in (2, 0, 3, 1)),
    "repeated rows": "x,u\n" + ROWS * 2,
    "no positions": "u\n2,5\n-1\n1200\n0,25",
    "a lower-case name first": "x,U,u\n" + ROWS.replace(",", ",9,"),
}


@pytest.mark.parametrize("form", TABLES)
def test_tables_read_alike(form):
    values, warnings = loaded(TABLES[form])
    assert (values.tolist(), warnings) == (U, "")


@pytest.mark.parametrize("file", ["a.dat", "a.npz", "a.mat", "a.xlsx"])
def test_points_in_any_order_are_joined_by_lines(file):
    x = np.array([0.9, 0, 0.3, 1, 0.35, 0.1])
    values, warnings = loaded({"X": x, "u": 2 + 3 * x}, file)
    np.testing.assert_allclose(values, 2 + 3 * X)
    assert not warnings


def test_cells_get_averages_and_not_samples():
    values, _ = loaded("x,u\n0,0\n0.25,0\n0.375,1\n0.5,0\n1,0")
    assert values.tolist() == [0, 0.5, 0, 0]


def test_cell_averages_are_kept_on_finer_and_coarser_grids():
    def averages(cells):
        return -np.diff(np.cos(np.linspace(0, np.pi, cells + 1))) * cells / np.pi

    table = {"x": (np.arange(64) + 0.5) / 64, "u": averages(64) ** 2}
    np.testing.assert_allclose(loaded(table, model=line(16))[0], table["u"].reshape(16, 4).mean(1))
    fine, warnings = loaded(table, model=line(256))
    np.testing.assert_allclose(fine.reshape(64, 4).mean(1), table["u"])
    # A staircase would be out by 0.018.
    assert abs(fine - averages(256) ** 2).max() < 2e-3 and not warnings


def test_layers_given_by_their_edges_stay_level():
    values, _ = loaded({"x": [0, 0.3, 1], "u": [0.1, 0.7]}, "a.npz", line(10))
    assert values.tolist() == [0.1] * 3 + [0.7] * 7


def test_samples_of_one_period_go_round_a_periodic_axis():
    x = np.arange(64) / 64
    values, warnings = loaded({"x": x, "u": np.sin(2 * np.pi * x)}, model=line(64, ""))
    np.testing.assert_allclose(values, np.sin(2 * np.pi * (x + 1 / 128)), atol=2e-3)
    assert not warnings


FINE = np.linspace(0, 1, 41)


@pytest.mark.parametrize(
    ("x", "u", "expected", "words"),
    [
        ([0.25, 0.5], [1, 3], [1, 2, 3, 3], "from 0.25 to 0.5, but the axis runs from 0 to 1"),
        ([0, 1000], [0, 1000], X, "little of it is used"),
        ([1, 0.5, 0.5, 0], [3, 3, 1, 1], [1, 1, 3, 3], "at x = 0.5, which is read as a jump"),
        (np.delete(FINE, range(11, 30)), None, X, "between 0.25 and 0.75"),
        ([0, 0.25, 0.5, 0.75, 1], [0, 9, 16, 9, 0], [4.5, 12.5, 12.5, 4.5], "interpolated"),
        (FINE, 5 + np.resize([0, 1, 0, -1], 41), [5.1, 4.9, 5.1, 4.9], "finer than a cell"),
    ],
)
def test_what_is_guessed_is_reported(x, u, expected, words):
    values, warnings = loaded({"x": x, "u": x if u is None else u}, model=line(4))
    np.testing.assert_allclose(values, expected)
    assert words in warnings


def test_positions_under_another_name_are_pointed_out():
    values, warnings = loaded({"place": X[::-1], "u": U})
    assert values.tolist() == U
    assert "look like positions" in warnings


def plane(x, y):
    return 1 + 2 * x - 5 * y + x * y


XS, YS = np.array([1, 0.7, 0.2, 0.1, 0]), np.array([0, 0.6, 1])
XX, YY = np.meshgrid(XS, YS)


@pytest.mark.parametrize(
    ("file", "content"),
    [
        ("a.txt", {"y": YY, "u": plane(XX, YY), "x": XX}),
        ("a.npz", {"x": XS, "y": YS, "u": plane(XX, YY).T}),
        ("a.mat", {"x": XS, "y": YS, "u": plane(XX, YY), "note": "text", "more": {"a": 1}}),
        ("a.mat", {"X": XX, "Y": YY, "u": plane(XX, YY)}),
        ("a.npz", {"x": XX.ravel(), "y": YY.ravel(), "u": plane(XX, YY).ravel()}),
    ],
)
def test_lattices(file, content):
    values, warnings = loaded(content, file, MAP)
    np.testing.assert_allclose(values, plane(*np.ix_(X, Y)))
    assert not warnings


def test_a_profile_lies_along_the_axis_that_it_fits():
    values, _ = loaded({"x": XS, "y": YS, "u": 3 * YS}, "a.npz", MAP)
    np.testing.assert_allclose(values, [3 * Y] * 4)


def test_scattered_points():
    x, y = np.array([0, 1, 0, 1, 0.4]), np.array([0, 0, 1, 1, 0.3])
    values, warnings = loaded({"x": x, "y": y, "u": x - 2 * y}, model=MAP)
    np.testing.assert_allclose(values, X[:, None] - 2 * Y)
    assert "fill no lattice" in warnings


def test_a_square_array_is_doubted_until_its_axes_are_named():
    content = {"x": X, "y": X, "u": plane(*np.meshgrid(X, X))}
    assert "also fits as [jy, jx]" in loaded(content, "a.mat", SQUARE)[1]
    values, warnings = loaded(content, "a.mat", SQUARE, '"u", y, x')
    assert (values.tolist(), warnings) == (plane(*np.ix_(X, X)).tolist(), "")


def test_a_coefficient_through_a_define():
    save("a.csv", "x,c\n0,1\n1,3")
    text = LINE + "let c = 1\nfields u\ndt(u) + c*dx(u) = 0\ninitial u = x"
    analysis = analysed(text, {"c": 'load("a.csv", "c")'})
    [[root]] = analysis.model.medium.profiles
    speeds = evaluate(root, [X]) ** 2 * analysis.model.system.matrices[0][0, 0]
    np.testing.assert_allclose(speeds, 1 + 2 * X)


def test_constants_beside_the_positions():
    save("a.mat", {"x": XS, "n": 6, "A": np.diag([1, 2])})
    text = """
        axis x in [0, 1] cells load("a.mat", "n")
        fields u[2]
        dt(u) + load("a.mat", "A")*dx(u) = 0
        time 1
    """
    model = analysed(text).model
    assert (model.axes[0].cells, model.system.matrices[0].tolist()) == (6, [[1, 0], [0, 2]])


def test_sheets():
    rows = {"Notes": [["Read me"]], "Old": [["x", "u"], [0, 1], [1, 1]]}
    save_sheets("a.xlsx", rows | {"New": [["Run 2, wet"], [], [None, "x", "u"], [None, 0.5, 7]]})
    either = analysed(ADVECTION + 'initial u = load("a.xlsx", "u")')
    assert "`Old`, `New`, and the first is read" in either.diagnostics[0].message
    assert analysed(ADVECTION + 'initial u = load("a.xlsx", "New!u")').model.initial[0].value == 7


@pytest.mark.parametrize(
    ("file", "content", "words"),
    [
        ("a.csv", "x,w\n" + ROWS, "it has `x`, `w`"),
        ("a.csv", ROWS, "has no header"),
        ("a.csv", "x,u (Pa),u (bar)\n0,1,2", "more than one `u`"),
        ("a.csv", "x,u\n" + ROWS.replace("-1", ""), "row 3, column 2: the cell is empty"),
        ("a.csv", "x,u\n" + ROWS.replace("2.5", "oops"), "row 2, column 2: `oops`"),
        ("a.csv", "x,u\n" + ROWS + "x,u\n" + ROWS, "row 6, column 2: `u`"),
        ("a.csv", "id,x,u\na,0,1\nb,0.5,2\nc,1,1\nTotal,1.5,4", "row 5: `Total`"),
        ("a.txt", "x u w\n0 1 2\n0.5 2\n1 1 2", "row 3: 2 cells, but the header has 3"),
        ("a.csv", "x,u\n0,1\n0.5,2,5\n1,1", "row 3: 3 cells, but the header has 2"),
        ("a.csv", "x,u\n0,1\n1,2\n0,3\n1,4", "different values at x = 0"),
        ("a.csv", "x,u\n10,1\n20,2", "from 10 to 20, but the axis runs from 0 to 1"),
        ("a.npz", {"x": np.linspace(0, 1, 7), "u": U}, "does not fit its positions"),
        ("a.npz", {"x": X, "u": [1, np.nan, 1, 1]}, "holds nan in row 2"),
        ("a.npz", {"u": np.array([print])}, "never unpickles"),
        ("a.mat", {"u": {"x": X}}, "-struct"),
        ("a.mat", "MATLAB 7.3".ljust(124) + "\0\2IM", "version 7.3"),
        ("a.mat", "text", "is not a MAT-file"),
        ("a.npz", "text", "is not an .npz archive"),
        ("a.xlsx", "text", "is not an .xlsx workbook"),
    ],
)
def test_faults(file, content, words):
    save(file, content)
    error = only_error(ADVECTION + f'initial u = load("{file}", "u")')
    assert words in str(error)
    assert error.span.source.text[error.span.start :].startswith("load")
