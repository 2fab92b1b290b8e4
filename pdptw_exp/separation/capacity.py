"""Sets of stops with little flow out of them, and the cuts on them: rounded capacity cuts
(Ropke, Cordeau and Laporte 2007), and with them subtour cuts.
"""

from collections.abc import Iterator

import numpy as np

from ..problem.cut import MIN_VIOLATION, Cut
from ..problem.instance import TOLERANCE
from ..problem.network import Bools, Floats, Network

_LARGEST_SET = 16


def capacity_cuts(network: Network, flow: Floats) -> Iterator[Cut | None]:
    """Vehicles must leave a set of stops often enough to bring its loads in, and to take them out.

    Only the requests that must be served count.
    """
    n, required = network.n, ~network.optional
    capacity = np.max([v.capacities for v in network.fleet if v.count], axis=0) + 2 * TOLERANCE
    shares = (network.loads[:, :n] * required).T / capacity
    best, best_visits = np.zeros(2 * n), np.ones(2 * n)
    best_sets = np.zeros((2 * n, network.size), dtype=bool)
    for inside, outflow in grown_sets(network, flow, _LARGEST_SET):
        picked, delivered = inside[:, :n], inside[:, n : 2 * n]
        carried = np.maximum((picked & ~delivered) @ shares, (delivered & ~picked) @ shares)
        visits = np.maximum(np.ceil(carried.max(axis=1)), (picked | delivered) @ required)
        better = visits - outflow > best + TOLERANCE
        best[better] = (visits - outflow)[better]
        best_sets[better], best_visits[better] = inside[better], visits[better]
    for seed in np.flatnonzero(best > MIN_VIOLATION):
        yield Cut.at_least(network, arcs_leaving(best_sets[seed]), best_visits[seed])


def grown_sets(network: Network, flow: Floats, largest: int) -> Iterator[tuple[Bools, Floats]]:
    """For each size from two, a row of members for each first stop, and the flow out of each row.

    A set gains the stop that has the most flow to and from it. The arrays are reused.
    """
    stops, seeds = 2 * network.n, network.customers
    between = (flow + flow.T)[:stops, :stops]
    degree = np.where(np.tile(network.optional, 2), flow[:stops].sum(axis=1), 1.0)
    inside = np.eye(stops, network.size, dtype=bool)
    attraction, outflow = between.copy(), degree.copy()
    for _ in range(min(largest, stops) - 1):
        added = np.where(inside[:, :stops], -1, attraction).argmax(axis=1)
        outflow += degree[added] - attraction[seeds, added]
        inside[seeds, added] = True
        attraction += between[added]
        yield inside, outflow


def arcs_leaving(inside: Bools) -> Bools:
    return np.outer(inside, ~inside)
