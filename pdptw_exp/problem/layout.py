"""Lays an instance out as a network, with only the guards that keep its numbers well scaled."""

import math
from dataclasses import replace
from itertools import count
from time import perf_counter
from typing import Any

import numpy as np

from .instance import Instance, Stop, euclidean
from .network import Bools, Floats, Network, Vehicles
from .precision import HUGE, LARGEST, NETWORK_TOLERANCE, ends_of, power_of_two, rounding_error
from .timeline import timeline

BYTES_PER_PAIR = 50
"""The memory that layout and preprocessing take for each pair of nodes."""

_SHORTEST_SHARE = 0.5
_SAMPLE_SECONDS = 0.05


def lay_out(instance: Instance, seconds: float = math.inf) -> Network:
    """The network with every arc that a route can have by definition.

    Least times that would take over half of the seconds to work out are only bounded from below.
    """
    deadline = perf_counter() + seconds * _SHORTEST_SHARE
    instance = instance.closed
    n, stops = len(instance.requests), _stops_of(instance)
    places = np.ix_(*[[stop.location for stop in stops]] * 2)
    cost, time = instance.distance[places], instance.time[places]
    arcs = _defined_arcs(n, len(stops))
    if has_forbidden := instance.forbidden.any():
        forbidden = instance.forbidden[places]
        cost[forbidden], time[forbidden] = cost.max(where=~forbidden, initial=0), np.inf
        arcs &= ~forbidden
    time += np.minimum([stop.service for stop in stops], HUGE, dtype=float)[:, None]
    windows = _within_shifts(instance, stops)
    limits = [r.max_ride + min(r.pickup.service, HUGE) for r in instance.requests]
    spans = np.array(limits + [vehicles.max_duration for vehicles in instance.fleet], float)
    times = timeline(windows, time, arcs, spans, instance.time_unit)
    earliest, latest, time, spans, has_shortened_drives = times
    firsts, lasts = np.r_[:n, 2 * n : len(stops) : 2], np.r_[n : 2 * n, 2 * n + 1 : len(stops) : 2]
    spans[spans >= latest[lasts] - earliest[firsts]] = np.inf

    by_dimension = [_loads(instance, dimension) for dimension in range(instance.dimensions)]
    loads = np.array([np.r_[q, -q, np.zeros(len(stops) - 2 * n)] for q, _ in by_dimension])
    capacities = zip(*(capacity for _, capacity in by_dimension), strict=True)
    fleet = tuple(
        Vehicles(min(int(v.count), n), held[0], float(v.fixed_cost), at, at + 1, span, held[1:])
        for v, held, at, span in zip(
            instance.fleet, capacities, count(2 * n, 2), spans[n:].tolist()
        )
    )
    is_metric = not has_forbidden and not has_shortened_drives and _is_euclidean(instance)
    shortest = time.copy() if is_metric else _shortest(time, arcs, deadline)
    np.fill_diagonal(shortest, 0.0)
    network = Network(
        n=n,
        fleet=fleet,
        load=loads[0],
        earliest=earliest,
        latest=latest,
        cost=cost,
        time=time,
        shortest=shortest,
        arcs=arcs,
        serves=np.ones((len(fleet), n), dtype=bool),
        max_ride=spans[:n],
        penalty=np.array([request.penalty for request in instance.requests], float),
        more_loads=loads[1:],
        lifo=instance.loading == "lifo",
    )
    if not instance.rules:
        return network
    narrowing = instance.rule_set.narrowing
    narrowed: dict[str, Any] = narrowing | {"arcs": arcs & narrowing["arcs"]}
    return replace(network, rules=instance.rule_set, **narrowed)


def _stops_of(instance: Instance) -> list[Stop]:
    """The stop of each node."""
    stops = [request.pickup for request in instance.requests]
    stops += [request.delivery for request in instance.requests]
    return stops + [Stop(at, v.shift) for v in instance.fleet for at in (v.start, v.end)]


def _defined_arcs(n: int, size: int) -> Bools:
    arcs = np.zeros((size, size), dtype=bool)
    arcs[: 2 * n, : 2 * n] = True
    arcs[2 * n :: 2, :n] = True
    arcs[n : 2 * n, 2 * n + 1 :: 2] = True
    arcs[np.arange(n) + n, np.arange(n)] = False
    np.fill_diagonal(arcs, False)
    return arcs


def _within_shifts(instance: Instance, stops: list[Stop]) -> Floats:
    """The windows without the parts in which no vehicle is out."""
    opens, closes = np.array([ends_of(stop.window) for stop in stops]).T
    shifts = np.array([ends_of(v.shift) for v in instance.fleet if v.count] or [(-np.inf, np.inf)])
    first, last = shifts[:, 0].min(), shifts[:, 1].max()
    return np.c_[np.clip(first, opens, closes), np.clip(last, opens, closes)]


def _loads(instance: Instance, dimension: int) -> tuple[Floats, list[float]]:
    """The loads and capacities, in a unit in which adding them up errs far below the tolerance."""
    loads = np.minimum([r.loads[dimension] for r in instance.requests], HUGE, dtype=float)
    total = math.fsum(loads)
    given = [vehicles.capacities(instance.dimensions)[dimension] for vehicles in instance.fleet]
    capacities = np.array([min(capacity, total) for capacity in given], float)
    if LARGEST < capacities.max() <= total <= 2**53 and not (loads % 1).any():
        # Whole loads are counted in their greatest common divisor, which loses nothing.
        divisor = np.gcd.reduce(loads.astype(np.int64))
        slack = [NETWORK_TOLERANCE + rounding_error(capacity) for capacity in capacities]
        loads, capacities = loads / divisor, np.floor(capacities + slack) // divisor
    scale = 1 / instance.load_units[dimension]
    if capacities.max() * scale > LARGEST:
        scale = power_of_two(LARGEST / capacities.max())
    return np.minimum(loads * scale, 2 * LARGEST), (capacities * scale).tolist()


def _is_euclidean(instance: Instance) -> bool:
    points = instance.locations
    return points is not None and np.array_equal(instance.time, euclidean(points))


def _shortest(time: Floats, arcs: Bools, deadline: float) -> Floats:
    """Floyd and Warshall's algorithm, which is given up once it cannot end in time."""
    least = np.where(arcs, time, np.inf)
    # Any way but the direct one leaves the first node and enters the second by two arcs.
    leaving, entering = least.min(axis=1), least.min(axis=0)
    started, by_way = perf_counter(), np.empty_like(least)
    for node in range(len(least)):
        np.minimum(least, np.add(least[:, node, None], least[node], out=by_way), out=least)
        spent = perf_counter() - started
        needed = spent * len(least) / (node + 1) if spent > _SAMPLE_SECONDS else spent
        if started + needed > deadline:
            least = np.add(leaving[:, None], entering, out=by_way)
            break
    return np.minimum(least, time, out=least)
