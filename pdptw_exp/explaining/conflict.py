"""Finds requests that no plan serves together, and shrinks them to a minimal set."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..problem.check import Schedule
from ..problem.layout import lay_out
from ..problem.network import Bools
from ..problem.pairs import greedy_clique, pairs_of
from ..problem.precision import ends_of
from ..problem.route import Route
from .oracle import Oracle
from .parts import Fleet, Parts, faults, route_in

_MOST_PAIRED = 1000  # requests
_FIRST_SHARE = 1 / 50


@dataclass
class Conflict:
    """Requests that are proven to conflict. A deletion filter shrinks them to a minimal set.

    Attributes
    ----------
    without
        For each request that is proven to be needed, a plan that serves the others.
    seconds_per_try
        The seconds that a try may take. It grows with each that ends undecided.
    """

    requests: list[int]
    without: dict[int, tuple[Schedule, ...]] = field(default_factory=dict)
    seconds_per_try: float = 0.0

    @property
    def undecided(self) -> list[int]:
        """Those that it may yet be possible to drop. With no request there is no conflict."""
        return [each for each in self.requests if each not in self.without and self.requests[1:]]

    def shrink(self, oracle: Oracle, seconds: float) -> None:
        """Tries to drop halves, then quarters and so on. What stays open gets more time later."""
        until = max(oracle.remaining() - seconds, 0)
        self.seconds_per_try = max(self.seconds_per_try, seconds * _FIRST_SHARE)
        while self.undecided and (left := oracle.remaining() - until) > 0:
            is_last_round = self.seconds_per_try >= left
            for some in self._candidates(oracle.parts):
                if (allowed := min(self.seconds_per_try, oracle.remaining() - until)) <= 0:
                    return
                self._try_without(some, oracle, allowed)
            if is_last_round:
                return

    def trim(self, parts: Parts) -> None:
        """Removes other requests from the routes in ``without``, unless a route needs them."""
        ids = {parts.instance.requests[index].id for index in self.requests}
        part = parts.alone(self.requests, parts.instance.fleet)

        def trimmed(route: Schedule) -> Schedule:
            bare = replace(route, stops=tuple(s for s in route.stops if s.request in ids))
            return route if bare != route and faults(part, route_in(part, bare)) else bare

        self.without = {
            index: tuple(route for route in map(trimmed, plan) if route.stops)
            for index, plan in self.without.items()
        }

    def _candidates(self, parts: Parts) -> Iterator[list[int]]:
        """Requests that are far apart in time seldom conflict, so neighbours go together."""
        windows = [ends_of(request.pickup.window) for request in parts.instance.requests]
        size = math.inf
        while size > 1:
            order = sorted(self.undecided, key=windows.__getitem__)
            size = max(int(min(size, len(order))) // 2, 1)
            yield from (order[first : first + size] for first in range(0, len(order), size))

    def _try_without(self, some: list[int], oracle: Oracle, seconds: float) -> None:
        rest = sorted({*self.requests} - {*some})
        found = oracle.serves(rest, seconds)
        if found.is_impossible:
            self.requests = rest
        elif found.plan is None:
            self.seconds_per_try *= 1.5
        elif len(some) == 1:
            self.without[some[0]] = found.plan


def unservable(parts: Parts, requests: Sequence[int], fleet: Fleet) -> list[int]:
    """Those that no vehicle can serve, even with nothing else to do and by the quickest ways."""
    routes = [Route(kind, (0, 1)) for kind, vehicles in enumerate(fleet) if vehicles.count]
    singles = ((index, parts.relaxed([index], fleet)) for index in requests)
    return [index for index, part in singles if all(faults(part, route) for route in routes)]


def incompatible_pairs(parts: Parts, requests: Sequence[int], seconds: float) -> Bools:
    """True where two of them cannot share a vehicle. Nothing is said of very many requests."""
    if not 0 < len(requests) <= _MOST_PAIRED:
        return np.zeros((0, 0), dtype=bool)
    return ~pairs_of(lay_out(parts.relaxed(requests, parts.instance.fleet).closed, seconds)).share


def incompatible_clique(parts: Parts, requests: Sequence[int], seconds: float) -> list[int]:
    """A greedy clique of requests of which no two can share a vehicle."""
    apart = incompatible_pairs(parts, requests[:_MOST_PAIRED], seconds)
    return [requests[index] for index in greedy_clique(apart)]
