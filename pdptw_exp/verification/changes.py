"""Changes to an instance whose effect on the optimum follows from arithmetic."""

import math
from collections.abc import Callable
from dataclasses import replace
from random import Random

import numpy as np
from numpy.typing import ArrayLike

from ..problem.instance import RULES, Instance, Request, Stop

Interval = tuple[float, float]


def with_stops(instance: Instance, change: Callable[[Stop], Stop]) -> tuple[Request, ...]:
    return tuple(
        replace(r, pickup=change(r.pickup), delivery=change(r.delivery)) for r in instance.requests
    )


def with_windows(instance: Instance, change: Callable[[Interval], Interval]) -> Instance:
    """Changes the shifts too."""
    requests = with_stops(instance, lambda stop: replace(stop, window=change(stop.window)))
    fleet = tuple(replace(vehicle, shift=change(vehicle.shift)) for vehicle in instance.fleet)
    return replace(instance, requests=requests, fleet=fleet)


def shifted(instance: Instance, by: float) -> Instance:
    return with_windows(instance, lambda window: (window[0] + by, window[1] + by))


def times_scaled(instance: Instance, by: float) -> Instance:
    instance = with_windows(instance, lambda window: (window[0] * by, window[1] * by))
    requests = with_stops(instance, lambda stop: replace(stop, service=stop.service * by))
    requests = tuple(replace(r, max_ride=r.max_ride * by) for r in requests)
    fleet = tuple(replace(v, max_duration=v.max_duration * by) for v in instance.fleet)
    return replace(instance, requests=requests, fleet=fleet, time=instance.time * by)


def loads_scaled(instance: Instance, by: ArrayLike) -> Instance:
    """By one factor, or by one for each dimension."""

    def scaled(amounts: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(np.multiply(amounts, by, dtype=float).tolist())

    requests = tuple(replace(r, load=scaled(r.loads)) for r in instance.requests)
    dimensions = instance.dimensions
    fleet = tuple(replace(v, capacity=scaled(v.capacities(dimensions))) for v in instance.fleet)
    return replace(instance, requests=requests, fleet=fleet)


def costs_scaled(instance: Instance, by: float) -> Instance:
    requests = tuple(replace(r, penalty=r.penalty * by) for r in instance.requests)
    fleet = tuple(replace(v, fixed_cost=v.fixed_cost * by) for v in instance.fleet)
    return replace(instance, requests=requests, fleet=fleet, distance=instance.distance * by)


def shuffled(instance: Instance, seed: int = 0) -> Instance:
    requests = Random(seed).sample(instance.requests, len(instance.requests))
    return replace(instance, requests=tuple(requests))


def without(instance: Instance, feature: str) -> Instance:
    """The instance as a method sees it that ignores this side constraint."""
    requests, fleet = instance.requests, instance.fleet
    if feature == "max_ride":
        requests = tuple(replace(r, max_ride=math.inf) for r in requests)
    elif feature == "max_duration":
        fleet = tuple(replace(v, max_duration=math.inf) for v in fleet)
    elif feature == "loads":
        requests = tuple(replace(r, load=r.loads[0]) for r in requests)
        fleet = tuple(replace(v, capacity=v.capacities(1)[0]) for v in fleet)
    elif feature == "optional":
        requests = tuple(replace(r, penalty=math.inf) for r in requests)
    elif feature == RULES:
        return replace(instance, rules=None)
    loading = "any" if feature == "lifo" else instance.loading
    return replace(instance, requests=requests, fleet=fleet, loading=loading)


def reversed_in_time(instance: Instance) -> Instance:
    """Each route is driven backwards, so that deliveries become pickups."""

    def mirrored(stop: Stop) -> Stop:
        opens, closes = stop.window
        return replace(stop, window=(-closes - stop.service, -opens - stop.service))

    instance = instance.closed
    return replace(
        instance,
        requests=tuple(
            replace(r, pickup=mirrored(r.delivery), delivery=mirrored(r.pickup))
            for r in instance.requests
        ),
        fleet=tuple(
            replace(v, shift=(-v.shift[1], -v.shift[0]), start=v.end, end=v.start)
            for v in instance.fleet
        ),
        distance=instance.distance.T,
        time=instance.time.T,
    )
