"""Layout, preprocessing and the fleet cap neither lose a route nor admit one."""

import math
from dataclasses import replace
from itertools import pairwise, product
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pdptw_exp.problem import pairs
from pdptw_exp.problem.check import check
from pdptw_exp.problem.fleet_cap import cap_fleet
from pdptw_exp.problem.instance import FEATURES, TOLERANCE, Request, Stop
from pdptw_exp.problem.layout import lay_out
from pdptw_exp.problem.precision import LARGEST
from pdptw_exp.problem.preprocess import preprocess, who_serves
from pdptw_exp.problem.route import Route
from pdptw_exp.verification.exhaustive import best_solution
from pdptw_exp.verification.extremes import extreme_instance
from pdptw_exp.verification.random_instances import random_instance
from pdptw_exp.verification.side_constraints import constrained_instance, some_of
from tests.tiny import APART, BEST, TINY, with_fleet, with_request

seeds = st.integers(0, 10**6)


def orders(n, nodes=()):
    """Every order of any of n requests in which each pickup comes before its delivery."""
    on_board = [i for i in range(n) if i in nodes and n + i not in nodes]
    if nodes and not on_board:
        yield nodes
    for node in [i for i in range(n) if i not in nodes] + [n + i for i in on_board]:
        yield from orders(n, (*nodes, node))


def cost_in_instance(instance, route):
    replay = check(instance, [route])
    return replay.objective if all(v.kind == "missing" for v in replay.violations) else None


def cost_in_network(network, route):
    vehicles = network.fleet[route.vehicle_type]
    path = [vehicles.start, *route.nodes, vehicles.end]
    pickups = [node for node in route.nodes if node < network.n]
    if not vehicles.count or not network.serves[route.vehicle_type, pickups].all():
        return None
    if np.cumsum(network.load[path]).max() > vehicles.capacity + TOLERANCE:
        return None
    starts = [network.earliest[vehicles.start]]
    for i, j in pairwise(path):
        starts.append(max(starts[-1] + network.time[i, j], network.earliest[j]))
        if not network.arcs[i, j] or starts[-1] > network.latest[j] + TOLERANCE:
            return None
    elapsed = np.subtract.outer(starts, starts).T
    assert (np.triu(network.shortest[np.ix_(path, path)] - elapsed) <= 1e-9).all()
    return math.fsum(network.cost[i, j] for i, j in pairwise(path)) + vehicles.fixed_cost


@settings(max_examples=150)
@given(seeds)
def test_the_networks_have_exactly_the_instances_routes(seed):
    instance = random_instance(seed, 3)
    networks = [lay_out(instance)]
    serves = who_serves(networks[0])
    if serves.any(axis=0).all():
        networks.append(preprocess(networks[0]))
    for kind in range(len(instance.fleet)):
        for nodes in orders(3):
            route = Route(kind, nodes)
            cost = cost_in_instance(instance, route)
            assert [cost_in_network(network, route) for network in networks] == [cost] * len(
                networks
            )
            assert cost is None or serves[kind, np.array(nodes) % 3].all()


@settings(max_examples=200)
@given(seeds)
def test_at_extreme_numbers_the_network_is_moderate_and_loses_no_route(seed):
    instance = extreme_instance(seed, 2)
    network = lay_out(instance, seconds=0 if seed % 3 == 0 else math.inf)
    sizes = network.latest, network.time, network.shortest, network.load, [network.capacity]
    assert max(np.abs(values).max() for values in sizes) <= 2 * LARGEST
    assert np.isfinite(network.cost).all()
    if who_serves(network).any(axis=0).all():
        network = preprocess(network)
    for kind, nodes in product(range(len(instance.fleet)), orders(2)):
        route = Route(kind, nodes)
        if cost_in_instance(instance, route) is not None:
            assert cost_in_network(network, route) is not None
        elif cost_in_network(network, route) is not None:
            assert max(network.latest.max(), network.capacity) > LARGEST / 2, "only scaling blurs"


@pytest.mark.parametrize("closes", [1e9 + 3, 1e9 + 4, 2e9 + 10, 2e9 + 11])
def test_drives_of_1e9_are_shortened_and_still_counted(closes):
    time = TINY.time.copy()
    time[2, 3] = time[4, 0] = 1e9
    ever = Request("b", 3, Stop(3), Stop(4))
    instance = replace(with_fleet(shift=(0, closes)), requests=(TINY.requests[0], ever), time=time)
    network = lay_out(instance)
    assert network.latest.max() < 1e4
    is_feasible = [cost_in_network(network, route) is not None for route in (APART[1], BEST[0])]
    assert is_feasible == [closes >= 1e9 + 4, closes >= 2e9 + 11]
    assert is_feasible == [cost_in_instance(instance, r) is not None for r in (APART[1], BEST[0])]


def test_without_time_nothing_is_tightened_but_the_windows():
    instance = random_instance(5, 4, metric=False)
    full, rushed = lay_out(instance), lay_out(instance, seconds=0)
    assert (rushed.shortest <= full.shortest).all()
    assert (rushed.shortest < full.shortest).any()
    assert preprocess(lay_out(TINY), seconds=0).arcs[0, 1]


@settings(max_examples=150)
@given(seeds, st.sampled_from([0, 0.5, 20]))
def test_the_fleet_cap_keeps_any_solution_as_cheap_as_the_known_one(seed, costlier):
    instance = random_instance(seed)
    objective, routes = best_solution(instance)
    if routes:
        capped = cap_fleet(preprocess(lay_out(instance)), objective + costlier)
        used = np.bincount([route.vehicle_type for route in routes], minlength=len(capped.fleet))
        assert (used <= [vehicles.count for vehicles in capped.fleet]).all()


def test_the_fleet_is_capped_only_where_vehicles_cost():
    assert cap_fleet(lay_out(TINY), 108).fleet[0].count == 1
    assert cap_fleet(lay_out(TINY), 212).fleet[0].count == 2
    assert cap_fleet(lay_out(with_fleet(fixed_cost=0)), 8).fleet[0].count == 2


def test_preprocessing_tightens_windows_and_removes_arcs():
    plain = lay_out(TINY)
    tight = preprocess(plain)
    assert plain.arcs[0, 1]
    assert not tight.arcs[0, 1], "the two loads do not fit together"
    assert tight.earliest[0] == 1
    assert tight.latest[0] == tight.latest[2] - 2


def test_huge_numbers_do_not_reach_the_network():
    time = TINY.time.copy()
    time[1, 4] = 1e12
    far = with_request(delivery=Stop(2, (1e9, 2e9)))
    fleet = with_fleet(shift=(0, 3e9), capacity=1e12, count=10**6).fleet
    network = lay_out(replace(far, time=time, fleet=fleet))
    assert max(network.latest.max(), network.time.max()) < 1e3
    assert (network.fleet[0].capacity, network.fleet[0].count) == (6, 2)


def test_a_limit_as_large_as_the_open_windows_does_not_coarsen_the_others():
    fleet = [replace(TINY.fleet[0], shift=(-1e15, 1e15), max_duration=d) for d in (1e15, 12)]
    network = lay_out(replace(TINY, fleet=fleet))
    assert [vehicles.max_duration for vehicles in network.fleet] == [math.inf, 12]
    assert network.latest.max() < 1000


@settings(max_examples=20)
@given(seeds)
def test_many_types_relaxed_to_one_allow_no_fewer_pairs(seed):
    network = lay_out(constrained_instance(seed, some_of(FEATURES, seed), 3, mixed_fleet=True))
    exact = pairs.pairs_of(network)
    with patch.object(pairs, "_MOST_TRIALS", 0):
        relaxed = pairs.pairs_of(network)
    for order in ("before", "during", "after"):
        assert (getattr(relaxed, order) >= getattr(exact, order)).all()
