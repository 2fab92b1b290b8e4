"""What the windows and loads say about two requests on one route."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .network import Bools, Ints, Network, Vehicles
from .preprocess import can_follow, holds, who_serves

_MOST_TRIALS = 5_000_000


@dataclass(frozen=True, eq=False)
class Pairs:
    """False at [i, node] where no route has that customer before, during or after i's ride.

    ``required`` says which requests must be served.
    """

    before: Bools
    during: Bools
    after: Bools
    required: Bools

    @property
    def share(self) -> Bools:
        """False at [i, j] where the two requests cannot have the same vehicle."""
        n = len(self.before)
        return (self.before | self.during | self.after)[:, :n] | np.eye(n, dtype=bool)


def pairs_of(network: Network) -> Pairs:
    """Tries the six orders of each two requests' stops, on each vehicle type."""
    pi, pj = network.pickups[:, None], network.pickups[None]
    di, dj = pi + network.n, pj + network.n
    # The orders with i's pickup first: i ends before j starts, they cross, or j lies within i.
    apart, crossed, nested = np.zeros((3, network.n, network.n), dtype=bool)
    for vehicles, both, start, end in _trials(network):
        both = both & (pi != pj)
        fit = both & holds(network, vehicles, pi, pj)
        apart |= both & can_follow(network, *start, pi, di, pj, dj, *end)
        crossed |= fit & (not network.lifo) & can_follow(network, *start, pi, pj, di, dj, *end)
        nested |= fit & can_follow(network, *start, pi, pj, dj, di, *end)
    crossed &= network.crossed
    nested &= network.nested
    return Pairs(
        required=~network.optional,
        before=np.c_[(apart | crossed | nested).T, apart.T],
        during=np.c_[crossed | nested, crossed.T | nested],
        after=np.c_[apart, apart | crossed | nested.T],
    )


def _trials(network: Network) -> Iterator[tuple[Vehicles, Bools, list[Ints], list[Ints]]]:
    """Each vehicle type, the pairs of requests that it serves, and its two depots.

    Many types on a large instance are relaxed to one, with the largest capacities and no depots.
    """
    serves = who_serves(network)
    types = np.flatnonzero(serves.any(axis=1))
    if len(types) > 1 and len(types) * network.n**2 > _MOST_TRIALS:
        first, *more = np.max([network.fleet[k].capacities for k in types], axis=0).tolist()
        largest = replace(network.fleet[0], capacity=first, more_capacities=tuple(more))
        yield largest, serves.T @ serves.astype(np.float32) > 0, [], []
        return
    for k in types:
        vehicles = network.fleet[k]
        both = np.outer(serves[k], serves[k])
        yield vehicles, both, [np.array(vehicles.start)], [np.array(vehicles.end)]


def largest_clique(pairs: Pairs, tries: int = 30) -> int:
    """The size of a greedy set of required requests of which no two can share a vehicle."""
    return len(greedy_clique(~pairs.share[np.ix_(pairs.required, pairs.required)], tries))


def greedy_clique(conflicts: Bools, tries: int = 30) -> list[int]:
    """The largest of those that grow from the rows with the most conflicts."""
    best: list[int] = []
    for first in np.argsort(-conflicts.sum(axis=1), kind="stable")[:tries]:
        clique, left = [int(first)], np.flatnonzero(conflicts[first])
        while len(left):
            clique.append(int(left[conflicts[np.ix_(left, left)].sum(axis=1).argmax()]))
            left = left[conflicts[clique[-1], left]]
        best = max(best, clique, key=len)
    return best
