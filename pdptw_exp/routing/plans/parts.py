"""Parts of a large plan, each with a small network of its own that fits a processor's cache."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...problem.network import Ints, Network
from ...problem.route import Route

_FEWEST_ROUTES = 4
_SPARE_VEHICLES = 3


@dataclass(frozen=True, eq=False)
class Part:
    """Some routes in the numbering of their own ``network``, which may have further requests.

    ``nodes`` and ``types`` give the whole network's number for each of its stops and vehicle types.
    """

    network: Network
    routes: list[Route]
    nodes: Ints
    types: Ints

    def in_whole(self, routes: Sequence[Route]) -> list[Route]:
        return [
            Route(self.types[r.vehicle_type], self.nodes[list(r.nodes)].tolist()) for r in routes
        ]


def split(
    network: Network, plan: Sequence[Route], size: int, count: int, random: np.random.Generator
) -> tuple[list[Part], list[Route]]:
    """Up to so many parts of about so many requests, each around a random stop; and the rest."""
    rest, parts = list(plan), list[Part]()
    is_free = np.ones(network.n, dtype=bool)
    is_free[[node % network.n for route in plan for node in route.nodes]] = False
    used = Counter(route.vehicle_type for route in plan)
    idle = np.array([vehicles.count - used[k] for k, vehicles in enumerate(network.fleet)])
    while len(parts) < count and (len(rest) >= _FEWEST_ROUTES or not parts):
        stops = [node for route in rest for node in route.nodes] + np.flatnonzero(is_free).tolist()
        distance = network.cost[stops[random.integers(len(stops))]]
        lengths = np.array([len(route.nodes) for route in rest], int)
        owner = np.repeat(np.arange(len(rest)), lengths)
        mean = np.bincount(owner, distance[stops[: len(owner)]], len(rest)) / lengths
        order = np.argsort(mean * random.uniform(1, 1.5, len(rest)))
        taken = max(int(np.searchsorted(lengths[order].cumsum(), 2 * size)) + 1, _FEWEST_ROUTES)
        chosen, rest = [rest[r] for r in order[:taken]], [rest[r] for r in order[taken:]]
        free = np.flatnonzero(is_free)
        free = free[np.argsort(distance[free], kind="stable")[: size // 2]]
        is_free[free] = False
        kinds = random.permutation(np.flatnonzero(idle))[:_SPARE_VEHICLES]
        spare = np.bincount(kinds, minlength=len(idle))
        idle -= spare
        parts.append(_part(network, chosen, free, spare))
    return parts, rest


def _part(network: Network, routes: list[Route], free: Ints, spare: Ints) -> Part:
    n = network.n
    requests = np.array([node for route in routes for node in route.nodes if node < n], int)
    requests = np.r_[requests, free]
    counts = spare + np.bincount([route.vehicle_type for route in routes], minlength=len(spare))
    types = np.flatnonzero(counts)
    nodes = np.r_[requests, n + requests, (2 * (n + types[:, None]) + [0, 1]).ravel()]
    number = np.empty(network.size, int)
    number[nodes] = np.arange(len(nodes))
    fleet = tuple(
        replace(v, count=int(counts[k]), start=int(number[v.start]), end=int(number[v.end]))
        for k, v in ((k, network.fleet[k]) for k in types)
    )
    pairs = np.ix_(nodes, nodes)
    own = Network(
        n=len(requests),
        fleet=fleet,
        serves=network.serves[np.ix_(types, requests)],
        more_loads=network.more_loads[:, nodes],
        lifo=network.lifo,
        **{name: getattr(network, name)[nodes] for name in ("load", "earliest", "latest")},
        **{name: getattr(network, name)[requests] for name in ("max_ride", "penalty")},
        **{name: getattr(network, name)[pairs] for name in ("cost", "time", "shortest", "arcs")},
    )
    renumbered = [
        Route(int(np.searchsorted(types, r.vehicle_type)), number[list(r.nodes)].tolist())
        for r in routes
    ]
    return Part(own, renumbered, nodes, types)
