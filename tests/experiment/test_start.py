"""``start=FILE``."""

import json
from dataclasses import dataclass

import numpy as np
import pytest

import pdptw_exp as pdptw
from pdptw_exp import Instance, Limits, Request, Route, Stop, VehicleType
from pdptw_exp.experiment.tracking import content
from tests.contract.test_formulations import NEEDS
from tests.formats.tiny import LI_LIM, SAMPLES

ON_FILE = ("instance=file", f"instance.path={SAMPLES / LI_LIM}")
IDLE = ("formulation=command", "formulation.argv=[true,{solution}]")
APART = "vehicle;request;action\n1;1;pickup\n1;1;delivery\n2;2;pickup\n2;2;delivery\n"


def one_each(instance):
    n = len(instance.requests)
    return [Route(0, (index, n + index)) for index in range(n)]


def test_a_start_counts_by_its_routes_and_shows_in_the_run(lab):
    (lab.folder / "plan (1).csv").write_text(APART)
    (lab.folder / "same.txt").write_text("+1 -1\n+2 -2")
    assert lab.run("-m", *ON_FILE, "start=null,plan (1).csv,same.txt").code == 0

    plain, started = lab.records()
    assert ("start" in plain["config"], started["config"]["start"]) == (False, "plan (1).csv")
    assert started["details"]["start_feasible"] == 1
    assert started["details"]["start_objective"] > started["objective"] == plain["objective"]
    assert "start=plan (1).csv" in content.run_name(started)
    assert "start=plan (1).csv" in pdptw.load_runs(lab.outputs)["configuration"].iloc[1]

    (lab.folder / "same.txt").write_text("+1 -1 +2 -2")
    lab.run(*ON_FILE, "start=same.txt")
    assert len(lab.records()) == 3


def test_a_start_is_archived_and_reproduced(lab):
    (start := lab.folder / "plan.csv").write_text(APART)
    lab.run(*ON_FILE, *IDLE, f"start={start}")
    start.unlink()
    assert lab.pdptw("archive", "study.zip").code == 0
    assert lab.pdptw("reproduce", "study.zip", "again").code == 0

    [path] = lab.folder.glob("again/runs/*/record.json")
    [old], new = lab.records(), json.loads(path.read_text())
    assert (new["vehicles"], new["config"]["start"]) == (2, old["config"]["start"])


@pytest.mark.parametrize(
    ("plan", "more", "message"),
    [
        ("+1 -1", (), "the routes are infeasible on li_lim: stop 2 (pickup of request '2'): on no"),
        ("+a -a", (), "the routes are not for li_lim: route 1, pickup of request 'a'"),
        ("+1 +2 -2 -1", ("+instance.rules.fifo={}",), "breaks the rule fifo"),
        ("hello", (), "plan.txt: there is no line"),
        (APART, ("start=absent",), "absent: no such file"),
        (APART, ("start=mine",), "has 0 files named li_lim.*"),
        (APART, ("warm_start=pyvrp",), "each give a start: choose one"),
    ],
)
def test_a_bad_start_gets_one_message(lab, plan, more, message):
    (lab.folder / "plan.txt").write_text(plan)
    done = lab.run(*ON_FILE, "instance.capacity_factor=9", "start=plan.txt", *more)
    assert (done.code, done.err.count("\n"), message in done.err) == (2, 1, True), done.err


def test_a_folder_holds_a_start_for_each_instance(lab):
    lab.write_instance("instances/a.json")
    lab.write_instance("instances/b.json", load=2)
    (plans := lab.folder / "plans").mkdir()
    (plans / "a.sol").write_text("+a -a")
    run = ("-m", "instance=file", "instance.path=instances", *IDLE, "start=plans")
    assert lab.run(*run).code == 1
    assert [record["status"] for record in lab.records()] == ["feasible", "error"]

    (plans / "b.json").write_text("[[1, 2]]")
    assert lab.run(*run).code == 0
    assert [record["status"] for record in lab.records()] == ["feasible", "feasible"]


def test_a_run_that_ends_before_its_method_begins_has_its_start():
    instance = pdptw.generate(requests=4)
    result = pdptw.solve(instance, limits=Limits(time=1e-9), warm_start=one_each(instance))
    assert (result.status, result.vehicles, result.bound) == ("feasible", 4, None)


def test_a_start_follows_its_vehicles_into_their_groups():
    @dataclass(frozen=True)
    class Looks:
        groups_vehicles = True

        def solve(self, network, context):
            context.note(types=len(network.fleet), of_start=context.routes[0].vehicle_type)

    van, truck, drives = VehicleType(1, 1), VehicleType(1, 5), 1 - np.eye(3)
    requests = [Request("a", 5, Stop(1), Stop(2))]
    instance = Instance("day", requests, [van, van, truck], drives, drives)

    result = pdptw.solve(instance, Looks(), warm_start=[Route(2, (0, 1))])

    assert (result.details["types"], result.details["of_start"]) == (2, 1)
    assert result.routes[0].vehicle_type == 2


@pytest.mark.parametrize(
    "name", ["three_index", "two_index", "two_index_fmm", "event_based", "branch_and_cut"]
)
def test_a_model_takes_a_poor_start_and_proves_the_same_optimum(name):
    instance = pdptw.generate(requests=3)
    options = {"upper_bound": False} if name == "branch_and_cut" else {}
    method = pdptw.plugin("formulation", name, **options)
    result = pdptw.solve(instance, method, warm_start=one_each(instance))
    assert (result.status, result.details["start_feasible"]) == ("optimal", 1)
    assert result.objective == pytest.approx(pdptw.solve(instance).objective)


def test_vroom_searches_from_the_start(monkeypatch):
    pytest.importorskip(NEEDS["vroom"])
    from pdptw_exp.peers import vroom_search

    built, problem = [], vroom_search._problem
    monkeypatch.setattr(vroom_search, "_problem", lambda *a: built.append(problem(*a)) or built[-1])
    instance = pdptw.generate(requests=4)

    result = pdptw.solve(instance, "vroom", warm_start=one_each(instance))

    [given] = built  # a refused start would be followed by searches from scratch
    assert all(vehicle._steps for vehicle in given.vehicles)
    assert result.objective < result.details["start_objective"]
