import math
from dataclasses import replace

import pytest

from pdptw_exp import plugin
from pdptw_exp.formats import read_instance
from pdptw_exp.problem.check import check
from pdptw_exp.problem.errors import InputError
from pdptw_exp.problem.instance import Instance, Request, Stop, VehicleType, euclidean
from pdptw_exp.verification.exhaustive import optimum
from pdptw_exp.verification.hard_cases import hard_cases
from pdptw_exp.verification.random_instances import random_instance


def search(instance, seed=0):
    return plugin("heuristic", "pyvrp").search(instance, seed, 600)


def objective(instance):
    if (routes := search(instance)) is None:
        return math.inf
    replay = check(instance, routes)
    assert replay.feasible
    return replay.objective


def on_a_line(requests, vehicles):
    distance = euclidean([(x, 0) for x in range(4)])
    return Instance("line", requests, [vehicles], distance, distance)


@pytest.mark.parametrize("case", hard_cases(), ids=lambda case: case.name)
def test_finds_the_optimum_of_each_hard_case(case):
    assert objective(case.load()) == pytest.approx(case.optimum, abs=1e-5)


def test_finds_nearly_every_optimum_of_tiny_instances():
    instances = [random_instance(seed) for seed in range(100)]
    assert sum(objective(instance) > optimum(instance) + 1e-6 for instance in instances) <= 5


def test_a_seed_repeats_its_routes():
    instance = random_instance(3, requests=12, metric=True)
    assert search(instance, 7) == search(instance, 7) is not None


def test_meets_zero_width_windows_with_loads_that_just_fit():
    third = 1 / 3
    requests = [
        Request("a", 0.1, Stop(1, (1, 1), third), Stop(3, (3 + third, 3 + third))),
        Request("b", 0.2, Stop(2, (2 + third, 2 + third)), Stop(3, (3 + third, 3 + third))),
    ]
    assert objective(on_a_line(requests, VehicleType(1, 0.3, (0, 10)))) == 6


def test_a_huge_fixed_cost_does_not_outweigh_a_slightly_late_route():
    first = Request("a", 1, Stop(1, (1, 1), 1e-4), Stop(2, (0, 3)))
    instance = on_a_line([first, replace(first, id="b")], VehicleType(2, 5, (0, 10), 1e9))
    assert objective(instance) == 2e9 + 8


@pytest.mark.parametrize(
    ("path", "vehicles"), [("ropke_cordeau/BB30.txt", 3), ("li_lim/100/lrc105.txt", 13)]
)
def test_reaches_the_fewest_vehicles(data_dir, path, vehicles):
    assert len(search(read_instance(data_dir / path))) == vehicles


def test_refuses_no_iterations():
    with pytest.raises(InputError, match=r"heuristic\.iterations_per_request"):
        plugin("heuristic", "pyvrp", iterations_per_request=0)
