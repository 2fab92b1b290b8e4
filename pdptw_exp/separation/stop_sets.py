"""Sets of stops with little flow out of them, grown greedily from each stop."""

from collections.abc import Iterator

import numpy as np

from ..problem.network import Bools, Floats, Network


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
