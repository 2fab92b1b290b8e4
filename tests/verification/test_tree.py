"""Verifying reaches searches, cut families and branching rules."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.optimize import linprog

import pdptw_exp
from pdptw_exp import Cut, Route
from pdptw_exp.problem.instance import FEATURES
from pdptw_exp.routing.search import run
from pdptw_exp.routing.search.branching import Branching
from pdptw_exp.verification import trial
from pdptw_exp.verification.exhaustive import many_solutions, optimum
from pdptw_exp.verification.random_instances import random_instance
from pdptw_exp.verification.side_constraints import constrained_instance
from pdptw_exp.verification.tree_instances import tree_instance
from tests.every_solution import every_solution
from tests.routing.plain import best_partition, every_route


@dataclass(frozen=True)
class Search:
    """Branch and bound over all routes. Its local search is perfect, and so hides any fault."""

    children: tuple[int, ...] = (0, 1)
    local_search: bool = True

    def solve(self, network, context):
        instance, n = context.instance, network.n
        if n < 5 or len(instance.fleet) > 1:
            raise pdptw_exp.UnsupportedError("a tiny instance or a mixed fleet")
        if self.local_search:
            context.report_routes(many_solutions(instance)[0])
        routes = every_route(instance, 0)
        cost = np.array([*routes.values()]) + instance.fleet[0].fixed_cost
        serves = np.array([[i in nodes for nodes in routes] for i in range(n)])
        waiting = [np.tile([0.0, 1.0], (len(routes), 1))]
        while waiting:
            bounds = waiting.pop()
            lp = linprog(cost, A_eq=serves, b_eq=np.ones(n), bounds=bounds)
            if not lp.success or lp.fun > context.objective - 1e-6:
                continue
            together = (serves * lp.x) @ serves.T
            i, j = np.unravel_index(abs(together - 0.5).argmin(), together.shape)
            if abs(together[i, j] - 0.5) > 0.5 - 1e-6:
                chosen = zip(routes, lp.x, strict=True)
                context.report_routes([Route(0, nodes) for nodes, x in chosen if x > 0.5])
                continue
            context.count(branches=1)
            for child in self.children:
                waiting.append(bounds.copy())
                waiting[-1][serves[i] ^ serves[j] if child else serves[i] & serves[j]] = 0
        context.report_bound(context.objective)


@dataclass(frozen=True)
class TwoCycles:
    limit: int = 1

    def separate(self, network, flow, context):
        for i, j in np.argwhere(np.triu(flow + flow.T) > self.limit + 0.01):
            yield Cut(np.array([i, j]) * network.size + [j, i], np.ones(2), self.limit)


class Idle:
    def separate(self, network, flow, context):
        return [Cut.at_least(network, network.arcs, 0)]

    def candidates(self, network, flow, context):
        return [np.zeros(flow.shape, dtype=bool)]


def test_a_whole_search_passes_and_is_seen_to_branch():
    report = pdptw_exp.verify(Search(), "highs", instances=6)
    assert report.passed
    assert report.steps["branches"] > 0


@pytest.mark.parametrize("child", [0, 1])
def test_a_search_that_drops_a_child_is_caught(child):
    failure = pdptw_exp.verify(Search((child,)), "highs", instances=10).failure
    assert (failure.kind, failure.origin[:4]) == ("cut_off", "tree")
    assert failure.settings.endswith("formulation.local_search=false")
    origin = tree_instance(int(failure.origin.removeprefix("tree-")))
    assert len(failure.instance.distance) < len(origin.distance)
    claimed = pdptw_exp.solve(failure.instance, Search((child,), local_search=False))
    assert claimed.status == "infeasible" or claimed.bound > failure.optimum + 1e-3


@pytest.mark.parametrize("child", [0, 1])
def test_set_partitioning_without_one_child_and_its_guard_is_caught(monkeypatch, child):
    whole = Branching.branch
    monkeypatch.setattr(Branching, "branch", lambda *given: whole(*given)[child : child + 1])
    monkeypatch.setattr(run, "require_valid_leaves", lambda *given: None)
    monkeypatch.setattr(trial, "_pool", lambda *given: [])  # tiny instances never branch
    failure = pdptw_exp.verify("set_partitioning", "highs", instances=5).failure
    assert (failure.kind, failure.origin[:4]) == ("cut_off", "tree")


def test_a_cut_that_is_too_strong_by_one_is_caught():
    failure = pdptw_exp.verify(TwoCycles(limit=0), instances=0).failure
    assert (failure.kind, len(failure.instance.requests)) == ("cut_off", 1)
    assert "violate one of its cuts by 1" in failure.message


def test_a_cut_that_spares_every_optimum_is_caught():
    class NoWorseThanOptimal:
        def separate(self, network, flow, context):
            arcs = np.flatnonzero(network.arcs)
            return [Cut(arcs, network.cost.flat[arcs], min(optimum(context.instance), 1e9) + 1e-3)]

    assert "violate" in pdptw_exp.verify(NoWorseThanOptimal(), instances=0).failure.message


def test_a_plugin_of_two_kinds_needs_a_choice():
    with pytest.raises(pdptw_exp.InputError, match="kind must say"):
        pdptw_exp.verify(Idle())


@pytest.mark.parametrize("kind", ["cuts", "branching"])
def test_a_plugin_that_never_ran_does_not_pass(kind):
    report = pdptw_exp.verify(Idle(), instances=0, seconds=0.2, kind=kind)
    assert (report.passed, report.failure) == (False, None)
    assert report.never_ran.startswith("it never gave")


def test_the_optimum_of_a_tree_instance_is_that_of_another_search():
    instance = tree_instance(0)
    assert optimum(instance) == pytest.approx(best_partition(instance)[0])


@pytest.mark.parametrize("feature", FEATURES)
def test_a_tree_instance_has_just_the_features_asked_for_and_they_bind(feature):
    instance = tree_instance(4, [feature])
    assert instance.features == {feature}
    assert set(many_solutions(instance)) != set(many_solutions(tree_instance(4)))


@pytest.mark.parametrize("seed", range(6))
def test_many_solutions_are_feasible_and_hold_every_route_of_a_large_fleet(seed):
    instance = constrained_instance(seed, ["optional"], 2) if seed % 2 else random_instance(seed, 3)
    found = many_solutions(instance)
    assert all(pdptw_exp.check(instance, routes).feasible for routes in found)
    best = pdptw_exp.check(instance, found[0]).objective if found else math.inf
    assert best == pytest.approx(optimum(instance))
    instance = replace(instance, fleet=[replace(v, count=3) for v in instance.fleet])
    routes = {route for routes in many_solutions(instance) for route in routes}
    assert routes == {route for routes in every_solution(instance) for route in routes}
