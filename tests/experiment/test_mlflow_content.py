import json
import shutil

import pytest

from pdptw_exp.analysis import files
from pdptw_exp.analysis.published import published_values
from pdptw_exp.cli import main
from pdptw_exp.experiment.record import read_record
from pdptw_exp.experiment.tracking import sqlite_uri
from pdptw_exp.experiment.tracking.content import run_name
from pdptw_exp.experiment.tracking.tracker import MlflowClient, content  # with telemetry off
from tests.analysis.records import store, store_instance
from tests.experiment.lab import unpack_store


def record(folder, *arguments, **fields):
    return read_record(store(folder, *arguments, **fields) / "record.json")


@pytest.mark.parametrize(
    ("config", "suffix"),
    [
        ({"seed": 0, "preprocess": "full", "formulation.time_flow": False}, ""),
        (
            {"seed": 1, "limits.time": 4.0, "limits.nodes": 1},
            " limits.nodes=1 limits.time=4 seed=1",
        ),
        ({"solver.options.presolve": "off"}, " presolve=off"),
        ({"formulation.time_flow": True}, " time_flow=true"),
        ({"strengthen": "all", "strengthen.lifting": True}, " strengthen=all"),
        ({"instance.path": "p", "instance.vehicle_cost": 0}, " vehicle_cost=0"),
        (
            {"instance": "uniform", "instance.seed": 3, "instance.vehicles": 2},
            " vehicles=2",
        ),
        ({"instance": "uniform", "instance.seed": 3, "instance.penalty": 9.0}, " penalty=9"),
        ({"instance.max_ride": "inf", "seed": 1}, " max_ride=inf seed=1"),
        (
            {"instance": "own", "instance.seed": 0, "instance.requests": 3, "seed": 1},
            " seed=1 instance.requests=3 instance.seed=0",
        ),
    ],
)
def test_a_name_says_what_departs_from_the_defaults(tmp_path, config, suffix):
    config = {"formulation": "event_based", "limits.time": 60.0} | config
    assert run_name(record(tmp_path, "event_based", config=config)) == (
        f"event_based highs one{suffix}"
    )


def test_names_that_are_cut_still_differ(tmp_path):
    names = {run_name(record(tmp_path, instance="x" * 300, config={"seed": n})) for n in (1, 2)}
    assert [len(name) for name in names] == [240, 240]


def test_curves_are_steps_and_a_tiny_gap_needs_no_exponent(tmp_path):
    bounds = {0.01: 10.0, 0.5: 10.0, 1.0: 20.0, 1.001: 30.0, 2.0: 30.0}
    points = [{"seconds": t, "objective": None, "bound": bound} for t, bound in bounds.items()]
    fields = {"status": "feasible", "gap": 3.23545e-7, "root_bound": 7.0, "root_seconds": 0.5}
    metrics = content.metrics(record(tmp_path, trajectory=points, **fields), tmp_path / "none")
    curve = [(m.step, m.value) for m in metrics if m.key == "bound_over_time"]
    assert curve == [(10, 10), (999, 10), (1000, 20), (1001, 30), (2000, 30)]
    values = {metric.key: metric.value for metric in metrics}
    assert (values["gap_percent"], values["root_bound"], values["root_seconds"]) == (32e-6, 7, 0.5)


def test_a_bound_below_the_lp_bound_is_explained(tmp_path):
    assert "off the clock" in content.tags(record(tmp_path, bound=3.0, lp_bound=5.0))["note"]
    assert "note" not in content.tags(record(tmp_path, bound=5.0, lp_bound=5.0))


def test_verdicts_published_values_and_the_report_reach_mlflow(tmp_path, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.setattr(files, "save_figures", lambda *_: [])
    unpack_store(tmp_path / "mlflow.db")
    client = MlflowClient(sqlite_uri(tmp_path / "mlflow.db"))
    entry = published_values().query("name == 'AA30'").iloc[0]
    behind = {"instance_hash": entry.name, "objective": 1.02 * entry["objective"]}
    store(tmp_path, key="behind", status="feasible", experiments=["trial", "own"], **behind)
    store(tmp_path, "b", key="liar", objective=101.0)

    def logged(key):
        trial = client.get_experiment_by_name("trial").experiment_id
        return client.search_runs([trial], f"tags.`pdptw.key` = '{key}'")[0]

    assert main(["sync", str(tmp_path)]) == 0
    run = logged("behind")
    assert run.data.metrics["published"] == run.data.metrics["best_known"] == entry["objective"]
    assert run.data.metrics["published_gap_percent"] == 2
    assert run.data.tags["best_known_from"] == "the literature"
    assert logged("liar").data.tags["status"] == "optimal"

    witness = store(tmp_path, "c")
    own = client.get_experiment_by_name("own").experiment_id
    client.set_experiment_tag(own, "mlflow.note.content", "My notes")
    assert main(["report", str(tmp_path)]) == 1
    liar = logged("liar")
    assert (liar.data.tags["status"], liar.data.metrics["best_known"]) == ("contradicted", 100)
    assert "claims the optimum 101" in liar.data.tags["audit"]
    page = (tmp_path / "report/index.html").read_text(encoding="utf-8")
    assert f"/#/experiments/{liar.info.experiment_id}/runs/{liar.info.run_id}" in page
    [report] = client.search_runs([client.get_experiment_by_name("all reports").experiment_id])
    tags = client.get_experiment_by_name("trial").tags
    assert f"{report.info.run_id}/artifacts/index.html" in tags["mlflow.note.content"]
    assert "tags.`status`" in json.loads(tags["mlflow.sharedViewState.results"])["selectedColumns"]
    assert client.get_experiment(own).tags["mlflow.note.content"] == "My notes"

    shutil.rmtree(witness)
    client.update_run(liar.info.run_id, name="b highs one")  # as the first release named it
    client.update_run(run.info.run_id, name="my favourite")
    assert main(["sync", str(tmp_path)]) == 0
    liar = logged("liar")
    assert (liar.data.tags["status"], liar.data.tags["audit"]) == ("optimal", "passed")
    assert liar.info.run_name == "b highs one limits.time=63"
    assert logged("behind").info.run_name == "my favourite"
    assert len(client.get_metric_history(run.info.run_id, "published")) == 1


def test_runs_that_an_earlier_release_logged_get_their_full_names(tmp_path, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    unpack_store(tmp_path / "mlflow.db")
    client = MlflowClient(sqlite_uri(tmp_path / "mlflow.db"))
    config = {"instance.path": "gone.txt", "instance.max_ride": None, "instance.loading": "lifo"}
    run = store(tmp_path, "pyvrp", "a2-16", config=config, status="infeasible")
    store_instance(run)
    old = read_record(run / "record.json")
    tags = {"pdptw.key": old["key"], "pdptw.finished_at": old["finished_at"]}
    tags["options"] = "instance.loading=lifo limits.time=63"
    experiment = client.create_experiment("trial", (tmp_path / "mlartifacts").as_uri())
    name = f"pyvrp highs a2-16 {tags['options']}"
    logged = client.create_run(experiment, tags=tags, run_name=name).info.run_id
    client.log_artifacts(logged, str(run))
    client.set_terminated(logged)

    for _ in range(2):
        assert main(["sync", str(tmp_path)]) == 0
        [found] = client.search_runs([experiment])
        assert found.info.run_id == logged
        assert found.info.run_name == "pyvrp a2-16 loading=lifo max_ride=inf limits.time=63"
        assert found.data.tags["instance"] == "a2-16 loading=lifo max_ride=inf"


def test_a_reports_options_reach_mlflow_and_outlast_a_sync(tmp_path, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.setattr(files, "save_figures", lambda *_: [])
    unpack_store(tmp_path / "mlflow.db")
    client = MlflowClient(sqlite_uri(tmp_path / "mlflow.db"))
    store(tmp_path, seconds=3.0, status="feasible", objective=100.0)
    (tmp_path / "paper.csv").write_text("instance,objective\none,80\n")

    def runs(experiment):
        found = client.search_runs([client.get_experiment_by_name(experiment).experiment_id])
        return {run.info.run_name: run.data for run in found}

    def quality():
        [run] = runs("trial").values()
        names = ("solution_gap_percent", "primal_integral", "time_to_target")
        return run.tags["target"], *(run.metrics[name] for name in names)

    assert main(["sync", str(tmp_path)]) == 0
    assert quality() == ("1%", 0, 3, 3)
    options = ["--with", f"O'Neil={tmp_path / 'paper.csv'}", "--label", "Ours=a", "--target", "5%"]
    assert main(["report", str(tmp_path), *options]) == main(["sync", str(tmp_path)]) == 0
    assert quality()[:3] == ("5%", 25, pytest.approx(3 + 60 * 0.2))
    assert quality()[3] > 1e300
    summary = runs("trial summary")
    assert summary["Ours"].metrics["mean_solution_gap_percent"] == 25
    assert summary["O'Neil"].tags["machine"] == "other"

    assert main(["report", str(tmp_path)]) == 0
    assert quality() == ("1%", 0, 3, 3)
    assert list(runs("trial summary")) == ["a highs"]
