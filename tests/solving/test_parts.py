"""The bounds on the vehicles and on the distance: those derived, and those a method reports."""

import math
from dataclasses import dataclass, replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pdptw_exp import check, plugin
from pdptw_exp.problem.layout import lay_out
from pdptw_exp.solving.parts import PartBounds
from pdptw_exp.solving.setup import Setup
from pdptw_exp.solving.solve import solve
from pdptw_exp.verification.exhaustive import best_solution
from pdptw_exp.verification.random_instances import random_instance
from tests.every_solution import every_solution
from tests.tiny import APART, BEST, TINY, with_fleet

HIGHS = plugin("solver", "highs")


@dataclass
class Reports:
    routes: list
    bound: float = -math.inf
    vehicles: tuple = ()
    distances: tuple = ()

    def solve(self, network, context):
        context.report_routes(self.routes)
        context.report_bound(self.bound)
        for vehicles in self.vehicles:
            context.report_vehicles_bound(vehicles)
        for vehicles, distance in self.distances:
            context.report_distance_bound(vehicles, distance)


def parts(method, instance=TINY):
    result = solve(instance, Setup(method, HIGHS))
    return result.status, result.vehicles_bound, result.distance_bound


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        (Reports(BEST), ("feasible", None, None)),
        (Reports(BEST, 50), ("feasible", 1, 0)),
        (Reports(BEST, 105), ("feasible", 1, 5)),
        (Reports(BEST, 108), ("optimal", 1, 8)),
        (Reports(APART, 150), ("feasible", 2, 0)),
        (Reports(APART, vehicles=(2, 1)), ("feasible", 2, None)),
        (Reports(APART, distances=((2, 11), (2, 9), (1, 7))), ("feasible", None, 11)),
        (Reports(BEST, 105, distances=((1, 3),)), ("feasible", 1, 5)),
        (Reports([], vehicles=(1,), distances=((1, 3),)), ("no_solution", 1, None)),
        (Reports([], math.inf), ("infeasible", None, None)),
        (Reports(BEST, vehicles=(2,)), ("invalid", None, None)),
        (Reports(BEST, distances=((1, 8.01),)), ("invalid", None, None)),
    ],
)
def test_the_record_has_the_best_of_what_is_reported_and_derived(method, expected):
    assert parts(method) == expected


def test_the_distance_is_not_lost_beside_a_huge_fixed_cost():
    instance = with_fleet(fixed_cost=1e15)
    assert parts(plugin("formulation", "two_index_fmm"), instance) == ("optimal", 1, 8)


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_what_follows_from_the_optimum_holds_for_every_solution(seed):
    instance = random_instance(seed, 2)
    optimum, _ = best_solution(instance)
    bounds = PartBounds()
    bounds.use(lay_out(instance))
    replays = [check(instance, routes) for routes in every_solution(instance)]
    for replay in replays:
        assert bounds.least_vehicles(optimum) <= replay.vehicles
        shortest = min(other.distance for other in replays if other.vehicles == replay.vehicles)
        assert bounds.least_distance(optimum, replay) <= shortest + 1e-9


def test_dearer_vehicles_that_are_not_used_leave_no_distance_gap():
    """One of them might drive less, so the optimum says nothing of the least distance."""
    dear = replace(TINY.fleet[0], fixed_cost=103)
    assert parts(Reports(BEST, 108), replace(TINY, fleet=(*TINY.fleet, dear)))[::2] == (
        "optimal",
        None,
    )
    cheap = replace(TINY.fleet[0], fixed_cost=99, capacity=1)
    assert parts(Reports(BEST, 108), replace(TINY, fleet=(*TINY.fleet, cheap)))[::2] == (
        "optimal",
        8,
    )
