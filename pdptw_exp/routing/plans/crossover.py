"""The selective route exchange of Nagata and Kobayashi (2010)."""

from collections import Counter

import numpy as np

from ...problem.network import Floats, Network
from ...problem.route import Route
from .incumbent import Plan


def exchange_routes(
    network: Network, host: Plan, donor: Plan, random: np.random.Generator
) -> tuple[Plan, list[int]]:
    """Some of the donor's routes replace those of the host that serve much the same requests.

    Returns the child, which may lack requests, and the requests of the routes that were exchanged.
    """
    n, common = network.n, set(host) & set(donor)
    own, theirs = ([route for route in plan if route not in common] for plan in (host, donor))
    if (most := min(len(own), len(theirs))) < 2:
        return host, []
    in_own, in_theirs = _requests_of(own, n), _requests_of(theirs, n)
    shared = in_own @ in_theirs.T
    given = np.zeros(len(theirs), dtype=bool)
    given[random.integers(len(theirs))] = True
    for _ in range(random.integers(most // 2)):
        related = shared[:, given].sum(axis=1) @ shared / in_theirs.sum(axis=1)
        given[np.argmax(np.where(given, -1, related * random.uniform(1, 2, len(given))))] = True
    lost = in_own.sum(axis=1) - 2 * shared[:, given].sum(axis=1)
    dropped = np.argsort(lost + random.random(len(own)))[: given.sum()]

    kept = [route for index, route in enumerate(own) if index not in dropped]
    new = [theirs[index] for index in np.flatnonzero(given)]
    changed = np.flatnonzero(in_own[dropped].any(axis=0) | in_theirs[given].any(axis=0))
    if random.random() < 0.5:
        kept = _without(kept, new)
    else:
        new = _without(new, kept)
    kept += [route for route in host if route in common]
    return kept + _on_idle_vehicles(network, new, kept), changed.tolist()


def _requests_of(routes: Plan, n: int) -> Floats:
    serves = np.zeros((len(routes), 2 * n))
    for row, route in enumerate(routes):
        serves[row, list(route.nodes)] = 1
    return serves[:, :n]


def _without(routes: Plan, others: Plan) -> Plan:
    taken = {node for route in others for node in route.nodes}
    left = (Route(r.vehicle_type, tuple(v for v in r.nodes if v not in taken)) for r in routes)
    return [route for route in left if route.nodes]


def _on_idle_vehicles(network: Network, routes: Plan, others: Plan) -> Plan:
    """A route whose type is used up moves to the most similar one that may serve it, if any."""
    idle = Counter({k: vehicles.count for k, vehicles in enumerate(network.fleet)})
    idle.subtract(route.vehicle_type for route in others)
    moved = []
    for route in sorted(routes, key=lambda route: idle[route.vehicle_type] <= 0):
        pickups, was = [v for v in route.nodes if v < network.n], network.fleet[route.vehicle_type]
        choices = [
            (
                k != route.vehicle_type,
                vehicles.capacities != was.capacities,
                network.cost[vehicles.start, route.nodes[0]]
                + network.cost[route.nodes[-1], vehicles.end],
                k,
            )
            for k, vehicles in enumerate(network.fleet)
            if idle[k] > 0 and network.serves[k, pickups].all()
        ]
        if choices:
            idle[k := min(choices)[-1]] -= 1
            moved.append(Route(k, route.nodes))
    return moved
