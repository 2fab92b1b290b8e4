"""Replays routes on the network, and sets its verdict against the checker's.

The network may admit a route that the checker refuses, by a rounding error. It must never refuse
one that the checker accepts: every bound on that network would be void. This replay shares no code
with preprocessing or pricing, whose faults it is there to catch.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..problem.check import check, check_route
from ..problem.instance import TOLERANCE, Instance
from ..problem.network import Bools, Floats, Ints, Network, path_of
from ..problem.route import Route

# Even at its strictest, a solver lets each big-M row slip by 1e-9 of M.
_SOLVER_SLIP = 1e-7
_MOST_DIRECT_ROUTES, _MOST_REPLAYS = 20_000, 1000
_LIMITS = {"window", "shift", "capacity", "ride", "duration"}


def is_near_miss(instance: Instance, network: Network, routes: Sequence[Route]) -> bool:
    """Whether the routes fail the replay, but only by what the network is too coarse to show."""
    kinds = {violation.kind for violation in check(instance, routes).violations}
    if not kinds or not kinds <= _LIMITS:
        return False
    return all(
        _keeps_limits(network, route.vehicle_type, _path(network, route), _SOLVER_SLIP).all()
        for route in routes
        if route.nodes
    )


def lost_route(instance: Instance, network: Network, routes: Sequence[Route]) -> str | None:
    """Names one of these checked routes that the network refuses, if there is any."""
    for route in routes:
        if route.nodes and not _admits(network, route.vehicle_type, _path(network, route)).all():
            ids = dict.fromkeys(instance.requests[node % network.n].id for node in route.nodes)
            served = ", ".join(map(repr, [*ids][:5])) + ", ..." * (len(ids) > 5)
            narrowing = " or ".join(instance.rule_set.having("narrow"))
            hint = f": test narrow with `pdptw plugins verify` for {narrowing}" if narrowing else ""
            return f"the network has lost a feasible route, which serves {served}{hint}"
    return None


def lost_direct_route(instance: Instance, network: Network) -> str | None:
    """Tries routes of one request, as a method that finds no routes leaves nothing else to try.

    The checker replays those that the network refuses, first for the requests most often refused.
    """
    refused: list[Route] = []
    for k, vehicles in enumerate(network.fleet[: 1 + _MOST_DIRECT_ROUTES // network.n]):
        stops = vehicles.start, network.pickups, network.deliveries, vehicles.end
        paths = np.column_stack(np.broadcast_arrays(*stops))
        for request in np.flatnonzero(~_admits(network, k, paths) & (vehicles.count > 0)).tolist():
            refused.append(Route(k, (request, network.n + request)))
    refusals = Counter(route.nodes for route in refused)
    refused.sort(key=lambda route: -refusals[route.nodes])
    feasible = [route for route in refused[:_MOST_REPLAYS] if not check_route(instance, route)]
    return lost_route(instance, network, feasible)


def _path(network: Network, route: Route) -> Ints:
    return np.array([path_of(network, route)])


def _admits(network: Network, vehicle_type: int, paths: Ints) -> Bools:
    """For each row of equally long paths, whether all that methods read allows it."""
    elapsed = _elapsed(network, paths)
    # A least time that is too long would make preprocessing and pricing discard the path.
    excess = network.shortest[paths[:, :, None], paths[:, None]] + elapsed[:, :, None]
    excess = np.triu(excess - elapsed[:, None], k=1)
    return np.asarray(
        network.arcs[paths[:, :-1], paths[:, 1:]].all(axis=1)
        & network.serves[vehicle_type, paths[:, 1:-1] % network.n].all(axis=1)
        & _keeps_orders(network, paths)
        & (excess <= TOLERANCE).all(axis=(1, 2))
        & _keeps_limits(network, vehicle_type, paths, relative_slip=0.0)
    )


def _keeps_orders(network: Network, paths: Ints) -> Bools:
    """For each row, whether the requests that are aboard together may cross or nest as they do."""
    stops, n = paths[:, 1:-1], network.n
    ends = (network.partner[stops][:, :, None] == stops[:, None]).argmax(axis=2)
    place, first, second = np.arange(stops.shape[1]), stops[:, :, None], stops[:, None]
    overlap = (second < n) & (place[:, None] < place) & (place < ends[:, :, None])
    pair = first % n, second % n
    allowed = np.where(
        ends[:, None] > ends[:, :, None], network.crossed[pair], network.nested[pair]
    )
    return np.asarray((allowed | ~overlap).all(axis=(1, 2)))


def _keeps_limits(network: Network, vehicle_type: int, paths: Ints, relative_slip: float) -> Bools:
    """For each row, whether it keeps the windows, the limits on time and the capacities."""
    capacities = np.array([vehicles.capacities for vehicles in network.fleet])
    room = capacities[vehicle_type] + 10 * TOLERANCE + relative_slip * capacities.max(axis=0)
    fits = (room >= network.loads[:, paths].cumsum(axis=2).max(axis=2).T).all(axis=1)

    slip = 10 * TOLERANCE + relative_slip * network.latest.max()
    elapsed, starts = _elapsed(network, paths), network.earliest[paths]
    partner = (network.partner[paths][:, :, None] == paths[:, None]).argmax(axis=2)
    limit = np.where(partner > np.arange(paths.shape[1]), network.max_span[paths] + slip, np.inf)
    # Bellman and Ford's algorithm: a late end of a ride delays its start, and so all that follows.
    for _ in range((limit < np.inf).sum(axis=1).max() + 1):
        starts = np.maximum(starts, np.take_along_axis(starts, partner, axis=1) - limit)
        starts = elapsed + np.maximum.accumulate(starts - elapsed, axis=1)
    is_short = np.take_along_axis(elapsed, partner, axis=1) - elapsed <= limit
    return np.asarray(fits & (is_short & (starts <= network.latest[paths] + slip)).all(axis=1))


def _elapsed(network: Network, paths: Ints) -> Floats:
    """The driving and service before each stop."""
    return np.pad(network.time[paths[:, :-1], paths[:, 1:]].cumsum(axis=1), ((0, 0), (1, 0)))
