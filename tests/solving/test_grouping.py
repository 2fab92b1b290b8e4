from dataclasses import dataclass, replace

import pytest

from pdptw_exp import Limits, Route, VehicleType, check, solve
from pdptw_exp.problem.grouping import Grouping
from pdptw_exp.verification.exhaustive import optimum
from tests.routing.constrained import MIXES, constrained
from tests.tiny import APART, TINY


def one_by_one(instance):
    fleet = [replace(v, count=1) for v in instance.fleet for _ in range(v.count)]
    return replace(instance, fleet=[replace(v, id=f"van {k}") for k, v in enumerate(fleet[::-1])])


@dataclass
class CountsTypes:
    groups_vehicles: bool = True
    takes_rules = True

    def solve(self, network, context):
        context.note(types=len(network.fleet))


@pytest.mark.parametrize(
    ("rules", "groups", "preprocess", "types"),
    [
        ({}, True, True, 1),
        ({}, False, True, 2),
        ({}, True, False, 2),
        ({"fifo": {}}, True, True, 2),
    ],
)
def test_who_sees_one_type(rules, groups, preprocess, types):
    instance = replace(one_by_one(TINY), rules=rules)
    assert solve(instance, CountsTypes(groups), preprocess=preprocess).details["types"] == types


@pytest.mark.parametrize(
    "change",
    [
        {"capacity": 6},
        {"shift": (0, 99)},
        {"fixed_cost": 1},
        {"start": 1},
        {"end": "open"},
        {"max_duration": 50},
    ],
)
def test_vehicles_that_differ_stay_apart(change):
    (van,) = TINY.fleet
    fleet = Grouping(replace(TINY, fleet=[van, replace(van, **change), van])).instance.fleet
    assert fleet == (replace(van, count=4), replace(van, **change))


def test_routes_go_to_the_vehicles_that_exist():
    counts = 0, 1, None
    instance = replace(TINY, fleet=[VehicleType(count, 5) for count in counts])
    assert [route.vehicle_type for route in Grouping(instance).listed(APART)] == [1, 2]


@pytest.mark.parametrize("seed", range(6))
def test_the_optimum_holds_for_the_fleet_as_listed(seed):
    grouped = constrained(seed, MIXES[seed], 6, 60)
    listed = one_by_one(grouped)
    result = solve(listed, "set_partitioning")
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum(grouped)))
    assert check(listed, result.routes).feasible


def test_a_start_names_the_vehicles_as_listed():
    start = [Route(1, (0, 2)), Route(0, (1, 3))]
    result = solve(one_by_one(TINY), CountsTypes(), warm_start=start)
    assert result.objective == check(TINY, APART).objective


def test_the_memory_that_is_needed_is_that_of_the_grouped_fleet():
    many = one_by_one(replace(TINY, fleet=[replace(TINY.fleet[0], count=1000)]))
    limits = Limits(memory_gb=0.1)
    assert solve(many, CountsTypes(), limits=limits).details["types"] == 1
    assert solve(many, CountsTypes(groups_vehicles=False), limits=limits).status == "unsupported"
