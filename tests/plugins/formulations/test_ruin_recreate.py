"""The heuristic obeys every constraint, repeats for a seed, and takes each of its steps."""

import math
from dataclasses import replace

import numba
import numpy as np
import pytest

import pdptw_exp as pdptw
from pdptw_exp.problem.check import check, check_route
from pdptw_exp.problem.instance import FEATURES
from pdptw_exp.problem.layout import lay_out
from pdptw_exp.problem.network import path_of
from pdptw_exp.problem.route import Route
from pdptw_exp.routing.local_search import LocalSearch
from pdptw_exp.routing.local_search.plan import empty_plan, problem_data, work_out
from pdptw_exp.routing.plans import PlanSearch, workspace
from pdptw_exp.routing.plans.budget import Budget
from pdptw_exp.routing.plans.crossover import exchange_routes
from pdptw_exp.routing.plans.fleet import FleetReduction
from pdptw_exp.routing.plans.parameters import TUNING
from pdptw_exp.routing.plans.parts import split
from pdptw_exp.routing.plans.population import Population
from pdptw_exp.routing.plans.recombination import RoutePool
from pdptw_exp.verification.exhaustive import best_solution, feasible_routes, optimum
from pdptw_exp.verification.side_constraints import constrained_instance, some_of
from pdptw_exp.verification.tree_instances import tree_instance
from tests.rules.examples import ArbitraryCost, EvenRequests

RUNNING = np.zeros(1, dtype=bool)


def solved(instance, iterations=3000, threads=1, **options):
    method = pdptw.plugin("formulation", "ruin_recreate", iterations=iterations)
    return pdptw.solve(instance, method, limits=pdptw.Limits(threads=threads), **options)


@pytest.mark.parametrize("seed", range(8))
def test_one_of_three_seeds_finds_the_optimum_under_side_constraints(seed):
    instance = tree_instance(19 * (seed % 2) + 4 * (seed // 2 % 2), some_of(FEATURES, seed))
    results = [solved(instance, 10_000, seed=each) for each in range(3)]
    assert {(result.status, result.bound) for result in results} == {("feasible", None)}
    assert min(result.objective for result in results) == pytest.approx(optimum(instance))


@pytest.mark.parametrize("rule", [EvenRequests(), ArbitraryCost()], ids=["even", "cost"])
def test_it_obeys_rules(rule):
    instance = replace(tree_instance(4), rules={"own": rule})
    assert optimum(instance) - 1e-6 <= solved(instance).objective <= 1.1 * optimum(instance)


def test_two_vans_replace_a_dearer_truck():
    plain = pdptw.generate(requests=2, seed=0)
    day, depot = (0, 1000), plain.fleet[0].start
    requests = [
        replace(r, load=1, pickup=pdptw.Stop(depot, day), delivery=pdptw.Stop(1, (100, 100)))
        for r in plain.requests
    ]
    fleet = [pdptw.VehicleType(1, 2, day, 5000), pdptw.VehicleType(2, 1, day, 1000)]
    instance = replace(plain, requests=requests, fleet=fleet)
    result = solved(instance, warm_start=[Route(0, (0, 1, 2, 3))])
    assert [route.vehicle_type for route in result.routes] == [1, 1]
    assert result.objective == pytest.approx(optimum(instance))
    again = solved(instance, warm_start=result.routes)
    assert again.details["fleet_attempts"] == 1


def test_an_optional_request_leaves_the_search_for_the_fleet_on():
    plain = pdptw.generate(requests=15, seed=1)
    first, *rest = plain.requests
    result = solved(replace(plain, requests=[replace(first, penalty=500.0), *rest]))
    assert result.details["fleet_attempts"] > 0
    assert result.objective <= solved(plain).objective + 1e-6


@pytest.mark.parametrize(("penalty", "may_leave_out"), [(999.0, True), (1000.0, False)])
def test_a_smaller_fleet_keeps_requests_that_are_worth_a_vehicle(penalty, may_leave_out):
    plain = pdptw.generate(requests=2, seed=0)
    day, depot = (0, 1000), plain.fleet[0].start
    stops = {"pickup": pdptw.Stop(depot, day), "delivery": pdptw.Stop(1, (100, 100))}
    requests = [replace(r, load=1, penalty=penalty, **stops) for r in plain.requests]
    instance = replace(plain, requests=requests, fleet=[pdptw.VehicleType(2, 1, day, 1000)])
    search = LocalSearch(lay_out(instance), 0)
    fewer = search.with_a_route_less([Route(0, (0, 2)), Route(0, (1, 3))], 100, RUNNING)
    assert (fewer is not None) == may_leave_out
    assert search.improve([], 10, 1, RUNNING) is not None  # the requests are optional again


class FromTwoRoutes:
    supports = FEATURES

    def solve(self, network, context):
        space = workspace.Workspace(network, context, 1, None)
        with space.running(10_000, math.inf, recombines=False):
            space.best.offer([Route(0, (0, 2)), Route(0, (1, 3))])
            FleetReduction(space).run(1)


def test_a_smaller_fleet_takes_back_the_requests_that_it_left_out(monkeypatch):
    monkeypatch.setattr(LocalSearch, "with_a_route_less", lambda _, routes, *__: routes[:1])
    plain = pdptw.generate(requests=2, seed=0)
    day, depot = (0, 1000), plain.fleet[0].start
    stops = {"pickup": pdptw.Stop(depot, day), "delivery": pdptw.Stop(1, day)}
    requests = [replace(r, load=1, penalty=2000.0, **stops) for r in plain.requests]
    instance = replace(plain, requests=requests, fleet=[pdptw.VehicleType(2, 2, day, 1000)])
    result = pdptw.solve(instance, FromTwoRoutes())
    assert result.vehicles == 1
    assert not result.unserved


@pytest.fixture
def tune(monkeypatch):
    def set_numbers(**numbers):
        for name, value in numbers.items():
            monkeypatch.setitem(vars(TUNING), name, value)

    return set_numbers


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("in_parts", [False, True])
def test_a_seed_repeats_its_plan_and_each_step_runs(in_parts, threads, tune, monkeypatch):
    tune(part=15, fleet_part=20, first_attempt=20, member_cycle=20)
    if in_parts:
        tune(largest_whole_search=10, largest_whole_fleet_search=10)
    counts = []
    monkeypatch.setattr(workspace, "split", lambda *given: counts.append(given[3]) or split(*given))
    instance = pdptw.generate(requests=40, seed=1)
    first, second = (solved(instance, 12_000, threads, seed=5) for _ in range(2))
    assert first.routes == second.routes
    steps = ["fleet_attempts", "cycles", "recombinations"] + ["restarts", "children"] * (
        not in_parts
    )
    assert min(first.details[step] for step in steps) > 0
    assert set(counts) == ({threads} if in_parts else set())
    objectives = [point.objective for point in first.trajectory if point.objective]
    assert objectives == sorted(objectives, reverse=True)
    assert objectives[-1] < objectives[0]


def test_it_starts_from_given_routes_and_ends_without_any_where_there_are_none():
    instance = tree_instance(0)
    best, routes = best_solution(instance)
    assert solved(instance, 1, warm_start=routes).objective == pytest.approx(best)
    too_few = replace(instance, fleet=(replace(instance.fleet[0], count=1),))
    assert solved(too_few, 500).status == "no_solution"


class InSlices:
    """Uses the search as an exact method does."""

    def solve(self, network, context):
        plans, n = PlanSearch(network, context, stage="heuristic"), network.n
        plans.run(1)
        first = context.objective
        plans.add_routes([Route(0, (i, n + i)) for i in range(n)])
        plans.run(200 * n, seconds=600, fewest_routes=2)
        assert context.objective < first


def test_a_search_in_slices_repeats_and_keeps_to_its_own_names():
    first, second = (pdptw.solve(pdptw.generate(requests=30), InSlices()) for _ in range(2))
    assert first.routes == second.routes
    assert first.details["heuristic_recombinations"] > 0
    assert all(name.startswith("heuristic_") for name in first.details)
    assert "heuristic" in first.seconds
    assert "annealing" not in first.seconds


class WithoutRecombination:
    def solve(self, network, context):
        PlanSearch(network, context).run(200 * network.n, recombines=False)


def test_a_search_can_leave_out_recombination():
    details = pdptw.solve(pdptw.generate(requests=30), WithoutRecombination()).details
    assert details["children"] > 0
    assert "recombinations" not in details


def test_requests_that_are_left_out_are_fitted_into_the_fewest_vehicles():
    instance = pdptw.generate(requests=30, seed=0)
    fewest = pdptw.solve(instance, "set_partitioning", lp_bound=False).vehicles
    searcher = LocalSearch(lay_out(instance), 0)
    assert searcher.improve([], 1, fewest, RUNNING) is None
    routes = searcher.complete(searcher.current, fewest, 100_000, RUNNING)
    assert check(instance, routes).feasible
    assert len(routes) == fewest


def mixed_fleet(requests):
    instance = pdptw.generate("dial_a_ride", requests=requests, penalty=25)
    vans = replace(instance.fleet[0], count=6)
    return replace(instance, fleet=(vans, replace(vans, capacity=1, start=5, end="open")))


def test_a_limit_on_the_routes_holds_for_a_mixed_fleet():
    instance = mixed_fleet(30)
    searcher = LocalSearch(lay_out(instance), 0)
    assert len(searcher.improve([], 2000, 12, RUNNING)) > 2
    routes = searcher.improve([], 2000, 2, RUNNING)
    assert check(instance, routes).feasible
    assert max(len(routes), len(searcher.current)) <= 2


def test_a_child_has_routes_of_both_parents_and_uses_nothing_twice():
    network, random, mixed = lay_out(mixed_fleet(60)), np.random.default_rng(0), 0
    host, donor = (LocalSearch(network, seed).improve([], 50, 60, RUNNING) for seed in range(2))
    for _ in range(30):
        child, changed = exchange_routes(network, host, donor, random)
        nodes = [node for route in child for node in route.nodes]
        assert len(nodes) == len(set(nodes))
        assert {v for route in host for v in route.nodes if v < 60} <= {*nodes, *changed}
        assert np.bincount([route.vehicle_type for route in child]).max() <= 6
        mixed += bool(set(child) & set(host) - set(donor) and set(child) & set(donor) - set(host))
    assert mixed > 5


@pytest.mark.parametrize(("least_distance", "kept"), [(0, [1, 2]), (2, [1, 3])])
def test_a_population_prefers_a_distant_plan_to_a_close_one(least_distance, kept):
    population = Population(requests=2, size=2)
    population.add([Route(0, (0, 2)), Route(0, (1, 3))], 1, least_distance)
    population.add([Route(0, (0, 2, 1, 3))], 2, least_distance)
    population.add([Route(0, (1, 0, 3, 2))], 3, least_distance)
    assert [member.cost for member in population.members] == kept


def test_parts_share_no_request_and_no_vehicle():
    instance = mixed_fleet(60)
    network = lay_out(instance)
    plan = LocalSearch(network, 0).improve([], 1, 60, RUNNING)
    parts, rest = split(network, plan, 5, 2, np.random.default_rng(0))
    assert len(parts) == 2
    assert {*rest, *(r for part in parts for r in part.in_whole(part.routes))} == set(plan)
    better = [LocalSearch(p.network, 0).improve(p.routes, 500, 60, RUNNING) for p in parts]
    rest += [r for part, own in zip(parts, better, strict=True) for r in part.in_whole(own)]
    assert check(instance, rest).feasible
    assert check(instance, rest).objective < check(instance, plan).objective


@pytest.mark.parametrize("features", [(), ("optional",)])
def test_recombination_finds_the_optimum_among_all_routes(features):
    instance = tree_instance(23, features)
    pool = RoutePool(lay_out(instance))
    pool.add(list(feasible_routes(instance)))
    n = len(instance.requests)
    routes = pool.recombined([Route(0, (i, n + i)) for i in range(n)], False, math.inf)
    assert check(instance, routes).objective == pytest.approx(optimum(instance))


def test_the_quick_test_of_a_schedule_agrees_with_the_checker():
    verdicts, cost = [], numba.njit(lambda data, plan, length: work_out(data, plan, 0, length))
    for seed in range(25):
        instance = constrained_instance(seed, ("max_ride", "max_duration"), 3)
        unlimited = replace(
            instance,
            requests=tuple(replace(r, max_ride=None) for r in instance.requests),
            fleet=tuple(replace(v, max_duration=None) for v in instance.fleet),
        )
        network = lay_out(instance)
        data = problem_data(network, np.zeros((0, 0), np.int32))
        plan = empty_plan(data, 1)
        for route in feasible_routes(unlimited):
            path = path_of(network, route)
            plan.stops[0, : len(path)] = path
            verdicts.append(cost(data, plan, len(path)) == np.inf)
            assert verdicts[-1] == bool(check_route(instance, route)), (seed, route)
    assert 0.2 < np.mean(verdicts) < 0.9


@pytest.mark.parametrize("readings", range(1, 20))
def test_the_time_may_run_out_between_any_two_readings(readings, monkeypatch):
    shares = iter([0.5] * readings)
    monkeypatch.setattr(Budget, "spent", property(lambda _: next(shares, 1.0)))
    assert solved(tree_instance(0)).status == "feasible"
