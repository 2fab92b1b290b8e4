"""Every method that takes rules finds the optimum of exhaustive search, whatever they say."""

import math
from dataclasses import replace
from functools import cache
from random import Random

import pytest

import pdptw_exp as pdptw
from pdptw_exp.modelling import rules as rule_rows
from pdptw_exp.problem.instance import FEATURES
from pdptw_exp.routing.pricing import under_rules
from pdptw_exp.verification.exhaustive import optimum
from pdptw_exp.verification.random_instances import random_instance
from pdptw_exp.verification.side_constraints import constrained_instance, some_of
from pdptw_exp.verification.tree_instances import tree_instance
from tests.rules.examples import (
    Arbitrary,
    ArbitraryCost,
    EvenRequests,
    HalfKnown,
    Lifo,
    PlainLifo,
    RideDistance,
)
from tests.tiny import TINY, with_fleet

PLAIN = [Arbitrary(), ArbitraryCost(), EvenRequests(), RideDistance(), Arbitrary(0.9)]
COMPACT = ["three_index", "two_index", "two_index_fmm", "branch_and_cut"]


def solved(instance, formulation="set_partitioning", solver="highs", **options):
    method = pdptw.plugin("formulation", formulation, **options)
    return pdptw.solve(instance, method, solver, lp_bound=False)


def assert_exact(result, best):
    assert result.status == ("infeasible" if best == math.inf else "optimal"), result
    assert best == math.inf or result.objective == pytest.approx(best, abs=1e-4, rel=0)


@cache
def binding(index, **shape):
    """A small instance whose optimum one of the plain rules changes, and that optimum."""
    for seed in range(100 * index, 100 * index + 100):
        plain = random_instance(seed, 3, **shape)
        instance = replace(plain, rules={"own": PLAIN[index % len(PLAIN)]})
        if (best := optimum(instance)) != optimum(plain):
            return instance, best
    raise AssertionError("the rule never binds")


@pytest.mark.parametrize("index", range(4))
@pytest.mark.parametrize("formulation", ["set_partitioning", *COMPACT])
def test_a_plain_test_is_enough(formulation, index):
    is_mixed = index % 2 and formulation in ("set_partitioning", "three_index", "two_index")
    instance, best = binding(index, mixed_fleet=bool(is_mixed))
    assert_exact(solved(instance, formulation), best)


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize(("index", "count"), [(0, "no_good_cuts"), (3, "optimality_cuts")])
def test_lazy_rows_are_enough_where_routes_are_too_many_to_list(index, count, solver, monkeypatch):
    monkeypatch.setattr(rule_rows, "_MOST_PATHS", 0)
    instance, best = binding(index, mixed_fleet=False)
    result = solved(instance, "two_index_fmm", solver)
    assert_exact(result, best)
    assert result.details[count] > 0


@pytest.mark.parametrize(
    ("seed", "rule", "options", "step"),
    [
        (0, Arbitrary(), {}, "enumerations"),
        (8, ArbitraryCost(), {"enumeration_labels": 0}, "branches"),
        (4, EvenRequests(), {"event_arcs": 0}, "rounds_on_stops"),
        (19, RideDistance(), {"local_search": False, "diving": False}, "rounds_on_events"),
        (38, HalfKnown(0.3), {}, "enumerations"),
    ],
)
def test_branch_and_price_is_exact_in_each_of_its_steps(seed, rule, options, step):
    plain = tree_instance(seed)
    instance = replace(plain, rules={"own": rule})
    result = solved(instance, **options)
    assert_exact(result, optimum(instance))
    assert result.details[step] > 0
    assert result.objective > optimum(plain) + 1e-3


def test_listing_takes_the_cheapest_routes_first_where_all_are_too_many(monkeypatch):
    monkeypatch.setattr(under_rules, "_FIRST_LABELS", 4)
    monkeypatch.setattr(under_rules, "_BATCH", 2)
    monkeypatch.setattr(under_rules, "_COLUMNS", 1)
    overflows, listed = [], under_rules.EventPricer.listed

    def watched(*arguments, **options):
        overflows.append((found := listed(*arguments, **options)) is None)
        return found

    monkeypatch.setattr(under_rules.EventPricer, "listed", watched)
    instance = replace(tree_instance(0), rules={"own": ArbitraryCost()})
    assert_exact(solved(instance, enumeration_labels=0), optimum(instance))
    assert any(overflows)


@pytest.mark.parametrize("rule", [PlainLifo(), Lifo()], ids=["plain", "fast"])
def test_lifo_as_an_outside_rule_gives_the_optimum_of_the_built_in_one(rule):
    plain = pdptw.generate(requests=10, seed=4, window_width=120, capacity=25)
    built_in = solved(replace(plain, loading="lifo"))
    assert built_in.objective > solved(plain).objective + 1e-3
    assert_exact(solved(replace(plain, rules={"stack": rule})), built_in.objective)


class Toll:
    def __init__(self, amount):
        self.amount = amount

    def violation(self, instance, route):
        return None

    def cost(self, instance, route):
        return self.amount * (len(route.nodes) > 2)


@pytest.mark.parametrize("formulation", ["set_partitioning", "three_index", "branch_and_cut"])
@pytest.mark.parametrize("amount", [0.25, 5e3, 1e15])
def test_no_upper_bound_on_a_solution_forgets_the_cost_of_a_rule(formulation, amount):
    """The toll may pay for a further vehicle. With only one, it must not pass for infeasibility."""
    free = replace(TINY, rules={"toll": Toll(amount)})
    assert_exact(result := solved(free, formulation), min(108 + amount, 212))
    assert result.rule_costs == {"toll": amount if amount < 104 else 0}
    assert result.distance_bound is None
    alone = solved(replace(with_fleet(count=1), rules={"toll": Toll(amount)}), formulation)
    assert alone.objective == 108 + amount
    assert alone.status == ("optimal" if amount < 1e9 else "feasible")


@pytest.mark.parametrize("formulation", ["set_partitioning", "two_index_fmm"])
@pytest.mark.parametrize("scale", [2.0**-30, 2.0**30])
def test_the_cost_of_a_rule_is_scaled_with_the_others(formulation, scale):
    instance, best = binding(3, mixed_fleet=False)
    fleet = tuple(replace(each, fixed_cost=each.fixed_cost * scale) for each in instance.fleet)
    result = solved(replace(instance, fleet=fleet, distance=instance.distance * scale), formulation)
    assert result.objective == pytest.approx(best * scale, rel=1e-9)
    assert result.bound == pytest.approx(best * scale, rel=1e-6)


@pytest.mark.parametrize("rule", [*PLAIN[:4], Lifo()], ids=lambda rule: type(rule).__name__)
def test_the_heuristic_obeys_rules(rule):
    instance = replace(tree_instance(4), rules={"own": rule})
    routes = pdptw.plugin("heuristic", "pyvrp").search(instance, 0, math.inf)
    replay = pdptw.check(instance, routes)
    assert replay.feasible
    assert replay.objective < 1.1 * optimum(instance)


@pytest.mark.parametrize("seed", range(60))
def test_random_rules_beside_side_constraints(seed):
    random = Random(seed)
    features = some_of(FEATURES, seed)
    plain = tree_instance(seed, features) if seed % 19 < 8 else constrained_instance(seed, features)
    chosen = random.sample([*PLAIN, Lifo(), HalfKnown(0.3, seed)], random.choice([1, 2]))
    instance = replace(plain, rules={f"rule{k}": rule for k, rule in enumerate(chosen)})
    assert_exact(solved(instance), best := optimum(instance))
    if len(instance.requests) < 4:
        assert_exact(solved(instance, "three_index", strengthen="all"), best)


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize(("scale", "rate"), [(1, 1e11), (1, 1e16), (1e-10, 1)])
def test_rows_with_extreme_numbers_are_left_out(scale, rate, solver):
    plain = replace(with_fleet(fixed_cost=0), distance=scale * TINY.distance)
    instance = replace(plain, rules={"vehicle_costs": {"per_time": rate}})
    result = solved(instance, "three_index", solver)
    assert result.status == "feasible"
    assert result.bound <= optimum(instance) <= result.objective


def test_no_optimum_is_claimed_where_scaling_hides_the_cost_of_a_rule():
    plain = replace(with_fleet(fixed_cost=1e12, capacity=9), distance=0 * TINY.distance)
    instance = replace(plain, rules={"own": ArbitraryCost(0, most=10)})
    result = solved(instance)
    assert result.status == "feasible"
    assert result.bound <= optimum(instance)


def test_the_rows_of_route_limits_keep_the_tolerance_of_its_plain_test():
    plain = replace(with_fleet(count=1), distance=1e-4 * TINY.distance)
    instance = replace(plain, rules={"route_limits": {"max_distance": 8e-4 - 9e-7}})
    assert_exact(solved(instance, "two_index_fmm"), 100.0008)


def note_pickups(order, n, vehicle_type, tail, head):
    if head < n:
        order[0] += 1
        order[int(order[0])] = head
    return 0.0


class NotesPickups(Arbitrary):
    def resource(self, instance):
        n = len(instance.requests)
        return pdptw.RouteResource([0] * (n + 1), note_pickups, data=n)


def test_a_resource_never_sees_a_request_twice():
    plain = pdptw.generate(requests=4, window_width=400)
    assert_exact(solved(replace(plain, rules={"own": NotesPickups(0)})), optimum(plain))


class Duration:
    def violation(self, instance, route):
        return None

    def cost(self, instance, route):
        (schedule,) = pdptw.check(instance, [route]).schedules
        return schedule.return_ - schedule.departure


@pytest.mark.parametrize(("end", "distance"), [(0, 10), ("open", 4)])
def test_a_rule_may_ask_the_checker_for_the_times_of_a_route(end, distance):
    """A vehicle that returns serves b first: that is 2 longer, but spares it 4 after its wait."""
    result = solved(replace(with_fleet(end=end), rules={"duration": Duration()}))
    assert (result.distance, result.rule_costs) == (distance, {"duration": 12})
    assert result.status == "optimal"
