"""Infeasible path cuts, as the fork cuts of Ropke, Cordeau and Laporte (2007).

If no route has s, then the path R, then t, for any s in S and t in T, then of the arcs from S into
R, along R, and from R into T, no more are used than R has stops.
"""

from collections.abc import Iterator
from itertools import accumulate, combinations, pairwise, permutations

import numpy as np

from ..problem.cut import MIN_VIOLATION, SUPPORT, Cut
from ..problem.network import Floats, Network, Vehicles
from ..problem.pairs import Pairs
from ..problem.precision import NETWORK_TOLERANCE
from ..routing.resources.ride_times import extend_rides, ride_limits_of
from ..routing.resources.time_and_load import Resources, fits, fleet_resources, service_start

_LONGEST_PATH = 6
_MOST_BRANCHES = 4
_MOST_ORDERED = 3  # stops beyond a path's ends whose every order is tried
Path = tuple[int, ...]


class PathTest:
    """Tells paths that no route can have. It reads lists, which are quicker one entry at a time."""

    def __init__(self, network: Network, pairs: Pairs) -> None:
        self._resources = Resources._make(
            np.asarray(part).tolist() for part in fleet_resources(network)
        )
        self._share = pairs.share.tolist()
        self._limits = _PathLimits(network) if network.features - {"optional"} else None
        self._known: dict[Path, bool] = {}

    def is_impossible(self, path: Path) -> bool:
        if path not in self._known:
            self._known[path] = not self._is_possible(path)
        return self._known[path]

    def _is_possible(self, path: Path) -> bool:
        n, load = self._resources.n, self._resources.load
        if len(set(path)) < len(path):
            return False
        brought, opened, change, peak = [], [], 0.0, 0.0
        for node in path:
            if node < n:
                opened.append(node + n)
            elif node in opened:
                opened.remove(node)
            elif node < 2 * n:
                if node - n in path:
                    return False
                brought.append(node - n)
            change += load[node]
            peak = max(peak, change)
        if (brought and path[0] >= 2 * n) or (opened and path[-1] >= 2 * n):
            return False
        if not fits(peak + sum(load[node] for node in brought), self._resources.capacity):
            return False
        requests = [node % n for node in path if node < 2 * n]
        if not all(self._share[i][j] for i, j in combinations(requests, 2)):
            return False
        if self._limits and self._limits.are_broken(path, brought):
            return False
        return self._is_in_time(brought[:_MOST_ORDERED], path, opened[:_MOST_ORDERED])

    def _is_in_time(self, pickups: list[int], path: Path, deliveries: list[int]) -> bool:
        """Whether the path fits between these stops, each group in its best order."""
        resources = self._resources
        before = [(*order, path[0]) for order in permutations(pickups)]
        clock = min(
            self._drive(resources.earliest[stops[0]], stops, resources.shortest) for stops in before
        )
        clock = self._drive(clock, path, resources.time)
        after = ((path[-1], *order) for order in permutations(deliveries))
        return any(self._drive(clock, stops, resources.shortest) < np.inf for stops in after)

    def _drive(self, clock: float, path: Path, time: Floats) -> float:
        """The start of service at the last stop, or infinity if a window is missed."""
        for tail, head in pairwise(path):
            clock = service_start(self._resources, clock + time[tail][head], head)
        return clock


def path_cuts(network: Network, test: PathTest, flow: Floats) -> Iterator[Cut | None]:
    """For each path that is nearly used, its most violated fork, or None."""
    ahead, behind = _branches(flow), _branches(flow.T)
    stack: list[tuple[Path, float]] = [((node,), 0.0) for node in range(2 * network.n)]
    while stack:
        path, missing = stack.pop()
        outflow = {node: value for node, value in ahead[path[-1]].items() if node not in path}
        through, sources = _best_fork(test, behind[path[0]], path, outflow)
        if through - 1 - missing > MIN_VIOLATION:
            yield _widest_fork(network, test, sources, path)
            continue
        yield None
        if len(path) < _LONGEST_PATH:
            for node, value in outflow.items():
                if node < 2 * network.n and value - missing > MIN_VIOLATION:
                    stack.append(((*path, node), missing + 1 - value))


def _best_fork(
    test: PathTest, inflow: dict[int, float], path: Path, outflow: dict[int, float]
) -> tuple[float, list[int]]:
    """The most flow on the prongs of a fork around this path, and that fork's sources."""
    forks = []
    for count in range(1, len(inflow) + 1):
        for sources in map(list, combinations(inflow, count)):
            sinks = _dead_ends(test, sources, path, list(outflow))
            through = sum(inflow[s] for s in sources) + sum(outflow[t] for t in sinks)
            forks.append((through, sources))
    return max(forks, default=(0.0, []))


def _branches(flow: Floats) -> list[dict[int, float]]:
    """For each node, the largest flows out of it."""
    largest = np.argsort(-flow, axis=1, kind="stable")[:, :_MOST_BRANCHES].tolist()
    return [
        {head: float(row[head]) for head in heads if row[head] > SUPPORT}
        for row, heads in zip(flow, largest, strict=True)
    ]


def _dead_ends(test: PathTest, sources: list[int], path: Path, sinks: list[int]) -> list[int]:
    return [t for t in sinks if all(test.is_impossible((s, *path, t)) for s in sources)]


def _widest_fork(network: Network, test: PathTest, sources: list[int], path: Path) -> Cut:
    sinks = _dead_ends(test, sources, path, np.flatnonzero(network.arcs[path[-1]]).tolist())
    sources = [
        s
        for s in np.flatnonzero(network.arcs[:, path[0]]).tolist()
        if test.is_impossible((s, *path)) or all(test.is_impossible((s, *path, t)) for t in sinks)
    ]
    arcs = np.zeros_like(network.arcs)
    arcs[sources, path[0]] = arcs[path[-1], sinks] = arcs[path[:-1], path[1:]] = True
    return Cut.at_most(network, arcs, len(path))


class _PathLimits:
    """What the side constraints say about a path, whichever route it is a part of.

    It is exact for a whole route of identical vehicles.
    """

    def __init__(self, network: Network) -> None:
        self._time, self._rides = network.time, ride_limits_of(network)
        self._fleet = [vehicles for vehicles in network.fleet if vehicles.count]
        self._loads = network.more_loads.tolist()
        largest = np.max([vehicles.more_capacities for vehicles in self._fleet], axis=0)
        self._capacities = (largest + NETWORK_TOLERANCE).tolist()

    def are_broken(self, path: Path, brought: list[int]) -> bool:
        """``brought`` are the requests that it delivers without picking them up, in that order."""
        for load, capacity in zip(self._loads, self._capacities, strict=True):
            aboard = accumulate(
                (load[node] for node in path), initial=sum(load[i] for i in brought)
            )
            if not fits(max(aboard), capacity):
                return True
        depots = {node for node in path if node >= 2 * self._rides.n}
        able = (vehicles for vehicles in self._fleet if depots <= {vehicles.start, vehicles.end})
        return bool(self._rides.width) and not any(
            self._keeps_rides(path, brought, v) for v in able
        )

    def _keeps_rides(self, path: Path, brought: list[int], vehicles: Vehicles) -> bool:
        """The rides that began before the path are taken to have come by the quickest way."""
        rides, here = self._rides, path[0]
        begun = [vehicles.start] * bool(here != vehicles.start) + brought[::-1]
        listed = [i for i in begun if rides.limit[i] < np.inf or (rides.lifo and i < rides.n)]
        entries = [
            (rides.partner[i], rides.limit[i] - rides.shortest[i, here], np.inf) for i in listed
        ]
        row = np.concatenate([[len(listed)], *entries, np.zeros(3 * len(path))])
        clock = rides.earliest[here]
        for node in path:
            leg = 0.0 if node == here else self._time[here, node]
            here, clock = node, max(clock + leg, rides.earliest[node])
            if not extend_rides(rides, row, node, leg, clock, rides.latest[node], True):
                return False
        return True
