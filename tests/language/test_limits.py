import io
import zipfile

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from hypq.diagnostics import ModelError
from hypq.model.formula import evaluate
from hypq.syntax import limits
from hypq.syntax.source import read_source
from tests.support.analysed import ADVECTION, LINE, analysed, model_of, only_error

PAST = {
    "size": " " * limits.SOURCE_BYTES,
    "tokens": "let a = " + "-" * limits.TOKENS,
    "brackets": "let a = " + "(" * 5000 + "1" + ")" * 5000,
    "signs": "let a = " + "-" * 5000 + "1",
    "name": f"let {'a' * (limits.NAME_LENGTH + 1)} = 1",
    "digits": "let a = 0." + "1" * 5000,
    "exponent": "let a = 1e" + "9" * 300,
    "small exponent": "let a = 1e-" + "9" * 300,
    "power": "let a = 9^9^9^9",
    "squares": "let a0 = 3\n" + "".join(f"let a{k + 1} = a{k}*a{k}\n" for k in range(50)),
    "matrix": "let a = kron(eye(200), eye(200))",
    "operations": "let a = eye(200)^(10^300)\nlet b = eye(200)^(10^300)",
    "derivatives": "let a = " + "dx(" * 40 + "exp(sin(x^2))" + ")" * 40,
    "components": "fields v[10^9]",
    "cells": "axis y in [0, 1] cells 2^51",
    "axes": "".join(f"axis y{k} in [0, 1] cells 2\n" for k in range(limits.AXES)),
}


@pytest.mark.parametrize("limit", PAST)
def test_past_a_limit(limit):
    assert "limit" in only_error(ADVECTION + PAST[limit]).message


@pytest.mark.parametrize(
    ("before", "inner", "after"),
    [("(", "1", ")"), ("v[", "1", "]"), ("abs(", "1", ")"), ("if ", "x", " then 1 else 2")],
)
def test_the_deepest_nesting_works(before, inner, after):
    depth = limits.NESTING - 1
    model = model_of(
        f"{ADVECTION}let v = [0, 1]\ninitial u = {before * depth}{inner}{after * depth}"
    )
    assert evaluate(model.initial[0], [0.5]) == 1


def test_a_long_sum_is_not_nesting():
    model = model_of(ADVECTION + "initial u = " + " + ".join(["x"] * 3000))
    assert evaluate(model.initial[0], [0.5]) == 1500


def test_the_most_components_work_with_a_dense_matrix():
    size = limits.COMPONENTS
    matrix = np.add.outer(np.arange(size), np.arange(size)) + 1
    text = f"{LINE}let A = 0\nfields u[{size}]\ndt(u) + A*dx(u) = 0"
    np.testing.assert_array_equal(model_of(text, {"A": matrix}).system.matrices[0], matrix)


def test_a_flood_of_faults_is_cut_short():
    diagnostics = analysed(ADVECTION + "let 2x\n" * 500).diagnostics
    assert len(diagnostics) == limits.DIAGNOSTICS + 1
    assert "only the first" in diagnostics[-1].message


def test_a_large_file_is_refused(tmp_path):
    with open(tmp_path / "large.hyp", "wb") as stream:
        stream.truncate(limits.SOURCE_BYTES + 1)
    with pytest.raises(ModelError, match="limit"):
        read_source(tmp_path / "large.hyp")


def test_large_data_is_refused_unread(tmp_path):
    header = io.BytesIO()
    shape = (limits.DATA_ENTRIES + 1,)
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    for name, size in (("a.npy", 8 * shape[0] + 128), ("a.csv", limits.TEXT_DATA_BYTES + 1)):
        with open(tmp_path / name, "wb") as stream:
            stream.write(header.getvalue())
            stream.truncate(size)
        assert "limit" in only_error(f'{ADVECTION}let a = load("{name}")', folder=tmp_path).message


def refusal_of(path):
    model = f'{ADVECTION}axis y in [0, 1] cells 2\ninitial u = load("{path.name}", "u")'
    return only_error(model, folder=path.parent).message


@pytest.mark.parametrize("name", ["a.npz", "a.mat", "a.xlsx"])
def test_a_small_file_that_unpacks_to_a_large_one(name, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES" if name == "a.xlsx" else "ARCHIVE_BYTES", 2**20)
    with open(tmp_path / name, "wb") as stream:
        if name == "a.mat":
            savemat(stream, {"u": np.zeros(2**17)}, do_compression=True)
        else:
            np.savez_compressed(stream, u=np.zeros(2**17))
    assert "over the limit of 1 MiB" in refusal_of(tmp_path / name)


def test_an_archive_of_many_members(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        for number in range(limits.ARCHIVE_MEMBERS + 1):
            archive.writestr(f"{number}.npy", "")
    assert "limit of 1024 members" in refusal_of(tmp_path / "a.npz")


def test_a_sheet_with_one_distant_cell(tmp_path):
    book = openpyxl.Workbook()
    book.active["XFD1000"] = 1
    book.save(tmp_path / "a.xlsx")
    assert f"limit of {limits.WORKBOOK_CELLS} cells" in refusal_of(tmp_path / "a.xlsx")


def test_many_scattered_points(tmp_path):
    x, y = np.random.default_rng(0).random((2, limits.SCATTERED_POINTS + 1))
    np.savez(tmp_path / "a.npz", x=x, y=y, u=x)
    assert "scattered points" in refusal_of(tmp_path / "a.npz")


def test_named_data_is_not_spread_over_a_vast_grid(tmp_path):
    np.savez(tmp_path / "a.npz", x=[0, 1], u=[1, 2])
    model = ADVECTION.replace("cells 4", "cells 2^40") + 'initial u = load("a.npz", "u")'
    assert "on this grid" in only_error(model, folder=tmp_path).message


def test_a_mat_file_with_a_type_that_would_crash_its_reader(tmp_path):
    savemat(tmp_path / "a.mat", {"u": np.ones(4)})
    content = bytearray((tmp_path / "a.mat").read_bytes())
    content[-40:-38] = b"\xff\x7f"
    (tmp_path / "a.mat").write_bytes(content)
    assert "is damaged" in refusal_of(tmp_path / "a.mat")
