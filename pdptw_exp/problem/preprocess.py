"""Window tightening and arc removal. No feasible route is lost."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from time import perf_counter

import numpy as np

from .network import Bools, Floats, Ints, Network, Vehicles
from .precision import NETWORK_TOLERANCE

_ROUNDING = 1e-10
# What a limit on a span gives away in tightening, so that no window ends just off a round number.
_MARGIN = 2.0**-10
_PAIRS_AT_ONCE = 200_000


def preprocess(network: Network, seconds: float = math.inf) -> Network:
    """Tightens windows and removes arcs. Each request must be servable or optional.

    The arcs that it has not come to after so many seconds stay.
    """
    deadline = perf_counter() + seconds
    tightened = _tightened(network)
    arcs = _usable_arcs(tightened, deadline)
    # A window may be reversed by less than the tolerance, which a solver would refuse as bounds.
    return replace(tightened, earliest=np.minimum(tightened.earliest, tightened.latest), arcs=arcs)


def with_tolerance(network: Network) -> Network:
    """Widens windows and capacities by the tolerance, if a route may be feasible only thanks to it.

    A model's rows are exact, and would cut such a route off. Other instances are left as they
    are, since differences that small are hard on solvers.
    """
    amounts = np.c_[network.loads, np.transpose([v.capacities for v in network.fleet])]
    if (_off_grid(amounts, 1e-4) > _ROUNDING).any():
        network = replace(network, fleet=tuple(map(_roomier, network.fleet)))
    if any(((miss > _ROUNDING) & (miss <= NETWORK_TOLERANCE)).any() for miss in _misses(network)):
        network = replace(
            network,
            latest=network.latest + NETWORK_TOLERANCE,
            max_ride=network.max_ride + NETWORK_TOLERANCE,
            fleet=tuple(
                replace(v, max_duration=v.max_duration + NETWORK_TOLERANCE) for v in network.fleet
            ),
        )
    return network


def _roomier(vehicles: Vehicles) -> Vehicles:
    first, *more = (capacity + NETWORK_TOLERANCE for capacity in vehicles.capacities)
    return replace(vehicles, capacity=first, more_capacities=tuple(more))


def _misses(network: Network) -> Iterator[Floats]:
    """By how much one leg is late, and how far times are from round numbers, which legs add up."""
    tight = _tightened(network)
    for time in (network.time, network.shortest):
        yield tight.earliest[:, None] + time - tight.latest
    yield network.shortest[network.pickups, network.deliveries] - network.max_ride
    spans = network.max_span[network.max_span < np.inf]
    yield _off_grid(np.r_[network.earliest, network.latest, spans], 0.01)
    yield _off_grid(network.time[network.arcs], 0.5)


def _off_grid(values: Floats, step: float) -> Floats:
    return np.abs(values - np.rint(values / step) * step)


def _tightened(network: Network) -> Network:
    serves = who_serves(network)
    windows = [_windows_for(network, vehicles) for vehicles in network.fleet]
    able = np.tile(serves, 2)
    earliest, latest = network.earliest.copy(), network.latest.copy()
    served = np.flatnonzero(able.any(axis=0))
    earliest[served] = np.where(able, [first for first, _ in windows], np.inf).min(axis=0)[served]
    latest[served] = np.where(able, [last for _, last in windows], -np.inf).max(axis=0)[served]
    return replace(network, earliest=earliest, latest=latest, serves=serves)


def who_serves(network: Network) -> Bools:
    """False at [k, i] where vehicle type k cannot serve request i even by the quickest ways."""
    rows = []
    for vehicles in network.fleet:
        earliest, latest = _windows_for(network, vehicles)
        in_time = (earliest <= latest + NETWORK_TOLERANCE).reshape(2, -1).all(axis=0)
        if vehicles.count and (network.max_span < np.inf).any():
            start, end = np.array(vehicles.start), np.array(vehicles.end)
            in_time &= can_follow(network, start, network.pickups, network.deliveries, end)
        rows.append(in_time & holds(network, vehicles, network.pickups) & (vehicles.count > 0))
    return np.array(rows) & network.serves


def holds(network: Network, vehicles: Vehicles, *pickups: Ints) -> Bools:
    """Whether a vehicle holds these requests at once. The arrays are broadcast."""
    fit = np.array(True)
    for load, capacity in zip(network.loads, vehicles.capacities, strict=True):
        fit = fit & (sum(load[each] for each in pickups) <= capacity + NETWORK_TOLERANCE)
    return fit


def can_follow(network: Network, *stops: Ints, direct: int | None = None) -> Bools:
    """Whether one route has the time to visit these stops in this order, others between or not.

    The node arrays are broadcast against each other. Leg number ``direct`` has no stop between.
    """
    legs = [
        (network.time if leg == direct else network.shortest)[arc]
        for leg, arc in enumerate(pairwise(stops))
    ]
    starts = [network.earliest[stop] for stop in stops]
    spans = list(_limited_spans(network, stops))
    feasible = np.array(True)
    for first, last, limit in spans:
        feasible = feasible & (sum(legs[first:last]) <= limit)
    # Bellman and Ford's algorithm: a late end of a span delays its start, and so all that follows.
    for _ in range(len(spans) + 1):
        for first, last, limit in spans:
            starts[first] = np.maximum(starts[first], starts[last] - limit)
        for leg, time in enumerate(legs):
            starts[leg + 1] = np.maximum(starts[leg + 1], starts[leg] + time)
    for start, stop in list(zip(starts, stops, strict=True))[0 if spans else 1 :]:
        feasible = feasible & (start <= network.latest[stop] + NETWORK_TOLERANCE)
    return np.asarray(feasible)


def _limited_spans(network: Network, stops: Sequence[Ints]) -> Iterator[tuple[int, int, Floats]]:
    """The places of the first and the last stop of each ride or route, and its limit."""
    if (network.max_span < np.inf).any():
        for first, last in combinations(range(len(stops)), 2):
            is_span = network.partner[stops[first]] == stops[last]
            limit = np.where(is_span, network.max_span[stops[first]] + NETWORK_TOLERANCE, np.inf)
            if (limit < np.inf).any():
                yield first, last, limit


def _windows_for(network: Network, vehicles: Vehicles) -> tuple[Floats, Floats]:
    pickups, deliveries = network.pickups, network.deliveries
    earliest, latest, shortest = network.earliest, network.latest, network.shortest
    ride = shortest[pickups, deliveries]
    arrival = earliest[vehicles.start] + shortest[vehicles.start, pickups]
    first_pickup = np.maximum(earliest[pickups], arrival)
    first_delivery = np.maximum(earliest[deliveries], first_pickup + ride)
    last_start = latest[vehicles.end] - shortest[deliveries, vehicles.end]
    last_delivery = np.minimum(latest[deliveries], last_start)
    last_pickup = np.minimum(latest[pickups], last_delivery - ride)
    first_pickup = np.maximum(first_pickup, first_delivery - network.max_ride - _MARGIN)
    last_delivery = np.minimum(last_delivery, last_pickup + network.max_ride + _MARGIN)
    return np.r_[first_pickup, first_delivery], np.r_[last_pickup, last_delivery]


def _usable_arcs(network: Network, deadline: float) -> Bools:
    """An arc stays if the four stops of its two requests have a feasible order that uses it."""
    n, pickups, deliveries = network.n, network.pickups, network.deliveries

    def order(*stops: Ints, direct: int) -> Bools:
        return can_follow(network, *stops, direct=direct)

    arcs = network.arcs.copy()
    for some in np.array_split(pickups, min(1 + n * n // _PAIRS_AT_ONCE, n)):
        if perf_counter() >= deadline:
            break
        pi, di, pj, dj = some[:, None], some[:, None] + n, pickups[None], deliveries[None]
        same_type = (network.serves[:, pi] & network.serves[:, pj]).any(axis=0)
        fit = same_type & np.any([holds(network, v, pi, pj) for v in network.fleet if v.count], 0)
        cross = fit & (not network.lifo)
        crossed, nested = cross & network.crossed[pi, pj], fit & network.nested[pi, pj]
        arcs[pi, pj] = crossed & order(pi, pj, di, dj, direct=0)
        arcs[pi, pj] |= nested & order(pi, pj, dj, di, direct=0)
        arcs[pi, dj] = cross & network.crossed[pj, pi] & order(pj, pi, dj, di, direct=1)
        arcs[di, pj] = same_type & order(pi, di, pj, dj, direct=1)
        arcs[di, dj] = crossed & order(pi, pj, di, dj, direct=2)
        arcs[di, dj] |= fit & network.nested[pj, pi] & order(pj, pi, di, dj, direct=2)
    arcs[pickups, deliveries] = network.serves.any(axis=0) & order(pickups, deliveries, direct=0)
    for vehicles, serves in zip(network.fleet, network.serves, strict=True):
        start, end = np.full(n, vehicles.start), np.full(n, vehicles.end)
        arcs[start, pickups] = serves & order(start, pickups, deliveries, end, direct=0)
        arcs[deliveries, end] = serves & order(start, pickups, deliveries, end, direct=2)
    return arcs & network.arcs
