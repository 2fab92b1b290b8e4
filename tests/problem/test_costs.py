"""Moderate costs rank solutions as the given ones do, and no bound is lifted above a cost."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pdptw_exp.problem.check import check
from pdptw_exp.problem.costs import moderate_costs
from pdptw_exp.verification.changes import costs_scaled
from pdptw_exp.verification.exhaustive import best_solution
from pdptw_exp.verification.random_instances import random_instance
from tests.tiny import APART, BEST, TINY, with_fleet


@pytest.mark.parametrize("instance", [TINY, with_fleet(fixed_cost=1e6), costs_scaled(TINY, 1e4)])
def test_ordinary_costs_are_left_alone(instance):
    assert moderate_costs(instance).instance is instance


@pytest.mark.parametrize("fixed_cost", [1e8, 1e12, 1e12 + 0.5, 1e15])
def test_a_dominant_cost_is_lowered_and_lifted_back_exactly(fixed_cost):
    instance = with_fleet(fixed_cost=fixed_cost)
    costs = moderate_costs(instance)
    assert costs.instance.fleet[0].fixed_cost < 1000
    for routes in (BEST, APART):
        lowered = check(costs.instance, routes).objective
        assert costs.lift(lowered, 1e-4) == check(instance, routes).objective
    assert costs.lift(check(costs.instance, BEST).objective + 50, 1e-4) == 2 * fixed_cost


def test_an_arc_that_is_no_multiple_of_the_step_does_not_blur_the_others():
    distance = TINY.distance.copy()
    distance[1, 4] = 2**31 - 1
    costs = moderate_costs(replace(with_fleet(fixed_cost=1e8), distance=distance))
    assert costs.resolves
    assert costs.lift(check(costs.instance, BEST).objective, 1e-4) == 1e8 + 8


def test_large_penalties_of_many_sizes_are_not_rounded():
    penalties = zip(TINY.requests, [3e7, 7.1e7], strict=True)
    instance = replace(TINY, requests=[replace(r, penalty=p + 1) for r, p in penalties])
    costs = moderate_costs(instance)
    assert costs.lift(check(costs.instance, []).objective, 1e-4) == 1.01e8 + 2


SIZES = st.sampled_from([0, 1e-9, 1, 1e4, 1e9, 1.2345e11, 1e12, 1e17])


@settings(max_examples=200)
@given(st.integers(0, 10**6), st.lists(SIZES, min_size=1, max_size=4), SIZES, st.booleans())
def test_the_lifted_optimum_is_a_bound(seed, sizes, fixed_cost, is_added):
    instance = random_instance(seed, 2)
    drawn = np.random.default_rng(seed).choice(sizes, instance.distance.shape)
    instance = replace(
        instance,
        distance=instance.distance + drawn if is_added else instance.distance * drawn,
        fleet=[replace(v, fixed_cost=fixed_cost * (k + 1)) for k, v in enumerate(instance.fleet)],
    )
    costs = moderate_costs(instance)
    assert costs.instance.distance.max() <= 2**30
    optimum, lowered = best_solution(instance)[0], best_solution(costs.instance)[0]
    assert costs.lift(lowered, 1e-4) <= optimum * (1 + 1e-15)
    assert math.isinf(lowered) == math.isinf(optimum)
