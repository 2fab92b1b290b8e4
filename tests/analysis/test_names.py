"""An instance or a method is never shown under a name that misleads."""

import json
import math
from dataclasses import replace

import pytest

from pdptw_exp.analysis import files
from pdptw_exp.analysis.by_instance import runs_table
from pdptw_exp.analysis.published import published_values
from pdptw_exp.analysis.report import build_report
from pdptw_exp.analysis.runs import load_runs, load_study
from pdptw_exp.cli import main
from pdptw_exp.console import lines
from pdptw_exp.experiment.naming import instance_label
from pdptw_exp.formats import write_instance
from pdptw_exp.plotting import route_map
from pdptw_exp.plugins.instances.dial_a_ride import DialARide
from pdptw_exp.plugins.instances.file import File
from tests.analysis.records import store, store_instance

AA30 = published_values().query("name == 'AA30'").iloc[0]
PLAIN = {"instance": "AA30", "instance_hash": AA30.name, "status": "no_solution"}


def options(**given):
    return {f"instance.{key}": value for key, value in given.items()}


def column(table, key):
    return list(table.frame[key])


def by_instance(section):
    return next(table for table in section.tables if table.name == f"instances{section.suffix}")


@pytest.mark.parametrize(
    ("given", "label"),
    [
        (options(path="x.txt", max_ride=None, columns={}) | {"instance.columns.id": "No"}, "x"),
        (options(path="x.txt", max_ride=math.inf, loading="lifo"), "x loading=lifo max_ride=inf"),
        (options(requests=10, vehicles=2, penalty=0.0), "x penalty=0 requests=10 vehicles=2"),
        (
            options(vehicle_cost="dominant", rounding="round"),
            "x rounding=round vehicle_cost=dominant",
        ),
        (options(fleet="/home/me/vans.csv", speed=22.5), "x fleet=vans.csv speed=22.5"),
        (options(seed=0, requests=8, capacity=20, max_duration=99.0), "x max_duration=99"),
        (options(path="x.txt", option_of_a_plugin=True), "x option_of_a_plugin=true"),
    ],
)
def test_a_label_has_each_option_that_changes_the_instance(given, label):
    assert instance_label("x", {"instance": "any", "seed": 1} | given) == label


def test_a_changed_instance_says_so_in_every_file(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(files, "save_figures", lambda *_: [])
    for objective in (100.0, 101.0):
        config = options(max_ride="inf")
        store(
            tmp_path, str(objective), "a2-16", config=config, objective=objective, vehicles_bound=1
        )
    assert main(["report", str(tmp_path), "--no-log"]) == 1
    printed = capsys.readouterr().out
    assert "a2-16 max_ride=inf: 101.0 highs" in printed
    assert "1 instance with max_ride=inf, limits.time=63" in printed
    for name in ("index.html", "tables.tex", "instances.csv", "parts.csv"):
        text = (tmp_path / "report" / name).read_text(encoding="utf-8")
        text = text.replace("hash of a2-16", "").replace("{-}", "-").replace("\\_", "_")
        assert text.count("a2-16") == text.count("a2-16 max_ride=inf") > 0
    run = load_runs(tmp_path).iloc[0]
    assert (run["instance"], run["instance_label"]) == ("a2-16", "a2-16 max_ride=inf")
    assert (run["instance_class"], run["instance.max_ride"]) == ("a max_ride=inf", math.inf)


@pytest.mark.parametrize("source", ["file", "dial_a_ride"])
@pytest.mark.parametrize("lifted", [{}, {"max_ride": math.inf}])
def test_an_infinity_that_was_stored_as_null_is_found_by_the_hash(tmp_path, source, lifted):
    write_instance(DialARide().load(), tmp_path / "trips.json")
    plugin, given = (
        (File, {"path": str(tmp_path / "trips.json")}) if source == "file" else (DialARide, {})
    )
    given |= {"vehicles": 3}
    config = {"instance": source} | options(max_ride=None, penalty=None, **given)
    store(tmp_path, config=config, instance_hash=plugin(**given, **lifted).load().hash)
    label = "one max_ride=inf vehicles=3" if lifted else "one vehicles=3"
    assert list(load_runs(tmp_path)["instance_label"]) == [label]


def test_a_benchmark_whose_file_is_gone_is_known_to_have_had_its_limits(tmp_path):
    config = options(path="gone.txt", max_ride=None, max_duration=None, penalty=None)
    for name in ("a2-16", "AA30"):
        store_instance(store(tmp_path, instance=name, config=config))
    report = build_report(load_study(tmp_path), "")
    assert list(report.study.runs["instance_label"]) == [
        "a2-16 max_duration=inf max_ride=inf",
        "AA30",
    ]
    assert "These have the name of a published instance, but not its content: AA30." in report.notes


def test_a_published_instance_keeps_its_name_beside_changed_ones(tmp_path):
    store(tmp_path, **PLAIN)
    store(tmp_path, instance="AA30", instance_hash="cheap", config=options(vehicle_cost=0.0))
    store(tmp_path, instance="AA30", instance_hash="edited")
    assert list(load_runs(tmp_path)["instance_label"]) == [
        "AA30",
        "AA30 vehicle_cost=0",
        "AA30 #edited",
    ]


def test_a_run_keeps_its_name_when_a_later_file_has_the_same_content(tmp_path):
    store(tmp_path, "a", "monday", instance_hash="same")
    store(tmp_path, "b", "tuesday", instance_hash="same")
    report = build_report(load_study(tmp_path), "")
    assert column(runs_table(report.study.runs), "instance_label") == ["monday", "tuesday"]
    assert column(by_instance(report.sections[0]), "instance_label") == ["monday / tuesday"]


@pytest.mark.parametrize("hashes", ["ab", "ba"])
def test_runs_on_an_edited_file_are_dated_and_the_latest_comes_first(tmp_path, hashes):
    for day, digest in enumerate(hashes, start=1):
        store(tmp_path, instance_hash=digest, finished_at=f"2026-03-0{day}T09:30:00+01:00")
    report = build_report(load_study(tmp_path), "")
    labels = [f"one #{digest}" for digest in reversed(hashes)]
    for table in (runs := runs_table(report.study.runs), by_instance(report.sections[0])):
        assert column(table, "instance_label") == labels
    assert column(runs, "finished") == ["2026-03-02 08:30:00 UTC", "2026-03-01 08:30:00 UTC"]
    assert f"{labels[0]}, last run 2026-03-02" in report.notes[0]


def test_the_largest_section_comes_first_and_its_files_keep_their_names(tmp_path):
    for instance, limit in (("x", 60), ("y", 60), ("z", 5), ("z", 100)):
        store(
            tmp_path,
            instance=instance,
            instance_hash=f"{instance}{limit}",
            config={"limits.time": limit},
        )
    sections = build_report(load_study(tmp_path), "").sections
    assert [(section.setting, section.suffix) for section in sections] == [
        ("limits.time=60", "_2"),
        ("limits.time=100", "_3"),
        ("limits.time=5", ""),  # its file was edited before the next run
    ]


def test_a_method_that_uses_no_solver_names_none(tmp_path):
    searched = {"total": 1.0, "preprocess": 0.1, "solve": 0.9}
    for formulation in ("pyvrp", "cp_sat", "set_partitioning", "own_search", "own_model"):
        store(tmp_path, formulation)
    for formulation, seconds in (
        ("own_search", searched),
        ("own_model", searched),
        ("own_model", searched | {"compile": 0.1}),
    ):
        run = store(tmp_path, formulation, seed=len(seconds))
        record = json.loads((run / "record.json").read_text()) | {"seconds": seconds}
        (run / "record.json").write_text(json.dumps(record))
    labels = {"pyvrp", "cp_sat", "set_partitioning highs", "own_search", "own_model highs"}
    assert set(load_runs(tmp_path)["configuration"]) == labels
    for baseline in ("pyvrp", "pyvrp highs"):
        assert (
            build_report(load_study(tmp_path), "", baseline=baseline).sections[0].baseline
            == "pyvrp"
        )


def test_the_console_names_a_change_once_and_no_unused_solver():
    config = {"formulation": "pyvrp", "solver": "highs", "seed": 1} | options(loading="lifo")
    assert (
        lines.label("AA30", config, ["instance.loading", "seed"])
        == "AA30 loading=lifo pyvrp seed=1"
    )


def test_a_figure_cuts_no_changed_option_from_its_title():
    label = instance_label("n" * 99, options(max_ride=math.inf, loading="lifo", vehicles=3))
    figure = route_map(replace(DialARide(requests=1).load(), name=label), [])
    assert "n loading=lifo max_ride=inf vehicles=3: " in figure.axes[0].get_title("left")


def test_a_name_shows_no_folder_no_credential_and_no_way_of_reading():
    given = {"data": "/home/me/day.csv", "token": "s3cr3t", "sheets.time": "times"}
    config = {"instance": "mine"} | {f"instance.{key}": value for key, value in given.items()}
    assert instance_label("x", config) == "x data=day.csv"
