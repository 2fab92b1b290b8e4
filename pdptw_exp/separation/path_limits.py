"""What the side constraints say about a path, whichever route it is a part of."""

import math
from collections.abc import Iterator
from itertools import accumulate, pairwise

import numpy as np

from ..problem.instance import TOLERANCE
from ..problem.network import Network

Path = tuple[int, ...]


class PathLimits:
    """Exact for a whole route of identical vehicles. It reads lists, as ``PathTest`` does."""

    def __init__(self, network: Network) -> None:
        self._n, self._lifo = network.n, network.lifo
        self._fleet = [vehicles for vehicles in network.fleet if vehicles.count]
        self._is_timed = bool(network.features & {"max_ride", "max_duration"})
        self._loads = network.more_loads.tolist()
        self._capacities = np.max([v.more_capacities for v in self._fleet], axis=0).tolist()
        self._earliest, self._latest = network.earliest.tolist(), network.latest.tolist()
        self._time, self._shortest = network.time.tolist(), network.shortest.tolist()
        self._max_ride = network.max_ride.tolist()

    def are_broken(self, path: Path, brought: list[int]) -> bool:
        """``brought`` are the requests that it delivers without picking them up."""
        return (
            self._is_overloaded(path, brought)
            or (self._lifo and self._delivers_from_under(path))
            or (self._is_timed and self._takes_too_long(path))
        )

    def _is_overloaded(self, path: Path, brought: list[int]) -> bool:
        return any(
            max(accumulate((load[node] for node in path), initial=sum(load[i] for i in brought)))
            > capacity + TOLERANCE
            for load, capacity in zip(self._loads, self._capacities, strict=True)
        )

    def _delivers_from_under(self, path: Path) -> bool:
        stack = []
        for node in path:
            if node < self._n:
                stack.append(node)
            elif node < 2 * self._n and stack and stack.pop() != node - self._n:
                return True
        return False

    def _takes_too_long(self, path: Path) -> bool:
        """Bellman and Ford's algorithm: a late end of a span delays its start, and what follows."""
        legs = [self._time[tail][head] for tail, head in pairwise(path)]
        driven = [*accumulate(legs, initial=0.0)]
        spans = [(first, last, limit + TOLERANCE) for first, last, limit in self._spans(path)]
        if any(driven[last] - driven[first] > limit for first, last, limit in spans):
            return True
        starts = [self._earliest[node] for node in path]
        for _ in range(len(spans) + 1):
            for place, leg in enumerate(legs):
                starts[place + 1] = max(starts[place + 1], starts[place] + leg)
            before = starts.copy()
            for first, last, limit in spans:
                starts[first] = max(starts[first], starts[last] - limit)
            if starts == before:
                break
        return any(t > self._latest[node] + TOLERANCE for t, node in zip(starts, path, strict=True))

    def _spans(self, path: Path) -> Iterator[tuple[int, int, float]]:
        """Two places on the path, and the most time between them. Beyond it, ways are quickest."""
        n, shortest, end = self._n, self._shortest, len(path) - 1
        places = {node: place for place, node in enumerate(path)}
        for request in {node % n for node in path if node < 2 * n}:
            first, last = places.get(request, 0), places.get(n + request, end)
            outside = shortest[request][path[first]] + shortest[path[last]][n + request]
            yield first, last, self._max_ride[request] - outside
        limits = [
            v.max_duration - shortest[v.start][path[0]] - shortest[path[-1]][v.end]
            for v in self._fleet
            if all(depot in (v.start, v.end) for depot in (path[0], path[-1]) if depot >= 2 * n)
        ]
        yield 0, end, max(limits, default=math.inf)
