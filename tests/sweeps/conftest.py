import pytest

from tests.support.sweeps import DRIFT


@pytest.fixture
def model(tmp_path):
    path = tmp_path / "drift.hyp"
    path.write_text(DRIFT)
    return path
