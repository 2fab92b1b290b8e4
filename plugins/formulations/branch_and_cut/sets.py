"""The lifted subtour cuts and the order cuts that Cordeau (2006) uses."""

from collections.abc import Iterator

import numpy as np

from pdptw_exp.problem.cut import MIN_VIOLATION, Cut
from pdptw_exp.problem.network import Bools, Floats, Network

_LARGEST_SET = 12


def subtour_cuts(network: Network, flow: Floats) -> Iterator[Cut]:
    """The predecessor and successor cuts of Balas, Fischetti and Pulleyblank (1995).

    As a vehicle leaves a set for the last time, it is neither at nor bound for the pickup of a
    delivery in the set. Likewise as it first enters, with the deliveries of the set's pickups.
    """
    pickups, deliveries = network.pickups, network.deliveries
    for arcs in _last_exits(flow, deliveries, pickups):
        yield Cut.at_least(network, arcs, 1)
    for arcs in _last_exits(flow.T, pickups, deliveries):
        yield Cut.at_least(network, arcs.T, 1)


def _last_exits(flow: Floats, later: np.ndarray, earlier: np.ndarray) -> Iterator[Bools]:
    """A set grows from each customer, by the stop that has the most flow to and from it."""
    customers = 2 * len(later)
    between = (flow + flow.T)[:, :customers]
    inside = np.eye(customers, len(flow), dtype=bool)
    least = np.full(customers, 1 - MIN_VIOLATION)
    tails, heads = np.zeros_like(inside), np.zeros_like(inside)
    for _ in range(min(_LARGEST_SET, customers) - 1):
        added = np.where(inside[:, :customers], -1, inside @ between).argmax(axis=1)
        inside[np.arange(customers), added] = True
        free = np.ones_like(inside)
        free[:, earlier] = ~inside[:, later]
        leaving = (((inside & free) @ flow) * (~inside & free)).sum(axis=1)
        better = leaving < least - MIN_VIOLATION / 10
        least[better] = leaving[better]
        tails[better], heads[better] = (inside & free)[better], (~inside & free)[better]
    for seed in np.flatnonzero(least < 1 - MIN_VIOLATION):
        yield tails[seed][:, None] & heads[seed]


def order_cuts(network: Network, flow: Floats) -> Iterator[Cut]:
    """The generalised order cuts of Ruland and Rodin (1997), on two or three pairs of stops.

    Where i's pickup is next to j's delivery, j was picked up before i. That cannot hold in a cycle.
    """
    n = network.n
    beside = (flow + flow.T)[:n, n : 2 * n] * ~np.eye(n, dtype=bool)
    cycles: list[list[int]] = []
    for i, j in np.argwhere(beside > MIN_VIOLATION).tolist():
        if i < j and beside[i, j] + beside[j, i] > 1 + MIN_VIOLATION:
            cycles.append([i, j])
        thirds = np.flatnonzero(beside[i, j] + beside[j] + beside[:, i] > 2 + MIN_VIOLATION)
        cycles += [[i, j, k] for k in thirds.tolist() if i < min(j, k) and k != j]
    for cycle in cycles:
        arcs = np.zeros_like(network.arcs)
        arcs[cycle, n + np.roll(cycle, -1)] = True
        yield Cut.at_most(network, arcs | arcs.T, len(cycle) - 1)
