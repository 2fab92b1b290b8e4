"""No record that can be read stops a report, or its mirror in MLflow."""

import json
import random

import pytest

from pdptw_exp.analysis import files
from pdptw_exp.analysis.published import published_values
from pdptw_exp.analysis.runs import load_runs
from pdptw_exp.cli import main
from pdptw_exp.experiment.record import ANSWERS, FAILURES, read_record
from pdptw_exp.experiment.tracking.logged import read_logged
from tests.analysis.records import store, store_instance
from tests.experiment.lab import unpack_store

pytestmark = pytest.mark.filterwarnings("error", "ignore:The ``noload``")

NUMBERS = (
    *("seed", "requests", "objective", "vehicles", "distance", "bound", "lp_bound", "gap"),
    *("vehicles_bound", "distance_bound", "root_bound", "root_seconds", "rows", "columns"),
    *("nonzeros", "nodes", "cpu_seconds", "peak_memory_mb", "workers"),
)
HASHES = [None, "one", "two", published_values().index[0]]


def store_odd(folder, draw, status, values):
    """A sound record of this status, each of whose numbers is one of ``values``."""

    def number():
        return draw.choice(values)

    stops = [
        {"request": "r", "action": action, "start": number(), "load": number()}
        for action in ("pickup", "delivery")
    ]
    route = {"vehicle_type": 0, "stops": stops, "departure": number(), "return": number()}
    fields = {name: number() for name in NUMBERS} | {
        "status": status,
        "instance_hash": draw.choice(HASHES + HASHES[1:]),
        "routes": draw.choice([None, [], [route], [route | {"stops": []}]]),
        "unserved": draw.choice([None, [], ["r"]]),
        "trajectory": [
            {"seconds": number(), "objective": number(), "bound": number()}
            for _ in range(draw.randrange(3))
        ],
        "details": {"cuts": number()},
        "message": draw.choice([None, "", "why"]),
    }
    if status in ("optimal", "feasible"):
        fields |= {"objective": fields["objective"] or 0, "routes": fields["routes"] or []}
    config = {"limits.time": draw.choice(values[:2]), "limits.gap": values[0]}
    run = store(folder, draw.choice("ab"), seconds=number(), config=config, **fields)
    if draw.random() < 0.7:
        store_instance(run)
    read_record(run / "record.json")


def store_mixture(folder, seed, values=(None, 0, 0.0, 1, 7.5, -1e-3)):
    draw = random.Random(seed)
    for status in 3 * (ANSWERS + FAILURES):
        store_odd(folder, draw, status, values)


def assert_reported(folder, records):
    assert main(["report", str(folder), "--no-log"]) in (0, 1)  # made-up claims may fail the audit
    assert len(load_runs(folder)) == records
    page = (folder / "report/index.html").read_text(encoding="utf-8")
    text = page.partition('id="data">')[2].partition("</script>")[0]
    assert len(json.loads(text, parse_constant=pytest.fail)["runs"]) == records


@pytest.mark.parametrize("value", [None, 0])
@pytest.mark.parametrize("status", ANSWERS + FAILURES)
def test_a_lone_record_of_nulls_or_zeros(tmp_path, monkeypatch, status, value):
    monkeypatch.setattr(files, "save_figures", lambda *_: [])  # the next test draws them
    store_odd(tmp_path, random.Random(status), status, [value])
    assert_reported(tmp_path, 1)


@pytest.mark.parametrize(
    "values", [[None], [0], [None, None, 0, 1, 7.5, -1e-3]], ids=["nulls", "zeros", "mixed"]
)
def test_every_status_together_with_figures(tmp_path, values):
    store_mixture(tmp_path, 0, values)
    assert_reported(tmp_path, 24)


def test_every_status_reaches_mlflow(tmp_path, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    unpack_store(tmp_path / "mlflow.db")
    store_mixture(tmp_path, 1)
    assert main(["sync", str(tmp_path)]) == 0
    reviewed = {run.key for run in read_logged(tmp_path / "mlflow.db") if run.review}
    assert reviewed == {run.name for run in tmp_path.glob("runs/*")}


def test_a_run_that_leaves_every_request_out(tmp_path):
    nothing = {"vehicles": 0, "distance": 0.0, "routes": [], "unserved": ["r"]}
    store(tmp_path, objective=800.0, vehicles_bound=0, **nothing)
    run = load_runs(tmp_path).iloc[0]
    assert (run["solved"], run["charged_gap"], run["best_found"]) == (True, 0, 800)


def test_an_optimum_of_a_mixed_fleet_shows_no_open_gap(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "save_figures", lambda *_: [])
    parts = {"vehicles": 5, "vehicles_bound": 4, "distance": 60.0, "distance_bound": 45.0}
    store(tmp_path, "proven", bound=99.99995, **parts)
    store(tmp_path, "open", status="feasible", bound=90.0, **parts)
    assert list(load_runs(tmp_path)["distance_gap"]) == [0, 0.25]
    main(["report", str(tmp_path), "--no-log"])
    tables = (tmp_path / "report/tables.tex").read_text()
    assert r"one & 5 & 4 & 60.00 & 45.00 & 25.00 & 5 & 4 & 60.00 & -- & 0.00 \\" in tables
    assert "textless" not in tables  # as in "<0.01"
