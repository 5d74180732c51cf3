import pytest

from tests.support.services import BRAKET, IBM, SDKS, STAND_INS, Cloud, go_offline
from tests.support.tools import require


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    go_offline(monkeypatch)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=[IBM, BRAKET], ids=["ibm", "braket"])
def backend(request):
    return request.param


@pytest.fixture
def cloud(backend, monkeypatch, tmp_path):
    require(SDKS[backend])
    standing_in = Cloud(tmp_path)
    STAND_INS[backend](monkeypatch, standing_in)
    monkeypatch.setattr("hypq.execution.devices.waiting.sleep", lambda seconds: None)
    return standing_in
