"""Small instances under a rule, above all those whose optimum it changes."""

import copy
import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from random import Random
from typing import Any

import numpy as np

from ..problem.errors import InputError, RuleError, UnsupportedError
from ..problem.instance import OPEN, RULES, Instance, Request, Stop, VehicleType, euclidean
from ..problem.rule_set import RuleSet, nonsense
from .changes import without
from .exhaustive import optimum
from .random_instances import random_instance
from .side_constraints import some_of, with_side_constraints

HOW_TO_DRAW = (
    "If it reads data, or needs other numbers to bind, give it a method "
    "draw(self, instance, random) that returns dataclasses.replace(instance, ...) with random"
    " data, or try other options"
)

_WIDTHS = {4: 56, 5: 30, 6: 16, 7: 11}  # of windows, for about a thousand routes at most


@dataclass
class Sample:
    """Instances under a rule, those whose optimum it changes, and why it refused others."""

    instances: list[Instance] = field(default_factory=list)
    binding: list[Instance] = field(default_factory=list)
    refusals: Counter[str] = field(default_factory=Counter)


def sample_under(name: str, rule: Any, sizes: list[int], features: Collection[str]) -> Sample:
    """An instance of each size, drawn again a few times until the rule changes its optimum."""
    if getattr(rule, "schedule", None):
        features = set(features) - {"max_ride", "max_duration"}
    sample = Sample()
    for seed, size in enumerate(sizes):
        rng, accepted = Random(f"{seed} {size}"), []
        for attempt in range(4 if size < 4 else 2):
            # A rule about vehicles may bind only where there is another type to turn to.
            is_mixed = rng.random() < (0.8 if attempt else 0.3)
            instance = _with_data(rng, _plain_instance(rng, size, is_mixed, features), name, rule)
            instance = replace(_with_a_closed_road(rng, instance), name=f"{name}-{seed}")
            try:
                is_changed = changes_optimum(instance)
            except RuleError as error:
                if isinstance(error.__cause__, InputError | UnsupportedError):
                    sample.refusals[str(error)] += 1
                    continue
                is_changed = False  # the test of its hooks reports the error
            accepted.append(instance)
            if is_changed:
                sample.binding.append(instance)
                break
        sample.instances += accepted[-1:]
    return sample


def changes_optimum(instance: Instance) -> bool:
    """Rules that leave no solution do not count, as they give their hooks no route to keep."""
    return optimum(without(instance, RULES)) + 1e-3 < optimum(private_copy(instance)) < math.inf


def private_copy(instance: Instance) -> Instance:
    """A rule that changes a list in this one's data leaves the other intact."""
    requests, fleet = copy.deepcopy((instance.requests, instance.fleet))
    return replace(instance, requests=requests, fleet=fleet)


def _with_data(rng: Random, instance: Instance, name: str, rule: Any) -> Instance:
    instance = replace(instance, rules={name: rule})
    if not getattr(rule, "draw", None):
        return instance
    rules = RuleSet(instance)
    vars(rules)["plugins"] = {name: rule}  # validate would refuse an instance without data
    drawn = rules.call(name, "draw", rng)
    if not isinstance(drawn, Instance) or len(drawn.rules) > 1:
        raise nonsense(name, "draw", drawn, "an Instance with no other rule")
    return drawn if drawn.rules else replace(drawn, rules={name: rule})


def _plain_instance(rng: Random, size: int, is_mixed: bool, features: Collection[str]) -> Instance:
    if size <= 4 and rng.random() < 0.5:
        instance = random_instance(rng.randrange(10**9), size, mixed_fleet=is_mixed)
    else:
        instance = _shared_rides(rng, size, is_mixed)
    if rng.random() < 0.25:
        first, *others = instance.fleet
        instance = replace(instance, fleet=(replace(first, end=OPEN), *others))
    names = some_of(features, rng.randrange(100)) if rng.random() < 0.4 else []
    return with_side_constraints(rng, instance, names) if names else instance


def _shared_rides(rng: Random, n: int, is_mixed: bool) -> Instance:
    """Requests between two districts, which are cheapest to carry together on long routes.

    With many requests, the windows open one after another, which keeps the routes few.
    """
    east = [0] * (n + 2) + [rng.choice((0, 10, 20))] * n
    points = np.array([[x + rng.randint(0, 8), rng.randint(0, 8)] for x in east], float)
    distance = euclidean(points)
    time = distance if n < 4 else np.ceil(distance / 4)
    is_wide = n < 4 or (n == 4 and rng.random() < 0.3)
    width, requests = 500 if is_wide else _WIDTHS[n], []
    for i, turn in enumerate(rng.sample(range(n), n)):
        opens, service = 14 * turn + rng.randint(0, 6), rng.choice((0, 1, 2))
        pickup = Stop(2 + i, (opens, opens + width * rng.choice((0.25, 0.5))), service)
        delivery = Stop(2 + n + i, (opens + rng.randint(0, 20), opens + width + 12), service)
        requests.append(Request(f"r{i}", rng.randint(1, 5), pickup, delivery))
    capacity, fixed_cost = rng.choice((8, 12, 100, math.inf)), rng.choice((0, 0, 30, 1000))
    fleet = [VehicleType(rng.choice((2, n, n)), capacity, (0, 1000), fixed_cost)]
    if is_mixed:
        fleet.append(VehicleType(rng.choice((1, 2)), 10, (0, 1000), fixed_cost / 2, start=1, end=1))
    return Instance("", tuple(requests), tuple(fleet), distance, time, points)


def _with_a_closed_road(rng: Random, instance: Instance) -> Instance:
    """One instance in eight gets a forbidden arc."""
    if rng.random() > 1 / 8 or len(instance.distance) < 2:
        return instance
    distance = instance.distance.copy()
    distance[tuple(rng.sample(range(len(distance)), 2))] = np.inf
    return replace(instance, distance=distance)
