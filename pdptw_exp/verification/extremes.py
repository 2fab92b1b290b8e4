"""Families of small instances with the numbers that exports from other systems have."""

import math
import sys
from collections.abc import Callable, Collection
from dataclasses import replace
from random import Random

import numpy as np

from ..problem.instance import Instance, Stop, euclidean
from ..problem.network import Bools, Floats
from .changes import costs_scaled, loads_scaled, shifted, times_scaled, with_stops, with_windows
from .side_constraints import constrained_instance

_INFINITIES = (2**63 - 1, sys.float_info.max, math.inf)
_LARGE = (1e6, 1e9, 2**31 - 1, 1e12, 1e15, 1e18, 1e20, 1e30)
_FAR = (2e3, 7e4, 2e5, 1e6, 1e7, 1e7, 1e9, 1e12)


def extreme_instance(
    seed: int, requests: int | None = None, features: Collection[str] = ()
) -> Instance:
    """A random instance, taken to the extremes of each family in turn, or of two at once."""
    rng = Random(seed)
    names = [list(FAMILIES)[seed % len(FAMILIES)]]
    if rng.random() < 0.3:
        names = sorted({*names, rng.choice(list(FAMILIES))}, key=list(FAMILIES).index)
    instance = constrained_instance(rng.randrange(10**9), features, requests)
    for name in names:
        instance = FAMILIES[name](rng, instance)
    return replace(instance, name="-".join([*names, *sorted(features), str(seed)]))


def _time_units(rng: Random, instance: Instance) -> Instance:
    return times_scaled(_from_zero(instance), rng.choice((1e-9, 1e-4, 1 / 60, 60.1, 1e3, 1e6, 1e9)))


def _clock(rng: Random, instance: Instance) -> Instance:
    """Unix times in seconds and milliseconds, and .NET's seconds since the year 1."""
    return shifted(instance, rng.choice((1.7e9 + 0.4, 1.7e12, 1.7e12 + 0.1, 6.4e10, 1.7e15, -1e12)))


def _load_units(rng: Random, instance: Instance) -> Instance:
    units = (1e-9, 1e-4, 0.1, 1e6 + 0.1, 4146558493.6, 1e18)
    return loads_scaled(instance, [rng.choice(units) for _ in range(instance.dimensions)])


def _cost_units(rng: Random, instance: Instance) -> Instance:
    return costs_scaled(instance, rng.choice((1e-12, 1e-6, 1e-3, 1e4, 1e6, 1e9, 1e17)))


def _vehicle_costs(rng: Random, instance: Instance) -> Instance:
    cost = rng.choice((1e8, 1e9, 1e11, 1e12, 1e15))
    fleet = tuple(replace(v, fixed_cost=cost * rng.choice((1, 1, 1.5, 2))) for v in instance.fleet)
    if "optional" not in instance.features:
        return replace(instance, fleet=fleet)
    # Penalties as large as a vehicle, or that put service before all else.
    extra = rng.choice(((0, cost), (cost, 2 * cost), (1000 * cost,)))
    requests = tuple(replace(r, penalty=rng.choice(extra) or r.penalty) for r in instance.requests)
    return replace(instance, requests=requests, fleet=rng.choice((fleet, instance.fleet)))


def _unix_clock(rng: Random, instance: Instance) -> Instance:
    """Unix times, with 0 and 2e9 for no limit, and 1e9 for no arc."""
    instance = shifted(_from_zero(instance), 1.7e9)

    def opened(window: tuple[float, float], share: float = 0.3) -> tuple[float, float]:
        opens = min(window[0], 0) if rng.random() < share else window[0]
        return opens, max(window[1], 2e9) if rng.random() < share else window[1]

    def open_stop(stop: Stop) -> Stop:
        return replace(stop, window=opened(stop.window, 0.6))

    if rng.random() < 0.5:
        instance = with_windows(instance, opened)
    time = np.where(_some_arcs(rng, instance), 1e9, instance.time)
    return replace(instance, requests=with_stops(instance, open_stop), time=time)


def _large_numbers(rng: Random, instance: Instance) -> Instance:
    return _with_stand_ins(rng, instance, rng.choice(_LARGE), rng.choice((None, *_LARGE)))


def _infinities(rng: Random, instance: Instance) -> Instance:
    return _with_stand_ins(rng, instance, rng.choice(_INFINITIES), rng.choice(_INFINITIES))


def _with_stand_ins(
    rng: Random, instance: Instance, no_arc: float, no_limit: float | None
) -> Instance:
    limit = no_limit or no_arc

    def opened(window: tuple[float, float]) -> tuple[float, float]:
        opens = min(window[0], -limit) if rng.random() < 0.15 else window[0]
        return opens, max(window[1], limit) if rng.random() < 0.6 else window[1]

    instance = with_windows(instance, opened)
    roomy = (limit,) * instance.dimensions
    fleet = tuple(replace(v, capacity=roomy) if rng.random() < 0.3 else v for v in instance.fleet)
    requests = instance.requests
    if "max_ride" in instance.features:
        requests = tuple(replace(r, max_ride=limit) if rng.random() < 0.3 else r for r in requests)
    if "max_duration" in instance.features:
        fleet = tuple(replace(v, max_duration=limit) if rng.random() < 0.3 else v for v in fleet)
    if "optional" in instance.features:
        requests = tuple(replace(r, penalty=limit) if rng.random() < 0.2 else r for r in requests)
    arcs = _some_arcs(rng, instance)
    in_distance, in_time = rng.choice(((True, True), (True, False), (False, True)))
    distance = np.where(arcs & in_distance, float(no_arc), instance.distance)
    time = np.where(arcs & in_time, float(no_arc), instance.time)
    return replace(instance, requests=requests, fleet=fleet, distance=distance, time=time)


def _far_points(rng: Random, instance: Instance) -> Instance:
    """One place, or a few, far from all others: a wrong geocode, or a depot in another country."""
    points = _points(rng, instance)
    for place in rng.sample(range(len(points)), rng.choice((1, 1, 2))):
        points[place] += _far_away(rng)
    return _at_points(rng, instance, points)


def _far_clusters(rng: Random, instance: Instance) -> Instance:
    points = _points(rng, instance)
    centres = [np.zeros(2), *(_far_away(rng) for _ in range(rng.choice((1, 1, 2))))]
    return _at_points(rng, instance, points + [rng.choice(centres) for _ in points])


def _map_coordinates(rng: Random, instance: Instance) -> Instance:
    """Points far from the origin, as on a national grid, and perhaps one left at the origin."""
    points = _points(rng, instance) + _far_away(rng)
    points[rng.randrange(len(points))] *= rng.choice((0, 1))
    return _at_points(rng, instance, points)


def _points(rng: Random, instance: Instance) -> Floats:
    if instance.locations is not None:
        return np.array(instance.locations)
    return np.array([[rng.randint(0, 10), rng.randint(0, 10)] for _ in instance.time], float)


def _far_away(rng: Random) -> Floats:
    return rng.choice(_FAR) * np.array(rng.choice(((1, 0), (0, -1), (1, 1), (-0.6, 0.8))))


def _at_points(rng: Random, instance: Instance, points: Floats) -> Instance:
    """Euclidean distances and times, with windows and limits that allow for some long drives."""
    distance = euclidean(points)
    drive, stops = float(distance.max()), 2 * len(instance.requests)
    is_far = np.hypot(*(points - points[instance.fleet[0].start]).T) > drive / 100

    def longer(limit: float, share: float) -> float:
        drives = rng.choice((1, 2, 2, 3, stops + 1, stops + 1, math.inf))
        return limit + drive * drives if drive and rng.random() < share else limit

    def later(stop: Stop) -> Stop:
        opens, closes = stop.window
        if is_far[stop.location] and rng.random() < 0.3:
            opens, closes = opens + drive, closes + drive
        return replace(stop, window=(opens, longer(closes, 0.9 if is_far[stop.location] else 0.6)))

    requests = tuple(
        replace(r, max_ride=longer(r.max_ride, 0.5)) for r in with_stops(instance, later)
    )
    fleet = tuple(
        replace(
            v, shift=(v.shift[0], longer(v.shift[1], 1)), max_duration=longer(v.max_duration, 1)
        )
        for v in instance.fleet
    )
    return replace(
        instance, requests=requests, fleet=fleet, distance=distance, time=distance, locations=points
    )


def _some_arcs(rng: Random, instance: Instance) -> Bools:
    size, share = len(instance.time), rng.choice((0.05, 0.15, 0.3))
    return np.reshape([rng.random() < share for _ in range(size**2)], (size, size))


def _from_zero(instance: Instance) -> Instance:
    return shifted(instance, -min(vehicle.shift[0] for vehicle in instance.fleet))


FAMILIES: dict[str, Callable[[Random, Instance], Instance]] = {
    "far_points": _far_points,
    "far_clusters": _far_clusters,
    "map_coordinates": _map_coordinates,
    "time_units": _time_units,
    "clock": _clock,
    "load_units": _load_units,
    "cost_units": _cost_units,
    "vehicle_costs": _vehicle_costs,
    "unix_clock": _unix_clock,
    "large_numbers": _large_numbers,
    "infinities": _infinities,
}
