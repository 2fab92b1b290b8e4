"""Instances of 7 to 14 requests on which a search needs cuts and branching."""

from collections.abc import Collection
from random import Random

import numpy as np

from ..problem.instance import FEATURES, Instance, Request, Stop, VehicleType, euclidean
from .changes import without
from .side_constraints import some_of

# Exhaustive search takes twice as long for each further request, so the largest sizes are rare.
_SIZES = (7, 10, 9, 11, 8, 10, 12, 9, 11, 10, 8, 11, 9, 13, 10, 11, 12, 10, 14)
# On these, branch-and-price loses the optimum whichever child it drops when it branches on arcs.
_HARD_SEEDS = (10526, 10205, 10250, 10265, 10337, 10421, 10429, 10474, 10154, 10290, 10309, 10377)


def tree_instances(count: int, features: Collection[str]) -> list[Instance]:
    """Every other one has side constraints."""
    plain = [*_HARD_SEEDS, *range(0, count, 2)]
    return [
        tree_instance(i, some_of(features, i // 2)) if i % 2 else tree_instance(plain[i // 2])
        for i in range(count)
    ]


def tree_instance(seed: int, features: Collection[str] = ()) -> Instance:
    """A feasible instance with these side constraints. One in five has a mixed fleet.

    Random costs of similar size make the LP fractional and mislead heuristics, which so few
    requests in a plane seldom do. A short day leaves few enough routes for exhaustive search.
    """
    rng, n = Random(seed), _SIZES[seed % len(_SIZES)]
    time = euclidean([[rng.randint(0, 10), rng.randint(0, 10)] for _ in range(2 * n + 2)])
    distance = np.reshape([rng.uniform(35, 50) for _ in range(time.size)], time.shape)
    distance = distance.round(rng.choice((0, 6, 6))) * (1 - np.eye(len(time)))
    fixed_cost, requests = rng.choice((0, 0, 40, 10_000)), []
    for i in range(n):
        opens, loads = rng.randint(0, 25), (rng.randint(3, 7), rng.randint(0, 2))
        pickup = Stop(2 + i, (opens, opens + 50), service=10)
        delivery = Stop(2 + n + i, (opens + 20, opens + 70), service=10)
        penalty = rng.randint(80, 120) + fixed_cost // 2 if i % 2 else np.inf
        requests.append(Request(f"r{i}", loads, pickup, delivery, rng.randint(20, 50), penalty))
    fleet = [VehicleType(n, (10, 2), (0, 140), fixed_cost, max_duration=95)]
    if seed % 5 == 3:
        fleet.append(VehicleType(2, (7, 3), (0, 140), 0.8 * fixed_cost, start=1, end=1))
    instance = Instance(f"tree-{seed}", (*requests,), (*fleet,), distance, time, loading="lifo")
    for feature in set(FEATURES) - set(features):
        instance = without(instance, feature)
    return instance
