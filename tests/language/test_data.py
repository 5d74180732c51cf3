"""`load`, and values given from outside the model."""

import os
from fractions import Fraction

import numpy as np
import pytest

from hypq.model.formula import evaluate
from tests.support.analysed import ADVECTION, LINE, PLANE, analysed, model_of, only_error

X, Y = (np.arange(4) + 0.5) / 4, (np.arange(3) + 0.5) / 3
VALUES = np.array([[0.5, 1.25, -2], [1234.5, 0.001, 3], [-0.75, 2.5, 0], [4, 5.125, 6]])
CSV = "0.5,1.25,-2\n1234.5,1e-3,3\n-0.75,2.5,0\n4,5.125,6\n"
GERMAN = CSV.replace(",", ";").replace(".", ",")
MAP = PLANE + "fields u\ndt(u) = 0\n"


def initial(model, *coordinates):
    return np.array([evaluate(formula, np.ix_(*coordinates)) for formula in model.initial])


@pytest.fixture
def write(tmp_path):
    def write(content, name="data.csv"):
        if isinstance(content, np.ndarray):
            np.save(tmp_path / name, content)
        else:
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path

    return write


TABLES = {
    "plain": CSV,
    "byte-order mark": CSV.encode("utf-8-sig"),
    "utf-16": CSV.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CSV.encode("utf-16-le"),
    "cr": CSV.replace("\n", "\r"),
    "spaces": CSV.replace(",", "   "),
    "comma and space": CSV.replace(",", ", ").rstrip(),
    "semicolons": GERMAN,
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "spaces and decimal commas": GERMAN.replace(";", " "),
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "header": "a,b,c\n" + CSV,
    "title": "Run 3, 12 May; draft\n\ny0,y1,y2\n" + CSV,
    "title with a year": "2024 survey\n" + CSV.replace(",", " "),
    "code page": ("sep=;\nHöhe;;\n" + GERMAN).encode("cp1252"),
    "comments": "# made by numpy\n" + CSV + "# end\n",
    "blank rows": "\n" + CSV.replace("\n", "\n,,\n\n"),
    "rows of other white space": CSV.replace(",", " ").replace("\n", "\n\v\x1c\u2003\n"),
    "margins": "".join(f",{line},\n" for line in CSV.split()),
    "typeset": CSV.replace("-", "−").replace(",", ",\xa0").replace("5", "５"),
}


@pytest.mark.parametrize("form", TABLES)
def test_tables_read_alike(form, write):
    model = model_of(MAP + 'initial u = load("data.csv")', folder=write(TABLES[form]))
    np.testing.assert_array_equal(initial(model, X, Y)[0], VALUES)


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        ("0.5\n1.25\n2.75\n3.5", False),
        ("speed\n0.5, 1.25, 2.75, 3.5", False),
        ("0,5;\n1,25;\n2,75;\n3,5;", False),
        ("0,5\n1,25\n2,75\n3,5", True),
    ],
)
@pytest.mark.parametrize("use", ["{}", "1*{}"])
def test_one_column(text, warned, use, write):
    source = ADVECTION + "initial u = " + use.format('load("data.csv")')
    analysis = analysed(source, folder=write(text))
    assert initial(analysis.model, X).tolist() == [[0.5, 1.25, 2.75, 3.5]]
    assert bool(analysis.diagnostics) == warned


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b,c\n" + CSV.replace("1e-3", ""), "row 3, column 2: the cell is empty"),
        (CSV.replace("2.5", "NaN"), "row 3, column 2: `NaN` is not a finite"),
        (CSV.replace("0.5", "nan"), "row 1, column 1: `nan` is not a finite"),
        (CSV.replace("0.5", "oops"), "row 1, column 1: `oops` is not a finite"),
        (CSV.replace("1e-3", "1e999"), "row 2, column 2: `1e999` is not a finite"),
        (CSV.replace(",3\n", ",1.#INF\n"), "row 2, column 3: `1.#INF` is not a finite"),
        (CSV.replace("1e-3", "1_0"), "row 2, column 2: `1_0` is not a finite"),
        (CSV.replace(",3\n", "\n"), "row 2: 2 cells, but row 1 has 3"),
        (GERMAN.replace("1234", "1.234"), "row 2: `1.234,5` has both a point and a comma"),
        (GERMAN.replace("1234,5", "1.5"), "row 2, column 1: `1.5` has a point, but row 1"),
        (CSV.replace("1234.5,1e-3,3", ",,"), "3×3 numbers in rows 1 to 4 (row 2 has none)"),
        ('1,2,3\n4,"1,234",6', "row 2: the comma in `1,234` may mark decimals or thousands"),
        ("title\n" + CSV + "1,2,3", "holds 5×3 numbers in rows 2 to 6, which does not fit"),
        ("a,b,c\n", "holds no numbers"),
        ("", "holds no numbers"),
    ],
)
def test_faulty_tables_name_the_file_and_the_row(text, message, write):
    error = only_error(MAP + 'initial u = load("data.csv")', folder=write(text))
    assert error.message.startswith("`data.csv`")
    assert message in error.message


@pytest.mark.parametrize("remark", [" # inlet", "# inlet, 2", "\t% inlet", " // inlet", " ! inlet"])
def test_a_row_may_have_a_comment_beside_it(remark, write):
    folder = write(f"7{remark}\n8\n9{remark}\n6")
    analysis = analysed(ADVECTION + 'initial u = load("data.csv")', folder=folder)
    assert (initial(analysis.model, X).tolist(), analysis.diagnostics) == ([[7, 8, 9, 6]], ())


PAIR = LINE + "fields u[2]\ndt(u) = 0\n"
COLUMN = 'transpose(load("data.csv"))[1]'


@pytest.mark.parametrize("header", ["z,c", "# z,c", "x, c", "depth (m), c (m/s)", '"z","c"'])
def test_two_names_make_two_columns(header, write):
    folder = write(header + "\n10,340\n20,345\n30,350\n40,360")
    only_error(ADVECTION + 'initial u = load("data.csv")', folder=folder)
    model = model_of(f"{ADVECTION}initial u = {COLUMN}", folder=folder)
    assert initial(model, X).tolist() == [[340, 345, 350, 360]]


def test_a_name_and_its_unit_make_one_column(write):
    folder = write("Pressure, kPa\n0,5\n1,05\n2,5\n3,5")
    model = model_of(ADVECTION + 'initial u = load("data.csv")', folder=folder)
    assert initial(model, X).tolist() == [[0.5, 1.05, 2.5, 3.5]]


CENTRED = "0.125,7\n0.375,8\n0.625,9\n0.875,6\n"
BACKWARDS = "0.875,7\n0.625,8\n0.375,9\n0.125,6\n"


@pytest.mark.parametrize(
    ("text", "model", "value", "words"),
    [
        ("7.5 inlet\n7\n8\n9\n6", ADVECTION, "{}", "row 1 of `data.csv` is skipped as a title"),
        ("0,1\n" + CENTRED, ADVECTION, COLUMN, "skipped as the labels of a data frame"),
        ("0\n7.0\n8.0\n9.0\n6.0", ADVECTION, "{}", "skipped as the labels of a data frame"),
        ("0,1\n5.0,8\n1.0,9\n2.0,6", PAIR, "{}", "looks like the labels of a data frame"),
        (",0\n0,7\n1,8\n2,9\n3,6", PAIR, "{}", "row numbers in column 1"),
        (",0\n0,7\n1,8\n2,9\n3,6", ADVECTION, COLUMN, None),
        ("X (m),u\n" + CENTRED, PAIR, "{}", "become values of `u`"),
        ("x,u\n" + CENTRED, PAIR, "2*{}", "become values of `u`"),
        (CENTRED, PAIR, "{}", "become values of `u`"),
        ("x,u\n" + CENTRED, ADVECTION, "transpose({})[0]", "become values of `u`"),
        ("x,u\n" + CENTRED, ADVECTION, "exp(transpose({})[0])", None),
        ("x,u\n" + CENTRED, ADVECTION, COLUMN, None),
        ("x,u\n" + CENTRED, ADVECTION, '(2*load("data.csv", x))[1]', None),
        ("# x u\n" + BACKWARDS, ADVECTION, COLUMN, "not the centres of the cells of `x`"),
        (BACKWARDS, ADVECTION, COLUMN, "not the centres of the cells of `x`"),
    ],
)
def test_doubts_about_a_table_read_by_position(text, model, value, words, write):
    source = model + "initial u = " + value.format('load("data.csv")')
    analysis = analysed(source, folder=write(text))
    assert [words in each.message for each in analysis.diagnostics] == ([True] if words else [])
    if value in ("{}", COLUMN):
        assert initial(analysis.model, X)[-1, 1:].tolist() == [8, 9, 6]


def test_components_that_could_come_first_or_last(write):
    array = np.arange(16.0).reshape(4, 4)
    text = LINE + 'fields u[4]\ndt(u) = 0\nlet data = load("a.npy")\ninitial u = '
    folder = write(array, "a.npy")
    assert "also fits as [k, jx]" in analysed(text + "data", folder=folder).diagnostics[0].message
    analysis = analysed(text + "[data[0], data[1], data[2], data[3]]", folder=folder)
    assert (initial(analysis.model, X).tolist(), analysis.diagnostics) == (array.tolist(), ())


def test_the_files_read_are_listed(write):
    folder = write(CSV)
    analysis = analysed(MAP + "let a = 1\ninitial u = a", {"a": 'load("data.csv")'}, folder)
    assert analysis.files == (folder / "data.csv",)


def test_a_wrong_length_is_traced_to_its_file(write):
    text = LINE + 'let c = 2*load("data.csv")\nfields u\ndt(u) + c*dx(u) = 0'
    help = only_error(text, folder=write("1\n2\n3")).help
    assert "`data.csv` holds 3 numbers in rows 1 to 3; one entry a cell takes 4" in help


@pytest.mark.parametrize(
    ("array", "expression", "expected"),
    [
        (VALUES, "data", VALUES),
        (np.asfortranarray(VALUES).astype(">f4"), "data", VALUES.astype("f4")),
        (VALUES > 1, "data*y", (VALUES > 1) * Y),
        (VALUES * 1j, "data", VALUES * 1j),
        (VALUES.T, "transpose(data)", VALUES),
        (VALUES.T, 'load("a.npy", y, x)', VALUES),
        (np.array([VALUES, 2 * VALUES]), "data[1]", 2 * VALUES),
        (VALUES[0], 'x*load("a.npy", y)', np.outer(X, VALUES[0])),
    ],
)
def test_arrays(array, expression, expected, write):
    text = f'{MAP}let data = load("a.npy")\ninitial u = {expression}'
    model = model_of(text, folder=write(array, "a.npy"))
    np.testing.assert_array_equal(initial(model, X, Y)[0], expected)


@pytest.mark.parametrize("axis", [0, -1])
def test_a_vector_field_has_its_components_first_or_last(axis, write):
    folder = write(np.stack([VALUES, -VALUES], axis), "a.npy")
    model = model_of(PLANE + 'fields u[2]\ndt(u) = 0\ninitial u = load("a.npy")', folder=folder)
    np.testing.assert_array_equal(initial(model, X, Y), [VALUES, -VALUES])


@pytest.mark.parametrize(
    ("text", "matrix"),
    [("0,1\n1,2", [[0, 1], [1, 2]]), ("0 1-2j\n(1+2j) 3", [[0, 1 - 2j], [1 + 2j, 3]])],
)
def test_a_matrix(text, matrix, write):
    source = LINE + 'fields u[2]\ndt(u) + load("data.csv")*dx(u) = 0'
    assert model_of(source, folder=write(text)).system.matrices[0].tolist() == matrix


def test_a_matrix_that_starts_like_a_data_frame(write):
    source = (
        LINE + 'fields u[4]\ndt(u) + kron(eye(2), load("data.csv"))*dx(u) = 0\ninitial u[0] = 1'
    )
    assert analysed(source, folder=write("0 1\n1 0")).diagnostics == ()


def test_a_matrix_that_fits_the_grid_too_is_pointed_out(write):
    grid = PLANE.replace("cells 4", "cells 3")
    text = grid + 'fields u[3]\ndt(u) + load("a.npy")*dx(u) = 0\ninitial u[0] = 1'
    analysis = analysed(text, folder=write(np.diag([1, 2, 3]), "a.npy"))
    assert np.diag(analysis.model.system.matrices[0]).tolist() == [1, 2, 3]
    assert "read as a matrix" in analysis.diagnostics[0].message


def test_pickles_are_never_run(write, tmp_path):
    class Mark:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    folder = write(np.array([Mark()]), "a.npy")
    assert "never unpickles" in only_error(MAP + 'initial u = load("a.npy")', folder=folder).help
    assert not (tmp_path / "ran").exists()


def test_a_nan_in_an_array_is_located(write):
    folder = write(np.where(VALUES == 2.5, np.nan, VALUES), "a.npy")
    error = only_error(MAP + 'initial u = load("a.npy")', folder=folder)
    assert error.message == "`a.npy` holds nan in row 3, at index [2, 1]"


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "data.csv")
    error = only_error(MAP + 'initial u = load("data.csv")', folder=tmp_path)
    assert "not an ordinary file" in error.message


DEFINED = """
    let n = 2
    let T = 1
    let A = [[0, 1], [1, 0]]
    let g = 1
    axis x in [0, 1] cells 2^n
    fields u[2]
    dt(u) + A*dx(u) = 0
    initial u[0] = g
    time T
"""


@pytest.mark.parametrize(
    "given",
    ["0.1", "1/10", "0.05*n", 0.1, Fraction(1, 10), np.float64(0.1), np.float32(0.1), 0.1 + 0j],
)
def test_a_defined_number_is_the_decimal_it_prints_as(given):
    assert model_of(DEFINED, {"T": given}).time == Fraction(1, 10)


@pytest.mark.parametrize("matrix", ["diag(1, 3)", [[1, 0], [0, Fraction(3)]], np.diag([1.0, 3])])
def test_defined_matrices(matrix):
    model = model_of(DEFINED, {"A": matrix, "n": np.int64(1)})
    assert (model.system.matrices[0].tolist(), model.axes[0].cells) == ([[1, 0], [0, 3]], 2)


def test_defined_data_is_copied():
    values = np.array([1.0, 2, 3, 4])
    model = model_of(DEFINED, {"g": values})
    values[:] = 0
    assert evaluate(model.initial[0], [X]).tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("defines", "file", "words"),
    [
        ({"N": 3}, "model.hyp", "did you mean `n`?"),
        ({"x": 3}, "model.hyp", "only a `let` can be overridden"),
        ({"n": "2x"}, "-D n", "an operator is missing"),
        ({"n": "3\ntime 2"}, "-D n", "an operator is missing"),
        ({"n": "m"}, "-D n", "unknown name `m`"),
        ({"n": ""}, "-D n", "empty"),
        ({"n": "n + 1"}, "model.hyp", "cycle"),
        ({"n": 10**400}, "model.hyp", "too large"),
        ({"n": None}, "model.hyp", "does not hold plain numbers"),
        ({"T": float("nan")}, "model.hyp", "holds nan"),
        ({"A": [[1, 2], [3]]}, "model.hyp", "not an array of numbers"),
        ({"g": np.ma.masked_equal([1, 2, 3, 4], 3)}, "model.hyp", "in row 3"),
        ({"g": np.ones(5)}, "model.hyp", "holds 5 numbers"),
    ],
)
def test_faulty_defines(defines, file, words):
    error = only_error(DEFINED, defines)
    assert error.file == file
    assert words in str(error)
