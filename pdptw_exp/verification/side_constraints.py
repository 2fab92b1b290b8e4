"""Small instances with side constraints that change the optimum."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from random import Random

import numpy as np

from ..problem.check import Schedule, check
from ..problem.instance import FEATURES, Instance
from ..problem.route import Route
from .changes import without
from .exhaustive import best_solution, optimum
from .random_instances import random_instance

_TRIES = 100
_TRIES_FOR_SEVERAL = 6
_TRIES_FOR_LEADING = 16


def constrained_instance(
    seed: int,
    features: Collection[str],
    requests: int | None = None,
    *,
    mixed_fleet: bool | None = None,
    metric: bool | None = None,
) -> Instance:
    """A random instance with all these features, which depends on the arguments alone.

    It is drawn again until the optimum would be another without one of them, each in turn by the
    seed. The limits fit a random solution, so most instances are feasible. The other arguments are
    those of ``random_instance``.
    """
    names = [name for name in FEATURES if name in features]
    if not names:
        return random_instance(seed, requests, mixed_fleet=mixed_fleet, metric=metric)
    rng = Random(f"{seed} {names}")
    leading = names[seed % len(names)]
    may_be_infeasible = rng.random() < 0.15
    is_mixed = rng.random() < 0.35 if mixed_fleet is None else mixed_fleet
    for attempt in range(_TRIES):
        size = rng.choice((2, 3, 3, 3, 4, 4)) if requests is None else requests
        plain = random_instance(rng.randrange(10**9), size, mixed_fleet=is_mixed, metric=metric)
        instance = with_side_constraints(rng, plain, names)
        best = optimum(instance)
        if best == math.inf and not may_be_infeasible:
            continue
        deciding = [name for name in names if matters(instance, name, best)]
        # It settles for less in the end, as one rule may leave another no room to matter.
        wanted = min(len(names), 2) if attempt < _TRIES_FOR_SEVERAL else 1
        if len(deciding) >= wanted and (leading in deciding or attempt >= _TRIES_FOR_LEADING):
            break
    return replace(instance, name="-".join([*names, str(seed)]))


def some_of(features: Collection[str], seed: int) -> list[str]:
    """In turn each of them alone, then all together, then any two or more."""
    names = [name for name in FEATURES if name in features]
    turn = seed % (len(names) + 3)
    if turn < len(names):
        return [names[turn]]
    if turn == len(names) or len(names) < 3:
        return names
    rng = Random(seed)
    return rng.sample(names, rng.randint(2, len(names)))


def matters(instance: Instance, feature: str, best: float) -> bool:
    return not math.isclose(optimum(without(instance, feature)), best, rel_tol=0, abs_tol=1e-3)


def with_side_constraints(rng: Random, instance: Instance, names: Sequence[str]) -> Instance:
    instance = replace(instance, loading="lifo" if "lifo" in names else "any")
    size = len(instance.time)
    lottery = np.array([[rng.random() for _ in range(size)] for _ in range(size)])
    free = tuple(replace(vehicle, fixed_cost=0) for vehicle in instance.fleet)
    _, routes = best_solution(replace(instance, distance=lottery, fleet=free))
    for name in names:
        if name in _RULES:
            instance = _RULES[name](rng, instance, routes)
    return instance


def _with_ride_limits(rng: Random, instance: Instance, routes: Sequence[Route]) -> Instance:
    # Under limits that cannot be met, the checker's schedule keeps the rides short.
    hurried = tuple(replace(request, max_ride=0) for request in instance.requests)
    starts = {
        (visit.request, visit.action): visit.start
        for schedule in check(replace(instance, requests=hurried), routes).schedules
        for visit in schedule.stops
    }
    requests = []
    for index, r in enumerate(instance.requests):
        ride = starts.get((r.id, "delivery"), 0) - starts.get((r.id, "pickup"), 0)
        is_limited = not index or rng.random() < 0.8
        requests.append(
            replace(r, max_ride=_near(rng, ride - r.pickup.service)) if is_limited else r
        )
    return replace(instance, requests=tuple(requests))


def _with_durations(rng: Random, instance: Instance, routes: Sequence[Route]) -> Instance:
    hurried = tuple(replace(vehicle, max_duration=0) for vehicle in instance.fleet)
    schedules = check(replace(instance, fleet=hurried), routes).schedules
    fleet = []
    for kind, vehicle in enumerate(instance.fleet):
        taken = [_duration(each) for each in schedules if each.vehicle_type == kind]
        limit = _near(rng, max(taken, default=rng.choice((0, 10, 40))))
        is_limited = not kind or rng.random() < 0.7
        fleet.append(replace(vehicle, max_duration=limit) if is_limited else vehicle)
    return replace(instance, fleet=tuple(fleet))


def _with_more_loads(rng: Random, instance: Instance, routes: Sequence[Route]) -> Instance:
    for _ in range(rng.choice((1, 1, 2))):
        sizes = rng.choice(((0, 1), (1,), (0, 1, 2, 3), (0.5, 2, 4)))
        loads, n = [rng.choice(sizes) for _ in instance.requests], len(instance.requests)
        peaks = [float(rng.choice(sizes)) for _ in instance.fleet]
        for route in routes:
            on_board = np.cumsum([loads[i] if i < n else -loads[i - n] for i in route.nodes])
            peaks[route.vehicle_type] = max(peaks[route.vehicle_type], float(on_board.max()))
        requests = zip(instance.requests, loads, strict=True)
        fleet = zip(instance.fleet, peaks, strict=True)
        instance = replace(
            instance,
            requests=tuple(replace(r, load=(*r.loads, load)) for r, load in requests),
            fleet=tuple(
                replace(v, capacity=(*v.capacities(instance.dimensions), peak)) for v, peak in fleet
            ),
        )
    return instance


def _with_penalties(rng: Random, instance: Instance, routes: Sequence[Route]) -> Instance:
    """From nothing to more than a route of its own costs."""
    alone = 3 * float(instance.distance.mean()) + 1
    fixed = max(vehicle.fixed_cost for vehicle in instance.fleet)
    share = rng.choice((0.3, 0.6, 1))
    surely = rng.randrange(len(instance.requests))
    requests = []
    for index, request in enumerate(instance.requests):
        penalty = round(alone * rng.choice((0, 0.2, 0.5, 1, 3)) + rng.choice((0, fixed)), 1)
        is_optional = index == surely or rng.random() < share
        requests.append(replace(request, penalty=penalty) if is_optional else request)
    return replace(instance, requests=tuple(requests))


def _near(rng: Random, time: float) -> float:
    return max(math.ceil(time - 1e-5) + rng.choice((0, 0, 0, 0, 0, 0.5, 1, 3, 10, -1)), 0)


def _duration(schedule: Schedule) -> float:
    assert schedule.departure is not None
    assert schedule.return_ is not None
    return schedule.return_ - schedule.departure


_RULES: dict[str, Callable[[Random, Instance, Sequence[Route]], Instance]] = {
    "max_ride": _with_ride_limits,
    "max_duration": _with_durations,
    "loads": _with_more_loads,
    "optional": _with_penalties,
}
