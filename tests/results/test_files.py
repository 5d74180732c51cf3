"""Files of a state that is known cell by cell."""

import csv

import numpy as np
import pytest

import hypq
from hypq.execution.result import decoded_to_result
from hypq.results.decoding import decode_counts
from tests.support.results import VALUES, result_of


def test_npz_holds_fields_centres_and_time(tmp_path):
    result_of(VALUES).save(tmp_path / "out.npz")
    with np.load(tmp_path / "out.npz") as saved:
        assert list(saved) == ["file", "ρ", "x", "y", "time"]
        np.testing.assert_allclose(saved["file"], VALUES[..., 0])
        np.testing.assert_allclose(saved["ρ"], [VALUES[..., 1], VALUES[..., 2]])
        assert saved["x"].tolist() == [0.5, 1.5, 2.5] and saved["time"] == 1


def test_shots_write_the_energy_density(tmp_path):
    decoded_to_result(decode_counts(result_of(VALUES)._end.header, [{0: 1, 6: 3}])).save(
        tmp_path / "out.npz"
    )
    with np.load(tmp_path / "out.npz") as saved:
        assert list(saved) == ["energy_density", "x", "y", "time"]
        assert saved["energy_density"].tolist() == [[0.25, 0], [0, 0], [0, 0.75]]


def test_csv_has_a_row_a_cell_and_titles_that_stay_text(tmp_path):
    result_of(VALUES, ("=1", "ρ")).save(tmp_path / "out.CSV")
    titles, *rows = csv.reader((tmp_path / "out.CSV").read_text("utf-8").splitlines())
    assert titles == ["x", "y", "'=1", "ρ[0]", "ρ[1]"]
    assert len(rows) == 6
    np.testing.assert_allclose(np.array(rows[3], float), [1.5, 1.5, 9, 10, 11])
    result_of(VALUES * 1j).save(tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text("utf-8").startswith("x,y,real(file),imag(file),")


def test_vtk_lists_cells_with_x_fastest_and_vectors_of_three(tmp_path):
    result_of(VALUES, edges=np.array([0, 0.5, 1, 3])).save(tmp_path / "out.vtk")
    data = (tmp_path / "out.vtk").read_bytes()

    def block(heading, count):
        return np.frombuffer(data, ">f8", count, data.index(heading) + len(heading))

    assert data.split(b"\n")[1:4] == [b"two%0Alines", b"BINARY", b"DATASET RECTILINEAR_GRID"]
    assert b"DIMENSIONS 4 3 1\n" in data
    assert block(b"X_COORDINATES 4 double\n", 4).tolist() == [0, 0.5, 1, 3]
    np.testing.assert_allclose(block(b"file 1 6 double\n", 6), [0, 6, 12, 3, 9, 15])
    np.testing.assert_allclose(block(b"%CF%81 3 6 double\n", 6), [1, 2, 0, 7, 8, 0])


@pytest.mark.parametrize("name", ["out.txt", "out.vtk"])
def test_a_format_that_cannot_hold_the_result_is_refused(tmp_path, name):
    with pytest.raises(hypq.OptionError):
        result_of(np.ones((2, 2, 2, 2, 3))).save(tmp_path / name)
    assert not list(tmp_path.iterdir())
