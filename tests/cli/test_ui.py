import json
import re
import socket
import subprocess
import sys
from importlib.metadata import entry_points
from urllib.request import ProxyHandler, Request, build_opener

import psutil
import pytest

from pdptw_exp.cli import main
from pdptw_exp.experiment import ui
from tests.analysis.records import store

OPENER = build_opener(ProxyHandler({}))


def ask(address, path, body=None):
    data = body and json.dumps(body).encode()
    request = Request(f"{address}/{path}", data, {"Content-Type": "application/json"})
    with OPENER.open(request, timeout=60) as response:
        return response.read()


def only_run(address, name):
    api = "api/2.0/mlflow"
    found = json.loads(ask(address, f"{api}/experiments/get-by-name?experiment_name={name}"))
    query = {"experiment_ids": [found["experiment"]["experiment_id"]]}
    (run,) = json.loads(ask(address, f"{api}/runs/search", query))["runs"]
    return found["experiment"], run["info"]["run_id"]


def link_in(folder):
    """Where a report of one run says that MLflow has it."""
    page = (folder / "index.html").read_text(encoding="utf-8")
    return "".join(
        re.search(r'"mlflow" content="(.*?)".*"(/#/experiments/.*?)"', page, re.S).groups()
    )


def test_the_ui_shows_the_runs_and_the_report_and_leaves_no_process(tmp_path, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    store(tmp_path)
    (tmp_path / "paper").mkdir()
    (tmp_path / "paper" / "draft.tex").write_text("not a part of the report")
    assert main(["sync", str(tmp_path)]) == main(["report", str(tmp_path), "--no-log"]) == 0
    command = [sys.executable, "-m", "pdptw_exp", "ui", str(tmp_path), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            link = next(line for line in process.stdout if "http://" in line)
            family = psutil.Process(process.pid).children(recursive=True)
            pattern = r"trial: (http://127.0.0.1:\d+)/#/experiments/(\d+)/.*ShareKey=(\w+)"
            address, number, view = re.match(pattern, link).groups()
            # Only an installed package can add its script to MLflow's page.
            is_installed = bool(entry_points(group="mlflow.app", name="pdptw"))
            assert (b"pdptw.view" in ask(address, "")) == is_installed
            assert main(["report", str(tmp_path), "--out", str(tmp_path / "paper")]) == 0

            experiment, logged = only_run(address, "trial")
            # One report was written before the UI started, and one after.
            assert not address.endswith(":5000")
            for folder in ("report", "paper"):
                assert (
                    link_in(tmp_path / folder) == f"{address}/#/experiments/{number}/runs/{logged}"
                )
            assert experiment["experiment_id"] == number
            tags = {tag["key"]: tag["value"] for tag in experiment["tags"]}
            for column in ("formulation", "solver", "instance", "status", "bound", "gap"):
                assert f"`{column}`" in tags[f"mlflow.sharedViewState.{view}"]
            _, run = only_run(address, "trial+reports")
            assert b"Audit passed" in ask(address, f"get-artifact?run_id={run}&path=index.html")
            with OPENER.open(f"{address}/get-artifact?run_id={run}&path=index.html&inline") as page:
                assert ("Content-Disposition" not in page.headers) == is_installed
                assert (
                    "sandbox" in page.headers.get("Content-Security-Policy", "")
                ) == is_installed
            assert b"draft.tex" not in ask(address, f"api/2.0/mlflow/artifacts/list?run_id={run}")
        finally:
            process.terminate()
    assert process.returncode == 0
    assert family
    assert not [p for p in family if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]


@pytest.fixture
def taken_port():
    with socket.create_server((ui.HOST, 0)) as server:
        yield server.getsockname()[1]


def test_the_usual_port_gives_way(taken_port, monkeypatch):
    monkeypatch.setattr(ui, "USUAL_PORT", taken_port)
    assert ui.choose_port(None) not in (0, taken_port)


def test_a_port_that_cannot_be_had_is_refused(tmp_path, taken_port, monkeypatch, capsys):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    store(tmp_path)
    for port in (taken_port, 70_000):
        assert main(["ui", str(tmp_path), "--port", str(port)]) == 2
        assert str(port) in capsys.readouterr().err


def test_a_folder_without_runs_is_refused_and_left_alone(tmp_path, capsys):
    assert main(["ui", str(tmp_path)]) == 2
    assert "holds no run record" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
