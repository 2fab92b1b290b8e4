import pytest

from tests.experiment.lab import Lab


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    lab = Lab(tmp_path)
    yield lab
    for process in lab.started:
        process.kill()
