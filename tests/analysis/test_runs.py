import json

import pytest

from pdptw_exp.analysis.labels import instance_class
from pdptw_exp.analysis.report import build_report
from pdptw_exp.analysis.runs import load_runs, load_study
from pdptw_exp.experiment.store import write_plan
from pdptw_exp.problem.errors import InputError
from tests.analysis.records import store, store_instance


def notes(folder, experiment=None):
    report = build_report(load_study(folder, experiment), "")
    return "\n".join(report.notes + [note for part in report.sections for note in part.notes])


def test_load_runs_has_the_fields_and_the_options(tmp_path):
    store(tmp_path, seconds=2.5, nodes=7, config={"preprocess": "none", "instance.path": "p"})
    run = load_runs(str(tmp_path)).iloc[0]
    assert (run["formulation"], run["instance"], run["status"]) == ("a", "one", "optimal")
    assert (run["seconds_total"], run["nodes"], run["limits.time"]) == (2.5, 7, 63)
    assert (run["preprocess"], run["instance.path"]) == ("none", "p")


def switches(off=None):
    return {"strengthen": "all", **{f"strengthen.{name}": name != off for name in "xyz"}}


@pytest.mark.parametrize(
    ("configurations", "labels"),
    [
        ([("a", {"preprocess": "full"}), ("b", {"preprocess": "full"})], ["a highs", "b highs"]),
        (
            [("a", {"preprocess": "full"}), ("b", {"preprocess": "none"})],
            ["a highs preprocess=full", "b highs preprocess=none"],
        ),
        (
            [
                ("a", {"formulation.k": 1}),
                ("a", {"formulation.k": 2.5}),
                ("b", {"formulation.k": 3}),
            ],
            ["a highs formulation.k=1", "a highs formulation.k=2.5", "b highs"],
        ),
        (
            [("a", {"formulation.k": [1, 2]}), ("a", {})],
            ["a highs formulation.k=[1, 2]", "a highs formulation.k=null"],
        ),
        ([("a", switches()), ("b", {})], ["a highs strengthen=all", "b highs"]),
        (
            [("a", {"solver.options.presolve": "off"}), ("b", {})],
            ["a highs solver.options.presolve=off", "b highs"],
        ),
        ([("a", {"limits.nodes": 1}), ("b", {})], ["a highs limits.nodes=1", "b highs"]),
        (
            [("event_based", {"formulation.time_flow": True}), ("b", {})],
            ["event_based highs formulation.time_flow=true", "b highs"],
        ),
        (
            [("a", {"warm_start": "pyvrp"}), ("a", {"warm_start": "none", "limits.time": 4})],
            ["a highs warm_start=pyvrp limits.time=63", "a highs limits.time=4"],
        ),
        (
            [("a", {"strengthen": "none", "strengthen.x": False}), ("a", switches()), ("b", {})],
            ["a highs strengthen=none", "a highs strengthen=all", "b highs"],
        ),
        (
            [("a", switches(off)) for off in (None, "x", "y", "z")],
            ["a highs", *(f"a highs strengthen.{off}=false" for off in "xyz")],
        ),
    ],
)
def test_configurations_are_labelled_by_what_differs(tmp_path, configurations, labels):
    for formulation, config in configurations:
        store(tmp_path, formulation, config=config)
    assert list(load_runs(tmp_path)["configuration"]) == labels


def test_instances_of_one_name_are_told_apart(tmp_path):
    for digest, size, title in (("a", 5, "x"), ("b", 9, "x"), ("c", 9, "y"), ("d", 9, "y")):
        config = {"instance.columns.id": title}
        store(tmp_path, instance_hash=digest, requests=size, config=config)
    labels = ["n=5", "n=9 columns.id=x", "n=9 columns.id=y #c", "n=9 columns.id=y #d"]
    assert list(load_runs(tmp_path)["instance_label"]) == [f"one {label}" for label in labels]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("AA30", "AA"),
        ("lrc208", "lrc2"),
        ("lc1_10_1", "lc1"),
        ("bar-n100-1", "bar"),
        ("7", "other"),
    ],
)
def test_instance_class(name, expected):
    assert instance_class(name, {"instance": "file"}) == expected


def test_a_generator_has_a_class_for_each_choice_of_its_options(tmp_path):
    for size, capacity in ((5, 15), (6, 15), (6, 20)):
        options = {"requests": size, "seed": size, "capacity": capacity, "window_width": 60}
        config = {f"instance.{key}": value for key, value in options.items()}
        store(tmp_path, instance=f"{size} {capacity}", config=config | {"instance": "uniform"})
    classes = [f"uniform capacity={capacity}" for capacity in (15, 15, 20)]
    assert list(load_runs(tmp_path)["instance_class"]) == classes


@pytest.mark.parametrize(
    "change",
    [{"limits.time": 5}, {"limits.gap": 0.1}, {"instance.vehicle_cost": 0},
     {"instance.rounding": "round"}, {"limits.nodes": 1}],
)  # fmt: skip
def test_other_limits_or_objectives_are_never_pooled(tmp_path, change):
    store(tmp_path, instance="x")
    store(tmp_path, instance="y", config=change)
    report = build_report(load_study(tmp_path), "")
    assert [len(section.runs) for section in report.sections] == [1, 1]
    assert "compared apart" in report.notes[0]


def test_a_clean_sweep_has_no_notes(tmp_path):
    store(tmp_path, "a", environment={"solver": "highspy 1"})
    store(tmp_path, "b", solver="scip", environment={"solver": "pyscipopt 6"})
    assert notes(tmp_path) == ""


@pytest.mark.parametrize(
    ("other", "note"),
    [
        ({"formulation": "b"}, "b highs is missing 1 of 2 runs"),
        ({"status": "killed"}, "1 killed"),
        ({"status": "unsupported"}, "declined 1 run"),
        ({"status": "error", "instance_hash": None, "requests": None}, "could not be read: two"),
        ({"code_hash": "new"}, "2 versions of the code"),
        ({"environment": {"cpu": "slide rule"}}, "differ in cpu"),
        ({"workers": 4}, "Up to 4 runs"),
        ({"config": {"limits.threads": 8}}, "different limits.threads"),
        ({"seconds": 64.0}, "after the time limit"),
        ({"lp_bound": 5.0}, "LP bound in only 1 of 2"),
        ({"status": "feasible", "bound": 3.0, "lp_bound": 5.0}, "below the LP bound in 1 run"),
        ({"config": {"limits.nodes": 1}}, "stopped at limits.nodes=1"),
    ],
)
def test_what_biases_a_comparison_is_stated(tmp_path, other, note):
    store(tmp_path)
    store(tmp_path, instance="two", **other)
    assert note in notes(tmp_path)


def test_formats_with_different_objectives_are_stated(tmp_path):
    store_instance(store(tmp_path, instance="x"), fixed_cost=0)
    store_instance(store(tmp_path, instance="y"), fixed_cost=10_000)
    assert "a vehicle costs from 0 to 10000" in notes(tmp_path)


def test_the_latest_run_of_a_job_counts(tmp_path):
    store(tmp_path, key="z", code_hash="old")
    store(tmp_path, key="b", code_hash="new")
    assert list(load_study(tmp_path).current["key"]) == ["b"]
    assert "1 superseded run" in notes(tmp_path)


def test_runs_that_a_sweep_never_reached_are_stated(tmp_path):
    store(tmp_path, instance="x", key="made with later code")
    config = {"formulation": "a", "solver": "highs", "seed": 0, "limits.time": 63, "limits.gap": 0}
    jobs = [
        {"key": name, "experiment": "trial", "instance_hash": f"hash of {name}", "config": config}
        for name in "xyz"
    ]
    write_plan(tmp_path, "pdptw run -m", "2026-01-01", jobs)
    assert notes(tmp_path) == "2 of 3 runs are missing from: pdptw run -m"


def test_a_run_may_belong_to_several_experiments(tmp_path):
    store(tmp_path, "a", experiments=["first", "second"])
    store(tmp_path, "b", experiments=["first"])
    assert list(load_runs(tmp_path, "second")["formulation"]) == ["a"]
    with pytest.raises(InputError, match="there are: 'first', 'second'"):
        load_runs(tmp_path, "third")


@pytest.mark.parametrize(
    "damage", [None, {"objective": "cheap"}, {"routes": [7]}, {"status": "done"}, {"schema": 99}]
)
def test_a_damaged_record_is_named_and_the_rest_are_read(tmp_path, damage):
    store(tmp_path, "a")
    path = store(tmp_path, "b", key="bad") / "record.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | damage) if damage else '{"sche')
    with pytest.warns(UserWarning, match="bad.record.json"):
        assert len(load_runs(tmp_path)) == 1
    assert "1 damaged record" in notes(tmp_path)
