import json
import math
import shlex
from dataclasses import replace

import numpy as np
import pytest

import pdptw_exp
from pdptw_exp import Instance, Request, Stop, VehicleType, euclidean, explain
from pdptw_exp.cli import main
from pdptw_exp.explaining import parts
from pdptw_exp.explaining.oracle import Finding, Oracle
from pdptw_exp.problem.errors import InputError
from tests.explaining.broken import assert_agrees, broken_instance

LINE = euclidean([(10 * x, 0) for x in range(4)])


def on_a_line(requests, *fleet, **more):
    """Locations are 10 apart."""
    return Instance("line", requests, fleet or [VehicleType(1, 10, (0, 500))], LINE, LINE, **more)


def order(name, load=1, pickup=None, delivery=None, places=(1, 2), **more):
    return Request(name, load, Stop(places[0], pickup), Stop(places[1], delivery), **more)


def overlapping(*loads):
    """All are aboard from 50 to 100."""
    return [
        order(name, load, (0, 50), (100, 200)) for name, load in zip("abcd", loads, strict=False)
    ]


def test_against_exhaustive_search():
    sizes = set()
    for seed in range(24):
        instance = broken_instance(seed)
        assert_agrees(instance, found := explain(instance))
        sizes.add(len(found.requests))

    assert sizes >= {0, 2, 3}


def test_a_load_is_called_by_its_name():
    fleet = VehicleType(1, (9, 5), (0, 500))
    alone = on_a_line([order("a", (1, 7))], fleet)
    together = on_a_line([order(name, (1, 3), (0, 20), (90, 100)) for name in "ab"], fleet)
    for instance, words in ((alone, "is 7 in 'wc', above"), (together, "load of 6 in 'wc', where")):
        assert words in str(explain(replace(instance, load_names=("seats", "wc"))))


@pytest.mark.parametrize(
    ("request_", "vehicles", "words"),
    [
        (order("a", 12), {}, "load of 'a' is 12, above the capacity of 10"),
        (order("a", (1, 7)), {"capacity": (9, 5)}, "7 in dimension 2, above the capacity of 5"),
        (order("a", 1, (0, 4)), {}, "at 0 at the earliest and drives at least 10, so it reaches"),
        (order("a", 1, (30, 40), (0, 35)), {}, "delivery of 'a' 5 after the window closes at 35"),
        (order("a", max_ride=7), {}, "takes at least 10, which is 3 above its max_ride of 7"),
        (order("a"), {"max_duration": 25}, "at least 40, which is 15 above its max_duration of 25"),
        (order("a"), {"shift": (0, 15), "end": "open"}, "ends at 20 at the earliest, 5 after"),
    ],
)
def test_a_request_that_no_fleet_serves(request_, vehicles, words):
    fleet = replace(VehicleType(3, 10, (0, 500)), **vehicles)
    found = explain(on_a_line([replace(request_, id="a"), replace(request_, id="b")], fleet))

    assert (found.feasible, found.requests, found.unservable) == (False, ("a",), ("a", "b"))
    assert (found.fleet_helps, found.vehicles_needed) == (False, None)
    assert words in str(found)


def test_two_requests_with_clock_times():
    found = explain(on_a_line(overlapping(6, 1, 5), clock=True))

    assert (found.requests, found.minimal, found.vehicles_needed) == (("a", "c"), True, 2)
    assert "pickup from 00:00 to 00:50" in str(found)
    assert "The load of 'a' and 'c' is 6 + 5 = 11, above the capacity of 10." in str(found)


def test_three_requests_of_which_any_two_fit():
    found = explain(on_a_line([*overlapping(4, 4, 4), order("free"), order("x", 99, penalty=5)]))

    assert (found.requests, found.vehicles_needed) == (("a", "b", "c"), 2)
    assert "aboard at once: a load of 12, where the whole fleet holds 10" in str(found)


def test_loads_that_cross_under_lifo():
    requests = [order("a", 1, (0, 10), (40, 50)), order("b", 1, (20, 30), (60, 70))]

    assert explain(on_a_line(requests)).feasible
    assert "lies under a later one" in str(explain(on_a_line(requests, loading="lifo")))


def test_a_mixed_fleet_is_told_what_to_add():
    small, large = VehicleType(2, 4, id="small"), VehicleType(0, 16, id="large")
    found = explain(on_a_line(overlapping(4, 4, 4, 4), small, large))

    assert (len(found.requests), found.vehicles_needed) == (3, 1)
    assert found.vehicles_by_type == found.vehicles_to_add == (0, 1)
    assert "the present fleet and 1 more of type 'large'" in str(found)


def stepping_stones(*requests):
    """Location 2 is reached only from location 1, where one vehicle has one reason to stop."""
    time = np.ones((3, 3))
    time[0, 2] = math.inf
    stone = order("stone", 0, places=(1, 0), penalty=9)
    return Instance("", (*requests, stone), [VehicleType(5, 10)], time, time)


def test_a_request_that_needs_a_stepping_stone_is_no_conflict_by_itself():
    a, b = (replace(each, pickup=replace(each.pickup, location=2)) for each in overlapping(6, 6))
    found = explain(stepping_stones(a, b))

    assert explain(stepping_stones(a)).feasible
    assert (found.requests, found.unservable, found.fleet_helps) == (("a", "b"), (), False)
    assert "by way of other requests' stops" in str(found)
    assert_agrees(stepping_stones(a, b), found)


def test_least_times_that_run_out_of_time_are_still_bounds(monkeypatch):
    for seed in range(0, 40, 4):
        instance = broken_instance(seed)
        exact = parts.Parts(instance, 60).least
        with monkeypatch.context() as patch:
            patch.setattr(parts, "_SAMPLE_SECONDS", -1)
            assert (parts.Parts(instance, 0).least <= exact + 1e-9).all()


def test_what_the_time_limit_leaves_open_is_not_claimed(monkeypatch):
    instance = on_a_line([*overlapping(4, 4, 4), order("free")])
    nothing = explain(instance, seconds=1e-9)
    solve = Oracle._solve

    def only_the_whole(self, part, until):
        return solve(self, part, until) if len(part.requests) == 4 else Finding()

    monkeypatch.setattr(Oracle, "_solve", only_the_whole)
    some = explain(instance)

    assert (nothing.feasible, nothing.requests, nothing.minimal) == (None, (), None)
    assert (nothing.vehicles_needed, nothing.vehicles_bound) == (4, 0)
    assert "4 vehicles would do. It is not proven whether fewer would." in str(nothing)
    assert "no proof that there is none: the time limit" in str(nothing)
    assert (some.feasible, len(some.requests), some.minimal) == (False, 4, False)
    assert "not proven whether any of them can be dropped: the time limit of 60 s" in str(some)


@pytest.mark.parametrize("seconds", [0, math.nan, math.inf, "9"])
def test_a_bad_time_limit(seconds):
    with pytest.raises(InputError, match="time limit must be"):
        explain(on_a_line([]), seconds=seconds)


def test_the_command_takes_the_instance_options(tmp_path, capsys):
    pdptw_exp.write_instance(on_a_line(overlapping(6, 5)), path := tmp_path / "line.json")

    def printed(*options):
        assert main(["explain", str(path), "--json", *options]) == 0
        found = json.loads(capsys.readouterr().out)
        return found["feasible"], found["requests"], found["vehicles_needed"]

    assert printed() == (False, ["a", "b"], 2)
    assert printed("--vehicles", "2") == (True, [], 2)
    assert printed("--max-ride", "5") == (False, ["a"], None)
    assert printed("--penalty", "5") == (True, [], 0)


def test_an_infeasible_run_prints_a_command_that_works(lab, monkeypatch, capsys):
    pdptw_exp.write_instance(on_a_line([order("a", 12)]), lab.folder / "line.json")
    overrides = ("instance.path=line.json", "output_dir=my runs")
    printed = lab.run("instance=file", *overrides).out
    [command] = [line.partition("pdptw ")[2] for line in printed.splitlines() if "explain " in line]
    monkeypatch.chdir(lab.folder)

    assert main(shlex.split(command)) == 0
    assert "above the capacity of 10" in capsys.readouterr().out


def test_requests_that_were_dropped_are_not_called_stepping_stones():
    late = [order(name, 1, (300, 400)) for name in "xyz"]
    found = explain(on_a_line([*overlapping(4, 4, 4), *late]))

    assert found.requests == ("a", "b", "c")
    assert "by way of" not in str(found)
    assert "'x'" not in str(found)
