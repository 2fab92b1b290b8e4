"""Each optimum is marked as certified, confirmed by a second method, or neither."""

import shutil

import pandas as pd
import pytest

from pdptw_exp.analysis import files
from pdptw_exp.analysis.runs import load_runs, load_study
from pdptw_exp.cli import main
from pdptw_exp.experiment.tracking import sqlite_uri
from pdptw_exp.experiment.tracking.tracker import MlflowClient, Tracker
from tests.analysis.records import store
from tests.experiment.lab import unpack_store

CERTIFIED = {"certified": "optimal", "certified_bound": 99.99999, "config": {"certificate": True}}
UNSERVABLE = {"status": "infeasible", "message": "no vehicle can serve request 'a': ..."}


def proofs(folder, experiment=None):
    return load_runs(folder, experiment).set_index("key")["proof"].dropna().to_dict()


@pytest.mark.parametrize(
    ("second", "mark"),
    [
        ({"formulation": "three_index"}, "confirmed"),
        ({"formulation": "three_index", "objective": 100.00001}, "confirmed"),
        ({"formulation": "mine", "formulation_lineage": ["mine.Mine"]}, "confirmed"),
        ({"formulation": "two_index", "seed": 1}, "neither"),
        ({"formulation": "two_index", "solver": "scip", "code_hash": "other"}, "neither"),
        ({"formulation": "two_index", "config": {"strengthen": "all"}}, "neither"),
        ({"formulation": "alias", "formulation_lineage": ["two_index"]}, "neither"),
        ({"formulation": "child", "formulation_lineage": ["mine.Child", "two_index"]}, "neither"),
        ({"formulation": "of_an_earlier_release"}, "neither"),
        ({"formulation": "three_index", "status": "feasible"}, "neither"),
        ({"formulation": "three_index", "status": "invalid", "objective": 100.0}, "neither"),
        ({"formulation": "three_index", "objective": 101.0}, "neither"),
        ({"formulation": "three_index", "objective": 99.0}, "neither"),
        ({"formulation": "three_index", "lp_bound": 101.0}, "neither"),
        ({"formulation": "three_index", "instance_hash": "another"}, "neither"),
    ],
)
def test_only_an_independent_and_sound_proof_confirms(tmp_path, second, mark):
    store(tmp_path, "two_index", key="first")
    store(tmp_path, experiments=["other"], **second)
    assert proofs(tmp_path, "trial") == {"first": mark}


def test_a_superseded_run_confirms_nothing(tmp_path):
    store(tmp_path, "two_index", key="first")
    store(tmp_path, "three_index", experiments=["other"])
    store(tmp_path, "three_index", experiments=["other"], status="feasible")
    assert proofs(tmp_path, "trial") == {"first": "neither"}


def test_infeasibility_is_marked_unless_the_shared_preprocessing_proved_it(tmp_path):
    for name in ("two_index", "three_index"):
        store(tmp_path, name, "hard", key=f"hard {name}", status="infeasible")
        store(tmp_path, name, "plain", key=f"plain {name}", **UNSERVABLE)
    store(tmp_path, "set_partitioning", "plain", key="own", certified="infeasible", **UNSERVABLE)
    assert proofs(tmp_path) == {
        **dict.fromkeys(["hard two_index", "hard three_index"], "confirmed"),
        **dict.fromkeys(["plain two_index", "plain three_index"], "neither"),
        "own": "certified",
    }


def test_a_certified_bound_is_audited_like_any_other(tmp_path):
    store(tmp_path, key="bound", status="no_solution", certified="bound", certified_bound=100.5)
    store(tmp_path, "b", key="optimum", objective=101.0, certified="optimal")
    store(tmp_path, "c", status="feasible")
    store(tmp_path, "d", key="none", status="no_solution", certified="infeasible")
    found = load_study(tmp_path).contradictions
    assert "claims the certified bound 100.5" in found["bound"]
    assert "claims that there is no solution" in found["none"]
    assert proofs(tmp_path) == {"optimum": "neither"}


def test_every_form_of_the_report_has_the_marks(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(files, "save_figures", lambda *_: [])
    store(tmp_path, "set_partitioning", key="lost", **CERTIFIED)
    store(tmp_path, "set_partitioning")
    store(tmp_path, "set_partitioning", "two", key="bad", **CERTIFIED | {"certified": "failed"})
    store(tmp_path, "two_index")
    assert main(["report", str(tmp_path), "--no-log"]) == 0
    shown, folder = capsys.readouterr().out, tmp_path / "report"
    assert "The certificate has FAILED in 1 run" in shown
    assert "file is missing from 1 run: runs/lost" in shown
    assert ["Configuration", "Runs", "Certified", "Confirmed", "Neither"] in [
        line.split() for line in shown.splitlines()
    ]

    summary = pd.read_csv(folder / "summary.csv", index_col="configuration")
    assert summary.filter(like="proof_").T.to_dict("list") == {
        "set_partitioning highs certificate=true": [1, 0, 1],
        "set_partitioning highs certificate=false": [0, 1, 0],
        "two_index highs": [0, 1, 0],
        "virtual best": [1, 0, 1],
    }
    by_instance = pd.read_csv(folder / "instances.csv")
    assert by_instance["set_partitioning highs certificate=true: proof"].tolist() == [
        *("certified", "neither")
    ]
    latex, page = ((folder / name).read_text("utf-8") for name in ("tables.tex", "index.html"))
    assert [latex.count(rf"optimal$^\{sign}$") for sign in ("ddagger", "dagger")] == [1, 2]
    assert [page.count(f"optimal{sign}") for sign in "‡†"] == [1, 2]
    assert all("confirmed by a second method" in text for text in (latex, page))

    assert main(["report", str(tmp_path), "--no-log", "--columns", "nodes,objective"]) == 0
    assert r"$^\ddagger$100.00" in (folder / "tables.tex").read_text()


def test_mlflow_follows_each_run_that_comes_or_goes(tmp_path, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    unpack_store(tmp_path / "mlflow.db")
    client, tracker = MlflowClient(sqlite_uri(tmp_path / "mlflow.db")), Tracker(tmp_path)

    def tags():
        return {run.key: run.proof for run in tracker.logged("abc")}

    def log(key, formulation, **fields):
        store(tmp_path, formulation, key=key, instance_hash="abc", **fields)
        tracker.sync([key])
        return tags()

    assert log("first", "two_index") == {"first": "neither"}
    second = log("second", "set_partitioning", experiments=["other"], **CERTIFIED)
    assert second == {"first": "confirmed", "second": "certified"}
    [run] = [client.get_run(run.run) for run in tracker.logged("abc") if run.key == "second"]
    assert run.data.metrics["certified_bound"] == CERTIFIED["certified_bound"]
    assert main(["sync", str(tmp_path)]) == 0
    assert tags() == second

    cheaper = log("cheaper", "pyvrp", status="feasible", objective=90.0)
    assert cheaper == {"first": "neither", "second": "neither", "cheaper": None}
    shutil.rmtree(tmp_path / "runs/cheaper")
    assert main(["sync", str(tmp_path)]) == 0
    assert second.items() <= tags().items()
    shutil.rmtree(tmp_path / "runs/second")
    tracker.sync(["second"])
    assert tags()["first"] == "neither"
