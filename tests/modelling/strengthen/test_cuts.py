"""Cuts are separated from random flows, and held against every feasible solution."""

from collections import Counter

import numpy as np
import pytest

from pdptw_exp import plugin
from pdptw_exp.problem.instance import FEATURES
from pdptw_exp.problem.pairs import largest_clique, pairs_of
from pdptw_exp.separation.capacity import capacity_cuts
from pdptw_exp.separation.paths import PathTest, path_cuts
from pdptw_exp.separation.precedence import precedence_cuts
from pdptw_exp.verification.side_constraints import constrained_instance, some_of
from tests.every_solution import every_solution, network_of
from tests.flows import flow_of, random_flow


def check_cuts(seed, requests, features=()):
    """Returns how many cuts each family gave."""
    instance, found = constrained_instance(seed, features, requests), Counter()
    if not (solutions := list(every_solution(instance))):
        return found
    network, rng = network_of(instance, preprocessed=seed % 2), np.random.default_rng(seed)
    feasible = np.array([flow_of(network, routes).ravel() for routes in solutions])
    pairs = pairs_of(network)
    assert largest_clique(pairs) <= min(map(len, solutions)), instance.name
    for _ in range(3):
        flow = random_flow(network, rng)
        families = {
            "precedence": precedence_cuts(network, pairs, flow),
            "capacity": capacity_cuts(network, flow),
            "two_path": plugin("cuts", "two_path").separate(network, flow, None),
            "path": path_cuts(network, PathTest(network, pairs), flow),
        }
        for name, cuts in families.items():
            for cut in filter(None, cuts):
                found[name] += 1
                assert cut.violation(flow) > 0, (name, instance.name)
                assert (feasible[:, cut.arcs] @ cut.weights).max() <= cut.limit, (name, seed)
    return found


@pytest.mark.parametrize("first_seed", [0, 40])
def test_each_cut_breaks_its_flow_and_no_feasible_solution(first_seed):
    found = sum((check_cuts(first_seed + seed, 3) for seed in range(40)), Counter())
    assert min(found[name] for name in ("precedence", "capacity", "path", "two_path")) >= 20


def test_and_so_under_side_constraints():
    found = sum(
        (check_cuts(seed, 3, some_of(FEATURES, seed // 2)) for seed in range(16)), Counter()
    )
    assert min(found[name] for name in ("precedence", "capacity", "path")) >= 5
    assert found["two_path"]
